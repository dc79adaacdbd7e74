"""O-ESP: the most valuable set of requests that fits, with a proof. `best_by_parts` is all of it.

Each independent part of a batch has its own search. A handful of requests are searched by listing
their sets (`listing`), a few classes whose demands may split by cuts (`benders`), and any other in
counts (`counting`). All keep the best set placed so far and a bound, so they can stop at any time.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

from sledge_solver.check import checked
from sledge_solver.counts.disaggregation import chosen_of
from sledge_solver.counts.network import FlowNetwork
from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats
from sledge_solver.instance.parts import Outcome, added_up, in_turns, independent_parts
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.lp.highs import load_if_time_allows
from sledge_solver.oesp import benders, counting, listing
from sledge_solver.oesp.incumbent import BestAssignment, Incumbent, before_finishing
from sledge_solver.oesp.master import Master
from sledge_solver.placement.assignment import Assignment
from sledge_solver.placement.placer import Placer
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem
from sledge_solver.relaxation.width import suits_cuts

_REPEATS = 3  # with so many requests of each kind, branching on single ones goes in circles
_MOST_SHARES = 600  # possible ones, up to which cuts may close a gap that the counts leave
_LONGER = 1.5  # a search is repeated only with so many times the time that it has had


@checked
def solve_oesp(problem: Problem, options: Options, deadline: Deadline) -> Plan:
    batch = PresolvedBatch(problem, options.objective)
    return batch.plan(*best_by_parts(batch, deadline, options.gap))


def best_by_parts(batch: PresolvedBatch, deadline: Deadline, gap: float) -> Outcome:
    """The best shares found and a bound. It leaves time to write out and check a plan."""
    parts = independent_parts(batch)
    if len(parts) == 1:
        assignment, bound = Search(batch).best(deadline, gap)
        return Outcome(assignment.shares(), bound)
    searching = before_finishing(batch, deadline)

    # 1. Every part gets a plan before any gets a search, so that none is starved.
    started: dict[PresolvedBatch, _PartSearch] = {}
    for own, turn in in_turns((part.batch for part in parts), attrgetter("size"), searching):
        if not searching.expired:
            search = Search(own)
            started[own] = _PartSearch(search, search.start(turn, gap))
    searches = started.values()

    # 2. Listing settles most tiny parts, in less time than one program takes.
    for part, turn in in_turns(filter(_PartSearch.is_open, searches), _PartSearch.size, searching):
        if searching.expired:
            break
        part.best.deadline = turn
        part.search.list_sets(part.best)
        if not part.is_open():
            part.best.tidy_up()

    # 3. The others are searched in turn, and again if they were cut off and time is left over.
    while waiting := [part for part in searches if part.is_open() and part.wants_time]:
        load_if_time_allows(searching)
        turns = in_turns(waiting, _PartSearch.size, searching)
        if not sum(part.take_turn(turn) for part, turn in turns):
            break
    outcomes = {own: part.outcome() for own, part in started.items()}
    return added_up(parts, (outcomes.get(part.batch, Outcome({}, math.inf)) for part in parts))


@dataclass
class _PartSearch:
    search: "Search"
    best: BestAssignment
    seconds: float = 0.0  # of its last turn
    wants_time: bool = True

    def size(self) -> int:
        return self.search.batch.size

    def is_open(self) -> bool:
        return not self.best.is_within_gap()

    def outcome(self) -> Outcome:
        return Outcome(self.best.assignment.shares(), self.best.bound())

    def take_turn(self, turn: Deadline) -> bool:
        """Search, unless the turn is too short to get further than the last. True if it did."""
        if turn.left <= _LONGER * self.seconds:
            return False
        self.seconds, self.best.deadline = turn.left, turn
        self.search.improve(self.best)
        self.best.tidy_up()
        # A search's stages each take a fraction of the turn, so even a hurried one ends early.
        self.wants_time = turn.elapsed > self.seconds / 2
        return True


class Search:
    """Keeps its cuts and its network, so that the batch is soon solved again for other values."""

    def __init__(self, batch: PresolvedBatch) -> None:
        self.batch = batch
        self.placer = Placer(batch)
        self._master = Master(batch, self.placer.oracle)
        self.suits_cuts = suits_cuts(batch)
        self._is_tiny = len(batch.requests) <= listing.MOST_REQUESTS and self.placer.has_oracles
        self._needs_counts = not (self._is_tiny or self.suits_cuts)
        self._in_counts = self._needs_counts or self._repeats_itself()

    def best(
        self, deadline: Deadline, gap: float = 0.0, values: Floats | None = None
    ) -> tuple[Assignment, float]:
        """The best assignment found and a bound. It leaves time to write out and check a plan."""
        best = self.start(deadline, gap, values)
        if not best.is_within_gap():
            self.list_sets(best)
            self.improve(best)
            best.tidy_up()
        return best.assignment, best.bound()

    def start(self, deadline: Deadline, gap: float, values: Floats | None = None) -> BestAssignment:
        """A first plan and a first bound, with no program. A plan within the gap is final."""
        values = self.batch.values if values is None else values
        best = BestAssignment(self.placer, values, gap, deadline)
        best.try_all()  # most batches fit whole, and need no search
        # Cuts may be sure to have a better plan than the greedy one in time.
        if self._in_counts or best.is_worth_a_greedy_plan():
            best.try_greedy()
        if best.is_small and not best.is_within_gap():
            best.bound_by_classes()
        if self._in_counts and not best.is_within_gap():
            best.bound_by_channels()
        if best.is_within_gap():
            best.tidy_up()
        return best

    def list_sets(self, best: Incumbent) -> None:
        if self._is_tiny and not best.is_within_gap() and not best.time().expired:
            listing.search_by_listing(self.placer, best)

    def improve(self, best: BestAssignment) -> None:
        """Only the cuts know every rule, so they follow the counts where they can."""
        if self._in_counts and not best.is_within_gap() and not best.time().expired:
            counting.search_in_counts(self._network, best)
        if not self._in_counts or (self._affords_cuts() and not best.time().expired):
            benders.search_by_cuts(self._master, best)

    def best_relaxed(
        self, deadline: Deadline, gap: float = 0.0, values: Floats | None = None
    ) -> tuple[frozenset[int], float]:
        """The best set that the zones' relaxations allow, not placed, and a bound."""
        best = Incumbent(self.batch, self.batch.values if values is None else values, gap, deadline)
        if self._needs_counts:
            return self._relax_counts(best), best.bound()
        self.list_sets(best)
        benders.search_by_cuts(self._master, best)
        return best.chosen, best.bound()

    def relaxed_bound(self, deadline: Deadline) -> float:
        """The zones' relaxations' bound; for a large batch, on requests admitted in part."""
        best = Incumbent(self.batch, self.batch.values, 0.0, deadline)
        best.bound_by_classes()
        if self._is_tiny:
            self.list_sets(best)
        elif self._needs_counts:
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
        return len(requests) > max(_REPEATS * len(kinds), listing.MOST_REQUESTS)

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
