"""The master problem: one binary for each request, and cuts. Its size does not depend on nodes.

This is the master of a Benders decomposition. It knows only who is admitted, and learns what the
nodes can host from the sets that did not fit: a capacity cut where a zone's relaxation is
overfilled, a cover cut where the excess is too small for HiGHS to see, and a no-good cut where only
exact placement finds it infeasible. No cut removes a set that fits, so the optimum is a bound.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from functools import cached_property

import numpy as np

from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats
from sledge_solver.instance.presolve import Limit, PresolvedBatch, ZoneGroup
from sledge_solver.lp.highs import LinearModel, Setting, Solution
from sledge_solver.placement.exact_model import PlacementModel, admission_model, is_affordable
from sledge_solver.relaxation.channel_cuts import channel_cuts
from sledge_solver.relaxation.separation import PROOF, SeparationOracle
from sledge_solver.tolerances import CLEARLY, SLIP

# HiGHS's options when it is in a hurry, and when it is not. Most masters start from an answer that
# is optimal or nearly so, and are proven two or three times sooner without the heuristics.
_OPTIONS: dict[str, tuple[Setting, Setting]] = {
    "mip_max_nodes": (2000, 2**31 - 1),
    "mip_heuristic_run_feasibility_jump": (False, False),
    "mip_heuristic_run_rens": (False, True),
    "mip_heuristic_run_rins": (False, True),
    "mip_heuristic_run_root_reduced_cost": (False, True),
    "mip_allow_cut_separation_at_nodes": (False, False),
    "mip_pool_soft_limit": (1, 1),
    "mip_lp_age_limit": (1, 10),
    "mip_pscost_minreliable": (0, 8),
}


class Master:
    """Variable i admits request i. Every row holds for every set that really fits."""

    def __init__(self, batch: PresolvedBatch, oracle_of: Callable[[str], SeparationOracle]) -> None:
        self._batch, self._oracle_of = batch, oracle_of
        self._admit = range(len(batch.requests))
        self.cuts: list[Floats] = []  # by request; a set that fits sums to at most one
        self.first_zone_cut = 0  # before it come budgets and channels
        self._rows: list[int] = []
        self._no_good_cuts: defaultdict[ZoneGroup, int] = defaultdict(int)
        self._is_hard = False
        self._values = batch.values
        self._waivers: list[int] = []  # variables that switch off this search's own rows

    @cached_property
    def _model(self) -> LinearModel:
        model = admission_model(self._batch)
        self.cuts += [*map(self._weights, self._batch.budgets), *channel_cuts(self._batch)]
        self._rows += [_cut_row(model, cut) for cut in self.cuts]
        self.first_zone_cut = len(self.cuts)
        return model

    def set_objective(self, values: Floats) -> None:
        """Start a search for other values. Requests that are worth nothing stay out."""
        self._values = values
        self._model.maximise(enumerate(values.tolist()))
        bounds = {index: (0.0, float(value > 0)) for index, value in enumerate(values.tolist())}
        self._model.restrict(bounds | dict.fromkeys(self._waivers, (1.0, 1.0)))
        self._waivers.clear()

    def relax(self, deadline: Deadline) -> tuple[Solution, Floats]:
        """The fractional optimum under the cuts so far, and the price of each cut."""
        solution = self._model.solve(deadline, relaxed=True)
        solved = solution.finished and solution.values is not None and self._rows
        return solution, np.abs(self._model.duals(self._rows)) if solved else np.zeros(0)

    def solve(
        self,
        start: Collection[int],
        gap: float,
        deadline: Deadline,
        better_start: Callable[[], Collection[int] | None] = lambda: None,
    ) -> Solution:
        """The best whole admission under the cuts so far, and a bound.

        `better_start` is asked once, if a hurried attempt shows that the master is hard.
        """
        hint = {index: float(index in start) for index in self._admit}
        while True:
            options = {name: settings[self._is_hard] for name, settings in _OPTIONS.items()}
            solution = self._model.solve(deadline, gap=gap, start=hint, options=options)
            if solution.finished or self._is_hard or deadline.expired:
                return solution
            self._is_hard = True
            if solution.values is not None:
                hint = {index: round(solution.values[index]) for index in self._admit}
            if found := better_start():
                other = {index: float(index in found) for index in self._admit}
                hint = max(hint, other, key=lambda each: self._values @ [*each.values()])

    def separate(self, admitted: Floats, tolerance: float, deadline: Deadline) -> bool:
        """Cut off a fractional admission in each zone that it overfills. True if there is one."""
        before = len(self.cuts)
        for name in self._batch.zones:
            if deadline.expired:
                break
            oracle = self._oracle_of(name)
            load = oracle.needs @ admitted[oracle.requests]
            separation = oracle.separate(load, deadline=deadline)
            if separation.least > max(1 + tolerance, PROOF):
                cut = np.zeros(len(self._admit))
                cut[oracle.requests] = separation.cut @ oracle.needs
                cut = np.minimum(cut, 2.0)  # too large is too large
                self._rows.append(_cut_row(self._model, cut))
                self.cuts.append(cut)
        return len(self.cuts) > before

    def rejects(self, chosen: frozenset[int], deadline: Deadline) -> bool:
        """Cut off a set if a zone's relaxation or a budget proves that it does not fit."""
        admitted, before = np.zeros(len(self._admit)), len(self.cuts)
        admitted[list(chosen)] = 1.0
        self.separate(admitted, 0.0, deadline)
        overdrawn = [self._weights(budget) for budget in self._batch.overdrawn(chosen)]
        for cut in [*self.cuts[before:], *overdrawn]:
            if cut @ admitted < 1 + SLIP:
                self._add_cover(cut, chosen)
        return len(self.cuts) > before or bool(overdrawn)

    def add_no_good_cut(
        self, zone_group: ZoneGroup, chosen: frozenset[int], deadline: Deadline
    ) -> None:
        """Cut off a set that is proven not to fit in a zone group, and all that are like it.

        Such cuts remove few sets each. A zone group that needs several is modelled here in full.
        """
        self._forbid(zone_group, chosen, [])
        self._no_good_cuts[zone_group] += 1
        requests = {index: self._batch.requests[index] for index in zone_group.requests}
        if self._no_good_cuts[zone_group] == 2 and is_affordable(zone_group, requests, deadline):
            PlacementModel(self._model, zone_group, requests, {index: index for index in requests})
            self._is_hard = True

    def exclude_unproven(self, zone_group: ZoneGroup, chosen: frozenset[int]) -> None:
        """A no-good cut with no proof. It holds for this search alone, and not for later bounds."""
        self._forbid(zone_group, chosen, [self._waiver()])

    def exclude_subsets(self, chosen: frozenset[int]) -> None:
        """For this search alone, pass over a set that is no gain, and its subsets."""
        others = [(index, 1.0) for index in self._admit if index not in chosen]
        self._model.row([*others, self._waiver()], lower=1, name="no_subset")

    def _forbid(
        self, zone_group: ZoneGroup, chosen: frozenset[int], escapes: list[tuple[int, float]]
    ) -> None:
        """Of some kind of request, fewer must be admitted than in `chosen`."""
        kinds = defaultdict(list)
        for index in sorted(zone_group.requests):
            request = self._batch.requests[index]
            demands = (
                (request.demands.get(z.name), request.whole.get(z.name)) for z in zone_group.zones
            )
            kinds[request.slice_class, *demands].append(index)
        for alike in kinds.values():
            if count := len(chosen.intersection(alike)):
                fewer = self._model.variable(integer=True)
                terms = [*_ones(alike), (fewer, len(alike) - count + 1.0)]
                self._model.row(terms, upper=len(alike), name="fewer_of_a_kind")
                escapes.append((fewer, 1.0))
        self._model.row(escapes, lower=1, name="no_good_cut")

    def _add_cover(self, cut: Floats, chosen: frozenset[int]) -> None:
        """Say in whole numbers, which no tolerance blurs, that the set breaks this row."""
        cover = sorted((index for index in chosen if cut[index] > 0), key=lambda i: (-cut[i], i))
        while cut[cover[:-1]].sum() > PROOF:
            cover.pop()
        # Any request that is as heavy as the heaviest can stand in for one of them.
        heavy = (cut >= cut[cover[0]]) if cut[cover].sum() > PROOF else np.zeros(len(cut), bool)
        members = sorted({*cover, *heavy.nonzero()[0].tolist()})
        self._model.row(_ones(members), upper=len(cover) - 1, name="cover_cut")

    def _waiver(self) -> tuple[int, float]:
        self._waivers.append(self._model.variable(0))
        return self._waivers[-1], 1.0

    def _weights(self, budget: Limit) -> Floats:
        weights = np.zeros(len(self._admit))
        weights[list(budget.weights)] = [each / budget.limit for each in budget.weights.values()]
        return weights


def _cut_row(model: LinearModel, cut: Floats) -> int:
    return model.row(enumerate(cut.tolist()), upper=1 + CLEARLY, name="capacity_cut")


def _ones(indices: Iterable[int]) -> list[tuple[int, float]]:
    return [(index, 1.0) for index in indices]
