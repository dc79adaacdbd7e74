"""What a slice that lacks room for its term could have at another time.

Each answer takes a search through the calendar, so all of them together get a small part of a pass.
Slices that have had no answer go first. The others keep theirs if the time runs out.
"""

from bisect import bisect_left
from dataclasses import replace
from random import Random

from sledge_api.reasons import NO_CAPACITY, Reason
from sledge_scheduler.capacity.term import as_time
from sledge_scheduler.cycle.candidate import Candidate, Group, groups_of
from sledge_scheduler.cycle.entry import Entry, OtherTime
from sledge_scheduler.cycle.future_capacity import FutureCapacity
from sledge_scheduler.cycle.isolation import AT_ONCE, OUT_OF_TIME
from sledge_scheduler.cycle.reservations import Reservations
from sledge_scheduler.cycle.state import CycleState
from sledge_solver.deadline import clock
from sledge_solver.problem import Window

# Parts of a time limit.
_FOR_FIRST_ANSWERS = 0.1
_FOR_RENEWALS = 0.01
_ALWAYS_ANSWERED = 8
_PASSES_IN_TIME = NO_CAPACITY | {
    Reason.OUTBID,
    Reason.ROOM_HELD,
    Reason.NODES_UNAVAILABLE,
    Reason.QUOTA_EXCEEDED,
    Reason.IMSI_TAKEN,
}


def find_other_times(state: CycleState, future: FutureCapacity, held: Reservations) -> None:
    refused = []
    for entry in state.entries.values():
        if not (state.cluster.timeline.starts or entry.wanted.start):
            entry.other_time = None
        elif entry.requested and entry.competes:
            refused.append(Candidate(entry, entry.requested))
    free: list[Group] = []
    bound: list[Group] = []
    for group in groups_of(refused):
        if _may_fit_another_time(group):
            (bound if group[0].entry.wanted.start and held.keeps_out(group) else free).append(group)
        elif group.key not in state.turns.deferred and group[0].entry.refusal is not OUT_OF_TIME:
            for entry in group.entries:
                entry.other_time = None
    _answer_in_turns(free, state, future)
    if bound:
        with held.in_force():
            _answer_in_turns(bound, state, future)


def _answer_in_turns(groups: list[Group], state: CycleState, future: FutureCapacity) -> None:
    unanswered = [group for group in groups if not _has_answer(group[0].entry)]
    answered = [group for group in groups if _has_answer(group[0].entry)]
    unanswered.sort(key=lambda group: -group.value)
    Random(state.now.timestamp()).shuffle(answered)  # so that each has its turn in some pass
    if not _answer(unanswered, _FOR_FIRST_ANSWERS, state, future):
        state.wake_by(state.now + AT_ONCE)
    _answer(answered, _FOR_RENEWALS, state, future)


def _answer(groups: list[Group], part: float, state: CycleState, future: FutureCapacity) -> bool:
    """Return whether this part of a time limit was enough for all the groups."""
    until, is_complete = clock() + part * state.turns.limit, True
    for place, group in enumerate(groups):
        if place >= _ALWAYS_ANSWERED and clock() >= until:
            return False
        if not state.has_time(*group.entries):
            is_complete = False
            continue
        with state.isolating(*group.entries):
            found = _other_time(group, state, future)
            for entry in group.entries:
                entry.other_time = found
    return is_complete


def _may_fit_another_time(group: Group) -> bool:
    entry = group[0].entry
    if entry.is_running and entry.wanted.start == entry.term.start:
        return False
    if group.is_admitted and entry.grant and entry.grant.bundle:
        return False  # what fits for this slice says nothing of the others
    if not entry.wanted.start and entry.refusal and entry.refusal.reason == Reason.ROOM_HELD:
        return False  # it is told until when the room is free
    return any(e.refusal and e.refusal.reason in _PASSES_IN_TIME for e in group.entries)


def _has_answer(entry: Entry) -> bool:
    return not entry.wanted.start or entry.other_time is not None


def _other_time(group: Group, state: CycleState, future: FutureCapacity) -> OtherTime | None:
    if not (start := group[0].entry.wanted.start):
        return _latest_end(group, state, future)
    opens = future.fits_at(group, after=max(start - state.lead, state.now))
    return OtherTime(start=opens and opens + state.lead)


def _latest_end(group: Group, state: CycleState, future: FutureCapacity) -> OtherTime | None:
    """For a slice that would fit now, if it ended before the bookings in its way."""
    requests, timeline = group.requests, state.cluster.timeline
    end = max(request.window.end for request in requests)
    starts = [start for start in timeline.starts if timeline.now < start < end]

    def is_too_late(moment: float) -> bool:
        shorter = [replace(request, window=Window(end=moment)) for request in requests]
        return not future.might_fit(shorter) or future.place_all(shorter, group.keys) is None

    if not starts or is_too_late(starts[0]) or not is_too_late(end):
        return None
    return OtherTime(end=as_time(starts[bisect_left(starts, True, key=is_too_late) - 1]))
