"""What a budget allows through any window, before and after a plan."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import pairwise

from sledge_solver.decimals import ZERO, exact
from sledge_solver.problem import ALWAYS, Budget, Request, Window


class Allowance:
    """Its callers run `exactly`."""

    def __init__(self, budget: Budget, winners: Mapping[str, Request]) -> None:
        self.budget, self._winners = budget, winners

    def limit(self, window: Window) -> float:
        """Return the least limit at any moment at which a request of this window counts."""
        if not self.budget.later:
            return max(self.budget.limit, 0.0)
        return min(limit for limit, _ in self._steps_in(window))

    def left(self, window: Window) -> float:
        """As `limit`, less what the plan's winners take at each moment."""
        return min(left for _, left in self._steps_in(window))

    def overdraft(self, members: Sequence[Request]) -> tuple[float, float] | None:
        """Return what these requests need together and what is left, when they first exceed it."""
        counted = [(self._counted(m.window), self.budget.weights.get(m.name, 0)) for m in members]
        for start, end in pairwise(sorted({moment for window, _ in counted for moment in window})):
            weight = sum(exact(own) for window, own in counted if window.is_open_at(start))
            if weight > exact(left := self.left(Window(start, end))):
                return float(weight), left
        return None

    def _counted(self, window: Window) -> Window:
        return ALWAYS if self.budget.for_good else window

    def _steps_in(self, window: Window) -> list[tuple[float, float]]:
        (start, end), (moments, steps) = self._counted(window), self._steps
        first = bisect_right(moments, start)
        return steps[first - 1 : max(first, bisect_left(moments, end))]

    @cached_property
    def _steps(self) -> tuple[list[float], list[tuple[float, float]]]:
        """The moments of change, and from each on the limit and what is left of it."""
        changes = defaultdict[float, Decimal](Decimal)
        for name, weight in self.budget.weights.items():
            if winner := self._winners.get(name):
                start, end = self._counted(winner.window)
                changes[start] += exact(weight)
                changes[end] -= exact(weight)
        limits = {-math.inf: self.budget.limit, **dict(self.budget.later)}
        moments = sorted({*limits, *changes} - {math.inf})
        steps, limit, used = [], self.budget.limit, ZERO
        for moment in moments:
            limit, used = limits.get(moment, limit), used + changes[moment]
            steps.append((max(limit, 0.0), float(max(exact(limit) - used, ZERO))))
        return moments, steps
