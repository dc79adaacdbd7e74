"""Slices that were restored without their statuses get back what they held.

They go before all that wait, and pay no price. A backup is restored object by object, so a slice
that was only waiting may have come first and taken their room or their IMSIs. It then gives those
up again. A slice that was not in the backup never does.
"""

from sledge_api.held import Held
from sledge_api.reasons import NOT_COMPETING, Reason
from sledge_api.slice import Grant
from sledge_scheduler.cycle.batch import admit_alone
from sledge_scheduler.cycle.candidate import Candidate, Group, groups_of
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.future_capacity import FutureCapacity
from sledge_scheduler.cycle.preemption import AWAITS, lacks_capacity, make_room
from sledge_scheduler.cycle.request import is_granted, requested_grant
from sledge_scheduler.cycle.state import CycleState

_GAVE_WAY = "what it took was held by a slice which has been restored from a backup"
# These refuse an edit, and so say nothing against what was granted before it.
_OF_AN_EDIT = {
    Reason.INVALID_SPEC,
    Reason.INVALID_PARAMETERS,
    Reason.DURATION_NOT_ALLOWED,
    Reason.VOLUME_UNAVAILABLE,
}


def serve_restored(state: CycleState) -> None:
    if not state.snapshot.observed.restored:
        return
    entries = state.entries.values()
    restored = [(entry, held) for entry in entries if (held := _backup(entry, state))]
    _return_imsis(restored, state)
    claimants = [
        Candidate(entry, grant) for entry, held in restored if (grant := _claim(entry, held, state))
    ]
    for group in sorted(groups_of(claimants), key=lambda group: -group.value):
        bundle = group[0].requested.bundle
        if not bundle or len(group) == bundle.size:
            with state.isolating(*group.entries):
                _serve(group, state)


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
    grant = requested_grant(as_granted, state.snapshot, state.cluster.zones, limited)
    if not isinstance(grant, Grant) or entry.reach(grant).fault:
        return None
    # Its volumes may rule out the demands of an edit, which are not those that it held.
    if isinstance(fitted := entry.volumes.fitted(as_granted, grant), Grant):
        grant = fitted
    return grant.model_copy(update={"demands": held.demands, "whole": held.whole})


def _serve(group: Group, state: CycleState) -> None:
    """A group that cannot have its room even so is left to compete like any other."""
    state.by_value_alone = False
    refused_edits = [entry.refusal for entry in group.entries]
    admit_alone(group, state)
    if group.is_admitted:
        for (entry, grant), refusal in zip(group, refused_edits, strict=True):
            held = _backup(entry, state)
            entry.admitted_value = (held and held.value) or entry.admitted_value
            entry.refusal = refusal
            if is_granted(entry.slice, grant):
                entry.requested = None
        return

    def was_waiting(other: Entry) -> bool:
        held = _backup(other, state)
        return held is not None and not held.demands

    made = lacks_capacity(group) and make_room(
        group, FutureCapacity(state), state, frozenset(), was_waiting
    )
    if made:
        for victim in made.victims:
            victim.evict(Reason.PREEMPTED, _GAVE_WAY)
        group.reserve(made.shares, AWAITS, state)
        for entry in group.entries:
            entry.withdraw(AWAITS)
