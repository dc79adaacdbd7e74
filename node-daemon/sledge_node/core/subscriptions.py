"""Which slice each SIM belongs to, for the gateway and for both cores. There is no I/O here."""

import logging
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from pydantic import ValidationError

from sledge_api.attachment import names_core
from sledge_api.drivers.base import Snssai
from sledge_api.guarantee import RateLimits, rate_limits
from sledge_api.imsis import ImsiSet
from sledge_api.node_addresses import ipv4_only
from sledge_api.slice import SliceStatus, Station

_log = logging.getLogger(__name__)

Driver = Literal["lte", "nr"]


class RadioSlice(NamedTuple):
    """A Slice that now holds blocks of a core's cells."""

    tenant: str
    name: str
    imsis: ImsiSet
    limits: RateLimits
    bind_addresses: frozenset[str]  # of its radios
    snssai: Snssai | None = None  # None on LTE


class Subscription(NamedTuple):
    address: str | None  # None where an outside core chooses it
    slice_uid: str | None = None  # None while no slice serves the SIM
    snssai: Snssai | None = None


def read_slice(
    body: Mapping[str, Any], driver: Driver = "lte", core: str = ""
) -> RadioSlice | None:
    """None for a Slice that holds no blocks of this driver's cells.

    With `core`, only the cells count whose class names that host as its core.
    """
    metadata, recorded = body["metadata"], body.get("status") or {}
    tenant, name = metadata["namespace"], metadata["name"]
    try:
        status = SliceStatus.model_validate(
            {key: recorded[key] for key in ("allocations", "grant", "snssai") if key in recorded}
        )
    except ValidationError as error:
        _log.error("Slice %s/%s is shut out: %s", tenant, name, error)
        return None
    shares = [
        (share.station, share.amount)
        for share in status.allocations
        if share.station and _is_served(share.station, driver, core)
    ]
    if not shares or status.grant is None or metadata.get("deletionTimestamp"):
        return None
    bound = ipv4_only(station.radio.bind_address for station, _ in shares)
    limits = rate_limits(shares, status.grant.asked or ())
    return RadioSlice(tenant, name, ImsiSet.among(status.grant.imsis), limits, bound, status.snssai)


def _is_served(station: Station, driver: Driver, core: str) -> bool:
    network = station.driver.network
    named = network.core if network else None
    return station.driver.driver == driver and (not core or names_core(named, core))


def subscriptions(
    addresses: Mapping[str, str | None], slices: Mapping[str, RadioSlice]
) -> dict[str, Subscription]:
    """Each listed SIM's subscription. `addresses` are keyed by 15-digit IMSI, `slices` by UID."""
    subscribed = {imsi: Subscription(address) for imsi, address in addresses.items()}
    # The operator gives an IMSI to one slice, but a restored backup might list it twice.
    # The lowest UID then has it, in every process.
    for uid in sorted(slices, reverse=True):
        imsis, snssai = slices[uid].imsis, slices[uid].snssai
        # A range may be far longer than the list of SIMs.
        for imsi in imsis if len(imsis) < len(addresses) else addresses:
            if imsi in addresses and imsi in imsis:
                subscribed[imsi] = Subscription(addresses[imsi], uid, snssai)
    return subscribed
