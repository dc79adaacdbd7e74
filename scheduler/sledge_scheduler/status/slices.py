"""From the outcome of a pass to the status and the Events of a slice.

Every status write wakes the operator, so a settled slice must give the very status that it has. The
status is level-triggered, as Kubernetes' conventions ask: each pass states all of the slice's
conditions from its entry, which it only reads, and compares them with the recorded ones. A
condition that says the same is kept with its time, and only a new reason is announced as an Event.
Where only figures differ, `figures.py` says whether they are worth a write.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from enum import IntEnum, auto
from typing import Any, NamedTuple

from sledge_api.attachment import DEVICES_ATTACHED
from sledge_api.fields import Condition, condition_status, find_condition, observe
from sledge_api.guarantee import guarantee
from sledge_api.quantity import figure, parse_duration, timestamp
from sledge_api.radio_driver import RadioDriver
from sledge_api.reasons import NO_CAPACITY, NOT_COMPETING, QuotedReason, Reason, Refusal
from sledge_api.slice import Allocation, Booking, Grant, Phase, Slice, SliceSpec, SliceStatus
from sledge_scheduler.cycle.entry import Entry, request_digest
from sledge_scheduler.cycle.isolation import OUT_OF_TIME, answer_to_spec
from sledge_scheduler.cycle.readiness import (
    STARTING,
    UNANNOUNCED,
    cut_off_share,
    foreseen_refusal,
    impairment,
    probation_ends,
    stalled_share,
)
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.wording import KEEPS, NO_LATER_START, describe_shares, sentences
from sledge_scheduler.decision import Event, SliceChange, Urgency
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_scheduler.status import figures
from sledge_scheduler.status.devices import Attachment, attachment_of
from sledge_scheduler.status.endpoints import endpoints_of

_OF_ITS_NODES = NO_CAPACITY | {
    Reason.OUTBID,
    Reason.EXCEEDS_CAPACITY,
    Reason.NODES_UNAVAILABLE,
    Reason.CLASS_NOT_OFFERED,
}
_OF_ROOM = "allocations", "grant", "booking", "nomination", "preempted_for"
_UNSET = dict.fromkeys(SliceStatus.model_fields)


class _Fact(NamedTuple):
    """A condition as this pass finds it."""

    type: str
    holds: bool | None  # None if that is not known
    reason: Reason | QuotedReason
    message: str
    announce: bool = False  # if its reason is new
    warning: bool = False
    equivalents: Sequence[Refusal] = ()  # if one of these is recorded, it stays


class _Drift(IntEnum):
    """How far a recorded status is from what this pass finds."""

    NONE = auto()
    SLIGHT = auto()  # its figures have moved a little since the time that it gives for them
    FAR = auto()  # it has the same answer, with figures that are no longer of use
    NEWS = auto()


class _Draft(NamedTuple):
    """A status as this pass finds it. Its fields still have the recorded conditions."""

    fields: dict[str, Any]
    facts: Sequence[_Fact]
    drift: _Drift


def conclude_all(state: CycleState) -> dict[SliceKey, SliceChange]:
    """The statuses that are worth a write."""
    crowded = figures.crowded_namespaces(state)
    changes: dict[SliceKey, SliceChange] = {}
    aged: list[Entry] = []

    def conclude(entry: Entry) -> None:
        draft, in_crowd = _draft(entry, state), entry.key[0] in crowded
        if draft.drift > (_Drift.FAR if in_crowd else _Drift.NONE):
            changes[entry.key] = _change(entry, draft, state, in_crowd)
        elif draft.drift is _Drift.FAR:
            aged.append(entry)

    for entry in state.entries.values():
        # A slice without shares takes less time than its isolation would, so it is tried bare.
        if not entry.grant:
            with suppress(Exception):
                conclude(entry)
                continue
        with state.isolating(entry):  # its status then stays as it is
            conclude(entry)
    for entry in figures.due_for_refresh(aged, state):
        with state.isolating(entry):
            refreshed = _change(entry, _draft(entry, state), state, in_crowd=True)
            changes[entry.key] = SliceChange(refreshed.status, urgency=Urgency.FIGURES)
    return changes


def _draft(entry: Entry, state: CycleState) -> _Draft:
    of, before, tenancy = entry.slice, entry.slice.status, state.tenancy
    refusal = entry.refusal and _as_told(entry.refusal, entry, state)
    waiting_since = unready_since = waiting_for = held_until = None
    booking = None
    attachment = attachment_of(entry, state.snapshot.observed)
    if entry.grant and (opens := entry.term.opens):
        booking = Booking(opens_at=opens, allocations=entry.allocations, grant=entry.grant)
        phase: Phase = "Booked"
        facts = _describe_booked(entry, entry.grant, refusal, state)
        state.wake_by(opens)
    elif entry.grant:
        phase, facts, stalled = _describe_admitted(entry, entry.grant, refusal, attachment, state)
        for moment in probation_ends(entry, state) if stalled else ():
            state.wake_by(moment)
        if stalled and state.snapshot.live:
            # An edit restarts pods, so it restarts their time to start too.
            unready_since = (not entry.takes_capacity and before.unready_since) or state.second
            state.wake_by(unready_since + parse_duration(state.policy.start_timeout))
    elif entry.refusal is OUT_OF_TIME and (standing := _standing_answer(of)):
        refusal, phase, facts = standing, before.phase or "Pending", ()
    else:
        assert refusal is not None, "every stage that passes a slice over says why"
        phase, facts = _describe_waiting(of, refusal, entry.eviction, entry.value, entry.priority)
    keeps_place = entry.waiting_since and refusal and refusal.reason == Reason.SET_ASIDE
    if keeps_place or (refusal and not refusal.never and refusal.reason not in NOT_COMPETING):
        waiting_since = entry.waiting_since or state.second
        state.wake_by(waiting_since + parse_duration(state.policy.hold_room_after))
        known = before.waiting_for if entry.waiting_since else None
        waiting_for = known or request_digest(of.spec)
        if held_until := entry.held_until:
            held_until = held_until if entry.reserved else min(held_until, state.second)
    for moment in filter(None, (entry.term.end, _competes_anew_at(entry))):
        state.wake_by(moment)
    if entry.retry_at:
        state.wake_by(entry.retry_at)
    other_time = entry.other_time if entry.competes else None
    confined = entry.reach(entry.requested or entry.grant).nodes
    fields = _UNSET | {
        "phase": phase,
        "observed_generation": of.metadata.generation,
        "allocations": [] if booking else entry.allocations,
        "grant": None if booking else entry.grant,
        "booking": booking,
        "booked_at": entry.booked_at,
        "starts_at": entry.term.start,
        "earliest_start": other_time.start if other_time else None,
        "latest_end": other_time.end if other_time else None,
        "conditions": before.conditions,
        "figures_at": before.figures_at,
        "admitted_at": entry.admitted_at,
        "expires_at": entry.term.end,
        "waiting_since": waiting_since,
        "waiting_for": waiting_for,
        "room_held_until": held_until,
        "unready_since": unready_since,
        "retry_at": entry.retry_at,
        "failed_starts": None if phase == "Running" else entry.failed_starts,
        "term": before.term,
        "price": entry.price if facts or entry.grant else before.price,
        "admitted_value": entry.admitted_value,
        "snssai": tenancy.snssais.owned.get(entry.key),
        "imsis": tenancy.subscribers.kept_by(of, entry.grant) or None,
        "devices": attachment.counts if attachment else None,
        "quota": tenancy.tenant(entry.key[0]).in_force,
        "surcharge": state.cluster.surcharges.surprise(of),
        "volume_nodes": None if confined is None else sorted(confined),
        "nomination": entry.nomination,
        "preempted_for": entry.preempted_for,
        "set_aside": entry.set_aside,
        "endpoints": endpoints_of(entry, state, starting=unready_since is not None),
    }
    drift = _drift(of, facts) if facts else _Drift.NONE
    if fields != vars(before):  # much cheaper than building the model to compare it
        requoted = entry.price and before.price and fields | {"price": before.price} == vars(before)
        drift = max(drift, _Drift.FAR) if requoted else _Drift.NEWS
    return _Draft(fields, facts, drift)


def _change(entry: Entry, draft: _Draft, state: CycleState, in_crowd: bool) -> SliceChange:
    of, before = entry.slice, entry.slice.status
    recorded = figures.undated(before)
    conditions, news = _restated(of, recorded, draft.facts, state.now)
    figures_at = None
    if in_crowd and (with_figures := [*filter(figures.has_figures, conditions)]):
        unchanged = all(condition in recorded for condition in with_figures)
        figures_at = (unchanged and before.figures_at) or state.second
        conditions = figures.dated(conditions, figures_at)
    events = tuple(Event(e.reason, sentences(e.message), e.warning) for e in entry.events + news)
    status = SliceStatus.model_validate(
        draft.fields | {"conditions": conditions, "figures_at": figures_at}
    )
    return SliceChange(
        status,
        entry.takes_capacity and entry.grant is not None,
        events,
        entry.eviction.reason if entry.eviction else "",
        _urgency(before, status, draft.drift),
    )


def _urgency(before: SliceStatus, after: SliceStatus, drift: _Drift) -> Urgency:
    if drift is not _Drift.NEWS:
        return Urgency.FIGURES
    if any(getattr(before, field) != getattr(after, field) for field in _OF_ROOM):
        return Urgency.ROOM
    return Urgency.RUNNING if after.granted else Urgency.ANSWER


@per_object
def _standing_answer(of: Slice) -> Refusal | None:
    """What an earlier pass refused it, which stays if this pass has had no time for the slice."""
    told = answer_to_spec(of, "Admitted")
    if not told or told.status != "False" or told.reason in NOT_COMPETING:
        return None
    message = told.message.removesuffix(figures.date_note(of.status.figures_at))
    return Refusal(QuotedReason(told.reason), message, never=of.status.phase == "Rejected")


def _as_told(refusal: Refusal, entry: Entry, state: CycleState) -> Refusal:
    # Nothing is too large for good while the size of one of its nodes is not known.
    if entry.requested and refusal.reason == Reason.EXCEEDS_CAPACITY:
        sites = state.cluster.sites_in(entry.requested.demands)
        if unknown := [site.name for site in sites if not site.measured]:
            message = f"the capacity of node {unknown[0]} is not known now"
            refusal = Refusal(Reason.NODES_UNAVAILABLE, message)
    refusal = _with_reach(refusal, entry, entry.requested)
    if refusal is not OUT_OF_TIME:
        refusal = _followed_by(refusal, *_on_time(entry, state))
    if entry.reserved and entry.held_until:
        held = f"room is being held for it until {timestamp(entry.held_until)} at the latest"
        return _followed_by(refusal, held)
    return refusal


def _competes_anew_at(entry: Entry) -> datetime | None:
    """A refused booking may preempt once its window opens, and expires when that closes."""
    return (entry.wanted.opens or entry.wanted.end) if entry.wanted.start else None


def _on_time(entry: Entry, state: CycleState) -> Iterator[str]:
    """What a refused slice has of time, and what it could have."""
    if entry.wants_other_time and (end := entry.term.end):
        yield f"its rental still ends at {timestamp(end)}"
    if entry.competes and (other := entry.other_time):
        if opens := entry.wanted.opens:
            lead = state.policy.booking_lead
            yield f"it needs its room from {timestamp(opens)}, {lead} before its start"
        if other.start:
            yield f"the earliest start that fits is {timestamp(other.start)}"
        elif other.end:
            yield f"room is booked later on: a rental that ends by {timestamp(other.end)} would fit"
        else:
            yield NO_LATER_START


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
    entry: Entry,
    grant: Grant,
    refusal: Refusal | None,
    attachment: Attachment | None,
    state: CycleState,
) -> tuple[Phase, Sequence[_Fact], bool]:
    """The phase, the conditions unless they are as recorded, and whether a pod is overdue."""
    stalled = stalled_share(entry, state)
    lost = entry.shortfall and _shares_lost(entry, entry.shortfall)
    unready = lost or cut_off_share(entry, state) or stalled or impairment(entry, state)
    refusal = refusal or entry.outdated
    offered = state.snapshot.classes.get(grant.slice_class)
    driver = offered.spec.radio if offered else None
    facts = _admitted_facts(
        *(entry.slice, grant, entry.allocations, entry.value, entry.priority, unready, refusal),
        driver,
        "",
        attachment,
    )
    if not unready:
        return "Running", facts, False
    ran = entry.slice.status.phase in ("Running", "Degraded") and not entry.takes_capacity
    phase: Phase = "Admitted" if unready.reason == STARTING and not ran else "Degraded"
    return phase, facts, stalled is not None


def _describe_booked(
    entry: Entry, grant: Grant, refusal: Refusal | None, state: CycleState
) -> Sequence[_Fact]:
    start, opens, end = entry.term
    assert start and opens and end, "a booking has a window"
    if entry.shortfall:
        unready = _shares_lost(entry, entry.shortfall)
    elif opens <= state.now:
        unready = Refusal(Reason.AWAITING_ROOM, "earlier pods in its room have yet to stop")
    elif refused := foreseen_refusal(entry, state):
        unready = refused
    else:
        unready = Refusal(Reason.BOOKED, f"its pods start at {timestamp(opens)}")
    offered = state.snapshot.classes.get(grant.slice_class)
    return _admitted_facts(
        *(entry.slice, grant, entry.allocations, entry.value, entry.priority, unready, refusal),
        offered.spec.radio if offered else None,
        f"booked from {timestamp(start)} until {timestamp(end)}",
        None,
    )


def _shares_lost(entry: Entry, shortfall: Refusal) -> Refusal:
    if shortfall is OUT_OF_TIME:
        told = find_condition(figures.undated(entry.slice.status), "Ready")
        if told and told.reason == Reason.SHARES_LOST:
            return Refusal(Reason.SHARES_LOST, told.message)
        return Refusal(Reason.SHARES_LOST, sentences("it has lost shares", shortfall.message))
    whole = entry.grant.whole if entry.grant and shortfall.reason in NO_CAPACITY else {}
    survives = any(share.place in whole for share in entry.allocations)
    where = " on a node that has none of its replicas" * survives
    message = sentences(f"lost shares cannot be placed again{where}", shortfall.message)
    return Refusal(Reason.SHARES_LOST, message)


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
    booked: str,
    attachment: Attachment | None,
) -> Sequence[_Fact]:
    """Empty if they are just the recorded conditions."""
    described = describe_shares(shares, grant.type)
    granted = sentences(booked, described, *_ceilings(of.spec, value, priority))
    reason = Reason.BOOKED if booked else Reason.ADMITTED
    facts = [_Fact("Admitted", True, reason, granted, announce=True)]
    if unready:
        announce = unready.reason not in UNANNOUNCED
        facts.append(_Fact("Ready", False, unready.reason, unready.message, announce, warning=True))
    else:
        facts.append(_Fact("Ready", True, Reason.RUNNING, "all its shares are in force"))

    before = refusal and find_condition(figures.undated(of.status), "UpToDate")
    answered = before and before.observed_generation == of.metadata.generation
    put_off = refusal and refusal.reason == Reason.DEFERRED
    if put_off and before and answered and before.status == "False":
        facts.append(_Fact("UpToDate", False, QuotedReason(before.reason), before.message))
    elif refusal and refusal.reason == Reason.RESIZING:  # the edit has its own Event
        facts.append(_Fact("UpToDate", False, refusal.reason, refusal.message))
    elif refusal:
        kept = sentences(KEEPS, refusal.message)
        facts.append(_Fact("UpToDate", False, refusal.reason, kept, announce=True, warning=True))
    else:
        facts.append(_Fact("UpToDate", True, Reason.GRANTED, "it has what its spec asks for"))

    if held := guarantee(shares, driver, grant.asked or ()):
        facts.append(_Fact("Enforced", *held, announce=not held.holds, warning=True))
    if attachment:  # devices come and go, so this is no Event
        facts.append(
            _Fact(DEVICES_ATTACHED, attachment.holds, attachment.reason, attachment.message)
        )
    return () if _drift(of, facts) is _Drift.NONE else facts


@per_object
def _describe_waiting(
    of: Slice, refusal: Refusal, eviction: Refusal | None, value: float, priority: int
) -> tuple[Phase, Sequence[_Fact]]:
    told = _followed_by(refusal, *_ceilings(of.spec, value, priority))
    announce, warning = not eviction, told.never or told.reason == Reason.SET_ASIDE
    facts = [
        _Fact("Admitted", False, told.reason, told.message, announce, warning, told.equivalents),
        _Fact("Ready", False, Reason.NOT_ADMITTED, "it holds no room"),
    ]
    if why := eviction or find_condition(of.status.conditions, "Evicted"):
        facts.append(_Fact("Evicted", True, QuotedReason(why.reason), why.message))
    if refusal.reason == Reason.EXPIRED:
        return "Expired", facts
    return "Rejected" if refusal.never else "Pending", facts


def _restated(
    of: Slice, recorded: list[Condition], facts: Sequence[_Fact], now: datetime
) -> tuple[list[Condition], list[Event]]:
    """The slice's new conditions, and an Event for each change that its tenant should hear of."""
    if not facts:
        return recorded, []
    generation, conditions, events = of.metadata.generation, [], []
    for fact in facts:
        kind, holds, reason, message, announce, warning, _ = fact
        before = find_condition(recorded, kind)
        if before and _drift_of(before, fact, generation) is _Drift.NONE:
            conditions.append(before)
            continue
        conditions.append(
            observe(
                recorded, kind, holds, reason, sentences(message), generation=generation, now=now
            )
        )
        if announce and not (before and before.status == str(holds) and _implies(before, reason)):
            events.append(Event(reason, message, warning))
    return conditions, events


def _implies(condition: Condition, reason: str) -> bool:
    """A slice that was outbid has heard that there is no room for it."""
    outbid = condition.reason == Reason.OUTBID
    return condition.reason == reason or (outbid and reason in NO_CAPACITY)


@per_object
def _drift(of: Slice, facts: Sequence[_Fact]) -> _Drift:
    recorded, generation = of.status.conditions, of.metadata.generation
    if len(recorded) != len(facts):
        return _Drift.NEWS
    note = figures.date_note(of.status.figures_at)
    pairs = zip(recorded, facts, strict=True)
    return max([_drift_of(condition, fact, generation, note) for condition, fact in pairs])


def _drift_of(condition: Condition, fact: _Fact, generation: int, note: str = "") -> _Drift:
    """`note` dates the condition's figures. Without it they claim to be the present ones."""
    kind = condition.type, condition.status, condition.observed_generation
    if kind != (fact.type, condition_status(fact.holds), generation):
        return _Drift.NEWS
    said = condition.message.removesuffix(note)
    if condition.reason == fact.reason:
        wordings = [sentences(fact.message)]
    else:
        wordings = [same.message for same in fact.equivalents if same.reason == condition.reason]
    if said in wordings:
        return _Drift.NONE
    # Whoever would fit in room that came free is outbid, and is short of room again a pass later.
    outbid_now = fact.reason == Reason.OUTBID and condition.reason in NO_CAPACITY
    if not (figures.has_figures(condition) and (outbid_now or _implies(condition, fact.reason))):
        return _Drift.NEWS
    near = note and any(figures.is_near(said, wording) for wording in wordings)
    return _Drift.SLIGHT if near else _Drift.FAR


def _ceilings(spec: SliceSpec, value: float, priority: int) -> Iterator[str]:
    if value != spec.value:
        yield f"its value counts as {figure(value)}, the namespace's ceiling"
    if priority > spec.priority:
        yield f"its priority counts as {priority}, the highest in its bundle"
    elif priority != spec.priority:
        yield f"its priority counts as {priority}, the namespace's ceiling"
