"""The term that each slice has, and the one that it asks for.

Time that a slice gives up is taken back at once. Any other change of its term is an edit that
competes, and the recorded term stays in force until that is granted.
"""

from sledge_api.quantity import parse_duration, timestamp
from sledge_api.reasons import Reason, Refusal
from sledge_scheduler.capacity.term import Term, wanted_term
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.state import CycleState


def review_term(entry: Entry, state: CycleState) -> Refusal | None:
    """Set the entry's terms, and return why it may not ask for the one that it wants."""
    spec, had = entry.slice.spec, _granted_term(entry, state)
    if had.start and not (spec.start or entry.grant or state.snapshot.fault(entry.slice)):
        entry.admitted_at = None  # that rental was the booking's
    if not (spec.duration or had.end):
        return _too_long(entry, state)
    wanted = wanted_term(spec, entry.admitted_at or state.second, state.lead, state.now)
    is_same_start = wanted.start == had.start
    if entry.grant and is_same_start:
        wanted = wanted._replace(opens=had.opens)
    entry.wanted = wanted
    was_granted = bool(entry.grant or had.end) and is_same_start and not wanted.outlasts(had)
    forbidden = None if was_granted else _too_long(entry, state) or _wrong_start(entry, state)
    unreadable = state.snapshot.fault(entry.slice)
    if was_granted:
        entry.term = wanted
    elif entry.grant or ((forbidden or unreadable) and had.end and is_same_start):
        entry.term = had
    elif entry.admitted_at and not spec.start:
        entry.term = _begun_term(entry, forbidden, state)
    else:
        entry.term = Term()
    if spec.suspend or not entry.term.start:
        entry.booked_at = None
    if wanted.opens and not forbidden:
        state.cluster.timeline.expect(wanted.window.start)
    return None if unreadable else forbidden


def _granted_term(entry: Entry, state: CycleState) -> Term:
    """A recorded end counts as granted, so an end that was not must never be recorded."""
    restored = state.snapshot.observed.restored.get(entry.slice.metadata.uid)
    if restored and not (entry.grant or entry.term.end):
        entry.booked_at = restored.booked_at
        return Term(restored.starts_at, None, restored.expires_at)
    return entry.term


def _begun_term(entry: Entry, forbidden: Refusal | None, state: CycleState) -> Term:
    """A rental runs on while its slice holds no room."""
    longest = state.tenancy.tenant(entry.key[0]).max_duration
    if forbidden and longest and entry.admitted_at and entry.wanted.end:
        # Its start is from an annotation, which a tenant can write.
        return Term(end=entry.admitted_at + parse_duration(longest))
    return entry.wanted


def _too_long(entry: Entry, state: CycleState) -> Refusal | None:
    """A slice that runs must not get round the limit by moving its start along."""
    if not (tenant := state.tenancy.tenant(entry.key[0])).max_duration:
        return None
    spec, wanted = entry.slice.spec, entry.wanted
    if entry.grant and not wanted.end and not entry.term.end:
        return None  # it had no end before there was a limit
    if entry.is_running and spec.start and wanted.end and entry.admitted_at and not wanted.opens:
        return tenant.duration_refusal(wanted.end - min(spec.start, entry.admitted_at + state.lead))
    return tenant.duration_refusal(spec.period)


def _wrong_start(entry: Entry, state: CycleState) -> Refusal | None:
    (start, _, end), horizon = entry.wanted, state.policy.booking_horizon
    if start == entry.term.start:
        return None
    if entry.grant and end and end <= state.now:
        message = f"spec.start: that rental would have ended at {timestamp(end)}; give a later one"
        return Refusal(Reason.INVALID_SPEC, message, never=True)
    if not start:
        return None
    if (allowed_at := start - parse_duration(horizon)) <= state.now:
        return None
    state.wake_by(allowed_at)
    message = (
        f"spec.start: slices can be booked {horizon} ahead; give an earlier start, or wait until "
        f"{timestamp(allowed_at)}"
    )
    return Refusal(Reason.BEYOND_HORIZON, message)


def end_overdue_rentals(state: CycleState) -> None:
    """A rental whose end has come stays only while its extension is being decided."""
    for entry, _ in state.admitted():
        if entry.term.end and entry.term.end <= state.now:
            if entry.key in state.turns.deferred and state.now < entry.term.end + state.lead / 2:
                continue  # a booking that follows it still has half its lead
            message = f"the rental ended at {timestamp(entry.term.end)}"
            entry.release(entry.refusal or Refusal(Reason.EXPIRED, message))
