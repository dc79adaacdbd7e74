"""Slices that were restored without their statuses get back the room that they held.

They go before all that wait, and pay no price. A backup is restored object by object, so a slice
that was only waiting may have come first and taken the room. It then gives that up again.
"""

from sledge_api.held import RESTORE_WINDOW, Held
from sledge_api.reasons import Reason
from sledge_scheduler.cycle.batch import admit_alone
from sledge_scheduler.cycle.candidate import Candidate, Group, groups_of
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.future_capacity import FutureCapacity
from sledge_scheduler.cycle.preemption import AWAITS, lacks_capacity, make_room
from sledge_scheduler.cycle.request import is_granted
from sledge_scheduler.cycle.state import CycleState

_GAVE_WAY = "its room was that of a slice which has been restored from a backup"


def serve_restored(state: CycleState) -> None:
    if not state.snapshot.observed.restored:
        return
    claimants = [
        Candidate(
            entry, entry.requested.model_copy(update={"demands": held.demands, "whole": held.whole})
        )
        for entry in state.entries.values()
        if entry.requested and not (entry.grant or entry.recorded("Evicted"))
        if (held := _room_of(entry, state))
    ]
    for group in sorted(groups_of(claimants), key=lambda group: -group.value):
        bundle = group[0].requested.bundle
        if not bundle or len(group) == bundle.size:
            with state.isolating(*group.entries):
                _serve(group, state)


def _room_of(entry: Entry, state: CycleState) -> Held | None:
    held = state.snapshot.observed.restored.get(entry.slice.metadata.uid)
    return held if held and held.demands else None


def _serve(group: Group, state: CycleState) -> None:
    """A group that cannot have its room even so is left to compete like any other."""
    state.by_value_alone = False
    admit_alone(group, state)
    if group.is_admitted:
        for entry, grant in group:
            held = _room_of(entry, state)
            entry.admitted_value = (held and held.value) or entry.admitted_value
            if is_granted(entry.slice, grant):
                entry.requested = None
        return
    if not lacks_capacity(group):
        return
    came_with_it = (group[0].entry.slice.metadata.creation_timestamp or state.now) - RESTORE_WINDOW

    def took_its_room(other: Entry) -> bool:
        created = other.slice.metadata.creation_timestamp or state.now
        return created >= came_with_it and not _room_of(other, state)

    if made := make_room(group, FutureCapacity(state), state, frozenset(), took_its_room):
        for victim in made.victims:
            victim.evict(Reason.PREEMPTED, _GAVE_WAY)
        group.reserve(made.shares, AWAITS, state)
        for entry in group.entries:
            entry.withdraw(AWAITS)
