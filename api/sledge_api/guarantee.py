"""What holds a radio slice to its share: its base stations, the core's gateway, or nothing."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sledge_api.radio_driver import RadioDriver
from sledge_api.reasons import Reason
from sledge_api.slice import Allocation, Demand, Station

_MOST_NAMED = 3
_ROAMING = "its devices may camp on another cell, where it has no blocks"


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
    shared_downlink = shared_uplink = False
    for station, blocks in shares:
        gateway = station.driver.gateway
        if gateway is None:
            return RateLimits(None, None)
        downlink += 1000 * blocks * gateway.downlink_kbps_per_block
        uplink += 1000 * blocks * gateway.uplink_kbps_per_block
        both = not station.enforced or station.driver.driver == "nr"
        shared_downlink |= both
        shared_uplink |= both or station.driver.is_scope
    downlink = max(downlink, sum(demand.downlink or 0 for demand in asked))
    uplink = max(uplink, sum(demand.uplink or 0 for demand in asked))
    return RateLimits(downlink if shared_downlink else None, uplink if shared_uplink else None)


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
    downlink, uplink = rate_limits(shares, asked) if gateway_runs else (None, None)
    cells, stations = _cells(allocations), [station for station, _ in shares]
    rates = downlink and uplink and f"{_megabits(downlink)} down and {_megabits(uplink)} up"
    if not all(station.enforced for station in stations):
        if rates:
            message = (
                f"it shares {cells}; the gateway limits it to {rates} in all. Not held: no blocks "
                f"are reserved for it, so it may get less; {_ROAMING}"
            )
            return Guarantee(True, Reason.RATE_LIMITED, message)
        message = f"it shares {cells}, where the base station cannot hold slices to their blocks"
        return Guarantee(False, Reason.SHARED_CELL, message)
    if rates:
        message = (
            f"its S-NSSAI has its blocks on {cells}; the core gives that S-NSSAI only to its "
            f"IMSIs, and the gateway limits it to {rates} in all. Not held: a weak signal carries "
            f"less; {_ROAMING}"
        )
        return Guarantee(True, Reason.ENFORCED, message)
    held, not_held = _terms([station.driver for station in stations], cells, uplink)
    return Guarantee(True, Reason.ENFORCED, f"{held}. Not held: {not_held}")


def _terms(drivers: Sequence[RadioDriver], cells: str, uplink: float | None) -> tuple[str, str]:
    """What stations that need no gateway hold, and what they do not. The weakest one speaks."""
    if any(driver.driver == "lte" and not driver.is_scope for driver in drivers):
        return (
            f"no other slice has blocks on {cells}",
            f"a stock cell admits any subscriber of the core, who then uses its blocks; {_ROAMING}",
        )
    if any(driver.is_scope for driver in drivers):
        limit = f", though the gateway limits it to {_megabits(uplink)}" if uplink else ""
        return (
            f"its downlink blocks on {cells} are kept for its IMSIs",
            f"the uplink is shared{limit}; others' retransmissions may use its blocks; {_ROAMING}",
        )
    if any(driver.driver == "nr" for driver in drivers):
        return (
            f"its S-NSSAI has its blocks on {cells}",
            f"the core decides which devices may use that S-NSSAI; {_ROAMING}",
        )
    return (
        f"no other station of the interference domain uses its channel on {cells}",
        "the band is unlicensed, so anyone else may transmit there",
    )


def _cells(allocations: Sequence[Allocation]) -> str:
    """Such as "the cell mast-1/roof"."""
    names = sorted(f"{share.node}/{share.radio_name}" for share in allocations if share.station)
    if len(names) == 1:
        return f"the cell {names[0]}"
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more"]
    return f"the cells {', '.join(names[:-1])} and {names[-1]}"


def _megabits(bits_per_second: float) -> str:
    return f"{bits_per_second / 1e6:.4g} Mbit/s"
