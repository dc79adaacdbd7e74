"""The search of one part that is not plain, from a greedy plan to a proven one."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from operator import attrgetter

import numpy as np

from sledge_solver.deadline import Deadline
from sledge_solver.decimals import exact, exactly
from sledge_solver.general.annealing import Annealing
from sledge_solver.general.layout import Bid, Layout, Lot, Preference
from sledge_solver.general.neighbourhoods import Neighbourhoods
from sledge_solver.general.plain import busiest_moment
from sledge_solver.general.prices import Prices, can_price
from sledge_solver.general.program import (
    LARGEST,
    MOST_TRIES,
    SECONDS_TO_BUILD,
    STRICT,
    Program,
    program_size,
)
from sledge_solver.instance.objective import ObjectiveScale
from sledge_solver.lp.highs import can_start
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem
from sledge_solver.tolerances import TINY

PlainSolver = Callable[[Problem, Deadline], Plan]

_MOST_OF_A_PART = 0.8  # of its requests must meet at one moment for that to be solved alone
_SMALL = 300  # by `program_size`


class GeneralSearch:
    """It keeps the best plan so far in its layout, and a bound, so it can stop at any time."""

    @exactly
    def __init__(self, part: Problem, options: Options) -> None:
        self.size = len(part.nodes) + len(part.requests)
        self._layout, self._gap = Layout(part, options.objective), options.gap
        values = np.array([bid.value for bid in self._layout.bids], float)
        self._scale = ObjectiveScale(values, close_gaps=options.gap == 0)
        self._part, self._objective = part, options.objective
        self._ceiling = self._scale.total  # in the scale's points
        self._bound = math.inf  # another one, in the objective's own unit

    def is_open(self) -> bool:
        if self._bound < math.inf and self._value() >= self._bound * (1 - self._gap):
            return False
        return not self._scale.is_within(self._points(), self._ceiling, self._gap)

    def plan(self) -> Plan:
        bound = value = self._value()
        if self._points() < self._ceiling:
            chosen = [bid.number for bid in self._layout.admitted]
            bound = max(value, min(self._bound, self._scale.bound(self._ceiling, chosen)))
        return Plan(self._layout.shares(), value, bound)

    @exactly
    def start(self, deadline: Deadline) -> None:
        """Make a first plan, by value for size. Most batches fit whole."""
        self._fill(_by_density(self._layout), deadline)

    @exactly
    def improve(self, deadline: Deadline, solve_plain: PlainSolver) -> None:
        if deadline.expired:
            return
        size, searching = program_size(self._layout), deadline.part(0.97)

        # 1. One program mostly settles a small part. A larger one may be nearly plain.
        if size <= _SMALL:
            self._solve_whole(size, searching.part(0.7))
        else:
            self._from_busiest_moment(solve_plain, searching)

        # 2. Prices give a bound, and lead the search for a better plan.
        if self.is_open() and can_price(self._layout, searching):
            self._by_prices(searching.part(0.6 if _SMALL < size <= LARGEST else 1))

        # 3. One program starts from that plan, and may prove it.
        if _SMALL < size <= LARGEST:
            self._solve_whole(size, searching)
        self._fill(_by_density(self._layout), searching)
        self._tidy_up(deadline)

    def _by_prices(self, deadline: Deadline) -> None:
        layout = self._layout
        prices = Prices(layout, self._scale.coefficients, deadline.part(0.3))
        self._lower_ceiling(prices.bound)
        best = layout.clear()
        self._fill(prices.ranked(prices.fitting), deadline.part(0.8), prices.hosts)
        self._keep_better(best)
        if self.is_open():
            best = dict(layout.admitted)
            Annealing(layout, prices).run(deadline.part(0.35))
            self._keep_better(best)
            Neighbourhoods(layout, prices).search(deadline, self.is_open)

    def _fill(
        self, bids: Iterable[Bid], deadline: Deadline, prefer: Preference = attrgetter("hosts")
    ) -> None:
        for bid in bids:
            if bid not in self._layout.admitted and not deadline.expired:
                self._layout.place(bid, prefer)

    def _from_busiest_moment(self, solve_plain: PlainSolver, deadline: Deadline) -> None:
        """Solve that moment alone for a bound, and keep what of its plan fits at all moments."""
        layout, relaxed = self._layout, busiest_moment(self._part)
        if len(relaxed.requests) < _MOST_OF_A_PART * len(self._part.requests):
            return
        if any(request.whole for request in relaxed.requests) and can_price(layout, deadline):
            turn = deadline.part(0.3)  # the later steps do well with whole demands
        else:
            turn = deadline.part(0.6)
        plan = solve_plain(relaxed, turn)
        if plan.bound is not None:
            inside = {request.name for request in relaxed.requests}
            others = [request for request in self._part.requests if request.name not in inside]
            rest = sum(exact(r.value if self._objective == "value" else 1) for r in others)
            self._bound = float(exact(plan.bound) + rest)
        best = layout.clear()
        chosen = [bid for bid in _by_density(layout) if bid.requests[0].name in plan.shares]
        for bid in chosen:
            layout.adopt(bid, plan.shares)
        self._fill([*chosen, *_by_density(layout)], deadline.part(0.3))
        self._keep_better(best)

    def _tidy_up(self, deadline: Deadline) -> None:
        """Programs cut demands without need, so place those again if that takes fewer shares."""
        layout = self._layout
        for bid, lots in list(layout.admitted.items()):
            if len(lots) > sum(d.replicas or 1 for d in bid.demands) and not deadline.expired:
                layout.remove(bid)
                placed = [bid] if layout.place(bid) else []
                if not placed or len(layout.admitted[bid]) >= len(lots):
                    layout.undo(placed, {bid: lots})

    def _solve_whole(self, size: float, deadline: Deadline) -> None:
        if not self.is_open() or not can_start(deadline.part(keep=size * SECONDS_TO_BUILD)):
            return
        layout, best = self._layout, self._layout.clear()
        program = Program(layout, layout.bids)
        program.maximise(self._scale.coefficients)
        is_complete = True  # whether the program still allows every plan
        for _ in range(MOST_TRIES):
            start = program.start(best)
            solution = program.model.solve(
                deadline.part(0.9), gap=self._gap, start=start, options=STRICT
            )
            if is_complete and not solution.infeasible:
                self._lower_ceiling(solution.bound if program.admit else 0.0)
            if solution.values is None or program.admit_to_layout(solution.values, deadline):
                break
            is_complete &= program.forbid(solution.values)
            self._keep_better(best)
            best = layout.clear()
        self._keep_better(best)

    @exactly
    def _value(self) -> float:
        return float(sum(bid.value for bid in self._layout.admitted))

    def _points(self) -> int:
        return self._scale.of(bid.number for bid in self._layout.admitted)

    def _lower_ceiling(self, bound: float) -> None:
        self._ceiling = min(self._ceiling, self._scale.ceiling(bound))

    def _keep_better(self, other: dict[Bid, list[Lot]]) -> None:
        """Go back to another plan, unless that of the layout is worth more."""
        if self._scale.of(bid.number for bid in other) >= self._points():
            self._layout.undo(list(self._layout.admitted), other)


def _by_density(layout: Layout) -> list[Bid]:
    """Return the bids by value for size, which is their part of all that is asked of a class."""
    asked: defaultdict[str, float] = defaultdict(float)
    for demand in layout.demands:
        asked[demand.request.slice_class] += demand.request.total(demand.key)

    def size_for_value(bid: Bid) -> float:
        size = sum(d.request.total(d.key) / asked[d.request.slice_class] for d in bid.demands)
        return size / max(float(bid.value), TINY)

    return sorted(layout.bids, key=size_for_value)
