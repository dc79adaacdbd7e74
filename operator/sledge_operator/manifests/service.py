"""The Service through which clients reach a slice."""

from sledge_api import labels
from sledge_api.fields import API_VERSION
from sledge_api.slice import Grant, Slice
from sledge_operator.kube.kinds import Key
from sledge_operator.manifests.daemon_set import MANAGED, Manifest
from sledge_operator.manifests.names import service_name


def owned_metadata(owner: Slice, name: str) -> Manifest:
    """For an object in the slice's namespace that goes when the slice does."""
    reference = {
        "apiVersion": API_VERSION,
        "kind": owner.kind,
        "name": owner.metadata.name,
        "uid": owner.metadata.uid,
        "controller": True,
    }
    return {"name": name, "namespace": owner.metadata.namespace, "ownerReferences": [reference]}


def network_object(kind: str, owner: Slice, spec: Manifest) -> Manifest:
    """The slice's Service or its NetworkPolicy, which have one name."""
    name = service_name(owner.metadata.name)
    metadata = owned_metadata(owner, name) | {
        "labels": MANAGED | {labels.SLICE: owner.metadata.uid},
        "annotations": {labels.MADE_AS: name},
    }
    return Key(kind).stub(**metadata) | {"spec": spec}


def slice_services(owner: Slice, grant: Grant) -> list[Manifest]:
    """One Service, or none for a workload without ports."""
    if not (grant.workload and grant.workload.ports):
        return []
    spec = {
        "type": grant.expose or "ClusterIP",
        "selector": {labels.SLICE: owner.metadata.uid},
        "ipFamilyPolicy": "PreferDualStack",
        # Its newer name, PreferSameZone, is refused before Kubernetes 1.34.
        "trafficDistribution": "PreferClose",
        # Shares do not have the same state: a player must stay with one of them.
        "sessionAffinity": "ClientIP",
        "ports": [
            {
                "name": each.name,
                "protocol": "TCP",
                "port": each.port,
                "targetPort": each.target_port or each.port,
            }
            for each in grant.workload.ports
        ],
    }
    return [network_object("Service", owner, spec)]
