"""What a share costs, in exact decimal arithmetic.

A cost is a fixed part, a part in proportion to the amount, and a piecewise-linear curve. Placement
also needs its inverse, the largest amount that given free resources pay for. Both are worked out in
decimals, since a node that is exactly full must neither be refused nor overfilled by a rounding.
"""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

from sledge_solver.decimals import INFINITY, ZERO, exact, exactly, rounded_down
from sledge_solver.problem import NOTHING, Devices, Offer, Resources
from sledge_solver.tolerances import CURVE_GRAIN


def counted(devices: Devices, names: Sequence[str]) -> list[float]:
    """How many there are of each of these devices."""
    counts = dict(devices)
    return [counts.get(name, 0.0) for name in names]


class CostFunction:
    """What a share of an offer costs, as decimals. Its callers run `exactly`.

    Resources are known by number: those of `Resources`, and then `devices`.
    """

    __slots__ = ("_pieces", "curve", "linear")

    def __init__(self, offer: Offer, devices: Sequence[str] = ()) -> None:
        fixed: Sequence[float] = offer.per_share
        per_unit: Sequence[float] = offer.per_unit
        curve: Sequence[tuple[float, Sequence[float]]] = offer.curve
        if offer.devices and devices:
            fixed, none = [*fixed, *counted(offer.devices, devices)], [0.0] * len(devices)
            per_unit, curve = [*per_unit, *none], [(x, [*cost, *none]) for x, cost in curve]
        self.linear = [
            (resource, exact(fixed[resource]) if fixed[resource] else ZERO, exact(unit))
            for resource, unit in enumerate(per_unit)
            if unit or fixed[resource] or curve
        ]
        self.curve = [(exact(x), list(map(exact, cost))) for x, cost in curve] if curve else []
        self._pieces = [*pairwise([(ZERO, [ZERO] * len(per_unit)), *self.curve])] if curve else []

    def cost(self, amount: Decimal) -> list[tuple[int, Decimal]]:
        """Each resource that a share of this amount uses, and how much of it."""
        if not self.curve:
            return [(resource, fixed + unit * amount) for resource, fixed, unit in self.linear]
        (left, low), (right, high) = next(
            (piece for piece in self._pieces if amount <= piece[1][0]), self._pieces[-1]
        )
        costs = []
        for resource, fixed, unit in self.linear:
            rise = (high[resource] - low[resource]) * (amount - left) / (right - left)
            curved = low[resource] + rise.quantize(CURVE_GRAIN)
            costs.append((resource, fixed + unit * amount + curved))
        return costs

    def largest(self, free: list[Decimal]) -> Decimal:
        """The largest amount whose cost is within `free`, steps aside."""
        largest = INFINITY
        for resource, fixed, unit in self.linear:
            left = free[resource] - fixed
            if left < 0:
                return ZERO
            if self.curve:
                largest = min(largest, self._reach(resource, unit, left))
            elif unit and left < largest * unit:
                largest = left / unit
        return largest

    def _reach(self, resource: int, unit: Decimal, free: Decimal) -> Decimal:
        (left, low), (right, high) = next(
            (piece for piece in self._pieces if piece[1][1][resource] + unit * piece[1][0] > free),
            self._pieces[-1],
        )
        rise = high[resource] - low[resource] + unit * (right - left)
        if not rise:
            return INFINITY
        return left + (free - low[resource] - unit * left) * (right - left) / rise


def exact_cost(offer: Offer, amount: float) -> list[tuple[int, Decimal]]:
    """`CostFunction.cost` for a single share, where making the function would take most time."""
    size = exact(amount)
    if offer.curve or offer.per_share is not NOTHING:
        return CostFunction(offer).cost(size)
    return [(resource, exact(unit) * size) for resource, unit in enumerate(offer.per_unit) if unit]


@exactly
def share_cost(offer: Offer, amount: float) -> Resources:
    """What one share takes from its node, each figure rounded down to a float.

    Rounding down keeps the sum of recorded costs within any capacity that the exact sum is within.
    """
    figures = [0.0] * len(Resources._fields)
    if amount > 0:
        for resource, cost in exact_cost(offer, amount):
            figures[resource] = rounded_down(cost)
    return Resources(*figures)
