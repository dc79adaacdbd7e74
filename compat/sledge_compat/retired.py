"""Functions of the first release that no code of today calls, on top of what replaced them."""

from collections.abc import Sequence

from sledge_scheduler.cycle.batch import admit_alone
from sledge_scheduler.cycle.contender import Contender, groups_of
from sledge_scheduler.cycle.held_room import HeldRoom
from sledge_scheduler.cycle.state import CycleState


def serve_starved(waiting: Sequence[Contender], state: CycleState) -> list[Contender]:
    """Admit, or hold room for, the slices that are overtaken. Returns those left to the batch."""
    groups, held = groups_of(waiting), HeldRoom(state)
    held.reserve(groups)
    rest = [each for group in groups if not held.is_for(group) for each in group]
    for group in groups:
        if held.is_for(group) and not group.is_admitted:
            admit_alone(group, state)
    held.record()
    return rest
