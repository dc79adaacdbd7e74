"""A pass that goes on without some slices, for the operator's search for one that breaks passes.

`decide` sees each of them as set aside. Where even that fails, it sees only a bare copy, which
holds the same room and ends at the same time.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from sledge_api.fields import find_condition
from sledge_api.policy import Policy
from sledge_api.slice import Demand, Grant, SetAside, Slice, SliceSpec, SliceStatus
from sledge_scheduler.cycle.aside import is_only_slow
from sledge_scheduler.cycle.state import Solver
from sledge_scheduler.decide import decide
from sledge_scheduler.decision import Decision, SliceChange
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot

_WHILE = timedelta(minutes=1)


@dataclass(frozen=True, slots=True)
class Sidelined:
    verdicts: Mapping[SliceKey, SetAside] = field(default_factory=dict)  # to be recorded
    held_back: frozenset[SliceKey] = frozenset()  # statuses stay, unless they open or lose shares
    bare: frozenset[SliceKey] = frozenset()  # each is also set aside or held back


def decide_without(
    sidelined: Sidelined, snapshot: Snapshot, policy: Policy, now: datetime, solver: Solver
) -> Decision:
    keys = {*sidelined.verdicts, *sidelined.held_back, *sidelined.bare} & snapshot.slices.keys()
    if not keys:
        return decide(snapshot, policy, now, solver)
    # A bare copy cannot be moved, so one that would be waits as a suspect does.
    movable = {
        key for key in keys & sidelined.bare if is_only_slow(snapshot.slices[key].status.set_aside)
    }
    sidelined = replace(
        sidelined, held_back=sidelined.held_back | (movable - sidelined.verdicts.keys())
    )
    shown = {key: _as_shown(key, snapshot.slices[key], sidelined, now) for key in keys}
    decision = decide(replace(snapshot, slices=snapshot.slices | shown), policy, now, solver)
    changes = dict(decision.slices)
    for key in keys & changes.keys():
        if change := _as_recorded(key, snapshot.slices[key], changes.pop(key), sidelined):
            changes[key] = change
    return replace(decision, slices=changes)


def _as_shown(key: SliceKey, of: Slice, sidelined: Sidelined, now: datetime) -> Slice:
    record = sidelined.verdicts.get(key, of.status.set_aside)
    if key in sidelined.held_back:
        cause = "a pass that it was part of failed"
        generation = of.metadata.generation
        record = SetAside(cause=cause, until=now + _WHILE, times=0, generation=generation)
    status = of.status.model_copy(update={"set_aside": record})
    if key not in sidelined.bare:
        return of.model_copy(update={"status": status})
    return of.model_copy(update={"spec": _bare_spec(of), "status": _bare_status(status)})


def _bare_spec(of: Slice) -> SliceSpec:
    """It lists the slice's IMSIs, which so stay its namespace's."""
    kept = "slice_class", "value", "start", "duration", "priority", "suspend", "bundle"
    return SliceSpec.model_construct(
        demands=[Demand.model_construct(zone=of.spec.demands[0].place, gips=1.0)],
        parameters={"imsis": of.status.imsis or []},
        **{name: getattr(of.spec, name) for name in kept},
    )


def _bare_status(status: SliceStatus) -> SliceStatus:
    grant = status.granted
    return _with_grant(
        status, grant and grant.model_copy(update={"workload": None, "parameters": {}})
    )


def _with_grant(status: SliceStatus, grant: Grant | None) -> SliceStatus:
    if booking := status.booking:
        return status.model_copy(update={"booking": booking.model_copy(update={"grant": grant})})
    return status.model_copy(update={"grant": grant})


def _as_recorded(
    key: SliceKey, of: Slice, change: SliceChange, sidelined: Sidelined
) -> SliceChange | None:
    status = change.status
    if key in sidelined.bare and status.granted:
        status = _with_what_was_hidden(status, of.status)
    if key in sidelined.held_back:
        ends = status.phase == "Expired" and of.status.phase != "Expired"
        opens = status.allocations and not of.status.allocations
        if len(status.shares) == len(of.status.shares) and not (ends or opens):
            return None
        status = status.model_copy(update={"set_aside": of.status.set_aside})
    return None if status == of.status else replace(change, status=status)


def _with_what_was_hidden(decided: SliceStatus, before: SliceStatus) -> SliceStatus:
    """A bare copy has no pods, so it tells only whether shares are lost or out of reach."""
    hidden = "endpoints", "surcharge", "volume_nodes", "unready_since", "failed_starts"
    kept = {name: getattr(before, name) for name in hidden}
    if decided.phase == "Running" and (ready := find_condition(before.conditions, "Ready")):
        conditions = [ready if fact.type == "Ready" else fact for fact in decided.conditions]
        kept |= {"phase": "Admitted" if before.booking else before.phase, "conditions": conditions}
    return _with_grant(decided.model_copy(update=kept), before.granted)
