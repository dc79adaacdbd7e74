"""How large a replica a zone's nodes can take, worked out once for all demands of one shape.

Whole demands differ mostly in their amount. A smaller one fits wherever a larger one does, so a
ranking of the nodes and a few exact trials answer thousands of them.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from sledge_solver.instance.arrays import Floats, Indices, ZoneArrays
from sledge_solver.tolerances import FEASIBILITY, LARGE, ROUNDING

_MOST_LEADERS = 16  # beyond these, sifting costs more than it saves
_DECIMALS = 9


def steady(figures: Floats) -> Floats:
    """Return the figures without their noise, so that the name decides between equal nodes."""
    return np.minimum(figures, LARGE).round(_DECIMALS)


class ReplicaRoom:
    """For one class, and the `extra` that each replica takes beside the class's costs."""

    def __init__(self, zone: ZoneArrays, slice_class: str, extra: Floats) -> None:
        self._zone, self._bins, self.extra = zone, zone.bins(slice_class), extra
        largest = np.zeros(len(zone.free))
        by_bin = self._bins.largest(zone.free * (1 + ROUNDING) - extra)
        np.maximum.at(largest, self._bins.node, by_bin)
        self._largest: Floats = -np.sort(-largest)
        self._placed: dict[int, float] = {}  # by replicas: the largest amount known to fit

    def ceiling(self, replicas: int) -> float:
        """So many replicas of a larger amount do not fit."""
        return self._largest.item(replicas - 1) if replicas <= len(self._largest) else 0.0

    def fits(self, amount: float, replicas: int, places: Callable[[float], bool]) -> bool:
        """`places` is the exact trial of an amount."""
        if amount <= self._placed.get(replicas, 0.0):
            return True
        if amount > (ceiling := self.ceiling(replicas)):
            return False
        # Mostly the ceiling is tight, and one trial just below it answers all later demands.
        nearly = min(ceiling, LARGE) * (1 - FEASIBILITY)
        trials = [nearly] if replicas not in self._placed and amount < nearly else []
        self._placed.setdefault(replicas, 0.0)
        for trial in (*trials, amount):
            if places(trial):
                self._placed[replicas] = trial
                return True
        return False

    @cached_property
    def leaders(self) -> Indices | None:
        """The bins among which the closest to any replica is, since each of the others has no
        more of anything. None where bins differ in more than what they have free."""
        bins = self._bins
        if not len(bins) or bins.on_radios or not bins.uniform:
            return None
        enough = np.where(bins.unit[0] > 0, np.inf, bins.fixed[0] + self.extra)
        useful = steady(np.minimum(self._zone.free[bins.node], enough))
        rest, leaders = np.lexsort(-useful.T), list[int]()
        while len(rest) and len(leaders) < _MOST_LEADERS:
            leaders.append(rest.item(0))
            rest = rest[(useful[rest] > useful[rest[0]]).any(axis=1)]
        return np.sort(np.array([*leaders, *rest.tolist()], np.intp))
