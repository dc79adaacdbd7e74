"""The addresses from which base stations reach the core: from pods and Nodes, with no I/O."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from sledge_api import labels
from sledge_api.node_addresses import ipv4_only, source_addresses
from sledge_node.gateway.cores import CORES, Core

_STATIONS = "app.kubernetes.io/name=sl-edge,app.kubernetes.io/component=station"


class StationPod(NamedTuple):
    addresses: frozenset[str]
    host: str | None  # the node whose network it is on, if it has none of its own


class Host(NamedTuple):
    name: str
    addresses: frozenset[str]


def station_selector(core: Core) -> str:
    """Leaves out the other cores' stations. One that an earlier release started names no driver."""
    others = ",".join(other.driver for other in CORES.values() if other != core)
    return f"{_STATIONS},{labels.DRIVER} notin ({others})"


def read_station(body: Mapping[str, Any]) -> StationPod | None:
    """None for a pod that has ended, since its address may be another's by now."""
    spec, status = body["spec"], body.get("status") or {}
    if status.get("phase") in ("Succeeded", "Failed"):
        return None
    addresses = ipv4_only(entry.get("ip") for entry in status.get("podIPs") or ())
    return StationPod(addresses, spec.get("nodeName") if spec.get("hostNetwork") else None)


def read_host(body: Mapping[str, Any]) -> Host:
    return Host(body["metadata"]["name"], source_addresses(body))


def station_addresses(pods: Iterable[StationPod], hosts: Iterable[Host]) -> set[str]:
    of_host: dict[str | None, frozenset[str]] = {host.name: host.addresses for host in hosts}
    return {address for pod in pods for address in (*pod.addresses, *of_host.get(pod.host, ()))}
