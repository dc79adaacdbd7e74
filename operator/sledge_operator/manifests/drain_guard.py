"""The pod that stands for a node's shares, where tools pass over the pods of DaemonSets."""

from sledge_api import labels
from sledge_operator.kube.kinds import Key
from sledge_operator.manifests.daemon_set import (
    MANAGED,
    NO_MESH_ANNOTATIONS,
    NO_MESH_LABELS,
    RESTRICTED,
    Manifest,
)
from sledge_operator.manifests.names import guard_name, node_label
from sledge_operator.manifests.station import Installation


def idle_container(name: str, installation: Installation) -> Manifest:
    """It names no user: the image has one, and OpenShift assigns its own."""
    container = installation.container(name, "sleep", "infinity")
    return container | {"securityContext": container["securityContext"] | RESTRICTED}


def drain_guard(node: str, seconds: int, owner: Manifest, installation: Installation) -> Manifest:
    """Process 1 ignores SIGTERM, so once it is evicted it stays for `seconds`, or until the
    operator deletes it."""
    stub = Key("Pod", installation.namespace, guard_name(node)).stub(
        labels=MANAGED | NO_MESH_LABELS | {labels.DRAIN_GUARD: "true"},
        annotations={
            labels.DRAIN_GUARD: node,
            "cluster-autoscaler.kubernetes.io/safe-to-evict": "false",
            "karpenter.sh/do-not-disrupt": "true",
            **NO_MESH_ANNOTATIONS,
        },
        # Without a controller, `kubectl drain` would ask for --force.
        ownerReferences=[owner | {"controller": True}],
    )
    spec = {
        "containers": [idle_container("guard", installation)],
        "imagePullSecrets": [{"name": each} for each in installation.pull_secrets],
        "nodeSelector": {labels.NODE: node_label(node)},
        "tolerations": [{"operator": "Exists"}],
        "priorityClassName": "sl-edge-drain-guard",
        "terminationGracePeriodSeconds": seconds,
        "automountServiceAccountToken": False,
        "enableServiceLinks": False,
    }
    return stub | {"spec": spec}
