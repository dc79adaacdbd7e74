"""The best set so far, the bound above it, and the time that is left to close the gap."""

from collections.abc import Collection

from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.oesp.objective import ObjectiveScale


class Incumbent:
    def __init__(
        self, batch: PresolvedBatch, values: Floats, gap: float, deadline: Deadline
    ) -> None:
        self.batch, self.values, self.gap, self.deadline = batch, values, gap, deadline
        self.scale = ObjectiveScale(values, close_gaps=gap == 0)
        self.chosen: frozenset[int] = frozenset()
        self.ceiling = self.scale.total  # in points, of the sets that can still be proposed
        self.undecided: list[int] = []  # the ceiling whenever a set was given up without proof

    def time(self) -> Deadline:
        """What the search may use."""
        return self.deadline

    def bound(self) -> float:
        if self.is_optimal():
            return self.batch.value_of(self.chosen, self.values)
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
