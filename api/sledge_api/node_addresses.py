"""The addresses that a pod on its node's network may appear to have, to other pods."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from ipaddress import IPv4Address, IPv4Network
from typing import Any

_CALICO_TUNNELS = (
    "projectcalico.org/IPv4IPIPTunnelAddr",
    "projectcalico.org/IPv4VXLANTunnelAddr",
    "projectcalico.org/IPv4WireguardInterfaceAddr",
)


def source_addresses(node: Mapping[str, Any]) -> frozenset[str]:
    """What a node sends to a pod may leave with the address of its tunnel or its bridge."""
    addresses = [entry["address"] for entry in node.get("status", {}).get("addresses") or ()]
    annotations = node["metadata"].get("annotations") or {}
    if tunnels := [annotations[name] for name in _CALICO_TUNNELS if name in annotations]:
        return ipv4_only(addresses + tunnels)
    # Flannel and the reference plugins keep the first two of the node's range for themselves.
    for pod_range in node.get("spec", {}).get("podCIDRs") or ():
        with suppress(ValueError):
            first = IPv4Network(pod_range, strict=False).network_address
            addresses += [str(first), str(first + 1)]
    return ipv4_only(addresses)


def ipv4_only(texts: Iterable[str | None]) -> frozenset[str]:
    """Nothing else may go into a firewall's rules."""
    addresses = set()
    for text in texts:
        with suppress(ValueError):
            addresses.add(str(IPv4Address(text)))
    return frozenset(addresses)
