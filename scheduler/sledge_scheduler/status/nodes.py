"""The operator's account of each node.

The ledger is what tenants may know of a node, since they cannot read each other's slices. It is
made from the cluster state at the end of the pass, so it counts this pass's admissions, and offers
no capacity that is reserved.
"""

import math
from collections.abc import Iterable, Mapping
from datetime import datetime
from functools import lru_cache, reduce
from typing import NamedTuple

from sledge_api.cost import RESOURCE_NAMES, Surcharge
from sledge_api.edge_node import CalendarStep, EdgeNode, Ledger
from sledge_api.fields import Condition, observe
from sledge_api.market import Market
from sledge_api.quantity import figure, to_megabytes
from sledge_api.reasons import Reason
from sledge_api.slice_class import SliceClass
from sledge_scheduler.capacity.offers import offer_fault
from sledge_scheduler.capacity.site import Site
from sledge_scheduler.capacity.term import PRESENT, as_time
from sledge_scheduler.capacity.timeline import Step
from sledge_scheduler.capacity.vectors import (
    ResourceVector,
    excess,
    floats,
    is_within,
    larger,
    smaller,
    to_load,
)
from sledge_scheduler.cycle.eviction import describe_overload
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.decision import NodeReport
from sledge_scheduler.snapshot.derived import per_object
from sledge_solver.placement.largest_fit import largest_share
from sledge_solver.problem import Devices, Node, Offer, Resources, Window

NO_REMARKS = "it takes new shares"
_MOST_STEPS = 64  # of a ledger's calendar

_Classes = Mapping[str, SliceClass]


def node_reports(state: CycleState) -> dict[str, NodeReport]:
    releases: dict[str, datetime] = {}
    for entry, _ in state.running():
        if end := state.end_of(entry):
            for each in entry.allocations:
                releases[each.node] = min(end, releases.get(each.node, end))
    classes = dict(state.snapshot.classes)
    return {
        name: _report(site, releases.get(name), classes, state)
        for name, site in state.cluster.sites.items()
    }


def unrecorded_reports(
    reports: Mapping[str, NodeReport], nodes: Mapping[str, EdgeNode]
) -> dict[str, NodeReport]:
    """The reports that say something else than their EdgeNode's status does."""
    return {name: report for name, report in reports.items() if _is_news(report, nodes[name])}


def _is_news(report: NodeReport, node: EdgeNode) -> bool:
    """By identity, since a report is made of the recorded parts wherever those are right."""
    recorded = set(map(id, node.status.conditions))
    is_same = report.ledger is node.status.ledger and recorded.issuperset(
        map(id, report.conditions)
    )
    return not is_same


@lru_cache(maxsize=65536)
def _fit(free: Resources, devices: Devices, offer: Offer) -> float:
    return largest_share(Node("", "", free, {"": offer}, devices=devices), "")


class _Figures(NamedTuple):
    """All that a node's ledger follows from."""

    zone: str | None
    capacity: ResourceVector
    unused: ResourceVector
    allocated: ResourceVector
    free: Node
    offers: Mapping[str, Offer]
    is_closed: bool
    roles: dict[str, str]
    station_surcharges: dict[str, Surcharge]
    next_release: datetime | None
    calendar: list[Step]
    unavailable_since: datetime | None
    market: Market | None
    remarks: list[str]


@per_object
def _ledger(node: EdgeNode, figures: _Figures) -> Ledger:
    """The recorded one, if it is right."""
    free = figures.free
    ledger = Ledger(
        zone=figures.zone,
        capacity=to_load(_usable(figures)),
        allocated=to_load(figures.allocated),
        fits={
            name: 0.0 if figures.is_closed else _fit(free.free, free.devices, offer)
            for name, offer in sorted(free.offers.items())
            if name in figures.offers
        },
        roles=figures.roles,
        station_surcharges=figures.station_surcharges,
        next_release=figures.next_release,
        calendar=calendar_steps(figures.calendar) or None,
        unavailable_since=figures.unavailable_since,
        market=figures.market,
        remarks=figures.remarks or None,
    )
    recorded = node.status.ledger
    return recorded if recorded and recorded == ledger else ledger


def _report(
    site: Site, next_release: datetime | None, classes: _Classes, state: CycleState
) -> NodeReport:
    cluster = state.cluster
    allocated = cluster.allocated(site.name)
    bookings = [held for held in cluster.timeline.ahead.get(site.name, ()) if not held.promised]
    first_booking = min((held.window.start for held in bookings), default=math.inf)
    remarks = [] if site.closed else _remarks(site, classes)
    figures = _Figures(
        site.zone,
        site.capacity,
        site.unused,
        allocated,
        cluster.free_node(site, Window(end=first_booking)),
        site.offers,
        site.closed is not None,
        {
            holding.allocation.radio_name: holding.slice_class
            for holding in cluster.holdings.get(site.name, ())
            if holding.allocation.station and not holding.promised
        },
        cluster.surcharges.stations.get(site.name, {}),
        next_release,
        _coarse(cluster.calendar(site.name)) if bookings else [],
        site.unavailable_since,
        state.markets.get(site.name),
        remarks,
    )

    def condition(kind: str, holds: bool, reason: Reason, message: str) -> Condition:
        before, generation = site.node.status.conditions, site.node.metadata.generation
        return observe(before, kind, holds, reason, message, generation=generation, now=state.now)

    reason, message = site.closed or (Reason.SCHEDULABLE, "; ".join(remarks) or NO_REMARKS)
    peak = cluster.peak(site.name) if bookings else allocated
    if site.measured and not is_within(peak, site.capacity):
        over = excess(peak, site.capacity)
        overload = True, Reason.OVER_CAPACITY, f"slices hold {describe_overload(over)} too much"
    else:
        overload = False, Reason.WITHIN_CAPACITY, "slices hold no more than its capacity"
    return NodeReport(
        _ledger(site.node, figures),
        [
            condition("Schedulable", not site.closed, reason, message),
            condition("Overloaded", *overload),
        ],
    )


def calendar_steps(steps: Iterable[Step]) -> list[CalendarStep]:
    return [
        CalendarStep(
            start=None if moment == PRESENT else as_time(math.floor(moment)),
            held=to_load(held),
            booked=to_load(booked),
        )
        for moment, held, booked in steps
    ]


def _coarse(steps: list[Step]) -> list[Step]:
    """The first steps and the last stay as they are, and those between them are merged."""
    if len(steps) <= _MOST_STEPS:
        return steps
    near, far = steps[: _MOST_STEPS // 2], steps[_MOST_STEPS // 2 : -1]
    size = math.ceil(len(far) / (_MOST_STEPS // 2 - 1))
    for first in range(0, len(far), size):
        moments, held, booked = zip(*far[first : first + size], strict=True)
        near.append(Step(moments[0], reduce(larger, held), reduce(larger, booked)))
    return [*near, steps[-1]]


def _usable(figures: _Figures) -> ResourceVector:
    """Shares that run in what is now kept for the system stay, and make the node full."""
    if figures.capacity == figures.unused:
        return figures.capacity
    return smaller(figures.capacity, larger(figures.unused, figures.allocated))


def _remarks(site: Site, classes: _Classes) -> list[str]:
    """What the provider wrote and is not in force."""
    is_tainted = site.info and site.info.taints
    tolerant = sorted(site.offers.keys() - site.barred) if is_tainted else None
    return [*_spec_remarks(site.node, classes, site.offered, tolerant), *site.device_remarks]


@per_object
def _spec_remarks(
    node: EdgeNode, classes: _Classes, for_sale: ResourceVector, tolerant: list[str] | None
) -> list[str]:
    """`tolerant` are the classes that a tainted node takes."""
    spec = node.spec
    remarks = [
        f"class {name} is not offered: {fault}"
        for name in sorted(spec.collateral.keys() & classes.keys())
        if (fault := offer_fault(spec, name, classes[name].spec))
    ]
    named = {*spec.collateral, *spec.fixed_costs, *spec.kbps_per_block, *(spec.classes or ())}
    remarks += [f"it names {name}, which is no class" for name in sorted(named - classes.keys())]
    offered = floats(for_sale)
    stated = spec.capacity
    for field, said, resource in (
        ("storage", stated.storage and to_megabytes(stated.storage), 1),
        ("gips", stated.gips, 2),
        ("memory", stated.memory and to_megabytes(stated.memory), 3),
        ("pods", stated.pods, 4),
    ):
        if said and said > offered[resource]:
            has = f"{figure(offered[resource])} {RESOURCE_NAMES[resource]}"
            remarks.append(f"spec.capacity.{field} is above the {has} that the node has")
    if tolerant is not None:
        remarks.append(f"it takes only the classes that tolerate its taints: {', '.join(tolerant)}")
    devices = dict(for_sale.devices)
    remarks += [
        f"spec.capacity.resources names {said} {name}, and the Node has {devices.get(name, 0)}"
        for name, said in sorted((stated.resources or {}).items())
        if said > devices.get(name, 0)
    ]
    return remarks
