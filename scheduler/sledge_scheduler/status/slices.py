"""From the outcome of a pass to the status and the Events of a slice.

Every status write wakes the operator, so a settled slice must give the very status that it has. The
status is level-triggered, as Kubernetes' conventions ask: each pass states all of the slice's
conditions from its entry, which it only reads, and compares them with the recorded ones. A
condition that says the same is kept with its time, and only a new reason is announced as an Event.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from sledge_api.fields import Condition, find_condition, observe
from sledge_api.guarantee import guarantee
from sledge_api.quantity import figure, parse_duration, timestamp
from sledge_api.radio_driver import RadioDriver
from sledge_api.reasons import NO_CAPACITY, NOT_COMPETING, QuotedReason, Reason, Refusal
from sledge_api.slice import Allocation, Grant, Phase, Slice, SliceSpec, SliceStatus
from sledge_scheduler.cycle.entry import Entry, request_digest
from sledge_scheduler.cycle.readiness import (
    STARTING,
    UNANNOUNCED,
    cut_off_share,
    impairment,
    probation_ends,
    stalled_share,
)
from sledge_scheduler.cycle.resize import NOT_REACHED
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.wording import KEEPS, describe_shares, sentences
from sledge_scheduler.decision import Event, SliceChange, Urgency
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.status.endpoints import endpoints_of

_OF_ITS_NODES = NO_CAPACITY | {
    Reason.OUTBID,
    Reason.EXCEEDS_CAPACITY,
    Reason.NODES_UNAVAILABLE,
    Reason.CLASS_NOT_OFFERED,
}


class _Fact(NamedTuple):
    """A condition as this pass finds it."""

    type: str
    holds: bool
    reason: Reason | QuotedReason
    message: str
    announce: bool = False  # if its reason is new
    warning: bool = False
    equivalents: Sequence[Refusal] = ()  # if one of these is recorded, it stays


def conclude(entry: Entry, state: CycleState) -> SliceChange | None:
    """None if the recorded status says all this already."""
    of, before, tenancy = entry.slice, entry.slice.status, state.tenancy
    refusal = entry.refusal and _as_told(entry.refusal, entry, state)
    waiting_since = unready_since = waiting_for = held_until = None
    if entry.grant:
        phase, facts, stalled = _describe_admitted(entry, entry.grant, refusal, state)
        for moment in probation_ends(entry, state) if stalled else ():
            state.wake_by(moment)
        if stalled and state.snapshot.live:
            # An edit restarts pods, so it restarts their time to start too.
            unready_since = (not entry.takes_capacity and before.unready_since) or state.second
            state.wake_by(unready_since + parse_duration(state.policy.start_timeout))
    else:
        assert refusal is not None, "every stage that passes a slice over says why"
        phase, facts = _describe_waiting(entry, refusal)
    if refusal and not refusal.never and refusal.reason not in NOT_COMPETING:
        waiting_since = entry.waiting_since or state.second
        state.wake_by(waiting_since + parse_duration(state.policy.hold_room_after))
        known = before.waiting_for if entry.waiting_since else None
        waiting_for = known or request_digest(of.spec)
        if held_until := entry.held_until:
            held_until = held_until if entry.reserved else min(held_until, state.second)
    if end := entry.expires_at:
        state.wake_by(end)
    if entry.retry_at:
        state.wake_by(entry.retry_at)
    conditions, news = _restated(of, facts, state.now) if facts else (before.conditions, [])
    confined = entry.reach(entry.requested or entry.grant).nodes
    fields = {
        "phase": phase,
        "observed_generation": of.metadata.generation,
        "allocations": entry.allocations,
        "grant": entry.grant,
        "conditions": conditions,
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
        "admitted_value": _winning_value(entry),
        "snssai": tenancy.snssais.owned.get(entry.key),
        "imsis": tenancy.subscribers.kept_by(of, entry.grant) or None,
        "quota": tenancy.tenant(entry.key[0]).in_force,
        "surcharge": state.cluster.surcharges.surprise(of),
        "volume_nodes": None if confined is None else sorted(confined),
        "endpoints": endpoints_of(entry, state, starting=unready_since is not None),
    }
    if fields.items() <= vars(before).items():  # much cheaper than building the model to compare it
        return None
    events = tuple(Event(e.reason, sentences(e.message), e.warning) for e in entry.events + news)
    status = SliceStatus.model_validate(fields)
    return SliceChange(
        status,
        entry.takes_capacity and entry.grant is not None,
        events,
        entry.eviction.reason if entry.eviction else "",
        _urgency(before, status),
    )


def _urgency(before: SliceStatus, after: SliceStatus) -> Urgency:
    if (before.allocations, before.grant) != (after.allocations, after.grant):
        return Urgency.ROOM
    if after.grant:
        return Urgency.RUNNING
    return Urgency.FIGURES if _without_words(before) == _without_words(after) else Urgency.ANSWER


def _without_words(status: SliceStatus) -> dict[str, object]:
    reasons = [(c.type, c.status, c.reason) for c in status.conditions]
    return vars(status) | {"conditions": reasons}


def _winning_value(entry: Entry) -> float | None:
    """More time is won with the value of its day, as more room is."""
    granted, end = entry.slice.status.expires_at, entry.expires_at
    if entry.grant and granted and (end is None or end > granted):
        return max(entry.admitted_value or 0.0, entry.value)
    return entry.admitted_value


def _as_told(refusal: Refusal, entry: Entry, state: CycleState) -> Refusal:
    # Nothing is too large for good while the size of one of its nodes is not known.
    if entry.requested and refusal.reason == Reason.EXCEEDS_CAPACITY:
        sites = state.cluster.sites_in(entry.requested.demands)
        if unknown := [site.name for site in sites if not site.measured]:
            message = f"the capacity of node {unknown[0]} is not known now"
            refusal = Refusal(Reason.NODES_UNAVAILABLE, message)
    refusal = _with_reach(refusal, entry, entry.requested)
    if entry.reserved and entry.held_until:
        held = f"room is being held for it until {timestamp(entry.held_until)} at the latest"
        return _followed_by(refusal, held)
    return refusal


def _with_reach(refusal: Refusal, entry: Entry, grant: Grant | None) -> Refusal:
    """The figures of a shortage are those of the nodes that can mount its volumes."""
    reach = entry.reach(grant)
    if reach.nodes is None or refusal.reason not in _OF_ITS_NODES:
        return refusal
    return _followed_by(refusal, reach.describe())


def _followed_by(refusal: Refusal, *remarks: str) -> Refusal:
    if not remarks:
        return refusal
    same = tuple(_followed_by(each, *remarks) for each in refusal.equivalents)
    return Refusal(refusal.reason, sentences(refusal.message, *remarks), refusal.never, same)


def _describe_admitted(
    entry: Entry, grant: Grant, refusal: Refusal | None, state: CycleState
) -> tuple[Phase, Sequence[_Fact], bool]:
    """The phase, the conditions unless they are as recorded, and whether a pod is overdue."""
    stalled = stalled_share(entry, state)
    lost = entry.shortfall and Refusal(
        Reason.SHARES_LOST, sentences("lost shares cannot be placed again", entry.shortfall.message)
    )
    unready = lost or cut_off_share(entry, state) or stalled or impairment(entry, state)
    refusal = refusal or entry.outdated
    offered = state.snapshot.classes.get(grant.slice_class)
    driver = offered.spec.radio if offered else None
    facts = _admitted_facts(
        entry.slice, grant, entry.allocations, entry.value, entry.priority, unready, refusal, driver
    )
    if not unready:
        return "Running", facts, False
    ran = entry.slice.status.phase in ("Running", "Degraded") and not entry.takes_capacity
    phase: Phase = "Admitted" if unready.reason == STARTING and not ran else "Degraded"
    return phase, facts, stalled is not None


@per_object
def _admitted_facts(
    of: Slice,
    grant: Grant,
    shares: Sequence[Allocation],
    value: float,
    priority: int,
    unready: Refusal | None,
    refusal: Refusal | None,
    driver: RadioDriver | None,
) -> Sequence[_Fact]:
    """Empty if they are just the recorded conditions."""
    granted = sentences(describe_shares(shares, grant.type), *_ceilings(of.spec, value, priority))
    facts = [_Fact("Admitted", True, Reason.ADMITTED, granted, announce=True)]
    if unready:
        announce = unready.reason not in UNANNOUNCED
        facts.append(_Fact("Ready", False, unready.reason, unready.message, announce, warning=True))
    else:
        facts.append(_Fact("Ready", True, Reason.RUNNING, "all its shares are in force"))

    before = refusal and find_condition(of.status.conditions, "UpToDate")
    if refusal == NOT_REACHED and before and before.status == "False":
        facts.append(_Fact("UpToDate", False, QuotedReason(before.reason), before.message))
    elif refusal and refusal.reason == Reason.RESIZING:  # the edit has its own Event
        facts.append(_Fact("UpToDate", False, refusal.reason, refusal.message))
    elif refusal:
        kept = sentences(KEEPS, refusal.message)
        facts.append(_Fact("UpToDate", False, refusal.reason, kept, announce=True, warning=True))
    else:
        facts.append(_Fact("UpToDate", True, Reason.GRANTED, "it has what its spec asks for"))

    if held := guarantee(shares, driver):
        facts.append(_Fact("Enforced", *held, announce=not held.holds, warning=True))
    recorded, generation = of.status.conditions, of.metadata.generation
    if len(recorded) != len(facts):
        return facts
    pairs = zip(recorded, facts, strict=True)
    return () if all(_says(each, fact, generation) for each, fact in pairs) else facts


def _describe_waiting(entry: Entry, refusal: Refusal) -> tuple[Phase, Sequence[_Fact]]:
    told = _followed_by(refusal, *_ceilings(entry.slice.spec, entry.value, entry.priority))
    announce = not entry.eviction
    facts = [
        _Fact("Admitted", False, told.reason, told.message, announce, told.never, told.equivalents),
        _Fact("Ready", False, Reason.NOT_ADMITTED, "it holds no room"),
    ]
    if why := entry.eviction or entry.recorded("Evicted"):
        facts.append(_Fact("Evicted", True, QuotedReason(why.reason), why.message))
    if refusal.reason == Reason.EXPIRED:
        return "Expired", facts
    return "Rejected" if refusal.never else "Pending", facts


def _restated(
    of: Slice, facts: Sequence[_Fact], now: datetime
) -> tuple[list[Condition], list[Event]]:
    """The slice's new conditions, and an Event for each change that its tenant should hear of."""
    recorded, generation = of.status.conditions, of.metadata.generation
    conditions, events = [], []
    for fact in facts:
        kind, holds, reason, message, announce, warning, _ = fact
        before = find_condition(recorded, kind)
        if before and _says(before, fact, generation):
            conditions.append(before)
            continue
        conditions.append(
            observe(
                recorded, kind, holds, reason, sentences(message), generation=generation, now=now
            )
        )
        if announce and not (before and (before.status, before.reason) == (str(holds), reason)):
            events.append(Event(reason, message, warning))
    return conditions, events


def _says(condition: Condition, fact: _Fact, generation: int) -> bool:
    """Whether the condition is the fact as it would be written, or one of its equivalents."""
    if (condition.type, condition.status) != (fact.type, str(fact.holds)):
        return False
    if condition.observed_generation != generation:
        return False
    said = condition.reason, condition.message
    if said == (fact.reason, sentences(fact.message)):
        return True
    return any(said == (each.reason, each.message) for each in fact.equivalents)


def _ceilings(spec: SliceSpec, value: float, priority: int) -> Iterator[str]:
    if value != spec.value:
        yield f"its value counts as {figure(value)}, the namespace's ceiling"
    if priority > spec.priority:
        yield f"its priority counts as {priority}, the highest in its bundle"
    elif priority != spec.priority:
        yield f"its priority counts as {priority}, the namespace's ceiling"
