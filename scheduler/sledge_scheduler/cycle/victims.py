"""Who gives way: the lowest priorities that suffice and, among those, the least value."""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from sledge_scheduler.cycle.draft import Draft
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.eviction import least_loss


class Need(NamedTuple):
    """An amount that must be freed, and the most that each slice's leaving can free of it."""

    amount: float
    frees: Mapping[SliceKey, float]


def choose_victims(
    candidates: Sequence[Draft],
    needs: Sequence[Need],
    suffices: Callable[[frozenset[SliceKey]], bool],
    state: CycleState,
) -> list[Draft] | None:
    """None if not even all the candidates suffice."""

    def up_to(priority: int) -> frozenset[SliceKey]:
        return frozenset(each.key for each in candidates if each.priority <= priority)

    priorities = sorted({each.priority for each in candidates})
    if not priorities or not suffices(up_to(priorities[-1])):
        return None
    level = bisect_left(priorities[:-1], True, key=lambda priority: suffices(up_to(priority)))
    keys = sorted(up_to(priorities[level]))
    chosen = least_loss(
        losses=[state.loss(state.drafts[key]) for key in keys],
        needs=[(need.amount, [need.frees.get(key, 0.0) for key in keys]) for need in needs],
        suffices=lambda indices: suffices(frozenset(keys[index] for index in indices)),
    )
    return [state.drafts[keys[index]] for index in sorted(chosen)]
