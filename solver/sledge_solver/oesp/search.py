"""O-ESP: the most valuable set of requests that fits, with a proof.

A batch of a few classes whose demands may split is searched by cuts (`placing`): a master problem
proposes a set, and each zone places it or answers with a cut. Any other is searched in counts
(`counting`). Either keeps the best set placed so far and a bound, and so can stop at any time.
"""

from functools import cached_property

from sledge_solver.checked import checked
from sledge_solver.counts.booking import chosen_of
from sledge_solver.counts.network import Groups, Network
from sledge_solver.deadline import Work
from sledge_solver.instance.arrays import Floats
from sledge_solver.instance.presolve import Batch
from sledge_solver.oesp.benders import BendersLoop
from sledge_solver.oesp.counting import CountingLoop, relax
from sledge_solver.oesp.master import Master
from sledge_solver.oesp.objective import ObjectiveScale
from sledge_solver.oesp.placing import PlacingLoop
from sledge_solver.placement.assignment import Layout
from sledge_solver.placement.placer import Placer
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem
from sledge_solver.relaxation.width import suits_cuts

_FEW = 10  # so few requests are settled by cuts, whatever they ask for
_REPEATS = 3  # with so many requests of each kind, branching on single ones goes in circles


@checked
def solve(problem: Problem, options: Options, work: Work) -> Plan:
    batch = Batch(problem, options.objective)
    layout, bound = Search(batch).best(work, options.gap)
    return batch.plan(layout.shares(), bound)


class Search:
    """Keeps its cuts and its network, so that the batch is soon solved again for other values."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.placer = Placer(batch)
        self._master = Master(batch, self.placer.hull)

    @cached_property
    def suits_cuts(self) -> bool:
        return suits_cuts(self.batch)

    def best(
        self, work: Work, gap: float = 0.0, values: Floats | None = None
    ) -> tuple[Layout, float]:
        """The best layout found and a bound. It leaves the time to write out and check a plan."""
        values = self.batch.values if values is None else values
        by_counts = self._needs_counts or self._repeats_itself()
        kind = CountingLoop if by_counts else PlacingLoop
        loop = kind(self.placer, self._master, values, gap, work)
        loop.search()
        return loop.layout, loop.bound()

    def best_relaxed(
        self, work: Work, gap: float = 0.0, values: Floats | None = None
    ) -> tuple[frozenset[int], float]:
        """The best set that the zones' relaxations allow, not placed, and a bound."""
        values = self.batch.values if values is None else values
        if self._needs_counts:
            return self._relaxed_counts(work, values)
        loop = BendersLoop(self.batch, self._master, values, gap, work)
        loop.search()
        return loop.chosen, loop.bound()

    def relaxed_bound(self, work: Work) -> float:
        """What the batch would be worth if requests could be admitted in part."""
        if self._needs_counts:
            return self._relaxed_counts(work, self.batch.values)[1]
        loop = BendersLoop(self.batch, self._master, self.batch.values, 0.0, work)
        loop.relax(work)
        return loop.bound()

    @cached_property
    def _needs_counts(self) -> bool:
        is_tiny = len(self.batch.requests) <= _FEW and self.placer.has_hulls
        return not (is_tiny or self.suits_cuts)

    @cached_property
    def _network(self) -> Network:
        return Network(self.batch)

    def _repeats_itself(self) -> bool:
        requests = self.batch.requests
        kinds = {(each.slice_class, each.value, *each.demands.items()) for each in requests}
        return len(requests) > max(_REPEATS * len(kinds), _FEW)

    def _relaxed_counts(self, work: Work, values: Floats) -> tuple[frozenset[int], float]:
        scale = ObjectiveScale(values, close_gaps=False)
        if work.expired:
            return frozenset(), scale.bound(scale.total, ())
        groups = Groups(self._network, scale.coefficients)
        relaxed, _ = relax(self._network, groups, work.part(0.8))
        chosen = chosen_of(self._network, groups, relaxed.admitted.round())
        return chosen, scale.bound(scale.ceiling(relaxed.bound), ())
