"""Turns demands by area and by bit rate into places and amounts."""

from collections import Counter
from collections.abc import Collection, Mapping
from decimal import ROUND_CEILING, Decimal

from sledge_api.bit_rates import KbpsPerBlock
from sledge_api.fields import Placement
from sledge_api.places import Area, place_name, site_key
from sledge_api.quantity import EXACT, figure
from sledge_api.reasons import Reason, Refusal
from sledge_api.slice import Demand, Grant, SliceSpec, WholeDemand
from sledge_api.slice_class import SliceClassSpec
from sledge_scheduler.capacity.coverage import Served
from sledge_scheduler.capacity.geography import Geography
from sledge_scheduler.snapshot.derived import per_object
from sledge_solver.decimals import exact, rounded_up

Sites = dict[str, list[str]]  # by the key of an area, the nodes that serve it


def to_resolve(spec: SliceSpec, class_placement: Placement) -> list[Demand] | None:
    """Return the demands as `Grant.asked` keeps them. None if all are granted as written."""
    demands = spec.demands
    if not any(d.is_rate or (d.area and d.type == "networking") for d in demands):
        return None
    everywhere = "Whole" in (class_placement, spec.placement)
    return [d.uncut() if everywhere or d.implies_whole else d for d in demands]


def empty_area(area: Area, geography: Geography) -> str | None:
    """Say so if no node stands in the circle."""
    nearest = geography.nearest(area)
    if nearest is None:
        return "no EdgeNode has a spec.location; ask for a zone, or have the provider add them"
    name, meters = nearest
    if meters <= area.radius_meters:
        return None
    needed = figure(Decimal(meters).to_integral_value(ROUND_CEILING))
    return (
        f"no EdgeNode stands in {place_name(area.key)}; the nearest is {name}, {needed} m from "
        "the centre; widen or move the circle"
    )


def serving_sites(
    grant: Grant, geography: Geography, away: frozenset[str]
) -> tuple[Sites, Refusal | None]:
    """Return the sites of each radio demand by area, and why if they leave a part uncovered."""
    sites, refusal, slice_class = {}, None, grant.slice_class
    for index, demand in enumerate(grant.asked or ()):
        if area := demand.area:
            served = geography.serving(slice_class, area, away)
            sites[area.key] = [*served.sites]
            if served.uncovered and not refusal:
                usually = geography.serving(slice_class, area)
                refusal = _uncovered(f"spec.demands[{index}].area", slice_class, served, usually)
    return sites, refusal


def _uncovered(field: str, slice_class: str, served: Served, usually: Served) -> Refusal:
    if not usually.uncovered:
        name, *more = sorted({*usually.sites} - {*served.sites}) or usually.sites
        who = f"{name} and {len(more)} more sites are" if more else f"site {name} is"
        message = (
            f"{field}: {who} down, drained or in maintenance, and no other site reaches "
            f"{_part(served)}"
        )
        return Refusal(Reason.NODES_UNAVAILABLE, message)
    remedy = "shrink or move it" if usually.sites else "move it"
    message = (
        f"{field}: the sites that offer {slice_class} do not reach {_part(usually)}; {remedy}, or "
        "have the provider check the EdgeNodes' spec.location and spec.coverage"
    )
    return Refusal(Reason.NOT_COVERED, message, never=True)


def _part(served: Served) -> str:
    if not (served.sites and served.gap):
        return "any of the circle (100% is uncovered)"
    percent = 100 * served.uncovered
    size = "under 0.1" if percent < 0.1 else "over 99.9" if percent > 99.9 else f"{percent:.1f}"
    return f"{size}% of the circle, near {served.gap[0]:z.5f}, {served.gap[1]:z.5f}"


def resolved(
    grant: Grant, sites: Sites, offered: SliceClassSpec, geography: Geography
) -> Grant | Refusal:
    """Return the grant with the places and the blocks that it asks for, on these sites."""
    return _resolved(grant, sites, offered, geography, ())


def on_other_sites(
    grant: Grant, sites: Sites, offered: SliceClassSpec, geography: Geography
) -> Grant | Refusal:
    """Return a resolved grant on other sites. Only those whose circles change are worked out anew,
    so that a new `kbpsPerBlock` leaves the rest as they are."""
    if sites == (had := grant.sites or {}):
        return grant
    changed = {site_key(node) for area in sites for node in {*sites[area]} ^ {*had[area]}}
    return _resolved(grant, sites, offered, geography, grant.demands.keys() - changed)


def _resolved(
    grant: Grant, sites: Sites, offered: SliceClassSpec, geography: Geography, kept: Collection[str]
) -> Grant | Refusal:
    amounts = {place: exact(grant.demands[place]) for place in grant.demands if place in kept}
    whole = {place: uncut for place, uncut in grant.whole.items() if place in kept}
    for index, demand in enumerate(grant.asked or ()):
        uncut = demand.whole if demand.implies_whole else None
        places = map(site_key, sites[demand.place]) if demand.area else [demand.place]
        for place in (place for place in places if place not in kept):
            blocks = _blocks(demand, geography.kbps_at(place, grant.slice_class), offered)
            if blocks is None:
                return _without_figure(index, demand, grant.slice_class, place)
            amounts[place] = EXACT.add(amounts.get(place, 0), blocks)
            if uncut:
                whole[place] = _added(whole[place], uncut) if place in whole else uncut
    demands = {place: rounded_up(amounts[place]) for place in sorted(amounts)}
    return _updated(grant, {"demands": demands, "whole": whole, "sites": sites or None})


@per_object
def _updated(grant: Grant, update: Mapping[str, object]) -> Grant:
    """The same object from pass to pass keeps what was derived from it."""
    return grant.model_copy(update=update)


def _blocks(
    demand: Demand, figures: Collection[KbpsPerBlock | None], offered: SliceClassSpec
) -> Decimal | None:
    """Return the blocks that meet the demand under every figure. None if a figure is missing."""
    if not demand.is_rate:
        return exact(demand.amount)
    needs = [kbps.blocks_for(demand.downlink, demand.uplink) for kbps in figures if kbps]
    if len(needs) < len(figures):
        return None
    blocks = exact(max(*needs, offered.min_share))
    if step := exact(offered.step or float(offered.radio is not None)):  # a cell cuts no block
        return EXACT.multiply(EXACT.divide(blocks, step).to_integral_value(ROUND_CEILING), step)
    return blocks


def _without_figure(index: int, demand: Demand, slice_class: str, place: str) -> Refusal:
    field = "uplink" if demand.uplink else "downlink"
    message = (
        f"spec.demands[{index}].{field}: the class {slice_class} has no kbpsPerBlock for "
        f"{place_name(place)}; give resourceBlocks, or have the provider state it"
    )
    return Refusal(Reason.NO_BIT_RATE, message, never=True)


def _added(one: WholeDemand, other: WholeDemand) -> WholeDemand:
    """Return the one share that two circles of a slice have on one site."""
    devices = Counter(one.resources) + Counter(other.resources)
    memory = EXACT.add(exact(one.memory_megabytes), exact(other.memory_megabytes))
    return WholeDemand(
        memory_megabytes=rounded_up(memory),
        resources=dict(sorted(devices.items())),
    )
