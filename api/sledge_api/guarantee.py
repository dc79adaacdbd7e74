"""What holds a radio slice to its share: its base stations, the core's gateway, or nothing."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sledge_api.drivers.base import ROAMING
from sledge_api.radio_driver import RadioDriver
from sledge_api.reasons import Reason
from sledge_api.slice import Allocation, Demand, Station

_MOST_NAMED = 3


class RateLimits(NamedTuple):
    """In bit/s. None where the gateway sets no limit."""

    downlink: float | None
    uplink: float | None


class Guarantee(NamedTuple):
    """A Slice's `Enforced` condition."""

    holds: bool
    reason: Reason
    message: str


def rate_limits(
    shares: Iterable[tuple[Station, float]], asked: Sequence[Demand] = ()
) -> RateLimits:
    """The limits of a slice that has this many blocks on each of these stations.

    The gateway cannot tell which cell a device is in, so a limit is the sum over the slice's cells.
    It is set if one of them needs it. A running station keeps the figures that it started with,
    which must not hold a slice below the bit rates that it `asked` for and was granted.
    """
    downlink = uplink = 0.0
    limited: set[str] = set()
    for station, blocks in shares:
        gateway = station.driver.gateway
        if gateway is None:
            return RateLimits(None, None)
        downlink += 1000 * blocks * gateway.downlink_kbps_per_block
        uplink += 1000 * blocks * gateway.uplink_kbps_per_block
        limited.update(
            station.driver.stack.limited_directions if station.enforced else RateLimits._fields
        )
    downlink = max(downlink, sum(demand.downlink or 0 for demand in asked))
    uplink = max(uplink, sum(demand.uplink or 0 for demand in asked))
    return RateLimits(
        downlink if "downlink" in limited else None, uplink if "uplink" in limited else None
    )


def guarantee(
    allocations: Sequence[Allocation], offered: RadioDriver | None, asked: Sequence[Demand] = ()
) -> Guarantee | None:
    """None for a slice that is on no radio.

    `offered` is its class's driver as it is now: a station's record outlasts the gateway's removal.
    """
    shares = [(each.station, each.amount) for each in allocations if each.station]
    if not shares:
        return None
    gateway_runs = offered and offered.gateway
    limits = rate_limits(shares, asked) if gateway_runs else (None, None)
    downlink, uplink = (f"{limit / 1e6:.4g} Mbit/s" if limit else None for limit in limits)
    cells, stations = _cells(allocations), [station for station, _ in shares]
    if not all(station.enforced for station in stations):
        if downlink and uplink:
            message = (
                f"it shares {cells}; the gateway limits it to {downlink} down and {uplink} up in "
                f"all. Not held: no blocks are reserved for it, so it may get less; {ROAMING}"
            )
            return Guarantee(True, Reason.RATE_LIMITED, message)
        message = f"it shares {cells}, where the base station cannot hold slices to their blocks"
        return Guarantee(False, Reason.SHARED_CELL, message)
    _, held, not_held = min(
        station.driver.stack.terms(cells, downlink, uplink) for station in stations
    )
    return Guarantee(True, Reason.ENFORCED, f"{held}. Not held: {not_held}")


def _cells(allocations: Sequence[Allocation]) -> str:
    """Such as "the cell mast-1/roof"."""
    names = sorted(f"{share.node}/{share.radio_name}" for share in allocations if share.station)
    if len(names) == 1:
        return f"the cell {names[0]}"
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more"]
    return f"the cells {', '.join(names[:-1])} and {names[-1]}"
