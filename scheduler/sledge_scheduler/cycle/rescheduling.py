"""Edits of a slice's term: more time on the shares that it has, or a bundle's new start."""

from collections.abc import Sequence
from dataclasses import replace

from sledge_api.quantity import timestamp
from sledge_api.reasons import NO_CAPACITY, Reason, Refusal
from sledge_api.slice import Grant
from sledge_scheduler.capacity.holdings import Holding
from sledge_scheduler.capacity.keeping import can_start, obstacles_to_keeping
from sledge_scheduler.capacity.tenancy import request_name
from sledge_scheduler.capacity.term import Term
from sledge_scheduler.cycle.candidate import Candidate, Group, enforce_quotas
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.future_capacity import FutureCapacity
from sledge_scheduler.cycle.kept_pods import loss_of_files
from sledge_scheduler.cycle.shares import allocations_for
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.decision import Event
from sledge_solver.problem import Request, Window

_BAR_MORE_TIME = {
    Reason.BELOW_PRICE,
    Reason.DURATION_NOT_ALLOWED,
    Reason.DEFERRED,
    Reason.SET_ASIDE,
    Reason.RESTORING,
    Reason.UNSOUND_PLAN,
}
_NO_ROOM_THEN = Refusal(
    Reason.INSUFFICIENT_CAPACITY, "the slices of its bundle do not all fit at the new start"
)


def places_to_leave(entry: Entry, state: CycleState) -> set[str]:
    """Return the places in which the slice's shares cannot simply stay for the term it wants."""
    grant, had, wanted = entry.grant, entry.term, entry.wanted
    if not grant or had == wanted:
        return set()
    if wanted.opens != had.opens:
        return set(grant.demands)
    if not wanted.outlasts(had):
        return set()
    added, sites = Window(had.window.end, wanted.window.end), state.cluster.sites
    shares = state.holdings(entry, grant, entry.allocations, wanted)
    blocked = [held.allocation for held in obstacles_to_keeping(shares, added, state.cluster)]
    if wanted.start:
        known = (share for share in entry.allocations if share.node in sites)
        blocked += (share for share in known if sites[share.node].maintenance_in(added))
    return {share.place for share in blocked}


def unshrunk_pod(entry: Entry, new: Sequence[Holding], state: CycleState) -> Refusal | None:
    """Refuse more time on shares that fit only by their records, while a larger pod runs there."""
    had, wanted = entry.term, entry.wanted
    if not (entry.is_running and wanted.outlasts(had)) or wanted.opens:
        return None
    with_pods = [share for share in new if state.cluster.has_pod(share.allocation.node, entry.key)]
    if not obstacles_to_keeping(
        with_pods, Window(had.window.end, wanted.window.end), state.cluster
    ):
        return None
    return Refusal(Reason.AWAITING_ROOM, "its pod has yet to give back room that is booked later")


def extend_beside_refused_edits(state: CycleState) -> None:
    """Grant running slices more time, though the rest of their edit is refused."""
    for entry, grant in state.running():
        why = entry.refusal
        if not why or entry.moves_its_start or not entry.wanted.outlasts(entry.term):
            continue
        has_had_its_turn = state.policy.queue == "by-value" or why.reason in NO_CAPACITY
        is_barred = why.reason in _BAR_MORE_TIME or state.snapshot.fault(entry.slice)
        if has_had_its_turn and not is_barred:
            with state.isolating(entry):
                _extend(entry, grant, state)


def _extend(entry: Entry, grant: Grant, state: CycleState) -> None:
    wanted = entry.wanted
    if places_to_leave(entry, state):
        return
    if not state.tenancy.refusal(entry.key, grant, wanted.window):
        state.award(entry, grant, state.holdings(entry, grant, entry.allocations, wanted), wanted)
        entry.events.append(rescheduled(wanted))


def rebook(bundle: Group, state: CycleState) -> None:
    """Give all these slices of a bundle their new start, or none of them."""
    if not enforce_quotas([bundle], state):
        return
    stopping = (member for member in bundle if member.entry.is_running)
    if why := next(filter(None, (loss_of_files(*m, (), state) for m in stopping)), None):
        bundle.refuse(why)
        return
    cluster = state.cluster
    future = FutureCapacity(state)
    shares = future.place_all([*map(_on_its_nodes, bundle)], bundle.keys)
    shares = shares or future.place_all(bundle.requests, bundle.keys)
    if not shares or (why := bundle.over_quota(shares, state)):
        bundle.refuse(why or _NO_ROOM_THEN)
        return
    new: list[Sequence[Holding]] = []
    for entry, requested in bundle:
        own, window = shares[request_name(entry.key)], entry.wanted.window
        allocations = allocations_for(own, entry.key, requested, window, cluster)
        new.append(state.holdings(entry, requested, allocations, entry.wanted))
    # The forecast counts on room that this pass frees, which the records do not.
    together = [holding for holdings in new for holding in holdings]
    at_once = [holding for holding in together if not holding.is_ahead]
    if not (cluster.has_capacity(together) and can_start(at_once, cluster)):
        bundle.refuse(_NO_ROOM_THEN)
        return
    for (entry, requested), holdings in zip(bundle, new, strict=True):
        entry.allocations, entry.shortfall = [], None
        state.award(entry, requested, holdings)
        entry.events.append(rescheduled(entry.term))


def _on_its_nodes(member: Candidate) -> Request:
    """Until the move is on record, a slice cannot have the room that its mate gives up."""
    request, entry = member.request, member.entry
    own = {share.node for share in entry.allocations}
    areas = {
        place: request.areas.get(place, entry.cluster.names_at(place)) & own
        for place in request.demands
    }
    return replace(request, areas=areas)


def rescheduled(term: Term) -> Event:
    starts = f"starts at {timestamp(term.start)}, and " if term.start else ""
    ends = f"ends at {timestamp(term.end)}" if term.end else "has no end"
    return Event(Reason.RESCHEDULED, f"it now {starts}{ends}")
