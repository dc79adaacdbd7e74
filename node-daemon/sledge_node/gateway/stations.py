"""The addresses from which base stations reach the core: from pods and Nodes, with no I/O."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from ipaddress import IPv4Address, IPv4Network
from typing import Any, NamedTuple

SELECTOR = "app.kubernetes.io/name=sl-edge,app.kubernetes.io/component=station"

_CALICO_TUNNELS = (
    "projectcalico.org/IPv4IPIPTunnelAddr",
    "projectcalico.org/IPv4VXLANTunnelAddr",
    "projectcalico.org/IPv4WireguardInterfaceAddr",
)


class StationPod(NamedTuple):
    addresses: frozenset[str]
    host: str | None  # the node whose network it is on, if it has none of its own


class Host(NamedTuple):
    name: str
    addresses: frozenset[str]


def read_station(body: Mapping[str, Any]) -> StationPod | None:
    """None for a pod that has ended, since its address may be another's by now."""
    spec, status = body["spec"], body.get("status") or {}
    if status.get("phase") in ("Succeeded", "Failed"):
        return None
    addresses = ipv4_only(entry.get("ip") for entry in status.get("podIPs") or ())
    return StationPod(addresses, spec.get("nodeName") if spec.get("hostNetwork") else None)


def read_host(body: Mapping[str, Any]) -> Host:
    """What a node sends to a Service may leave with the address of its tunnel or its bridge."""
    metadata = body["metadata"]
    addresses = [entry["address"] for entry in body.get("status", {}).get("addresses") or ()]
    annotations = metadata.get("annotations") or {}
    if tunnels := [annotations[name] for name in _CALICO_TUNNELS if name in annotations]:
        addresses += tunnels
    else:
        # Flannel and the reference plugins keep the first two of the node's range for themselves.
        for pod_range in body.get("spec", {}).get("podCIDRs") or ():
            with suppress(ValueError):
                first = IPv4Network(pod_range, strict=False).network_address
                addresses += [str(first), str(first + 1)]
    return Host(metadata["name"], ipv4_only(addresses))


def station_addresses(pods: Iterable[StationPod], hosts: Iterable[Host]) -> set[str]:
    of_host: dict[str | None, frozenset[str]] = {host.name: host.addresses for host in hosts}
    return {address for pod in pods for address in (*pod.addresses, *of_host.get(pod.host, ()))}


def ipv4_only(texts: Iterable[str | None]) -> frozenset[str]:
    """Nothing else may go into the rules."""
    addresses = set()
    for text in texts:
        with suppress(ValueError):
            addresses.add(str(IPv4Address(text)))
    return frozenset(addresses)
