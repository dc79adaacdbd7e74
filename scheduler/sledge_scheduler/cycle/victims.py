"""Who gives way: the lowest priorities that suffice and, among those, the least value."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.eviction import least_loss


class Need(NamedTuple):
    """An amount that must be freed, and the most that each slice's leaving can free of it."""

    amount: float
    frees: Mapping[SliceKey, float]


def choose_victims(
    candidates: Sequence[Entry],
    needs: Sequence[Need],
    suffices: Callable[[frozenset[SliceKey]], bool],
    state: CycleState,
    *,
    evicting: bool = True,
) -> list[Entry] | None:
    """None if not even all the candidates suffice.

    A slice puts its whole bundle's value at stake. When `evicting`, the bundle's other slices leave
    with it; otherwise only its own shares move.
    """
    units: dict[SliceKey, list[Entry]] = {}
    for each in candidates:
        unit = (evicting and state.running_mates(each)) or [each]
        units[unit[0].key] = unit

    one_tenant = len({key[0] for key in units}) == 1
    levels = {key: unit[0].priority if one_tenant else unit[0].rank for key, unit in units.items()}

    def up_to(priority: int) -> list[list[Entry]]:
        return [units[key] for key in sorted(units) if levels[key] <= priority]

    def enough(chosen: Iterable[list[Entry]]) -> bool:
        return suffices(frozenset(each.key for unit in chosen for each in unit))

    priorities = sorted(set(levels.values()))
    if not priorities or not enough(units.values()):
        return None
    level = bisect_left(priorities[:-1], True, key=lambda priority: enough(up_to(priority)))
    lowest = up_to(priorities[level])
    chosen = least_loss(
        losses=[sum(map(state.loss, state.running_mates(unit[0]) or unit)) for unit in lowest],
        needs=[
            (need.amount, [sum(need.frees.get(each.key, 0.0) for each in unit) for unit in lowest])
            for need in needs
        ],
        suffices=lambda indices: enough(lowest[index] for index in indices),
    )
    return [each for index in sorted(chosen) for each in lowest[index]]
