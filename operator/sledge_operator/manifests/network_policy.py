"""The NetworkPolicy that keeps other tenants from a slice's pods."""

import re
from dataclasses import dataclass
from typing import Any

from sledge_api import labels
from sledge_api.pod_template import named_ports
from sledge_api.slice import Slice
from sledge_api.slice_class import Workload
from sledge_api.template_parameters import filled_template
from sledge_operator.manifests.daemon_set import Manifest
from sledge_operator.manifests.service import network_object


@dataclass(frozen=True, slots=True)
class Peers:
    """Who may reach slices, beside their own namespace."""

    system_namespace: str
    clients: list[Manifest]
    monitoring: list[Manifest]


def network_policies(owner: Slice, peers: Peers) -> list[Manifest]:
    """One, or none for a slice without pods."""
    grant, shares = owner.status.grant, owner.status.allocations
    if not (grant and grant.workload and shares) or owner.metadata.deletion_timestamp:
        return []
    trusted = [
        {"namespaceSelector": {"matchLabels": {"kubernetes.io/metadata.name": each}}}
        for each in (owner.metadata.namespace, peers.system_namespace)
    ]
    rules: list[Manifest] = [{"from": trusted}]
    # A rule without ports opens all of them, and one without peers admits everyone.
    ports = [
        {"protocol": "TCP", "port": port} for port in _served(grant.workload, grant.parameters)
    ]
    if ports and grant.expose:
        rules.append({"ports": ports})
    elif ports and peers.clients:
        rules.append({"ports": ports, "from": peers.clients})
    if peers.monitoring:
        rules.append({"ports": [{"protocol": "TCP", "port": "metrics"}], "from": peers.monitoring})
    elif port := _open_metrics_port(grant.workload.template):
        rules.append({"ports": [{"protocol": "TCP", "port": port}]})
    spec = {
        "podSelector": {"matchLabels": {labels.SLICE: owner.metadata.uid}},
        "policyTypes": ["Ingress"],
        "ingress": rules,
    }
    return [network_object("NetworkPolicy", owner, spec)]


def _served(workload: Workload, parameters: Manifest) -> list[int]:
    """The pod's ports that the Service leads to. Some plugins do not know ports by name."""

    def number_of(name: str) -> Any:
        return named_ports(filled_template(workload.template, parameters)["spec"])[name]

    targets = (port.target_port or port.port for port in workload.ports)
    return [number_of(target) if isinstance(target, str) else target for target in targets]


def _open_metrics_port(template: Manifest) -> int | None:
    """The class must ask for it: a port that is only named `metrics` may serve a tenant's data."""
    annotations = (template.get("metadata") or {}).get("annotations") or {}
    port = str(annotations.get(labels.OPEN_METRICS_PORT, ""))
    return int(port) if re.fullmatch("[0-9]{1,5}", port) and 0 < int(port) < 2**16 else None
