"""The cheapest set of running slices whose leaving is enough.

Only the caller can say whether a set is enough. Linear needs point the search the right way, and
each set that proves too small rules out all its subsets.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence

from sledge_solver.deadline import Deadline
from sledge_solver.lp.highs import LinearModel
from sledge_solver.tolerances import FEASIBILITY

# Past either of these the best set so far is used.
MOST_TRIALS = 2000
MOST_SECONDS = 5.0

_SLACK = FEASIBILITY  # needs are sums of floats; they must never rule out a set that is enough


def least_loss(
    losses: Sequence[float],
    needs: Sequence[tuple[float, Sequence[float]]],
    suffices: Callable[[frozenset[int]], bool],
) -> frozenset[int]:
    """Indices into `losses`. Each need is an amount, and how much of it each candidate frees.

    A set that suffices must meet every need, and still suffice with more members. All candidates
    together must suffice.
    """
    known: dict[frozenset[int], bool] = {}

    def enough(chosen: frozenset[int]) -> bool:
        if chosen not in known:
            known[chosen] = _meets(needs, chosen) and suffices(chosen)
        return known[chosen]

    def loss(chosen: frozenset[int]) -> float:
        return math.fsum(losses[index] for index in chosen)

    def spared(chosen: frozenset[int]) -> frozenset[int]:
        """Less those that it is enough without, the dearest first."""
        for index in reversed(cheapest_first):
            if index in chosen and not deadline.expired and enough(chosen - {index}):
                chosen -= {index}
        return chosen

    everyone = frozenset(range(len(losses)))
    cheapest_first = sorted(everyone, key=lambda index: (losses[index], index))
    deadline = Deadline(MOST_SECONDS)
    count = bisect_left(
        range(len(losses)), True, key=lambda n: enough(frozenset(cheapest_first[:n]))
    )
    best = spared(frozenset(cheapest_first[:count]))
    if loss(best) <= min(losses):
        return best

    model = LinearModel()
    evict = model.variables(len(losses), integer=True)
    scale = loss(best)
    model.maximise((evict[index], -min(losses[index] / scale, 2)) for index in everyone)
    for amount, frees in needs:
        freed = ((evict[i], min(frees[i] / amount, 1)) for i in everyone)
        model.row(freed, lower=1 - _SLACK, name="frees_enough")
    limit = len(known) + MOST_TRIALS
    while len(known) < limit and (values := model.solve(deadline).values) is not None:
        chosen = frozenset(index for index in everyone if values[evict[index]] > 0.5)
        if loss(chosen) >= loss(best):
            break
        if enough(chosen):
            return spared(chosen)
        for index in cheapest_first:
            if not deadline.expired and not enough(chosen | {index}):
                chosen |= {index}
        model.row(((evict[index], 1) for index in everyone - chosen), lower=1, name="no_good_cut")
    return best


def _meets(needs: Sequence[tuple[float, Sequence[float]]], chosen: frozenset[int]) -> bool:
    return all(sum(frees[i] for i in chosen) >= amount * (1 - _SLACK) for amount, frees in needs)
