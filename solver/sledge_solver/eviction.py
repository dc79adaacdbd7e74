"""The cheapest set of running slices whose leaving is enough.

Only the caller can say whether a set is enough. Linear needs point the search the right way, and
each set that proves too small rules out all its subsets.

This is a covering knapsack problem. At the price at which a need is just met, most candidates are
so cheap or so dear that no better set could treat them otherwise. Only the rest, its *core*, are
searched.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Collection, Sequence

import numpy as np

from sledge_solver.deadline import Deadline, until_cutoff
from sledge_solver.instance.arrays import Floats
from sledge_solver.lp.cover import Cover
from sledge_solver.tolerances import CLEARLY, FEASIBILITY, SMALL

# Past either of these the best set so far is used.
MOST_TRIALS = 2000
MOST_SECONDS = 5.0

_FIRST_CORE = 64  # its best set narrows the core that a proof needs


def least_loss(
    losses: Sequence[float],
    needs: Sequence[tuple[float, Sequence[float]]],
    suffices: Callable[[frozenset[int]], bool],
) -> frozenset[int]:
    """Indices into `losses`. Each need is an amount, and how much of it each candidate frees.

    A set that suffices must meet every need, and still suffice with more members. All candidates
    together must suffice.
    """
    return _Search(losses, needs, suffices).best()


class _Search:
    def __init__(
        self,
        losses: Sequence[float],
        needs: Sequence[tuple[float, Sequence[float]]],
        suffices: Callable[[frozenset[int]], bool],
    ) -> None:
        self._losses, self._suffices = np.array(losses, float), suffices
        amounts = np.array([amount for amount, _ in needs], float)
        frees = np.array([frees for _, frees in needs], float).reshape(len(needs), len(losses))
        self._frees = np.minimum(frees, amounts[:, None])  # by need and candidate
        # Needs are sums of floats; they must never rule out a set that is enough.
        self._amounts = amounts - FEASIBILITY * self._frees.max(axis=1, initial=0.0)
        self._cheapest_first: list[int] = np.argsort(self._losses, kind="stable").tolist()
        self._deadline = Deadline(MOST_SECONDS)
        self._trials = 0

    def best(self) -> frozenset[int]:
        best = self._spared(self._shortest_start(self._cheapest_first))
        if self._loss(best) <= self._losses.min():
            return best
        # A set is at hand, so the search for a better one ends before its caller is cut off.
        self._deadline = Deadline(min(self._deadline.left, until_cutoff() / 2))
        bound, reduced = self._priced()
        by_doubt = np.argsort(np.abs(reduced), kind="stable")
        self._trials = 0
        if len(by_doubt) > _FIRST_CORE:
            best = self._improved(best, by_doubt[:_FIRST_CORE].tolist(), reduced, cuts=False)
        # To treat a candidate against its reduced loss costs that much above the bound.
        gap = self._loss(best) * (1 + CLEARLY) - bound - self._least_gain()
        if gap < 0:
            return best
        core = np.flatnonzero(np.abs(reduced) <= gap).tolist()
        return self._improved(best, core, reduced, cuts=True)

    def _loss(self, chosen: Collection[int]) -> float:
        return math.fsum(self._losses[[*chosen]])

    def _least_gain(self) -> float:
        """By how much a better set is better at least."""
        return float((self._losses == np.floor(self._losses)).all())

    def _surplus(self, chosen: Collection[int]) -> Floats:
        """By need, how much more than enough the set frees."""
        surplus: Floats = self._frees[:, [*chosen]].sum(axis=1) - self._amounts
        return surplus

    def _is_enough(self, chosen: frozenset[int]) -> bool:
        self._trials += 1
        return bool((self._surplus(chosen) >= 0).all()) and self._suffices(chosen)

    def _shortest_start(self, order: Sequence[int]) -> frozenset[int]:
        """The fewest from the start of `order` that are enough."""
        meets = (self._frees[:, order].cumsum(axis=1) >= self._amounts[:, None]).all(axis=0)
        count = int(meets.argmax()) + 1 if (self._amounts > 0).any() else 0

        def is_enough(count: int) -> bool:
            return self._is_enough(frozenset(order[:count]))

        if not is_enough(count):
            count = bisect_left(range(len(order)), True, count + 1, key=is_enough)
        return frozenset(order[:count])

    def _spared(self, chosen: frozenset[int]) -> frozenset[int]:
        """Less those that it is enough without, the dearest first."""
        surplus = self._surplus(chosen)
        for index in [index for index in reversed(self._cheapest_first) if index in chosen]:
            frees = self._frees[:, index]
            if (frees > surplus).any() or self._deadline.expired:
                continue
            if self._is_enough(fewer := chosen - {index}):
                chosen, surplus = fewer, surplus - frees
        return chosen

    def _priced(self) -> tuple[float, Floats]:
        """A bound on the loss, and each candidate's loss less the worth of what it frees.

        Any price of a need gives a bound. The best is that of the candidate that just meets it.
        """
        bound, reduced = 0.0, self._losses
        for amount, frees in zip(self._amounts, self._frees, strict=True):
            useful = np.flatnonzero(frees > SMALL)
            if amount <= 0 or not len(useful):
                continue
            prices = self._losses[useful] / frees[useful]
            rising = np.argsort(prices, kind="stable")
            last = min(int(frees[useful[rising]].cumsum().searchsorted(amount)), len(useful) - 1)
            net = self._losses - prices[rising[last]] * frees
            if (least := prices[rising[last]] * amount + net[net < 0].sum()) > bound:
                bound, reduced = float(least), net
        return bound, reduced

    def _improved(
        self, best: frozenset[int], core: list[int], reduced: Floats, *, cuts: bool
    ) -> frozenset[int]:
        """`best`, or a cheaper set that follows the reduced losses outside the core.

        With `cuts`, the search goes on past a set that meets the needs and is not enough.
        """
        sure = frozenset(np.flatnonzero(reduced < 0).tolist()).difference(core)
        if (scale := self._loss(best) - self._loss(sure)) <= 0:
            return best
        cover = Cover(self._losses[core] / scale)
        for lack, frees in zip(-self._surplus(sure), self._frees[:, core], strict=True):
            if frees.sum() < lack:
                return best
            if lack > 0:
                cover.require(frees / lack)
        while self._trials < MOST_TRIALS and (found := cover.cheapest(self._deadline)) is not None:
            chosen = sure.union(core[item] for item in found)
            if self._loss(chosen) >= self._loss(best):
                break
            if self._is_enough(chosen):
                return self._spared(chosen)
            if not cuts or (too_few := self._grown(chosen, set(core))).issuperset(core):
                break
            cover.require(np.array([index not in too_few for index in core], float))
        return best

    def _grown(self, chosen: frozenset[int], core: Collection[int]) -> frozenset[int]:
        """A set that is too small, with all of the core that leaves it so."""
        for index in self._cheapest_first:
            if index in core and index not in chosen and not self._deadline.expired:
                chosen = chosen if self._is_enough(more := chosen | {index}) else more
        return chosen
