"""What each slice's devices may reach, and how fast: from Slices and Services, with no I/O."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from sledge_api.guarantee import RateLimits
from sledge_node.core.subscriptions import RadioSlice, subscriptions
from sledge_node.gateway.settings import Settings


class Port(NamedTuple):
    address: str
    protocol: str
    number: int


class Service(NamedTuple):
    namespace: str
    address: str
    ports: frozenset[Port]  # those that its tenant's devices may reach


class SliceRules(NamedTuple):
    tenant: str
    name: str
    ports: tuple[Port, ...]
    limits: RateLimits


class TrafficPolicy(NamedTuple):
    slices: dict[str, SliceRules]  # by UID
    devices: dict[str, str]  # their slices' UIDs, by address
    service_addresses: tuple[str, ...] = ()  # of all tenants
    stations: tuple[str, ...] = ()  # the addresses that may send to the core
    settings: Settings = Settings()


def read_service(body: Mapping[str, Any]) -> Service | None:
    """None for a Service that has no IPv4 address."""
    spec = body["spec"]
    address = next((ip for ip in spec.get("clusterIPs") or () if "." in ip), None)
    if address is None:
        return None
    # A Service without a selector may lead anywhere: `kubernetes` leads to the API server.
    own = spec.get("ports", ()) if spec.get("selector") else ()
    ports = frozenset(Port(address, port["protocol"].lower(), port["port"]) for port in own)
    return Service(body["metadata"]["namespace"], address, ports)


def policy_for(
    slices: Mapping[str, RadioSlice],
    services: Iterable[Service],
    addresses: Mapping[str, str],
    stations: Iterable[str],
    settings: Settings,
) -> TrafficPolicy:
    """`slices` are keyed by UID, and the SIMs' `addresses` by IMSI."""
    ports: dict[str, set[Port]] = {held.tenant: set() for held in slices.values()}
    service_addresses = set()
    for service in services:
        service_addresses.add(service.address)
        if service.namespace in ports:
            ports[service.namespace] |= service.ports
    rules = {
        uid: SliceRules(held.tenant, held.name, tuple(sorted(ports[held.tenant])), held.limits)
        for uid, held in sorted(slices.items())
    }
    devices = {
        addresses[imsi]: subscription.slice_uid
        for imsi, subscription in subscriptions(addresses, slices).items()
        if subscription.slice_uid
    }
    senders = set(stations).union(*(held.bind_addresses for held in slices.values()))
    return TrafficPolicy(
        rules, devices, tuple(sorted(service_addresses)), tuple(sorted(senders)), settings
    )
