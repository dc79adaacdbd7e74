"""The simplex method for two jobs that HiGHS cannot do.

One is thousands of tiny programs at once, a program for each node. The other is an answer with no
rounding at all. Both maximise over `A x <= b, x >= 0` with `b >= 0`, so they start at zero.
"""

from fractions import Fraction

import numpy as np

from sledge_solver.work import Work
from sledge_solver.zone import Floats

_GAIN = 1e-14
_PIVOT = 1e-11


class NodePrograms:
    """For every node: `costs @ x <= 1`, and the aim is some weighting of `yields @ x`.

    Both arrays run by row, node and column. Each column's largest cost is one, or it yields
    nothing. Every call starts from the last one's vertices, which mostly stay the best.
    """

    def __init__(self, costs: Floats, yields: Floats) -> None:
        self._costs, self._yields = costs, yields
        self._rows, nodes, self._columns = costs.shape
        self._table = np.zeros((self._rows + len(yields), nodes, self._columns + 1))
        self._table[: self._rows, :, :-1] = costs
        self._table[: self._rows, :, -1] = 1.0
        self._table[self._rows :, :, :-1] = -yields
        # Variables are numbered columns first, then the rows' slacks.
        self._outside = np.tile(np.arange(self._columns), (nodes, 1))
        self._inside = np.tile(self._columns + np.arange(self._rows), (nodes, 1))

    def best(self, weights: Floats) -> Floats:
        """By yield and node: the vertex that the weights like best."""
        losses = _weighted(weights, self._table[self._rows :])
        nodes = np.arange(len(losses))
        for _ in range(4 * (self._rows + self._columns)):
            entering = losses.argmin(axis=1)
            unfinished = losses[np.arange(len(nodes)), entering] < -_GAIN
            nodes = nodes[unfinished]
            if not len(nodes):
                break
            losses = _weighted(weights, self._pivot(nodes, entering[unfinished])[self._rows :])
        return np.maximum(self._table[self._rows :, :, -1], 0.0)

    def limit(self, weights: Floats) -> float:
        """After `best`: no less than the weighted yield of all nodes together.

        It is worked out from dual prices and the original figures, so it holds however much
        rounding the pivots have gathered.
        """
        nodes = len(self._outside)
        losses = _weighted(weights, self._table[self._rows :])
        prices = np.zeros((nodes, self._columns + self._rows))
        prices[np.arange(nodes)[:, None], self._outside] = np.maximum(losses, 0.0)
        prices = prices[:, self._columns :]
        unpaid = np.einsum("k,knj->nj", weights, self._yields)
        unpaid -= np.einsum("ni,inj->nj", prices, self._costs)
        return float(prices.sum() + np.maximum(unpaid, 0.0).sum())

    def _pivot(self, nodes: np.ndarray, entering: np.ndarray) -> Floats:
        table, each = self._table.take(nodes, axis=1), np.arange(len(nodes))
        column = table[:, each, entering]
        usable = column[: self._rows] > _PIVOT
        slack = np.maximum(table[: self._rows, :, -1], 0.0) + 1e-16  # of ties, the largest pivot
        leaving = (np.where(usable, column[: self._rows], 0.0) / slack).argmax(axis=0)
        pivot = np.where(usable[leaving, each], column[leaving, each], 1.0)
        table[:, each, entering] = 0.0
        row = table[leaving, each]
        row[each, entering] = 1.0
        row /= pivot[:, None]
        table -= column[:, :, None] * row
        table[leaving, each] = row
        self._table[:, nodes] = table
        left = self._inside[nodes, leaving]
        self._inside[nodes, leaving] = self._outside[nodes, entering]
        self._outside[nodes, entering] = left
        return table


def _weighted(weights: Floats, yields: Floats) -> Floats:
    """By node and column, less the last, which holds the totals."""
    weighted: Floats = np.einsum("k,knj->nj", weights, yields)[:, :-1]
    return weighted


Row = dict[int, Fraction]


def maximise_exactly(goal: Row, rows: list[tuple[Row, Fraction]], work: Work) -> Row | None:
    """The best point of a bounded program, by variable, or None if time runs out."""
    slacks = 1 + max((variable for row, _ in rows for variable in row), default=0)
    table = [{**row, slacks + number: Fraction(1)} for number, (row, _) in enumerate(rows)]
    limits = [limit for _, limit in rows]
    basis = list(range(slacks, slacks + len(rows)))
    goal = dict(goal)
    # Always the lowest variable: Bland's rule, which cannot cycle.
    while (entering := min((v for v, gain in goal.items() if gain > 0), default=None)) is not None:
        if work.expired:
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


def _eliminate(row: Row, variable: int, pivot_row: Row) -> None:
    factor = row[variable]
    for other, entry in pivot_row.items():
        if difference := row.get(other, 0) - factor * entry:
            row[other] = difference
        else:
            row.pop(other, None)
