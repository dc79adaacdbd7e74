"""Tells the operator's Services from those that a tenant or an administrator made from them."""

from sledge_api import labels
from sledge_operator.kube.kinds import Json
from sledge_operator.manifests.names import BALANCER_PREFIX, LONGEST_LABEL, station_name
from sledge_scheduler.snapshot.observed import PortInfo, ServiceInfo, Subject


def is_made_by_operator(metadata: Json) -> bool:
    """For a Service or a NetworkPolicy. Labels do not tell: `kubectl expose` copies them."""
    name, marks = metadata["name"], metadata.get("labels", {})
    if made_as := metadata.get("annotations", {}).get(labels.MADE_AS):
        return bool(made_as == name)  # a copy under another name is its maker's
    if radio := marks.get(labels.RADIO):
        node = marks.get(labels.NODE, "")
        # The label of a node with a long name is a hash, which does not give the station's name.
        hashed = len(node) >= LONGEST_LABEL - 1 and name.startswith(f"radio-{node[:32]}")
        return bool(hashed or name == station_name(node, radio))
    owners = metadata.get("ownerReferences", ())
    return name.startswith("slice-") and any(
        each["kind"] == "Slice" and each.get("controller") for each in owners
    )


def read_service(service: Json) -> ServiceInfo | None:
    metadata, spec = service["metadata"], service["spec"]
    if "deletionTimestamp" in metadata or not is_made_by_operator(metadata):
        return None
    selected, kind = spec.get("selector", {}), spec.get("type", "ClusterIP")
    parts = (selected.get(name, "") for name in (labels.SLICE, labels.NODE, labels.RADIO))
    balancers = service.get("status", {}).get("loadBalancer", {}).get("ingress", ())
    hosts = (each.get("ip") or each.get("hostname") for each in balancers)
    return ServiceInfo(
        Subject(metadata["namespace"], *parts),
        metadata["name"],
        exposure=None if kind == "ClusterIP" else kind,
        ports=tuple(
            PortInfo(each.get("name", ""), each["protocol"], each["port"], each.get("nodePort", 0))
            for each in spec.get("ports", ())
        ),
        balancer=tuple(filter(None, hosts)),
        is_outer=metadata["name"].startswith(BALANCER_PREFIX),
        complaint=_complaint(service),
    )


def _complaint(service: Json) -> str:
    """Cilium has no Event for a Service that it cannot serve, but a condition that is false."""
    conditions = service.get("status", {}).get("conditions", ())
    unmet = (condition for condition in conditions if condition["status"] == "False")
    return next((condition["message"] for condition in unmet if "IPAM" in condition["type"]), "")
