"""The answer for slices that are known not to fit, which needs no search."""

from collections.abc import Sequence

from sledge_scheduler.cycle.batch import admit_alone, obstacles
from sledge_scheduler.cycle.candidate import Group
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.decision import BatchSummary


def refuse_for_room(groups: Sequence[Group], state: CycleState) -> list[BatchSummary]:
    """Tell each what it lacks. The nodes are read once for them all."""
    if not groups:
        return []
    for group, own in zip(groups, obstacles(groups, state), strict=True):
        if own:
            group.refuse_each(own)
        else:
            admit_alone(group, state)
    return [BatchSummary(sum(map(len, groups)), 0.0, None, 0.0)]
