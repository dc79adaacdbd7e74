"""From the solver's shares to the allocations that are recorded."""

from collections.abc import Sequence
from itertools import count

from sledge_api.cells import cell_shape
from sledge_api.cost import Load
from sledge_api.slice import Allocation, Grant, Station
from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.capacity.holdings import Holding, station_cost
from sledge_scheduler.capacity.offers import share_load
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.check import violations
from sledge_solver.placement.largest_fit import place_alone
from sledge_solver.plan import Plan, Share
from sledge_solver.problem import Node, Problem, Request


def place(nodes: Sequence[Node], request: Request) -> tuple[Share, ...] | None:
    """Place one request outside a batch, under the same exact check as a batch."""
    shares = place_alone(tuple(nodes), request)
    if shares is None:
        return None
    used = {share.node for share in shares}
    problem = Problem(tuple(node for node in nodes if node.name in used), (request,))
    return (
        None if violations(problem, Plan({request.name: shares}, request.value, None)) else shares
    )


def allocations_for(
    shares: Sequence[Share],
    owner: SliceKey,
    slice_class: str,
    infrastructure: ClusterState,
    grant: Grant | None = None,
) -> list[Allocation]:
    """`grant` adds what its demands ask for beyond the class's costs."""
    whole = grant.whole if grant else {}
    neighbours = {
        share: [
            holding
            for holding in infrastructure.holdings.get(share.node, ())
            if holding.allocation.radio_name == share.radio and not holding.promised
        ]
        for share in shares
        if share.radio
    }
    # One slot on all its radios gives a slice one S-NSSAI everywhere.
    taken = {each.allocation.slot for holdings in neighbours.values() for each in holdings}
    common_slot = next(slot for slot in count(1) if slot not in taken)
    allocations = []
    for share in shares:
        site = infrastructure.sites[share.node]
        station = slot = None
        if share.radio:
            running = [each.allocation.station for each in neighbours[share]]
            station = (running and running[0]) or _new_station(share, slice_class, infrastructure)
            slot = _slot(station, neighbours[share], owner, common_slot)
        allocations.append(
            Allocation(
                node=share.node,
                zone=share.zone,
                amount=share.amount,
                cost=share_load(site.offers[slice_class], share.amount, whole.get(share.zone)),
                gips_per_core=site.node.spec.gips_per_core,
                station=station,
                slot=slot,
                surcharge=grant.surcharge if grant else None,
            )
        )
    return allocations


def _new_station(share: Share, slice_class: str, infrastructure: ClusterState) -> Station:
    site = infrastructure.sites[share.node]
    radio = next(each for each in site.node.spec.radios if each.name == share.radio)
    driver = infrastructure.snapshot.classes[slice_class].spec.radio
    assert driver is not None, "only radio classes have cells"
    shape = cell_shape(radio, driver)
    return Station(
        radio=radio,
        driver=driver,
        domain=site.domain_of(radio),
        channel=share.channel,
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
