"""From the outcome of a pass to the status and the Events of a slice."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from sledge_api.fields import Condition, observe
from sledge_api.guarantee import guarantee
from sledge_api.quantity import figure, parse_duration
from sledge_api.reasons import QuotedReason, Reason, Refusal
from sledge_api.slice import Grant, Phase, SliceStatus
from sledge_scheduler.cycle.entry import Entry, request_digest
from sledge_scheduler.cycle.readiness import (
    STARTING,
    UNANNOUNCED,
    cut_off_share,
    impairment,
    stalled_share,
)
from sledge_scheduler.cycle.resize import NOT_REACHED
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.wording import KEEPS, describe_shares, sentences, timestamp
from sledge_scheduler.decision import Event, SliceChange
from sledge_scheduler.status.endpoints import endpoints_of

# A slice that waits for one of these does not wait for room, so none is held for it later.
_NOT_FOR_ROOM = frozenset(
    {Reason.DELETED, Reason.EXPIRED, Reason.SUSPENDED, Reason.BACKING_OFF, Reason.START_TIMEOUT}
    | {Reason.UNKNOWN_ZONE, Reason.UNKNOWN_CLASS, Reason.INVALID_CLASS, Reason.INVALID_QUOTA}
)


class _Fact(NamedTuple):
    """A condition's reason and message, where nothing was refused."""

    reason: str
    message: str


_RUNNING = _Fact(Reason.RUNNING, "all its shares are in force")
_GRANTED = _Fact(Reason.GRANTED, "it has what its spec asks for")


class _Conditions:
    """A slice's new conditions, and a notice for each change that a tenant should hear of."""

    def __init__(self, entry: Entry, now: datetime) -> None:
        self._entry = entry
        self._before = {each.type: each for each in reversed(entry.slice.status.conditions)}
        self._now = now
        self.listed: list[Condition] = []

    def state(self, kind: str, holds: bool, why: Refusal | _Fact, announce: bool = False) -> None:
        generation = self._entry.slice.metadata.generation
        before, message = self._before.get(kind), sentences(why.message)
        if (
            before
            and before.observed_generation == generation
            and _says(before, holds, why.reason, message)
        ):
            self.listed.append(before)
            return
        earlier = [before] if before else []
        self.listed.append(
            observe(earlier, kind, holds, why.reason, message, generation=generation, now=self._now)
        )
        same = before is not None and (before.status, before.reason) == (str(holds), why.reason)
        if announce and not same:
            warning = (isinstance(why, Refusal) and why.never) or (not holds and kind != "Admitted")
            self._entry.notices.append(Event(why.reason, why.message, warning))


def _says(condition: Condition, holds: bool, reason: str, message: str) -> bool:
    if condition.status != str(holds):
        return False
    # Once the winners run, the same shortfall looks like plain lack of room. Keep the fuller story.
    if condition.reason == Reason.OUTBID:
        return condition.message.endswith(message)
    return (condition.reason, condition.message) == (reason, message)


def conclude(entry: Entry, state: CycleState) -> SliceChange | None:
    """None if the recorded status says all this already."""
    before = entry.slice.status
    entry.refusal = _unless_unknowable(entry, state)
    if entry.room_held and entry.held_until and entry.refusal:
        held = f"room is being held for it until {timestamp(entry.held_until)} at the latest"
        entry.refusal = replace(entry.refusal, message=sentences(entry.refusal.message, held))
    conditions = _Conditions(entry, state.now)
    second = state.now.replace(microsecond=0)
    waiting_since = unready_since = waiting_for = held_until = None
    if entry.grant:
        phase, stalled = _describe_admitted(entry, entry.grant, conditions, state)
        if stalled and state.snapshot.live:
            # An edit restarts pods, so it restarts their time to start too.
            unready_since = (not entry.takes_room and before.unready_since) or second
            state.wake_by(unready_since + parse_duration(state.policy.start_timeout))
    else:
        phase = _describe_waiting(entry, conditions)
    if entry.refusal and not entry.refusal.never and entry.refusal.reason not in _NOT_FOR_ROOM:
        waiting_since = entry.waiting_since or second
        state.wake_by(waiting_since + parse_duration(state.policy.hold_room_after))
        known = before.waiting_for if entry.waiting_since else None
        waiting_for = known or request_digest(entry.slice.spec)
        if entry.held_until:
            held_until = entry.held_until if entry.room_held else min(entry.held_until, second)
    end = entry.expires_at
    for moment in filter(None, (end, entry.retry_at)):
        state.wake_by(moment)
    fields = {
        "phase": phase,
        "observed_generation": entry.slice.metadata.generation,
        "allocations": entry.allocations,
        "grant": entry.grant,
        "conditions": conditions.listed,
        "admitted_at": entry.admitted_at,
        "expires_at": end,
        "waiting_since": waiting_since,
        "waiting_for": waiting_for,
        "room_held_until": held_until,
        "unready_since": unready_since,
        "retry_at": entry.retry_at,
        "failed_starts": None if phase == "Running" else entry.failed_starts,
        "term": before.term,
        "price": entry.price,
        "surcharge": state.infrastructure.surcharges.surprise(entry.slice),
        "endpoints": endpoints_of(entry, state, starting=unready_since is not None),
    }
    if fields == vars(before):
        return None
    status = SliceStatus.model_validate(fields)
    evicted_for = entry.eviction.reason if entry.eviction else ""
    takes_room = entry.takes_room and entry.grant is not None
    notices = tuple(replace(each, message=sentences(each.message)) for each in entry.notices)
    return SliceChange(status, takes_room, notices, evicted_for)


def _describe_admitted(
    entry: Entry, grant: Grant, conditions: _Conditions, state: CycleState
) -> tuple[Phase, bool]:
    """The phase, and whether a pod is overdue."""
    granted = sentences(describe_shares(entry.allocations, grant.type), *_ceilings(entry))
    conditions.state("Admitted", True, _Fact(Reason.ADMITTED, granted), announce=True)

    stalled = stalled_share(entry, state)
    lost = entry.shortfall and Refusal(
        Reason.SHARES_LOST, sentences("lost shares cannot be placed again", entry.shortfall.message)
    )
    unready = lost or cut_off_share(entry, state) or stalled or impairment(entry, state)
    starting = unready is not None and unready.reason == STARTING
    announce = unready is not None and unready.reason not in UNANNOUNCED
    conditions.state("Ready", not unready, unready or _RUNNING, announce)

    before = entry.recorded("UpToDate")
    if entry.refusal == NOT_REACHED and before and before.status == "False":
        conditions.state("UpToDate", False, _Fact(before.reason, before.message))
    elif entry.refusal:
        kept = Refusal(entry.refusal.reason, sentences(KEEPS, entry.refusal.message))
        conditions.state("UpToDate", False, kept, announce=True)
    else:
        conditions.state("UpToDate", True, _GRANTED)

    offered = state.snapshot.classes.get(grant.slice_class)
    if held := guarantee(entry.allocations, offered.spec.radio if offered else None):
        why = _Fact(held.reason, held.message)
        conditions.state("Enforced", held.holds, why, announce=not held.holds)

    ran = entry.slice.status.phase in ("Running", "Degraded") and not entry.takes_room
    if not unready:
        return "Running", False
    return ("Admitted" if starting and not ran else "Degraded"), stalled is not None


def _describe_waiting(entry: Entry, conditions: _Conditions) -> Phase:
    refusal = entry.refusal
    assert refusal is not None, "every stage that passes a slice over says why"
    explained = Refusal(
        refusal.reason, sentences(refusal.message, *_ceilings(entry)), refusal.never
    )
    conditions.state("Admitted", False, explained, announce=not entry.eviction)
    conditions.state("Ready", False, _Fact(Reason.NOT_ADMITTED, "it holds no room"))
    evicted = entry.recorded("Evicted")
    if why := entry.eviction or (
        evicted and Refusal(QuotedReason(evicted.reason), evicted.message)
    ):
        conditions.state("Evicted", True, why)
    if refusal.reason == Reason.EXPIRED:
        return "Expired"
    return "Rejected" if refusal.never else "Pending"


def _unless_unknowable(entry: Entry, state: CycleState) -> Refusal | None:
    """Nothing is too large for good while the size of one of its nodes is not known."""
    if entry.requested and entry.refusal and entry.refusal.reason == Reason.EXCEEDS_CAPACITY:
        for site in state.infrastructure.sites_in(entry.requested.demands):
            if not site.measured:
                return Refusal(
                    Reason.NODES_UNAVAILABLE, f"the capacity of node {site.name} is not known now"
                )
    return entry.refusal


def _ceilings(entry: Entry) -> Iterator[str]:
    spec = entry.slice.spec
    if entry.value != spec.value:
        yield f"its value counts as {figure(entry.value)}, the namespace's ceiling"
    if entry.priority > spec.priority:
        yield f"its priority counts as {entry.priority}, the highest in its bundle"
    elif entry.priority != spec.priority:
        yield f"its priority counts as {entry.priority}, the namespace's ceiling"
