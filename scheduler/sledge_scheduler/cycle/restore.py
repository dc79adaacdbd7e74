"""Slices that were restored without their statuses get back what they held.

They go before all that wait, and pay no price. A backup is restored object by object, so a slice
that was only waiting may have come first and taken their room or their IMSIs. It then gives those
up again. A slice that was not in the backup never does.
"""

from collections.abc import Mapping

from sledge_api.held import Held
from sledge_api.reasons import NOT_COMPETING, Reason, Refusal
from sledge_api.slice import Grant
from sledge_scheduler.cycle.batch import admit_alone
from sledge_scheduler.cycle.candidate import Candidate, Group, groups_of
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.making_room import Claim, RoomMaker, lacks_capacity
from sledge_scheduler.cycle.promises import AWAITS, Promise
from sledge_scheduler.cycle.request import is_granted, requested_grant
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.snapshot.objects import SliceKey

_GAVE_WAY = "what it took was held by a slice which has been restored from a backup"
# These refuse an edit, and so say nothing against what was granted before it.
_OF_AN_EDIT = {
    Reason.INVALID_SPEC,
    Reason.INVALID_PARAMETERS,
    Reason.DURATION_NOT_ALLOWED,
    Reason.VOLUME_UNAVAILABLE,
}


def serve_restored(state: CycleState, maker: RoomMaker) -> None:
    if not state.snapshot.observed.restored:
        return
    entries = state.entries.values()
    restored = [(entry, held) for entry in entries if (held := _backup(entry, state))]
    _return_imsis(restored, state)
    claimants = [
        Candidate(entry, grant) for entry, held in restored if (grant := _claim(entry, held, state))
    ]
    # One that has gone on to preempt by its priority stays on that way.
    groups = [g for g in groups_of(claimants) if _is_whole(g) and not g[0].entry.nomination]
    refused_edits = {entry.key: entry.refusal for entry, _ in claimants}
    promises = maker.promises
    for group in groups:
        promises.recall(group, "Restore")
    for group in sorted(groups, key=lambda group: -group.value):
        promise = promises.of(group[0].entry)
        if state.gets_turn(*group.entries):
            with state.isolating(*group.entries), promises.lifted([promise] if promise else []):
                _serve(group, promise, refused_edits, state, maker)
        if promise := promises.of(group[0].entry):
            _await_room(promise)


def _is_whole(group: Group) -> bool:
    bundle = group[0].requested.bundle
    return not bundle or len(group) == bundle.size


def _backup(entry: Entry, state: CycleState) -> Held | None:
    return state.snapshot.observed.restored.get(entry.slice.metadata.uid)


def _return_imsis(restored: list[tuple[Entry, Held]], state: CycleState) -> None:
    owners = {imsi: entry for entry, held in restored for imsi in held.imsis}
    for entry, held in restored:
        taken = set(entry.slice.status.imsis or ()).difference(held.imsis) & owners.keys()
        for imsi in taken:
            if (namespace := owners[imsi].key[0]) != entry.key[0]:
                state.tenancy.subscribers.hand_back(imsi, namespace)
                if entry.grant and imsi in entry.grant.imsis:
                    entry.evict(Reason.PREEMPTED, _GAVE_WAY)


def _claim(entry: Entry, held: Held, state: CycleState) -> Grant | None:
    """The grant that it had, unless it has that again, rests, or was edited or evicted since."""
    of = entry.slice
    rests = entry.refusal and entry.refusal.reason in NOT_COMPETING - _OF_AN_EDIT
    is_spent = of.metadata.generation > 1 or entry.recorded("Evicted") or entry.eviction
    if not held.demands or entry.grant or rests or is_spent:
        return None
    as_granted = of.model_copy(update={"spec": held.as_granted(of.spec)})
    limited = state.tenancy.tenant(entry.key[0]).limits
    grant = requested_grant(
        as_granted, state.snapshot, state.cluster.zones, limited, state.geography
    )
    if not isinstance(grant, Grant) or entry.reach(grant).fault:
        return None
    # Its volumes may rule out the demands of an edit, which are not those that it held.
    if isinstance(fitted := entry.volumes.fitted(as_granted, grant), Grant):
        grant = fitted
    if grant.demands != held.demands:  # what it held did not come from these circles and rates
        grant = grant.model_copy(update={"asked": None, "sites": None})
    return grant.model_copy(update={"demands": held.demands, "whole": held.whole})


def _serve(
    group: Group,
    promise: Promise | None,
    refused_edits: Mapping[SliceKey, Refusal | None],
    state: CycleState,
    maker: RoomMaker,
) -> None:
    """A group that cannot have its room even so is left to compete like any other."""
    state.by_value_alone = False
    admit_alone(group, state)
    if group.is_admitted:
        for entry, grant in group:
            held = _backup(entry, state)
            entry.admitted_value = (held and held.value) or entry.admitted_value
            if entry.requested and not is_granted(entry.slice, grant):
                entry.ask(entry.requested)
            else:
                entry.ask_for_nothing()
            if refusal := refused_edits[entry.key]:
                entry.refuse(refusal)
        return

    if group.key in state.turns.deferred:  # which is no reason to give up its promise
        return

    def was_waiting(other: Entry) -> bool:
        held = _backup(other, state)
        return held is not None and not held.demands

    claim = Claim(group, "Restore", was_waiting, lambda _: _GAVE_WAY)
    if not (lacks_capacity(group) and maker.make_room(claim, promise)) and promise:
        maker.promises.revoke(group)


def _await_room(promise: Promise) -> None:
    """What it is promised is what it held, so the request of its spec stays out of the queue."""
    for entry in promise.group.entries:
        if nomination := entry.nomination:
            entry.withdraw(AWAITS)
            entry.nominate(nomination, AWAITS)
