"""Shares that must leave their node: it is lost, drained, changed or overloaded, or lacks a volume.

A fault of the node takes every share off it. An overload, or a lowered quota, takes only as many as
it must: those of the lowest priorities and the least value, which is a covering knapsack problem
(see `victims`). A slice that loses a share keeps its grant here, and the next stage looks for
another node.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from sledge_api.fields import find_condition
from sledge_api.quantity import figure, parse_duration, timestamp
from sledge_api.reasons import Reason
from sledge_api.slice import Allocation, Grant
from sledge_scheduler.capacity.holdings import Holding, recorded_total
from sledge_scheduler.capacity.quota_use import quota_unit, summed, weights
from sledge_scheduler.capacity.site import Site
from sledge_scheduler.capacity.tenancy import Tenant
from sledge_scheduler.capacity.term import PRESENT, as_time
from sledge_scheduler.capacity.timeline import open_at
from sledge_scheduler.capacity.vectors import (
    ResourceVector,
    amounts,
    counts,
    excess,
    is_within,
    larger,
    unit_of,
)
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.node_faults import reason_to_leave
from sledge_scheduler.cycle.resize import shrink_at_once
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.victims import Need, choose_victims
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.problem import ALWAYS

OVERLOADED = Reason.NODE_OVERLOADED


class _Loss(NamedTuple):
    share: Allocation
    reason: Reason
    message: str


def evict_shares(state: CycleState) -> None:
    for site in state.cluster.sites.values():
        for planned in site.node.spec.maintenance:
            state.wake_by(planned.start - state.lead)
            state.wake_by(planned.end)
    for entry, grant in state.admitted():
        with state.isolating(entry):
            _leave_faulty_nodes(entry, grant, state)
    tenants = {name: t for name, t in state.tenancy.tenants.items() if t.may_be_above_quota}
    sites = _overfull_sites(state)
    # What tenants give up of themselves need not be taken from anybody.
    at_risk = {key for tenant in tenants.values() for key in tenant.use.held}
    at_risk.update(held.owner for site in sites for held in state.cluster.holdings[site.name])
    for key in sorted(at_risk):
        shrink_at_once(state.entries[key], state)
    if unfinished := state.turns.deferred:  # their edits may yet make every eviction needless
        tenants = {name: t for name, t in tenants.items() if unfinished.isdisjoint(t.use.held)}
        holdings = state.cluster.holdings
        sites = [s for s in sites if unfinished.isdisjoint(h.owner for h in holdings[s.name])]
    # Quotas come before nodes, since a slice that they evict also relieves its nodes.
    for namespace, tenant in tenants.items():
        with state.isolating():
            _shed_above_quota(namespace, tenant, state)
    _relieve(sites, state)


def _leave_faulty_nodes(entry: Entry, grant: Grant, state: CycleState) -> None:
    losses = []
    for share in entry.allocations:
        if why := reason_to_leave(share, entry, grant, state):
            losses.append(_Loss(share, *why))
    if losses:
        _take_off(entry, losses)


def _take_off(entry: Entry, losses: Iterable[_Loss]) -> None:
    """A slice gets one Event for each reason, however many shares it loses."""
    by_reason: dict[Reason, list[_Loss]] = defaultdict(list)
    for loss in losses:
        by_reason[loss.reason].append(loss)
    for reason, alike in by_reason.items():
        message = alike[0].message
        if more := len({loss.share.node for loss in alike}) - 1:
            message += f" (it also leaves {more} other node{'s' * (more > 1)})"
        entry.evict_shares([loss.share for loss in alike], reason, message)


def _overfull_sites(state: CycleState) -> list[Site]:
    cluster = state.cluster
    in_use = cluster.holdings.keys() | cluster.timeline.ahead.keys()
    return [
        site
        for name, site in cluster.sites.items()
        if name in in_use
        and site.measured
        and not site.unavailable_since
        and not is_within(cluster.peak(name), site.capacity)
    ]


def _relieve(sites: Sequence[Site], state: CycleState) -> None:
    kept = state.kept_holdings() if sites else {}
    losses: dict[SliceKey, list[_Loss]] = defaultdict(list)
    for site in sites:
        with state.isolating():
            present = _with_absent_devices(site, state)
            ahead = _without_passing_pods(present, state)
            holdings = kept[site.name]
            later = () if site.maintenance else state.cluster.timeline.moments(site.name, ALWAYS)
            for moment in (PRESENT, *sorted(later)):
                then = present if moment == PRESENT else ahead
                shed = _above_capacity(then, open_at(holdings, moment), moment, state)
                for owner, loss in shed:
                    losses[owner].append(loss)
                leaving = {owner for owner, _ in shed}
                holdings = [held for held in holdings if held.owner not in leaving]
    for owner, lost in losses.items():
        _take_off(state.entries[owner], lost)


def overload(site: Site, holdings: list[Holding]) -> ResourceVector:
    return excess(recorded_total(holdings), site.capacity)


def describe_overload(over: ResourceVector) -> str:
    return " and ".join(
        f"{figure(amount)} {unit_of(resource)}" for resource, amount in amounts(over).items()
    )


def _with_absent_devices(site: Site, state: CycleState) -> Site:
    """The site with the devices that its slices hold, until they have been gone for `nodeGrace`.

    A kubelet that restarts reports no devices until their plugins are back, while its pods run on.
    """
    held = state.cluster.peak(site.name).devices
    if not (held and site.info and site.info.allocatable and _is_in_grace(site, state)):
        return site
    stated = site.node.spec.capacity.resources or {}
    devices = counts({name: min(count, stated.get(name, count)) for name, count in held})
    return replace(site, capacity=site.capacity._replace(devices=devices))


def _without_passing_pods(site: Site, state: CycleState) -> Site:
    """Other pods count against bookings only once they have been in the way for `nodeGrace`."""
    capacity = larger(site.capacity, site.offered)
    is_passing = capacity != site.capacity and _is_in_grace(site, state)
    return replace(site, capacity=capacity) if is_passing else site


def _is_in_grace(site: Site, state: CycleState) -> bool:
    overloaded = find_condition(site.node.status.conditions, "Overloaded")
    since = overloaded.last_transition_time if overloaded and overloaded.status == "True" else None
    grace_ends = (since or state.second) + parse_duration(state.policy.node_grace)
    state.wake_by(grace_ends)
    return grace_ends > state.now


def _above_capacity(
    site: Site, holdings: list[Holding], moment: float, state: CycleState
) -> list[tuple[SliceKey, _Loss]]:
    """The shares that the node must shed for that moment, each with its owner."""
    over = overload(site, holdings)
    if not any(over):
        return []
    owned: dict[SliceKey, list[Holding]] = defaultdict(list)
    for holding in holdings:
        owned[holding.owner].append(holding)
    frees = {owner: amounts(recorded_total(own)) for owner, own in owned.items()}
    needs = [
        Need(float(amount), {owner: float(frees[owner].get(resource, 0)) for owner in owned})
        for resource, amount in amounts(over).items()
    ]

    def suffices(gone: frozenset[SliceKey]) -> bool:
        return not any(overload(site, [held for held in holdings if held.owner not in gone]))

    message = f"node {site.name} is over its capacity by {describe_overload(over)}{_when(moment)}"
    candidates = _sheddable(map(state.entries.__getitem__, owned), moment)
    return [
        (victim.key, _Loss(holding.allocation, OVERLOADED, message))
        for victim in choose_victims(candidates, needs, suffices, state, evicting=False) or ()
        for holding in owned[victim.key]
    ]


def _sheddable(entries: Iterable[Entry], moment: float) -> list[Entry]:
    """What runs has been found to fit at present, so for a later moment only bookings give way."""
    return [entry for entry in entries if moment == PRESENT or entry.is_booked]


def _when(moment: float) -> str:
    return "" if moment == PRESENT else f" at {timestamp(as_time(moment))}"


def _shed_above_quota(namespace: str, tenant: Tenant, state: CycleState) -> None:
    moments = {
        moment
        for counted, limit in tenant.stated.items()
        for moment, used in tenant.use.steps(counted)
        if used > limit
    }
    starts = {window.start for _, window in tenant.use.held.values()}
    for moment in sorted(moments & starts):
        _shed_at(moment, namespace, tenant, state)


def _shed_at(moment: float, namespace: str, tenant: Tenant, state: CycleState) -> None:
    entries = [state.entries[key] for key in tenant.use.held]
    held = {
        entry.key: weights(entry.grant, entry.allocations)
        for entry in entries
        if entry.grant and entry.term.window.is_open_at(moment) and not entry.is_overdue(state.now)
    }

    def over(gone: frozenset[SliceKey]) -> dict[str, float]:
        kept = summed(counted for key, counted in held.items() if key not in gone)
        above = {counted: kept.get(counted, 0) - limit for counted, limit in tenant.stated.items()}
        return {counted: float(amount) for counted, amount in above.items() if amount > 0}

    above = over(frozenset())
    if not above:
        return
    needs = [
        Need(amount, {key: float(each.get(counted, 0)) for key, each in held.items()})
        for counted, amount in above.items()
    ]
    figures = " and ".join(f"{figure(amount)} {quota_unit(name)}" for name, amount in above.items())
    message = f"namespace {namespace} is above its quota by {figures}{_when(moment)}"
    candidates = _sheddable(map(state.entries.__getitem__, held), moment)
    for entry in choose_victims(candidates, needs, lambda gone: not over(gone), state) or ():
        entry.evict(Reason.QUOTA_LOWERED, message)
