"""O-ESP: the most valuable set of requests that fits, with a proof.

The master problem proposes a set. Each zone places it, or answers with a cut. The best set placed
so far is the plan and the master's optimum is the bound, so the search can stop at any time.
"""

import math
from collections import Counter
from functools import cached_property

import numpy as np

from sledge_solver.batch import Batch
from sledge_solver.layout import Layout, by_density, sizes
from sledge_solver.master import Master
from sledge_solver.milp import can_start
from sledge_solver.placement import Placer
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem
from sledge_solver.proof import Verdict
from sledge_solver.rounding import round_off
from sledge_solver.work import Work
from sledge_solver.worth import Worth
from sledge_solver.zone import Floats

_SHORT_OF_TIME = 1.0  # seconds; with less, a greedy answer comes before all else
_MOST_UNDECIDED = 8


def solve(problem: Problem, options: Options, work: Work) -> Plan:
    batch = Batch(problem, options.objective)
    layout, bound = Search(batch).best(work, options.gap)
    return batch.plan(layout.shares(), bound)


class Search:
    """Keeps its cuts, so that the same batch is soon solved again for other values."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.placer = Placer(batch)

    @cached_property
    def master(self) -> Master:
        return Master(self.batch, {zone: self.placer.hull(zone) for zone in self.batch.zones})

    def best(
        self, work: Work, gap: float = 0.0, values: Floats | None = None
    ) -> tuple[Layout, float]:
        """The best layout found and a bound. It leaves the time to write out and check a plan."""
        run = _Run(self, work, gap, values)
        run.search()
        return run.layout, run.bound()

    def best_relaxed(
        self, work: Work, gap: float = 0.0, values: Floats | None = None
    ) -> tuple[frozenset[int], float]:
        """The best set that the zones' relaxations allow, not placed, and a bound."""
        run = _RelaxedRun(self, work, gap, values)
        run.search()
        return run.chosen, run.bound()

    def relaxed_bound(self, work: Work) -> float:
        """What the batch would be worth if requests could be admitted in part."""
        run = _RelaxedRun(self, work, 0.0, None)
        run.relax()
        return run.bound()


class _RelaxedRun:
    """One search, in which a set counts as fitting once no cut is against it."""

    def __init__(self, search: Search, work: Work, gap: float, values: Floats | None) -> None:
        self._search, self._batch, self._work, self._gap = search, search.batch, work, gap
        self._values = self._batch.values if values is None else values
        self._worth = Worth(self._values, close_gaps=gap == 0)
        self._wanted = frozenset((self._values > 0).nonzero()[0].tolist())
        self._ceiling = self._worth.total  # of the sets that the master can still propose
        self._undecided: list[int] = []  # the points of sets that were given up without proof
        self._fractions: Floats | None = None
        self._prices: Floats = np.zeros(0)
        self.chosen: frozenset[int] = frozenset()

    def bound(self) -> float:
        points = max([self._ceiling, *self._undecided])
        if points <= self._worth.of(self.chosen):
            return self._batch.worth(self.chosen, self._values)
        return self._worth.value(points)

    def search(self) -> None:
        if not self._is_done():
            self.relax()
        if self._fractions is not None and not self._is_done():
            self._start(self._fractions > 0.5)
            self._branch()

    def relax(self) -> None:
        """Seed the master with the cuts around its fractional optimum."""
        if not self._wanted or not can_start(self._time()):
            return
        master = self._search.master
        master.aim(self._worth.coefficients)
        # Every cut is a dense row, so a large batch gets only those that cut deep.
        tolerance = 1e-5 if len(self._values) <= 200 else 1e-3
        master.separate(1.0 * (self._values > 0), tolerance, self._time())
        while True:
            solution, prices = master.relax(self._time())
            if solution.values is None or not solution.finished:
                return
            self._fractions, self._prices = solution.values[: len(self._values)], prices
            self._ceiling = min(self._ceiling, self._worth.ceiling(solution.bound))
            if not master.separate(self._fractions, tolerance, self._time()):
                return

    def _time(self) -> Work:
        return self._work

    def _is_done(self) -> bool:
        return self._worth.is_within(self._worth.of(self.chosen), self._ceiling, self._gap)

    def _improves(self, chosen: frozenset[int] | set[int]) -> bool:
        return self._worth.of(chosen) > self._worth.of(self.chosen)

    def _start(self, start: np.ndarray) -> None:
        self.chosen = self._rounded(start, {})

    def _rounded(self, start: np.ndarray, fill: dict[str, float]) -> frozenset[int]:
        """A good set that no cut is against, which fills each zone at most to `fill`."""
        master, moves = self._search.master, min(12 * len(start), 4000)
        while not self._time().expired:
            if master.cuts:
                limits = np.array([fill.get(zone or "", 1.0) for zone in master.zones])
                prices = np.pad(self._prices, (0, len(limits) - len(self._prices)))
                rows = np.array(master.cuts) / limits[:, None]
                start = round_off(
                    rows, self._worth.coefficients, prices, start, moves, self._time()
                )
            chosen, cuts = frozenset(start.nonzero()[0].tolist()), len(master.cuts)
            if not master.rejects(chosen, self._time()):
                return frozenset() if self._time().expired else chosen
            if len(master.cuts) == cuts or not moves:
                break
            moves //= 2
        return frozenset()

    def _branch(self) -> None:
        master = self._search.master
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
                # HiGHS counts a request admitted to one part in a million, which can outweigh
                # a whole small one. Without this set it must show what else it has.
                master.look_beyond(chosen)

    def _accept(self, chosen: frozenset[int]) -> bool:
        if not self._work.expired:
            self.chosen = chosen
        return True


class _Run(_RelaxedRun):
    """One search, in which a set counts once it is placed."""

    def __init__(self, search: Search, work: Work, gap: float, values: Floats | None) -> None:
        super().__init__(search, work, gap, values)
        self.layout = Layout(self._batch)
        self._order = [i for i in by_density(self._batch, self._values) if i in self._wanted]
        self._placing_seconds = 0.0

    def search(self) -> None:
        if self._may_all_fit():
            size = sizes(self._batch)
            self._greedy(sorted(self._order, key=lambda index: -size[index]), stop_at_miss=True)
        if self._work.left < _SHORT_OF_TIME and not self._is_done():
            self._greedy(self._order)
        super().search()
        if self._work.left > 0 and not self.chosen and not self._is_done():
            self._greedy(self._order)

    def _time(self) -> Work:
        """What is left once there is time to place one more set, and to write and check a plan."""
        if not self.chosen:
            return self._work.part(
                keep=0.3 * (self._work.left + self._work.elapsed)
                if math.isfinite(self._work.left)
                else 0
            )
        return self._work.part(keep=2 * self._placing_seconds)

    def _may_all_fit(self) -> bool:
        asked: Counter[tuple[str, str]] = Counter()
        for index in self._order:
            request = self._batch.requests[index]
            for zone, demand in request.demands.items():
                asked[zone, request.slice_class] += demand  # type: ignore[assignment]
        ceilings = self._batch.ceilings
        return all(amount <= ceilings[key] * (1 + 1e-9) for key, amount in asked.items())

    def _greedy(self, order: list[int], *, stop_at_miss: bool = False) -> None:
        layout, work = Layout(self._batch), self._work.part(0.5)
        layout.fill(order, work, stop_at_miss=stop_at_miss)
        self._offer(layout, work)

    def _offer(self, layout: Layout, work: Work) -> None:
        if self._improves(layout.admitted):
            self.layout, self.chosen = layout, frozenset(layout.admitted)
            self._placing_seconds = max(self._placing_seconds, work.elapsed)

    def _start(self, start: np.ndarray) -> None:
        if len(self._prices):
            cost = self._prices @ np.array(self._search.master.cuts[: len(self._prices)])
            self._order.sort(key=lambda index: cost[index] / self._values[index])
        self._repair(self._rounded(start, {}))

    def _repair(self, chosen: frozenset[int]) -> None:
        work = self._time()
        layout = self._search.placer.repair(chosen, work, self._order)
        if len(layout.admitted) < len(chosen):
            layout.fill(self._order, work)
        self._offer(layout, work)

    def _accept(self, chosen: frozenset[int]) -> bool:
        master, layout = self._search.master, Layout(self._batch)
        work = self._work.part(keep=self._placing_seconds)
        layout.admitted.update(chosen)
        for site in self._batch.sites:
            verdict = self._search.placer.settle(site, layout, work)
            if verdict is Verdict.REFUTED:
                master.refute(site, chosen)
            elif verdict is Verdict.UNDECIDED:
                master.give_up(site, chosen)
                self._undecided.append(self._ceiling)
            if verdict is not Verdict.PLACED:
                self._repair(chosen)
                return False
        self.layout, self.chosen = layout, chosen
        return True
