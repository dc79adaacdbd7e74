"""The best set so far, the bound above it, and the time that is left to close the gap."""

from collections.abc import Collection

from sledge_solver.deadline import Work
from sledge_solver.instance.arrays import Floats
from sledge_solver.instance.presolve import Batch
from sledge_solver.oesp.objective import ObjectiveScale


class Incumbent:
    def __init__(self, batch: Batch, values: Floats, gap: float, work: Work) -> None:
        self.batch, self.values, self.gap, self.work = batch, values, gap, work
        self.scale = ObjectiveScale(values, close_gaps=gap == 0)
        self.chosen: frozenset[int] = frozenset()
        self.ceiling = self.scale.total  # in points, of the sets that can still be proposed
        self.undecided: list[int] = []  # the ceiling whenever a set was given up without proof

    def time(self) -> Work:
        """What the search may use."""
        return self.work

    def bound(self) -> float:
        if self.is_optimal():
            return self.batch.worth(self.chosen, self.values)
        return self.scale.bound(max([self.ceiling, *self.undecided]), self.chosen)

    def lower_ceiling(self, bound: float) -> None:
        """`bound` is in terms of the scale's coefficients."""
        self.ceiling = min(self.ceiling, self.scale.ceiling(bound))

    def is_optimal(self) -> bool:
        return self.scale.of(self.chosen) >= max([self.ceiling, *self.undecided])

    def is_within_gap(self) -> bool:
        return self.scale.is_within(self.scale.of(self.chosen), self.ceiling, self.gap)

    def is_beaten_by(self, chosen: Collection[int]) -> bool:
        return self.scale.of(chosen) > self.scale.of(self.chosen)
