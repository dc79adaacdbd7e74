"""Why a share cannot stay on its node, whatever else runs there."""

from datetime import datetime

from sledge_api.edge_node import Maintenance
from sledge_api.places import place_name
from sledge_api.quantity import parse_duration
from sledge_api.reasons import Reason
from sledge_api.slice import Allocation, Grant
from sledge_scheduler.capacity.site import Site, describe_maintenance
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.readiness import is_stopped_by_pressure, pods_of
from sledge_scheduler.cycle.state import CycleState


def reason_to_leave(
    allocation: Allocation, entry: Entry, grant: Grant, state: CycleState
) -> tuple[Reason, str] | None:
    name = allocation.node
    site = state.cluster.sites.get(name)
    if site is None:
        if name in state.cluster.unreadable_nodes:
            return None
        return Reason.NODE_LOST, f"EdgeNode {name} was deleted"
    if planned := _maintenance_in_the_way(site, entry, state):
        return Reason.MAINTENANCE, describe_maintenance(name, planned)
    if entry.is_booked and site.maintenance:
        return None  # whatever is done to the node now is to be over before the booking
    if entry.term.opens and entry.term.opens <= state.now and site.unavailable_since:
        return Reason.NODE_LOST, f"node {name} is unavailable, and the booking is due"
    grace = state.policy.node_grace
    if (lost_at := _lost_at(site, entry, state)) and lost_at <= state.now:
        return Reason.NODE_LOST, f"node {name} has been unavailable for {grace}"
    if site.node.spec.drain or name in state.snapshot.observed.drained:
        return Reason.NODE_DRAINED, f"node {name} is being drained"
    is_far_off = entry.term.opens and entry.term.opens > state.now
    if (
        site.info
        and not is_far_off
        and not site.unavailable_since
        and is_stopped_by_pressure(allocation, entry, state)
    ):
        return Reason.NODE_PRESSURE, f"node {name} reports {' and '.join(site.info.pressure)}"
    if not site.measured:
        return None
    if site.zone and not site.is_in(allocation.place):
        return Reason.NODE_CHANGED, f"node {name} has left {place_name(allocation.place)}"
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


def _lost_at(site: Site, entry: Entry, state: CycleState) -> datetime | None:
    """For a booking, the grace of a node that was switched off begins after its maintenance."""
    if not (since := site.unavailable_since):
        return None
    if entry.is_booked:
        since = max([since, *(m.end for m in site.node.spec.maintenance if m.end <= state.now)])
    state.wake_by(lost_at := since + parse_duration(state.policy.node_grace))
    return lost_at


def _maintenance_in_the_way(site: Site, entry: Entry, state: CycleState) -> Maintenance | None:
    """A booking leaves at once. A share that runs leaves when the node closes."""
    if entry.is_booked:
        return site.maintenance_in(state.cluster.timeline.in_effect(entry.term.window))
    planned, end = site.maintenance, entry.term.end
    return planned if planned and not (end and end <= planned.start) else None


def _why_unmountable(share: Allocation, entry: Entry, grant: Grant, state: CycleState) -> str:
    """A pod that runs has its volumes, and keeps them whatever has become of its claims."""
    reach = entry.reach(grant)
    if reach.includes(share.node) or any(pod.running for pod in pods_of(share, entry, state)):
        return ""
    return reach.fault or f"node {share.node} cannot mount {reach.subject}"
