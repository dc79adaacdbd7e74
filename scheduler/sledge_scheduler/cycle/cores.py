"""Gives a base station that started without a core the one that its class names now.

A station otherwise keeps its network, since a restart drops every device on the cell. Without a
core no device can be on it, so it waits neither for the provider's word nor for a turn.
"""

from sledge_api.backhaul import lacks_address
from sledge_api.slice import Allocation
from sledge_scheduler.capacity.offers import kbps_in_force
from sledge_scheduler.cycle.state import CycleState

# A station that differs from its class in one of these may be of no use to the class's devices.
NETWORK_FIELDS = ("core", "plmn", "tac", "settings")


def give_cores(state: CycleState) -> None:
    """Change every share's record of the station, a booking's too, so that all agree on it."""
    for entry, grant in state.admitted():
        if entry.allocations and entry.allocations[0].station:
            with state.isolating(entry):
                shares = [_with_core(held, grant.slice_class, state) for held in entry.allocations]
                if shares != entry.allocations:
                    entry.allocations = shares


def _with_core(share: Allocation, class_name: str, state: CycleState) -> Allocation:
    station, slice_class = share.station, state.snapshot.classes.get(class_name)
    started = station.driver.network if station else None
    if not (station and started and slice_class) or started.core:
        return share
    offered = slice_class.spec.radio.network if slice_class.spec.radio else None
    site = state.cluster.sites.get(share.node)
    if not (site and offered and offered.core) or state.snapshot.fault(slice_class):
        return share
    if started.program != offered.program:  # its further settings would be for the other one
        return share
    taken = {name: getattr(offered, name) for name in (*NETWORK_FIELDS, "gateway")}
    network = started.model_copy(update=taken)
    driver = station.driver.model_copy(update={station.driver.driver: network})
    if lacks_address(station.radio, driver, site.node.spec.radios):
        return share
    driver = driver.carrying(kbps_in_force(site.node.spec, class_name, slice_class.spec))
    return share.model_copy(update={"station": station.model_copy(update={"driver": driver})})
