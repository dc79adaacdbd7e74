"""The independent parts of a batch: how they are found, share the time, and add up to one plan.

Branching on two unrelated knapsacks at once takes the product of their efforts, and apart only the
sum. Two requests are in one part if a chain of zones, interference domains, bundles or budgets
joins them. Presolve has already dropped the requests and the budgets that cannot matter.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import inf
from operator import itemgetter
from typing import NamedTuple, TypeVar

from sledge_solver.deadline import Deadline
from sledge_solver.decimals import exact, exactly
from sledge_solver.instance.linked import linked_sets
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.plan import Share

Work = TypeVar("Work")

_SHORTEST_TURN = 0.25  # seconds; in less a search only gets set up
_OVERHEAD = 30  # a part takes as long as so many more nodes or demands would


class Part(NamedTuple):
    batch: PresolvedBatch
    indices: Sequence[int]  # of its requests in the whole batch


class Outcome(NamedTuple):
    shares: Mapping[int, Sequence[Share]]  # by index of request
    bound: float


def independent_parts(batch: PresolvedBatch) -> list[Part]:
    links: list[Iterable[int]] = [group.requests for group in batch.zone_groups]
    links += [*batch.bundles, *(budget.weights for budget in batch.budgets)]
    sets = linked_sets(len(batch.requests), links)
    if len(sets) == 1:
        return [Part(batch, sets[0])]
    budgets = defaultdict(list)  # by their first request
    for budget in batch.budgets:
        budgets[min(budget.weights)].append(budget)
    return [
        Part(batch.only(indices, [b for index in indices for b in budgets.get(index, ())]), indices)
        for indices in sets
    ]


def in_turns(
    works: Iterable[Work], size: Callable[[Work], int], deadline: Deadline
) -> Iterator[tuple[Work, Deadline]]:
    """Each work with its share, by size, of the time that is left when its turn comes.

    The smallest go first: they seldom need their share, and the rest goes to the larger ones.
    Those whose shares are too short to be of use pool them, and draw turns until none is left.
    """
    queue = sorted(((size(work) + _OVERHEAD, work) for work in works), key=itemgetter(0))
    waiting, seconds = sum(weight for weight, _ in queue), deadline.left
    pooled = [weight for weight, _ in queue if seconds * weight / waiting < _SHORTEST_TURN]
    pool = _turn(deadline, sum(pooled) / max(waiting, 1))
    for place, (weight, work) in enumerate(queue):
        yield work, _turn(pool, 0.0) if place < len(pooled) else _turn(deadline, weight / waiting)
        waiting -= weight


def _turn(deadline: Deadline, fraction: float) -> Deadline:
    """That fraction of the time that is left, or the shortest turn if there is time for it."""
    left = deadline.left
    return deadline.part(max(fraction, _SHORTEST_TURN / left) if _SHORTEST_TURN < left < inf else 1)


@exactly
def added_up(parts: Sequence[Part], outcomes: Iterable[Outcome]) -> Outcome:
    """The parts' shares by index in the whole batch, and the sum of their bounds."""
    shares: dict[int, Sequence[Share]] = {}
    bound = exact(0)
    for (batch, indices), outcome in zip(parts, outcomes, strict=True):
        shares.update((indices[index], placed) for index, placed in outcome.shares.items())
        if outcome.bound > batch.value_of(outcome.shares):
            bound += exact(min(outcome.bound, batch.value_of(range(len(indices)))))
        else:  # summed as the plan's value is, so that proven parts make a proven whole
            bound += sum(exact(batch.values.item(index)) for index in outcome.shares)
    return Outcome(shares, float(bound))
