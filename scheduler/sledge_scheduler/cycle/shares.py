"""The way from a request to recorded shares, which new, moved and resized slices all take.

A batch gets its shares from the solver. What is placed by itself gets them from `place_all`, which
needs no search but passes the same exact check. Either way `checked_holdings` then prices the
shares as they will be recorded, and tests them against the records, which the solver never saw.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from sledge_api.cells import cell_shape
from sledge_api.cost import Load
from sledge_api.places import is_zone
from sledge_api.slice import Allocation, Grant, Station
from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.capacity.holdings import Holding, station_cost
from sledge_scheduler.capacity.offers import kbps_in_force, share_load
from sledge_scheduler.capacity.term import PRESENT
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.check import violations
from sledge_solver.placement.largest_fit import place_together
from sledge_solver.plan import Objective, Plan, Share
from sledge_solver.problem import Node, Problem, Request, Window

NOTHING_ADMITTED = Plan({}, 0.0, None)


def place_all(problem: Problem, objective: Objective = "value") -> Plan:
    """A checked plan that admits every request, or none."""
    shares = place_together(problem.nodes, problem.requests)
    if not shares:
        return NOTHING_ADMITTED
    value = sum(each.value if objective == "value" else 1.0 for each in problem.requests)
    plan, used = Plan(shares, value, None), {one.node for each in shares.values() for one in each}
    touched = replace(problem, nodes=tuple(node for node in problem.nodes if node.name in used))
    return NOTHING_ADMITTED if violations(touched, plan, objective) else plan


def place(nodes: Sequence[Node], request: Request) -> tuple[Share, ...] | None:
    return place_all(Problem(tuple(nodes), (request,))).shares.get(request.name)


def checked_holdings(
    shares: Sequence[Share] | None,
    owner: SliceKey,
    grant: Grant,
    window: Window,
    cluster: ClusterState,
) -> list[Holding]:
    """Empty if there are no shares, or if a node's records leave too little for them."""
    allocations = allocations_for(shares or (), owner, grant, window, cluster)
    new = cluster.as_holdings(owner, grant.slice_class, allocations, window)
    return new if cluster.has_capacity(new) else []


def allocations_for(
    shares: Sequence[Share], owner: SliceKey, grant: Grant, window: Window, cluster: ClusterState
) -> list[Allocation]:
    """Return the shares as they will be recorded, each on the station that it first meets."""
    slice_class, whole = grant.slice_class, grant.whole
    begins = window.start if window.start == PRESENT else max(window.start, cluster.timeline.now)
    neighbours = {
        share: _on_radio(share.node, share.radio, begins, cluster)
        for share in shares
        if share.radio
    }
    # One slot on all its radios gives a slice one S-NSSAI everywhere.
    taken = {each.allocation.slot for holdings in neighbours.values() for each in holdings}
    common_slot = next(slot for slot in count(1) if slot not in taken)
    allocations = []
    for share in shares:
        site = cluster.sites[share.node]
        station = slot = None
        if share.radio:
            running = [each.allocation.station for each in neighbours[share]]
            station = (running and running[0]) or _new_station(share, slice_class, cluster)
            slot = _slot(station, neighbours[share], owner, common_slot)
        allocations.append(
            Allocation(
                node=share.node,
                zone=site.zone or share.zone,
                area=None if is_zone(share.zone) else share.zone,
                amount=share.amount,
                cost=share_load(site.offers[slice_class], share.amount, whole.get(share.zone)),
                gips_per_core=site.node.spec.gips_per_core,
                station=station,
                slot=slot,
                surcharge=grant.surcharge,
            ).slimmed()
        )
    return allocations


def on_running_stations(booked: Sequence[Allocation], cluster: ClusterState) -> list[Allocation]:
    """Return a booking's shares, each on the base station that its radio has started since."""
    shares = []
    for share in booked:
        running = _on_radio(share.node, share.radio_name, PRESENT, cluster) if share.station else []
        station = running[0].allocation.station if running else None
        if station and share.station and station.channel in (None, share.station.channel):
            taken = {holding.allocation.slot for holding in running}
            free = next(slot for slot in count(1) if slot not in taken)
            share = share.model_copy(update={"station": station, "slot": free})
        shares.append(share)
    return shares


def _on_radio(node: str, radio: str, moment: float, cluster: ClusterState) -> list[Holding]:
    """Shares whose radio has other settings by now are leaving, and their station with them."""
    held, site = cluster.timeline.held_at(node, moment), cluster.sites.get(node)
    on_radio = (holding for holding in held if holding.runner == radio)
    return [holding for holding in on_radio if site and site.still_allows(holding.allocation)]


def _new_station(share: Share, slice_class: str, cluster: ClusterState) -> Station:
    site = cluster.sites[share.node]
    radio = next(each for each in site.node.spec.radios if each.name == share.radio)
    offered = cluster.snapshot.classes[slice_class].spec
    driver = offered.radio
    assert driver is not None, "only radio classes have cells"
    shape = cell_shape(radio, driver)
    return Station(
        radio=radio.model_copy(update={"transmit": None}),  # the switch is read live
        driver=driver.carrying(kbps_in_force(site.node.spec, slice_class, offered)),
        domain=site.domain_of(radio),
        channel=share.channel,
        pci=cluster.identities.choose(site, radio, driver.driver),
        cost=Load.of(station_cost(driver, radio)),
        enforced=bool(shape and shape.enforced),
    )


def _slot(station: Station, neighbours: list[Holding], owner: SliceKey, preferred: int) -> int:
    slots = {each.owner: each.allocation.slot for each in neighbours}
    shape = cell_shape(station.radio, station.driver)
    if own := slots.get(owner):
        return own
    if shape and preferred <= shape.slots:
        return preferred
    return next(slot for slot in count(1) if slot not in slots.values())
