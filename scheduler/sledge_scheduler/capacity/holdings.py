"""What slices hold on one node, and what that leaves for the solver.

A holding is one share with what it costs its node. Holdings do not simply add up: the shares on a
radio have one base station between them, and a share that is being resized is listed in both sizes.
So use is summed by *runner*, the thing that runs as one DaemonSet. That is also what a pod's claim
can be compared with.

The solver knows nothing of slices that run. It is given each node's residual capacity, and each
radio as a cell: a running station's spare blocks and slots, or an idle radio with the cost of
starting one.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

from sledge_api.backhaul import lacks_address
from sledge_api.cells import cell_shape, channel_names, cost_on_radio
from sledge_api.drivers.base import CellShape
from sledge_api.quantity import EXACT
from sledge_api.radio import Radio
from sledge_api.radio_driver import RadioDriver
from sledge_api.slice import Allocation, Station
from sledge_api.slice_class import SliceClass
from sledge_api.spectrum import channel_in
from sledge_scheduler.capacity.site import Site
from sledge_scheduler.capacity.surcharges import as_vector
from sledge_scheduler.capacity.vectors import (
    ZERO,
    ResourceVector,
    as_cost,
    excess,
    floats,
    from_load,
    from_resources,
    larger,
    total,
)
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.decimals import exact, rounded_down
from sledge_solver.problem import ALWAYS, NOTHING, Cell, Channel, Node, Offer, Resources, Window

# What runs as one DaemonSet: a slice's share, by the slice, or a base station, by its radio.
Runner = SliceKey | str


class Holding(NamedTuple):
    owner: SliceKey
    slice_class: str
    allocation: Allocation
    cost: ResourceVector
    promised: bool = False  # held for a slice that waits; nothing runs
    station_surcharge: ResourceVector = ZERO  # paid once for all the shares on its radio
    window: Window = ALWAYS

    @property
    def is_ahead(self) -> bool:
        return self.window.start != ALWAYS.start

    @property
    def runner(self) -> Runner:
        return self.allocation.radio_name or self.owner


def station_cost(driver: RadioDriver, radio: Radio | None = None) -> Resources:
    return (cost_on_radio(radio, driver) if radio else driver.station_cost).resources(pods=1.0)


def recorded_use(holdings: Iterable[Holding]) -> dict[Runner, ResourceVector]:
    """A share that is being resized is listed twice, and holds the larger of its two sizes."""
    shares: dict[tuple[SliceKey, Runner, bool], ResourceVector] = {}
    use: dict[Runner, ResourceVector] = {}
    for owner, _, allocation, cost, promised, surcharge, _ in holdings:
        runner: Runner = owner
        if station := allocation.station:
            runner = station.radio.name
            use[runner] = total((from_resources(station.cost.resources()), surcharge))
        key = owner, runner, promised
        shares[key] = larger(shares[key], cost) if key in shares else cost
    for (_, runner, _), cost in shares.items():
        use[runner] = total((use[runner], cost)) if runner in use else cost
    return use


def recorded_total(holdings: Iterable[Holding]) -> ResourceVector:
    return total(recorded_use(holdings).values())


def unrecorded_use(
    recorded: Mapping[Runner, ResourceVector], live: Mapping[Runner, ResourceVector]
) -> ResourceVector:
    """What pods and DaemonSets hold beyond the record: they are still stopping or shrinking."""
    if live.items() <= recorded.items():
        return ZERO
    return total(
        excess(use, recorded.get(runner, ZERO))
        for runner, use in live.items()
        if use != recorded.get(runner)
    )


def channels_of(holdings: Iterable[Holding]) -> set[Channel]:
    stations = (holding.allocation.station for holding in holdings)
    return {channel for station in stations if station for channel in held_by(station)}


def held_by(station: Station) -> list[Channel]:
    # Release 0.1.0 recorded no channel for LTE and NR. To add one would restart the station.
    role = station.driver.driver
    names = (station.channel,) if station.channel else channel_names(station.radio, role)
    return [channel_in(station.domain, name) for name in names]


@dataclass(frozen=True, slots=True)
class RadioUse:
    """What decides whether a node's radios can take a share."""

    classes: Mapping[str, SliceClass]
    holdings: Sequence[Holding] = ()
    stopping: frozenset[Runner] = frozenset()  # runners that still have a pod or a DaemonSet
    channels: frozenset[Channel] = frozenset()  # taken, in its radios' domains at least
    resizing: SliceKey | None = None  # its own blocks are free to it
    # What the cluster adds to a station's pod, by node and radio.
    surcharges: Mapping[tuple[str, str], ResourceVector] = field(default_factory=dict)


def solver_node(
    site: Site, free: ResourceVector, radios: RadioUse, without: Collection[str] = ()
) -> Node:
    """`without` are the classes to leave out."""
    offers = site.offers
    if site.node.spec.radios:
        offers = {}
        for name, offer in site.offers.items():
            if with_cells := _with_cells(offer, name, site, radios):
                offers[name] = with_cells
    if without or site.variants:
        offers = {name: each for name, each in offers.items() if name not in without}
        offers |= {name: each for name, (of, each) in site.variants.items() if of not in without}
    size = floats(site.offered)
    left = size if free is site.offered else floats(free)
    devices = tuple((name, float(count)) for name, count in free.devices)
    return Node(site.name, site.zone or "", left, offers, size, devices)


def _with_cells(offer: Offer, name: str, site: Site, use: RadioUse) -> Offer | None:
    driver = use.classes[name].spec.radio
    if driver is None:
        return offer
    able = [
        (radio, shape) for radio in site.node.spec.radios if (shape := cell_shape(radio, driver))
    ]
    on_radio: dict[str, list[Holding]] = defaultdict(list)
    for holding in use.holdings:
        on_radio[holding.allocation.radio_name].append(holding)
    cells = (
        _running_cell(name, on_radio[radio.name], site, use.resizing)
        if on_radio[radio.name]
        else _idle_cell(radio, shape, driver, site, use)
        for radio, shape in able
    )
    return replace(offer, cells=tuple(filter(None, cells))) if able else None


def _idle_cell(
    radio: Radio, shape: CellShape, driver: RadioDriver, site: Site, use: RadioUse
) -> Cell | None:
    if radio.name in use.stopping or lacks_address(radio, driver, site.node.spec.radios):
        return None
    cost = station_cost(driver, radio)
    if surcharge := use.surcharges.get((site.name, radio.name)):
        cost = as_cost(total((from_resources(cost), surcharge)))
    domain = site.domain_of(radio)
    spectrum = tuple((name, channel_in(domain, name).spans) for name in shape.channels)
    sizes = shape.blocks, shape.slots, shape.step, shape.min_share
    cell = Cell(radio.name, *sizes, cost, shape.channels, domain, spectrum)
    if free := cell.channels_beside(use.channels):
        return replace(cell, channels=free)
    # Listed with no slot, so that the refusal blames the channels and not the radio.
    return replace(cell, slots=0)


def _running_cell(
    name: str, holdings: list[Holding], site: Site, resizing: SliceKey | None
) -> Cell | None:
    started = [holding.allocation for holding in holdings if not holding.promised]
    station = started[0].station if started else None
    if station is None or not site.still_allows(started[0]):
        return None
    shape = cell_shape(station.radio, station.driver)
    # Room held for another class keeps newcomers off, but not a slice that is there already.
    own = [each for each in holdings if each.owner == resizing and not each.promised]
    if shape is None or any(each.slice_class != name for each in own or holdings):
        return None
    amounts: dict[SliceKey, float] = {}
    for holding in holdings:
        if holding.owner != resizing:
            amounts[holding.owner] = max(amounts.get(holding.owner, 0), holding.allocation.amount)
    blocks = exact(shape.blocks)
    for amount in amounts.values():
        blocks = EXACT.subtract(blocks, exact(amount))
    blocks = max([blocks, Decimal(0), *(exact(each.allocation.amount) for each in own)])
    slots = max(shape.slots - len(amounts), 1 if own else 0)
    if not blocks or not slots:
        return None
    sizes = rounded_down(blocks), slots, shape.step, shape.min_share
    return Cell(station.radio.name, *sizes, NOTHING, on_channel=station.channel or "")


def cost_of(allocation: Allocation, site: Site | None) -> ResourceVector:
    return charge_at(allocation, site.node.spec.gips_per_core if site else allocation.gips_per_core)


def charge_at(allocation: Allocation, speed: float) -> ResourceVector:
    """Its cost and its surcharge, on a node of this speed."""
    cost = cost_at(allocation, speed)
    return total((cost, as_vector(allocation.surcharge, speed))) if allocation.surcharge else cost


def cost_at(allocation: Allocation, speed: float) -> ResourceVector:
    """A pod's limit is in cores, so the GIPS that it holds follow the node's declared speed."""
    cost = from_load(allocation.cost) if allocation.cost else ZERO
    if speed != allocation.gips_per_core > 0 and (cost.pods or allocation.station):
        cores = EXACT.divide(cost.gips, exact(allocation.gips_per_core))
        cost = cost._replace(gips=exact(rounded_down(EXACT.multiply(cores, exact(speed)))))
    return cost
