"""The search of one part: greedy plans, then programs on the whole part or on pieces of it."""

import numpy as np

from sledge_solver.deadline import Deadline
from sledge_solver.decimals import exactly
from sledge_solver.general.layout import Bid, Layout, Lot
from sledge_solver.general.neighbourhoods import Neighbourhoods
from sledge_solver.general.prices import Prices
from sledge_solver.general.program import MOST_SEATS, MOST_TRIES, STRICT, Program
from sledge_solver.instance.objective import ObjectiveScale
from sledge_solver.lp.highs import can_start
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem

# Greedy counts so much of a bid's price. All of it would put large bids at the margin last, when
# the room is cut up; none of it would ignore their size.
_CHARGED = 0.85
_FEW_SEATS = 300  # HiGHS mostly settles a part with no more than these


class GeneralSearch:
    """It keeps the best plan so far in its layout, and a bound, so it can stop at any time."""

    @exactly
    def __init__(self, part: Problem, options: Options) -> None:
        self.size = len(part.nodes) + len(part.requests)
        self._layout, self._gap = Layout(part, options.objective), options.gap
        values = np.array([bid.value for bid in self._layout.bids], float)
        self._scale = ObjectiveScale(values, close_gaps=options.gap == 0)
        self._ceiling = self._scale.total

    def is_open(self) -> bool:
        return not self._scale.is_within(self._points(), self._ceiling, self._gap)

    @exactly
    def plan(self) -> Plan:
        admitted = self._layout.admitted
        bound = value = float(sum(bid.value for bid in admitted))
        if self._points() < self._ceiling:
            bound = max(value, self._scale.bound(self._ceiling, [bid.number for bid in admitted]))
        return Plan(self._layout.shares(), value, bound)

    @exactly
    def start(self, deadline: Deadline) -> None:
        """Make a first plan, the most valuable bids first. Most batches fit whole."""
        for bid in sorted(self._layout.bids, key=lambda bid: -bid.value):
            if not deadline.expired:
                self._layout.place(bid)

    @exactly
    def improve(self, deadline: Deadline) -> None:
        layout = self._layout
        seats = layout.seat_count(MOST_SEATS)
        if deadline.expired:
            return

        # 1. Prices give a bound, and a greedy plan that knows what is scarce where and when.
        first = layout.clear()
        prices = Prices(layout, self._scale.coefficients)
        prices.descend(deadline.part(0.25))
        self._lower_ceiling(prices.bound)
        gains = self._scale.coefficients - _CHARGED * prices.charges
        for number in np.argsort(-gains, kind="stable").tolist():
            if not deadline.expired:
                layout.place(layout.bids[number], prices.hosts)
        self._keep_better(first)

        # 2. A part that is not small is improved piece by piece.
        if seats > _FEW_SEATS and self.is_open():
            pieces = Neighbourhoods(layout, prices, self._scale.coefficients)
            for _ in pieces.search(deadline.part(0.5 if seats <= MOST_SEATS else 1)):
                if not self.is_open():
                    break

        # 3. One that is not large is then solved as one program, which can prove its plan.
        if seats <= MOST_SEATS:
            self._solve_whole(deadline)

    def _solve_whole(self, deadline: Deadline) -> None:
        if not self.is_open() or not can_start(deadline):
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

    def _points(self) -> int:
        return self._scale.of(bid.number for bid in self._layout.admitted)

    def _lower_ceiling(self, bound: float) -> None:
        self._ceiling = min(self._ceiling, self._scale.ceiling(bound))

    def _keep_better(self, other: dict[Bid, list[Lot]]) -> None:
        """Go back to another plan, unless that of the layout is worth more."""
        if self._scale.of(bid.number for bid in other) >= self._points():
            self._layout.clear()
            for bid, lots in other.items():
                self._layout.put_back(bid, lots)
