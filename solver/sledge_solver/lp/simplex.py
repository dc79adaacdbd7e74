"""The simplex method for three jobs that HiGHS does too slowly, or not at all.

- `NodePrograms` pivots a tiny tableau for each node, all in one array operation.
- `Cover` is the revised method on a few rows, which gains a column between two calls.
- `maximise_exactly` pivots a sparse tableau of fractions, so nothing is rounded.

The first two are the inner loop of the separation oracle. For 200 requests on five zones of 200
nodes, each is called about 250 times and takes 0.06 ms, in a solve of 0.25 s. The same programs
take HiGHS 8 ms and 2 ms through Pyomo, even from a warm start, which would make the solve ten times
as long. HiGHS has no exact arithmetic. The three share no loop, since each owes its use to how it
stores its numbers.
"""

from fractions import Fraction

import numpy as np

from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats, Indices
from sledge_solver.tolerances import (
    LEAST_SLACK,
    NEAR,
    PERTURBATION,
    PIVOT,
    RATIO_TIE,
    ROUNDING,
    SPARE_WEIGHT,
    SUMMING,
)

_MOST_PIVOTS = 60  # in one call of `Cover.improve`


class NodePrograms:
    """For every node: `costs @ x <= 1`, and the aim is some weighting of `yields @ x`.

    Both arrays run by row, column and node. Each column's largest cost is one, or it yields
    nothing. Every call starts from the last one's vertices, which mostly stay the best.
    """

    def __init__(self, costs: Floats, yields: Floats) -> None:
        self._costs, self._yields = costs, yields
        self._rows, self._columns, nodes = costs.shape
        # A tableau with an objective row for each yield, and the totals as its last column.
        self._table = np.zeros((self._rows + len(yields), self._columns + 1, nodes))
        self._table[: self._rows, :-1] = costs
        self._table[: self._rows, -1] = 1.0
        self._table[self._rows :, :-1] = -yields
        # Variables are numbered columns first, then the rows' slacks.
        numbers = np.repeat(np.arange(self._columns + self._rows)[:, None], nodes, axis=1)
        self._outside, self._inside = numbers[: self._columns], numbers[self._columns :]

    def best(self, weights: Floats) -> Floats:
        """By yield and node: the vertex that the weights like best."""
        losses = self._losses(weights, self._table)
        nodes = np.arange(losses.shape[1])
        for _ in range(4 * (self._rows + self._columns)):
            unfinished = (losses.min(axis=0) < -ROUNDING).nonzero()[0]
            if not len(unfinished):
                break
            nodes, entering = nodes[unfinished], losses[:, unfinished].argmin(axis=0)
            losses = self._losses(weights, self._pivot(nodes, entering))
        return np.maximum(self._table[self._rows :, -1], 0.0)

    def limit(self, weights: Floats) -> float:
        """No less than the weighted yield of all nodes together; after `best`, hardly more.

        It is worked out from dual prices and the original figures, so it holds however much
        rounding the pivots have gathered.
        """
        nodes = self._table.shape[2]
        prices = np.zeros((self._columns + self._rows, nodes))
        prices[self._outside, np.arange(nodes)] = np.maximum(self._losses(weights, self._table), 0)
        prices = prices[self._columns :]
        unpaid = np.einsum("k,kjn->jn", weights, self._yields)
        unpaid -= np.einsum("in,ijn->jn", prices, self._costs)
        return float(prices.sum() + np.maximum(unpaid, 0.0).sum())

    def _losses(self, weights: Floats, table: Floats) -> Floats:
        """By column and node, what bringing that variable in would lose."""
        losses: Floats = np.einsum("k,kjn->jn", weights, table[self._rows :, :-1])
        return losses

    def _pivot(self, nodes: Indices, entering: Indices) -> Floats:
        table, each = self._table.take(nodes, axis=2), np.arange(len(nodes))
        column = table[:, entering, each]
        usable = np.where(column[: self._rows] > PIVOT, column[: self._rows], 0.0)
        slack = np.maximum(table[: self._rows, -1], 0.0) + RATIO_TIE
        leaving = (usable / slack).argmax(axis=0)
        pivot = usable[leaving, each]
        table[:, entering, each] = 0.0
        row = table[leaving, :, each]
        row[each, entering] = 1.0
        row /= np.where(pivot > 0, pivot, 1.0)[:, None]
        table -= np.ascontiguousarray(column)[:, None, :] * np.ascontiguousarray(row.T)
        table[leaving, :, each] = row
        self._table[:, :, nodes] = table
        left = self._inside[leaving, nodes]
        self._inside[leaving, nodes] = self._outside[entering, nodes]
        self._outside[entering, nodes] = left
        return table


class Cover:
    """Covers a load with the least sum of multiples of some points.

    The first points must be the axes, or beyond them.
    """

    def __init__(self, load: Floats) -> None:
        size = len(load)
        self._basis = np.arange(size)  # points; -1 stands for a surplus along an axis
        self._inverse = np.eye(size)
        self._shares = load + PERTURBATION * load.max() * np.arange(1, size + 1)

    @property
    def total(self) -> float:
        return float(self._shares[self._basis >= 0].sum())

    def parts(self) -> list[tuple[int, float]]:
        pairs = zip(self._basis.tolist(), self._shares.tolist(), strict=True)
        return [(point, share) for point, share in pairs if point >= 0 and share > 0]

    def improve(self, points: Floats) -> Floats:
        """Make the best use of these points. Returns the price of each axis."""
        for _ in range(_MOST_PIVOTS):
            weights: Floats = (self._basis >= 0) @ self._inverse
            prices = points @ weights
            entering = int(prices.argmax())
            if weights.min() < -SUMMING:
                entering, direction = -1, -self._inverse[:, weights.argmin()]
            elif prices[entering] > 1 + NEAR:
                direction = self._inverse @ points[entering]
            else:
                break
            usable = np.where(direction > PIVOT, direction, 0)
            leaving = (usable / (self._shares + LEAST_SLACK)).argmax()
            if direction[leaving] <= PIVOT:
                break
            step = self._shares[leaving] / direction[leaving]
            row = self._inverse[leaving] / direction[leaving]
            self._shares = np.maximum(self._shares - step * direction, 0.0)
            self._inverse -= direction[:, None] * row
            self._inverse[leaving], self._shares[leaving] = row, step
            self._basis[leaving] = entering
        return np.maximum(weights, 0.0)


SparseRow = dict[int, Fraction]


def cover_exactly(
    variables: int,
    limits: list[tuple[SparseRow, Fraction]],
    needs: list[tuple[SparseRow, Fraction]],
    spare: Fraction,
    deadline: Deadline,
) -> list[Fraction] | None:
    """Return an `x >= 0` within the limits that meets every need, or None if none is found.

    It exceeds each need by as much of the fraction `spare` as it can.
    """
    program = list(limits)
    goal: SparseRow = {}
    for number, (row, need) in enumerate(needs):
        # Two more variables: what is covered of the need, and, worth far less, of the spare.
        covered, extra = variables + 2 * number, variables + 2 * number + 1
        supply = {variable: -entry for variable, entry in row.items()}
        program.append((supply | {covered: Fraction(1), extra: Fraction(1)}, Fraction(0)))
        program += [({covered: Fraction(1)}, need), ({extra: Fraction(1)}, need * spare)]
        goal |= {covered: Fraction(1), extra: SPARE_WEIGHT}
    best = maximise_exactly(goal, program, deadline)
    if best is None or any(
        best.get(variables + 2 * number, 0) < need for number, (_, need) in enumerate(needs)
    ):
        return None
    return [best.get(variable, Fraction(0)) for variable in range(variables)]


def maximise_exactly(
    goal: SparseRow, rows: list[tuple[SparseRow, Fraction]], deadline: Deadline
) -> SparseRow | None:
    """The best `x >= 0` under `row @ x <= limit`, by variable, or None if time runs out.

    The program must be bounded, and no limit negative.
    """
    slacks = 1 + max((variable for row, _ in rows for variable in row), default=0)
    table = [{**row, slacks + number: Fraction(1)} for number, (row, _) in enumerate(rows)]
    limits = [limit for _, limit in rows]
    basis = list(range(slacks, slacks + len(rows)))
    goal = dict(goal)
    # Always the lowest variable: Bland's rule, which cannot cycle.
    while (entering := min((v for v, gain in goal.items() if gain > 0), default=None)) is not None:
        if deadline.expired:
            return None
        *_, leaving = min(
            (limits[number] / row[entering], basis[number], number)
            for number, row in enumerate(table)
            if row.get(entering, 0) > 0
        )
        pivot = table[leaving][entering]
        table[leaving] = {variable: entry / pivot for variable, entry in table[leaving].items()}
        limits[leaving] /= pivot
        basis[leaving] = entering
        for number, row in enumerate(table):
            if number != leaving and entering in row:
                limits[number] -= row[entering] * limits[leaving]
                _eliminate(row, entering, table[leaving])
        _eliminate(goal, entering, table[leaving])
    return dict(zip(basis, limits, strict=True))


def _eliminate(row: SparseRow, variable: int, pivot_row: SparseRow) -> None:
    factor = row[variable]
    for other, entry in pivot_row.items():
        if difference := row.get(other, 0) - factor * entry:
            row[other] = difference
        else:
            row.pop(other, None)
