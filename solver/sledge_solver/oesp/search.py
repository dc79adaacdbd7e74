"""O-ESP: the most valuable set of requests that fits, with a proof. `Search.best` is all of it.

A batch of a few classes whose demands may split is searched by cuts (`benders`), and any other in
counts (`counting`). Both keep the best set placed so far and a bound, so they can stop at any time.
"""

from functools import cached_property

from sledge_solver.check import checked
from sledge_solver.counts.disaggregation import chosen_of
from sledge_solver.counts.network import FlowNetwork
from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.oesp import benders, counting
from sledge_solver.oesp.incumbent import BestAssignment, Incumbent
from sledge_solver.oesp.master import Master
from sledge_solver.placement.assignment import Assignment
from sledge_solver.placement.placer import Placer
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem
from sledge_solver.relaxation.width import suits_cuts

_FEW = 10  # so few requests are settled by cuts, whatever they ask for
_REPEATS = 3  # with so many requests of each kind, branching on single ones goes in circles
_MOST_SHARES = 600  # possible ones, up to which cuts may close a gap that the counts leave


@checked
def solve_oesp(problem: Problem, options: Options, deadline: Deadline) -> Plan:
    batch = PresolvedBatch(problem, options.objective)
    assignment, bound = Search(batch).best(deadline, options.gap)
    return batch.plan(assignment.shares(), bound)


class Search:
    """Keeps its cuts and its network, so that the batch is soon solved again for other values."""

    def __init__(self, batch: PresolvedBatch) -> None:
        self.batch = batch
        self.placer = Placer(batch)
        self._master = Master(batch, self.placer.oracle)
        self.suits_cuts = suits_cuts(batch)
        is_tiny = len(batch.requests) <= _FEW and self.placer.has_oracles
        self._needs_counts = not (is_tiny or self.suits_cuts)

    def best(
        self, deadline: Deadline, gap: float = 0.0, values: Floats | None = None
    ) -> tuple[Assignment, float]:
        """The best assignment found and a bound. It leaves time to write out and check a plan."""
        values = self.batch.values if values is None else values
        best = BestAssignment(self.placer, values, gap, deadline)
        in_counts = self._needs_counts or self._repeats_itself()

        # 1. Most batches fit whole, and need no search.
        best.try_all()
        by_size = best.assignment

        # 2. A greedy plan, unless cuts are sure to have a better one in time.
        if in_counts or best.is_worth_a_greedy_plan():
            best.try_greedy()
        by_value = best.assignment

        # 3. Search. Only the cuts know every rule, so they follow the counts where they can.
        if in_counts and not best.is_within_gap() and not best.time().expired:
            counting.search_in_counts(self._network, best)
        if not in_counts or (self._affords_cuts() and not best.time().expired):
            benders.search_by_cuts(self._master, best)

        # 4. Tidy up: fewer shares for a greedy plan, and nothing that fits is left to wait.
        if best.is_small and best.assignment is by_value is not by_size:
            best.repack()
        if not best.is_optimal():
            best.top_up()
        return best.assignment, best.bound()

    def best_relaxed(
        self, deadline: Deadline, gap: float = 0.0, values: Floats | None = None
    ) -> tuple[frozenset[int], float]:
        """The best set that the zones' relaxations allow, not placed, and a bound."""
        best = Incumbent(self.batch, self.batch.values if values is None else values, gap, deadline)
        if self._needs_counts:
            return self._relax_counts(best), best.bound()
        benders.search_by_cuts(self._master, best)
        return best.chosen, best.bound()

    def relaxed_bound(self, deadline: Deadline) -> float:
        """What the batch would be worth if requests could be admitted in part."""
        best = Incumbent(self.batch, self.batch.values, 0.0, deadline)
        if self._needs_counts:
            self._relax_counts(best)
        else:
            benders.relax(self._master, best, deadline)
        return best.bound()

    @cached_property
    def _network(self) -> FlowNetwork:
        return FlowNetwork(self.batch)

    def _repeats_itself(self) -> bool:
        requests = self.batch.requests
        kinds = {(each.slice_class, each.value, *sorted(each.demands.items())) for each in requests}
        return len(requests) > max(_REPEATS * len(kinds), _FEW)

    def _affords_cuts(self) -> bool:
        batch = self.batch
        shares = sum(len(batch.zones[z].nodes) * len(each) for z, each in batch.asking.items())
        return self.suits_cuts or (self.placer.has_oracles and shares <= _MOST_SHARES)

    def _relax_counts(self, best: Incumbent) -> frozenset[int]:
        """Lowers the ceiling, and returns the relaxation's admission, rounded."""
        if best.deadline.expired:
            return frozenset()
        counts = counting.relax(self._network, best.scale.coefficients, best.deadline.part(0.8))
        best.lower_ceiling(counts.relaxed.bound)
        return chosen_of(counts.network, counts.groups, counts.relaxed.admitted.round())
