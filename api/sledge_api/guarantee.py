"""What holds a radio slice to its share: its base stations, the core's gateway, or nothing."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sledge_api.radio_driver import RadioDriver
from sledge_api.reasons import Reason
from sledge_api.slice import Allocation, Station


class RateLimits(NamedTuple):
    """In bit/s. None where the gateway sets no limit."""

    downlink: float | None
    uplink: float | None


class Guarantee(NamedTuple):
    """A Slice's `Enforced` condition."""

    holds: bool
    reason: Reason
    message: str


def rate_limits(shares: Iterable[tuple[Station, float]]) -> RateLimits:
    """The limits of a slice that has this many blocks on each of these stations.

    The gateway cannot tell which cell a device is in, so a limit is the sum over the slice's cells.
    It is set if one of them needs it.
    """
    downlink = uplink = 0.0
    shared_downlink = shared_uplink = False
    for station, blocks in shares:
        gateway = station.driver.lte.gateway if station.driver.lte else None
        if gateway is None:
            return RateLimits(None, None)
        downlink += 1000 * blocks * gateway.downlink_kbps_per_block
        uplink += 1000 * blocks * gateway.uplink_kbps_per_block
        shared_downlink |= not station.enforced
        shared_uplink |= not station.enforced or station.driver.is_scope
    return RateLimits(downlink if shared_downlink else None, uplink if shared_uplink else None)


def guarantee(allocations: Sequence[Allocation], offered: RadioDriver | None) -> Guarantee | None:
    """None for a slice that is on no radio.

    `offered` is its class's driver as it is now: a station's record outlasts the gateway's removal.
    """
    shares = [(each.station, each.amount) for each in allocations if each.station]
    if not shares:
        return None
    gateway_runs = offered and offered.lte and offered.lte.gateway
    downlink, uplink = rate_limits(shares) if gateway_runs else (None, None)
    if downlink and uplink:
        rates = f"{_megabits(downlink)} down and {_megabits(uplink)} up"
        return Guarantee(
            True, Reason.RATE_LIMITED, f"it shares a cell; the gateway holds it to {rates}"
        )
    if not all(station.enforced for station, _ in shares):
        message = "it shares a cell whose base station cannot hold slices to their blocks"
        return Guarantee(False, Reason.SHARED_CELL, message)
    if not any(station.driver.is_scope for station, _ in shares):
        return Guarantee(True, Reason.ENFORCED, "its blocks are its own")
    rest = (
        f"the gateway holds its uplink to {_megabits(uplink)}" if uplink else "the uplink is shared"
    )
    return Guarantee(True, Reason.ENFORCED, f"its downlink blocks are its own; {rest}")


def _megabits(bits_per_second: float) -> str:
    return f"{bits_per_second / 1e6:.4g} Mbit/s"
