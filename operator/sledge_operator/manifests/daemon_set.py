"""The DaemonSet that keeps exactly one pod on one node."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from sledge_api import labels
from sledge_api.claim import Claim
from sledge_api.fields import Model
from sledge_api.priority import SHARE_PRIORITY_CLASS
from sledge_api.share_update import GivenUpdate, ShareUpdate
from sledge_operator.manifests.names import node_label

Manifest = dict[str, Any]

MANAGED = {labels.MANAGED_BY: labels.MANAGER}
# Istio and Linkerd add no proxy to a pod that has these.
NO_MESH_LABELS = {"sidecar.istio.io/inject": "false"}
NO_MESH_ANNOTATIONS = {"linkerd.io/inject": "disabled"}
UNPRIVILEGED_USER = 65532
# What Pod Security's restricted level asks for, of a pod or else of each of its containers.
RESTRICTED = {"runAsNonRoot": True, "seccompProfile": {"type": "RuntimeDefault"}}
# On a DaemonSet: the fingerprint of the records it was built from. Only a change of those restarts
# its pod; a new release that builds a different manifest from the same records does not.
INPUTS = "sl-edge.io/inputs"
CONTAINER_GROUPS = ("initContainers", "containers")


def fingerprint(*records: Model) -> str:
    """Leaves out defaults, so that a field which a later release adds does not change it."""
    dumped = [
        each.model_dump(mode="json", by_alias=True, exclude_defaults=True) for each in records
    ]
    return hashlib.sha256(json.dumps(dumped, sort_keys=True).encode()).hexdigest()[:16]


def daemon_set(
    metadata: Manifest,
    identity: Mapping[str, str],
    claim: Claim,
    template: Manifest,
    inputs: str,
    update: ShareUpdate | None = None,
) -> Manifest:
    """`identity` is the labels that, with the node, tell this pod from all others."""
    if update and update.revision:
        template, inputs = _updated(template, update), inputs + update.pod_revision
    node = {labels.NODE: node_label(claim.node)}
    selector = {**identity, **node}
    claimed = {labels.CLAIM: claim.model_dump_json(by_alias=True, exclude_defaults=True)}
    pod_metadata = template.get("metadata") or {}
    return {
        "apiVersion": "apps/v1",
        "kind": "DaemonSet",
        "metadata": metadata
        | {"labels": MANAGED | selector, "annotations": claimed | {INPUTS: inputs}},
        "spec": {
            "selector": {"matchLabels": selector},
            # The operator decides when a pod ends, so the template can change under a running one.
            "updateStrategy": {"type": "OnDelete"},
            "revisionHistoryLimit": 1,
            "template": {
                "metadata": {
                    "labels": (pod_metadata.get("labels") or {}) | MANAGED | selector,
                    "annotations": (pod_metadata.get("annotations") or {}) | claimed,
                },
                "spec": template["spec"] | _pinned(template["spec"], node, selector),
            },
        },
    }


def _updated(template: Manifest, update: ShareUpdate) -> Manifest:
    def with_image(container: Manifest) -> Manifest:
        image = update.images.get(container["name"])
        return container | {"image": image} if image else container

    spec, metadata = template["spec"], template.get("metadata") or {}
    given = GivenUpdate(revision=update.revision).annotation()
    groups = {name: [*map(with_image, spec[name])] for name in CONTAINER_GROUPS if spec.get(name)}
    return {
        "metadata": metadata | {"annotations": (metadata.get("annotations") or {}) | given},
        "spec": spec | groups,
    }


def _pinned(spec: Manifest, node: Mapping[str, str], selector: Mapping[str, str]) -> Manifest:
    # A DaemonSet that was deleted and made again does not know the old pod, which may still be
    # stopping. The scheduler does.
    alone = {"labelSelector": {"matchLabels": selector}, "topologyKey": "kubernetes.io/hostname"}
    return {
        "nodeSelector": {**(spec.get("nodeSelector") or {}), **node},
        "affinity": {
            **(spec.get("affinity") or {}),
            "podAntiAffinity": {"requiredDuringSchedulingIgnoredDuringExecution": [alone]},
        },
        # The operator decides when a node is lost; a passing taint must evict nothing.
        "tolerations": [{"operator": "Exists"}],
        "priorityClassName": SHARE_PRIORITY_CLASS,
        "automountServiceAccountToken": False,
        "enableServiceLinks": False,
    }
