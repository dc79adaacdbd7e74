"""Requests' values in the form that a floating-point solver can tell apart.

Values may differ by a factor of 1e15, while HiGHS sees only about nine digits and stops at its own
tolerance. This is objective scaling. Values become whole multiples of their greatest common
divisor, so that sets compare exactly and a bound can be rounded down to the next whole point.
Values so small that they only break ties are raised, as in lexicographic optimisation by weights.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from fractions import Fraction
from itertools import accumulate

import numpy as np

from sledge_solver.decimals import exact
from sledge_solver.instance.arrays import Floats
from sledge_solver.tolerances import BOUND_ERROR, FEASIBILITY, LARGEST_COEFFICIENT


class ObjectiveScale:
    """Values as whole numbers of points, which rank all sets of requests as the values do."""

    def __init__(self, values: Floats, *, close_gaps: bool) -> None:
        self._values = [Fraction(exact(max(value, 0.0))) for value in values.tolist()]
        fractions = _with_gaps_closed(self._values) if close_gaps else self._values
        self._is_raised = fractions != self._values
        self._point = _common_divisor(fractions) or Fraction(1)
        self._points = [int(fraction / self._point) for fraction in fractions]
        self._scale = max(Fraction(max(self._points, default=0), LARGEST_COEFFICIENT), Fraction(1))
        self.coefficients: Floats = np.array([float(p / self._scale) for p in self._points])
        self.total = sum(self._points)

    def of(self, chosen: Iterable[int]) -> int:
        return sum(self._points[index] for index in chosen)

    def ceiling(self, solver_bound: float) -> int:
        """The most points that a set can have, given a bound in terms of the coefficients."""
        if not math.isfinite(solver_bound):
            return self.total if solver_bound > 0 else 0
        padded = solver_bound * (1 + BOUND_ERROR) + FEASIBILITY
        return min(math.floor(Fraction(padded) * self._scale), self.total)

    def is_within(self, points: int, ceiling: int, gap: float) -> bool:
        """Whether the gap is met. Below the solver's own error, no search could narrow it."""
        return points >= ceiling or points / ceiling >= 1 - max(gap, 3 * BOUND_ERROR)

    def bound(self, ceiling: int, chosen: Collection[int]) -> float:
        """No less than the value of any set with up to so many points, which `chosen` is below."""
        most = ceiling * self._point
        if self._is_raised:
            # Points overstate raised values, so it is closer to count from what `chosen` is worth.
            lead = ceiling - self.of(chosen)
            gain = (lead + 2 * self._below_first_tier_in_reach(lead)) * self._point
            most = min(most, sum(self._values[index] for index in chosen) + gain)
        return float(most)

    def _below_first_tier_in_reach(self, lead: int) -> int:
        """A tier is the values raised by one factor. A set that is at most `lead` points ahead of
        another ties with it in each tier whose least difference, less all below, exceeds that."""
        tiers = defaultdict(list)
        for points, value in zip(self._points, self._values, strict=True):
            if value:
                tiers[points / value].append(points)
        below = self.total
        for _, members in sorted(tiers.items()):
            below -= sum(members)
            if math.gcd(*members) - below <= lead:
                break
        return below


def _common_divisor(fractions: list[Fraction]) -> Fraction:
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    return Fraction(math.gcd(*(int(each * denominator) for each in fractions)), denominator)


def _with_gaps_closed(values: list[Fraction]) -> list[Fraction]:
    """Raise small values that all together count for less than any difference among the large.

    They only break ties, and do so just as well when they are not 1e15 times smaller.
    """
    order = sorted((i for i, value in enumerate(values) if value), key=values.__getitem__)
    if not order or values[order[-1]] <= LARGEST_COEFFICIENT * values[order[0]]:
        return values
    below = [Fraction(0), *accumulate(values[index] for index in order)]
    raised, factor, divisor = list(values), 1, Fraction(0)
    for rank in reversed(range(len(order))):
        value = raised[order[rank]] = values[order[rank]] * factor
        divisor = _common_divisor([divisor, value])
        while 0 < below[rank] * factor * 10 < divisor:
            factor *= 10
    return raised
