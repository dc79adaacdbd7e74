"""One search over the master problem: relax, round, then branch and cut until the gap is met."""

import numpy as np

from sledge_solver.deadline import Work
from sledge_solver.instance.arrays import Floats, Mask
from sledge_solver.instance.presolve import Batch
from sledge_solver.lp.highs import can_start
from sledge_solver.oesp.master import Master
from sledge_solver.oesp.objective import ObjectiveScale
from sledge_solver.oesp.tabu import round_off

_MOST_UNDECIDED = 4


class BendersLoop:
    """Here a set counts as fitting once no cut is against it. O-ESP asks for more."""

    def __init__(
        self, batch: Batch, master: Master, values: Floats, gap: float, work: Work
    ) -> None:
        self._batch, self._master, self._values = batch, master, values
        self._gap, self._work = gap, work
        self._worth = ObjectiveScale(values, close_gaps=gap == 0)
        self._ceiling = self._worth.total  # of the sets that the master can still propose
        self._undecided: list[int] = []  # the ceiling whenever a set was given up without proof
        self._fractions: Floats | None = None
        self._prices: Floats = np.zeros(0)
        self.chosen: frozenset[int] = frozenset()

    def bound(self) -> float:
        if self._is_optimal():
            return self._batch.worth(self.chosen, self._values)
        return self._worth.bound(max([self._ceiling, *self._undecided]), self.chosen)

    def search(self) -> None:
        if not self._is_done():
            self.relax(self._time().part(0.45))
        if self._fractions is not None and not self._is_done():
            self._start()
            self._branch()

    def relax(self, work: Work) -> None:
        """Seed the master with the cuts around its fractional optimum."""
        if not self._worth.total or not can_start(self._work):
            return
        master = self._master
        master.aim(self._worth.coefficients)
        # Every cut is a dense row, so a large batch gets only those that cut deep.
        tolerance = 1e-5 if len(self._values) <= 200 else 2e-3
        master.separate((self._values > 0).astype(float), tolerance, work)
        while True:
            solution, prices = master.relax(self._time() if self._fractions is None else work)
            if solution.values is None or not solution.finished:
                return
            self._fractions, self._prices = solution.values[: len(self._values)], prices
            self._ceiling = min(self._ceiling, self._worth.ceiling(solution.bound))
            if not master.separate(self._fractions, tolerance, work):
                return

    def _time(self) -> Work:
        """What the master may use."""
        return self._work

    def _is_optimal(self) -> bool:
        return self._worth.of(self.chosen) >= max([self._ceiling, *self._undecided])

    def _is_done(self) -> bool:
        return self._worth.is_within(self._worth.of(self.chosen), self._ceiling, self._gap)

    def _improves(self, chosen: frozenset[int] | set[int]) -> bool:
        return self._worth.of(chosen) > self._worth.of(self.chosen)

    def _start(self) -> None:
        chosen, passes = self._rounded(1.0, self._work)
        if passes:
            self.chosen = chosen

    def _rounded(self, fill: float, work: Work) -> tuple[frozenset[int], bool]:
        """A good set that fills no zone beyond `fill`, and whether it passed every zone's cuts."""
        assert self._fractions is not None
        master, picked = self._master, (self._fractions > 0.5)[self._batch.leaders]
        moves = min(12 * len(picked), 3000)
        while True:
            if cuts := len(master.cuts):
                rows = np.array(master.cuts)
                rows[master.first_zone_cut :] /= fill
                prices = np.pad(self._prices, (0, cuts - len(self._prices)))
                picked = self._round_off(rows, prices, picked, moves, work)
            chosen = frozenset(picked.nonzero()[0].tolist())
            rejected = master.rejects(chosen, work)
            if not rejected or work.expired or len(master.cuts) == cuts or not moves:
                return chosen, not rejected and not work.expired
            moves //= 3

    def _round_off(self, rows: Floats, prices: Floats, start: Mask, moves: int, work: Work) -> Mask:
        """To the tabu search a bundle is one request, its first."""
        values, leaders = self._worth.coefficients, self._batch.leaders
        if self._batch.bundles:
            leads = leaders == np.arange(len(leaders))
            rows = np.array([self._batch.by_bundle(row) for row in rows]) * leads
            values, start = self._batch.by_bundle(values) * leads, start & leads
        return round_off(rows, values, prices, start, moves, work)[leaders]

    def _branch(self) -> None:
        master = self._master
        while not self._is_done() and len(self._undecided) < _MOST_UNDECIDED:
            solution = master.solve(self.chosen, self._gap, self._time())
            self._ceiling = min(self._ceiling, self._worth.ceiling(solution.bound))
            if solution.values is None or self._is_done():
                return
            chosen = frozenset((solution.values[: len(self._values)] > 0.5).nonzero()[0].tolist())
            if self._improves(chosen) and (
                master.rejects(chosen, self._work) or not self._accept(chosen)
            ):
                continue
            if not solution.finished:
                return
            if not self._is_done():
                # To HiGHS a request can be admitted to one part in a million, which may outweigh
                # a whole small one. Without this set it must show what else it has.
                master.look_beyond(chosen)

    def _accept(self, chosen: frozenset[int]) -> bool:
        """Make a better set that passed the cuts the best so far, or tell the master why not."""
        if self._work.expired:  # then not every zone was asked
            return False
        self.chosen = chosen
        return True
