"""The operator's account of each node.

The ledger is what tenants may know of a node, since they cannot read each other's slices. It is
made from the cluster state at the end of the pass, so it counts this pass's admissions, and offers
no capacity that is reserved.
"""

from datetime import datetime
from functools import lru_cache

from sledge_api.cost import RESOURCE_NAMES
from sledge_api.edge_node import Ledger
from sledge_api.fields import Condition, observe
from sledge_api.quantity import figure, to_megabytes
from sledge_api.reasons import Reason
from sledge_scheduler.capacity.offers import offer_fault
from sledge_scheduler.capacity.site import Site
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
from sledge_solver.placement.largest_fit import largest_share
from sledge_solver.problem import Devices, Node, Offer, Resources

NO_REMARKS = "it takes new shares"


def node_reports(state: CycleState) -> dict[str, NodeReport]:
    releases: dict[str, datetime] = {}
    for entry, _ in state.admitted():
        if end := entry.expires_at:
            for each in entry.allocations:
                releases[each.node] = min(end, releases.get(each.node, end))
    return {
        name: _report(site, releases.get(name), state) for name, site in state.cluster.sites.items()
    }


@lru_cache(maxsize=65536)
def _fit(free: Resources, devices: Devices, offer: Offer) -> float:
    return largest_share(Node("", "", free, {"": offer}, devices=devices), "")


def _report(site: Site, next_release: datetime | None, state: CycleState) -> NodeReport:
    cluster = state.cluster
    allocated = cluster.allocated(site.name)
    node = cluster.free_node(site)
    remarks = [] if site.closed else _remarks(site, state)
    ledger = Ledger(
        zone=site.zone,
        capacity=to_load(_usable(site, allocated)),
        allocated=to_load(allocated),
        fits={
            name: 0.0 if site.closed else _fit(node.free, node.devices, offer)
            for name, offer in sorted(node.offers.items())
            if name in site.offers
        },
        roles={
            each.allocation.radio_name: each.slice_class
            for each in cluster.holdings.get(site.name, ())
            if each.allocation.station and not each.promised
        },
        station_surcharges=cluster.surcharges.stations.get(site.name, {}),
        next_release=next_release,
        unavailable_since=site.unavailable_since,
        market=state.markets.get(site.name),
        remarks=remarks or None,
    )

    def condition(kind: str, holds: bool, reason: Reason, message: str) -> Condition:
        before, generation = site.node.status.conditions, site.node.metadata.generation
        return observe(before, kind, holds, reason, message, generation=generation, now=state.now)

    reason, message = site.closed or (Reason.SCHEDULABLE, "; ".join(remarks) or NO_REMARKS)
    if site.measured and not is_within(allocated, site.capacity):
        over = excess(allocated, site.capacity)
        overload = True, Reason.OVER_CAPACITY, f"slices hold {describe_overload(over)} too much"
    else:
        overload = False, Reason.WITHIN_CAPACITY, "slices hold no more than its capacity"
    return NodeReport(
        ledger,
        [
            condition("Schedulable", not site.closed, reason, message),
            condition("Overloaded", *overload),
        ],
    )


def _usable(site: Site, allocated: ResourceVector) -> ResourceVector:
    """Shares that run in what is now kept for the system stay, and make the node full."""
    if site.capacity is site.unused:
        return site.capacity
    return smaller(site.capacity, larger(site.unused, allocated))


def _remarks(site: Site, state: CycleState) -> list[str]:
    """What the provider wrote and is not in force."""
    spec, classes = site.node.spec, state.snapshot.classes
    remarks = [
        f"class {name} is not offered: {fault}"
        for name in sorted(spec.collateral.keys() & classes.keys())
        if (fault := offer_fault(spec, name, classes[name].spec))
    ]
    named = {*spec.collateral, *spec.fixed_costs, *(spec.classes or ())}
    remarks += [f"it names {name}, which is no class" for name in sorted(named - classes.keys())]
    offered = floats(site.offered)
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
    if site.info and site.info.taints:
        tolerant = ", ".join(sorted(site.offers.keys() - site.barred))
        remarks.append(f"it takes only the classes that tolerate its taints: {tolerant}")
    devices = dict(site.offered.devices)
    remarks += [
        f"spec.capacity.resources names {said} {name}, and the Node has {devices.get(name, 0)}"
        for name, said in sorted((stated.resources or {}).items())
        if said > devices.get(name, 0)
    ]
    return [*remarks, *site.device_remarks]
