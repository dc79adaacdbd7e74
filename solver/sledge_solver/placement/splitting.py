"""Demands cut out of planned totals, where a share costs in proportion to its amount.

There it does not matter how a node's total is divided, so nodes are charged once for each class.
"""

from bisect import bisect_left, insort
from decimal import Decimal

import numpy as np

from sledge_solver.decimals import exact, rounded_down, rounded_up
from sledge_solver.instance.arrays import Floats
from sledge_solver.tolerances import SMALL

SLIVER = Decimal("0.1")  # of the largest share of the same demand


class PlannedTotals:
    """The planned amounts of one class, by bin, rounded down to so many digits."""

    def __init__(self, amounts: Floats, digits: int) -> None:
        bins = (amounts > SMALL).nonzero()[0]
        bins = bins[np.lexsort((-bins, amounts[bins]))]
        exponents = np.floor(np.log10(amounts[bins])).astype(int) - digits + 1
        mantissas = np.floor(amounts[bins] / 10.0**exponents).astype(int)
        # Bins are negated so that, of equal amounts, the first by name is taken first.
        self._piles = sorted(
            zip(
                map(Decimal.scaleb, map(Decimal, mantissas.tolist()), exponents.tolist()),
                (-bins).tolist(),
                strict=True,
            )
        )

    def cut(self, demand: float) -> dict[int, Decimal]:
        """The largest piles whole until one holds the rest, and that from the smallest such.

        The shares fall short of the demand if the piles run out. The caller runs `exactly`.
        """
        piles, need, shares = self._piles, exact(demand), {}
        while piles and piles[-1][0] < need:
            amount, bin_ = piles.pop(self._next_whole(need))
            shares[-bin_] = amount
            need -= amount
        if piles:
            tightest = piles[bisect_left(piles, (need,))][0]
            amount, bin_ = piles.pop(bisect_left(piles, (tightest, 1)) - 1)
            shares[-bin_] = last = exact(rounded_up(need))
            if amount > last:
                insort(piles, (exact(rounded_down(amount - last)), bin_))
        return shares

    def _next_whole(self, need: Decimal) -> int:
        """The largest pile, or a smaller one if that would leave a sliver to be placed."""
        largest = self._piles[-1][0]
        if need < largest * (1 + SLIVER):
            smaller = bisect_left(self._piles, (need - largest * SLIVER,)) - 1
            if smaller >= 0 and self._piles[smaller][0] >= largest * SLIVER:
                return smaller
        return -1
