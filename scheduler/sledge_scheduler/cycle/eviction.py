"""Shares that must leave their node: it is lost, drained, changed or overloaded, or lacks a volume.

A fault of the node takes every share off it. An overload, or a lowered quota, takes only as many as
it must: those of the lowest priorities and the least value, which is a covering knapsack problem
(see `victims`). A slice that loses a share keeps its grant here, and the next stage looks for
another node.
"""

from dataclasses import replace

from sledge_api.fields import find_condition
from sledge_api.quantity import figure, parse_duration
from sledge_api.reasons import Reason
from sledge_api.slice import Allocation, Grant
from sledge_scheduler.capacity.holdings import Holding, recorded_total
from sledge_scheduler.capacity.quota_use import quota_unit, weights
from sledge_scheduler.capacity.site import Site
from sledge_scheduler.capacity.tenancy import Tenant
from sledge_scheduler.capacity.vectors import (
    ResourceVector,
    amounts,
    counts,
    excess,
    is_within,
    unit_of,
)
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.readiness import is_stopped_by_pressure, pods_of
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.victims import Need, choose_victims
from sledge_scheduler.snapshot.objects import SliceKey

OVERLOADED = Reason.NODE_OVERLOADED


def evict_shares(state: CycleState) -> None:
    grace = parse_duration(state.policy.node_grace)
    for entry, grant in state.admitted():
        with state.isolating(entry):
            for allocation in entry.allocations:
                site = state.cluster.sites.get(allocation.node)
                if site and site.unavailable_since:
                    state.wake_by(site.unavailable_since + grace)
                if why := _reason_to_leave(allocation, site, entry, grant, state):
                    entry.evict_shares([allocation], *why)
    for namespace, tenant in state.tenancy.tenants.items():
        if tenant.stated:
            with state.isolating():
                _shed_above_quota(namespace, tenant, state)
    cluster = state.cluster
    overfull = [
        site
        for name, site in cluster.sites.items()
        if name in cluster.holdings  # without a share there is nothing to shed
        and site.measured
        and not site.unavailable_since
        and not is_within(cluster.allocated(name), site.capacity)
    ]
    kept = state.kept_holdings() if overfull else {}
    for site in overfull:
        with state.isolating():
            _shed_above_capacity(_with_absent_devices(site, state), kept.get(site.name, []), state)


def _reason_to_leave(
    allocation: Allocation, site: Site | None, entry: Entry, grant: Grant, state: CycleState
) -> tuple[Reason, str] | None:
    name = allocation.node
    if site is None:
        unreadable = any(
            each.kind == "EdgeNode" and each.body.get("metadata", {}).get("name") == name
            for each in state.snapshot.broken
        )
        return None if unreadable else (Reason.NODE_LOST, f"EdgeNode {name} was deleted")
    grace = state.policy.node_grace
    if site.unavailable_since and site.unavailable_since + parse_duration(grace) <= state.now:
        return Reason.NODE_LOST, f"node {name} has been unavailable for {grace}"
    if site.node.spec.drain or name in state.snapshot.observed.drained:
        return Reason.NODE_DRAINED, f"node {name} is being drained"
    if (
        site.info
        and not site.unavailable_since
        and is_stopped_by_pressure(allocation, entry, state)
    ):
        return Reason.NODE_PRESSURE, f"node {name} reports {' and '.join(site.info.pressure)}"
    if not site.measured:
        return None
    if site.zone and site.zone != allocation.zone:
        return Reason.NODE_CHANGED, f"node {name} has left zone {allocation.zone}"
    if site.info and not site.suits(grant.workload, state.snapshot):
        return Reason.NODE_CHANGED, f"node {name} no longer has the labels that its pod needs"
    if why := _why_unmountable(allocation, entry, grant, state):
        return Reason.VOLUME_UNAVAILABLE, why
    if not site.still_allows(allocation):
        return (
            Reason.NODE_CHANGED,
            f"the settings of radio {allocation.radio_name} on {name} changed",
        )
    return None


def _why_unmountable(share: Allocation, entry: Entry, grant: Grant, state: CycleState) -> str:
    """A pod that runs has its volumes, and keeps them whatever has become of its claims."""
    reach = entry.reach(grant)
    if reach.includes(share.node) or any(pod.running for pod in pods_of(share, entry, state)):
        return ""
    return reach.fault or f"node {share.node} cannot mount {reach.subject}"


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
    held = state.cluster.allocated(site.name).devices
    if not held or not (site.info and site.info.allocatable):
        return site
    overloaded = find_condition(site.node.status.conditions, "Overloaded")
    since = overloaded.last_transition_time if overloaded and overloaded.status == "True" else None
    grace_ends = (since or state.second) + parse_duration(state.policy.node_grace)
    if grace_ends <= state.now:
        return site
    state.wake_by(grace_ends)
    stated = site.node.spec.capacity.resources or {}
    devices = counts({name: min(count, stated.get(name, count)) for name, count in held})
    return replace(site, capacity=site.capacity._replace(devices=devices))


def _shed_above_capacity(site: Site, holdings: list[Holding], state: CycleState) -> None:
    over = overload(site, holdings)
    if not any(over):
        return
    owners = {holding.owner for holding in holdings}
    frees = {key: amounts(recorded_total(h for h in holdings if h.owner == key)) for key in owners}
    needs = [
        Need(float(amount), {owner: float(frees[owner].get(resource, 0)) for owner in owners})
        for resource, amount in amounts(over).items()
    ]

    def suffices(gone: frozenset[SliceKey]) -> bool:
        return not any(overload(site, [each for each in holdings if each.owner not in gone]))

    message = f"node {site.name} is over its capacity by {describe_overload(over)}"
    candidates = [state.entries[key] for key in owners]
    for entry in choose_victims(candidates, needs, suffices, state, evicting=False) or ():
        here = [each for each in entry.allocations if each.node == site.name]
        entry.evict_shares(here, OVERLOADED, message)


def _shed_above_quota(namespace: str, tenant: Tenant, state: CycleState) -> None:
    entries = [state.entries[key] for key in tenant.held]
    held = {entry.key: weights(entry.grant, entry.allocations) for entry in entries if entry.grant}

    def over(gone: frozenset[SliceKey]) -> dict[str, float]:
        kept = [each for key, each in held.items() if key not in gone]
        above = {
            counted: sum(each.get(counted, 0) for each in kept) - limit
            for counted, limit in tenant.stated.items()
        }
        return {counted: float(amount) for counted, amount in above.items() if amount > 0}

    above = over(frozenset())
    if not above:
        return
    needs = [
        Need(amount, {key: float(each.get(counted, 0)) for key, each in held.items()})
        for counted, amount in above.items()
    ]
    figures = " and ".join(f"{figure(amount)} {quota_unit(name)}" for name, amount in above.items())
    candidates = [state.entries[key] for key in held]
    for entry in choose_victims(candidates, needs, lambda gone: not over(gone), state) or ():
        entry.evict(Reason.QUOTA_LOWERED, f"namespace {namespace} is above its quota by {figures}")
