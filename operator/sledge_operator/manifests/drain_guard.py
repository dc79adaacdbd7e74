"""The pod that stands for a node's shares, where tools pass over the pods of DaemonSets."""

from collections.abc import Set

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

KARPENTER_TAINT = "karpenter.sh/disrupted"
_CORDON_TAINT = "node.kubernetes.io/unschedulable"


def idle_container(name: str, installation: Installation) -> Manifest:
    """It names no user: the image has one, and OpenShift assigns its own."""
    container = installation.container(name, "sleep", "infinity")
    return container | {"securityContext": container["securityContext"] | RESTRICTED}


def idle_pod(
    name: str, mark: str, node: str, owner: Manifest, installation: Installation
) -> Manifest:
    """A pod that sleeps on `node`. It has `mark` as a label, and as an annotation with the node."""
    stub = Key("Pod", installation.namespace, name).stub(
        labels=MANAGED | NO_MESH_LABELS | {mark: "true"},
        annotations={mark: node, **NO_MESH_ANNOTATIONS},
        # Without a controller, `kubectl drain` would ask for --force.
        ownerReferences=[owner | {"controller": True}],
    )
    spec = {
        "containers": [idle_container("idle", installation)],
        "imagePullSecrets": [{"name": secret} for secret in installation.pull_secrets],
        "nodeSelector": {labels.NODE: node_label(node)},
        "automountServiceAccountToken": False,
        "enableServiceLinks": False,
    }
    return stub | {"spec": spec}


def drain_guard(
    node: str, taints: Set[str], seconds: int, owner: Manifest, installation: Installation
) -> Manifest:
    """Process 1 ignores SIGTERM, so once it is evicted it stays for `seconds`, or until the
    operator deletes it. `taints` are the keys of the node's taints."""
    pod = idle_pod(guard_name(node), labels.DRAIN_GUARD, node, owner, installation)
    pod["metadata"]["annotations"] |= {
        "cluster-autoscaler.kubernetes.io/safe-to-evict": "false",
        "karpenter.sh/do-not-disrupt": "true",
    }
    # Karpenter does not wait for a pod that tolerates its taint, so the others are named.
    tolerated = {*taints, labels.ENROL, _CORDON_TAINT} - {KARPENTER_TAINT}
    pod["spec"] |= {
        "tolerations": [
            {"operator": "Exists", "effect": "NoExecute"},
            *({"operator": "Exists", "key": key} for key in sorted(tolerated)),
        ],
        "priorityClassName": "sl-edge-drain-guard",
        "terminationGracePeriodSeconds": seconds,
    }
    return pod
