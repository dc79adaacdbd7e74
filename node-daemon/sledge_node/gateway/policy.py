"""What each slice's devices may reach, and how fast: from Slices and Services, with no I/O."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from pydantic import ValidationError

from sledge_api.guarantee import RateLimits, rate_limits
from sledge_api.node_addresses import ipv4_only
from sledge_api.slice import SliceStatus

_log = logging.getLogger(__name__)


class Port(NamedTuple):
    address: str
    protocol: str
    number: int


class Service(NamedTuple):
    namespace: str
    address: str
    ports: frozenset[Port]  # those that its tenant's devices may reach


class LteSlice(NamedTuple):
    tenant: str
    name: str
    imsis: tuple[int, ...]
    limits: RateLimits
    bind_addresses: frozenset[str]  # of its radios


class SliceRules(NamedTuple):
    tenant: str
    name: str
    devices: tuple[str, ...]
    ports: tuple[Port, ...]
    limits: RateLimits


class TrafficPolicy(NamedTuple):
    slices: dict[str, SliceRules]  # by UID
    service_addresses: tuple[str, ...]  # of all tenants
    stations: tuple[str, ...] = ()  # the addresses that may send to the core


def read_service(body: Mapping[str, Any]) -> Service | None:
    """None for a Service that has no IPv4 address."""
    spec = body["spec"]
    address = next((each for each in spec.get("clusterIPs") or () if "." in each), None)
    if address is None:
        return None
    # A Service without a selector may lead anywhere: `kubernetes` leads to the API server.
    own = spec.get("ports", ()) if spec.get("selector") else ()
    ports = frozenset(Port(address, each["protocol"].lower(), each["port"]) for each in own)
    return Service(body["metadata"]["namespace"], address, ports)


def read_slice(body: Mapping[str, Any]) -> LteSlice | None:
    """None for a Slice that holds no blocks of an LTE cell."""
    metadata, recorded = body["metadata"], body.get("status") or {}
    try:
        status = SliceStatus.model_validate(
            {key: recorded[key] for key in ("allocations", "grant") if key in recorded}
        )
    except ValidationError as error:
        _log.error("Slice %s/%s is shut out: %s", metadata["namespace"], metadata["name"], error)
        return None
    shares = [
        (each.station, each.amount)
        for each in status.allocations
        if each.station and each.station.driver.driver == "lte"
    ]
    if not shares or status.grant is None or metadata.get("deletionTimestamp"):
        return None
    imsis = tuple(int(each) for each in status.grant.imsis if each.isdecimal())
    bound = ipv4_only(station.radio.bind_address for station, _ in shares)
    limits = rate_limits(shares, status.grant.asked or ())
    return LteSlice(metadata["namespace"], metadata["name"], imsis, limits, bound)


def policy_for(
    slices: Mapping[str, LteSlice],
    services: Iterable[Service],
    addresses: Mapping[int, str],
    stations: Iterable[str] = (),
) -> TrafficPolicy:
    """`slices` are keyed by UID, and the devices' `addresses` by IMSI."""
    services, unclaimed, rules = list(services), dict(addresses), {}
    for uid, each in sorted(slices.items()):
        # The operator gives an IMSI to one slice, but a restored backup might list it twice.
        devices = tuple(unclaimed.pop(imsi) for imsi in each.imsis if imsi in unclaimed)
        ports = {port for one in services if one.namespace == each.tenant for port in one.ports}
        rules[uid] = SliceRules(each.tenant, each.name, devices, tuple(sorted(ports)), each.limits)
    senders = set(stations).union(*(lte_slice.bind_addresses for lte_slice in slices.values()))
    service_addresses = {service.address for service in services}
    return TrafficPolicy(rules, tuple(sorted(service_addresses)), tuple(sorted(senders)))
