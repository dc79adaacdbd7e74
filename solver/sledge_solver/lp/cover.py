"""The cheapest set of items that meets some needs: a covering program that may grow."""

import numpy as np

from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats
from sledge_solver.lp.highs import LinearModel

_FEW_ITEMS = 14  # all their sets are tried in less time than HiGHS takes to start


class Cover:
    """Costs are scaled so that no set of interest costs more than one."""

    def __init__(self, costs: Floats) -> None:
        self._model: LinearModel | None = None
        if len(costs) <= _FEW_ITEMS:
            self._costs = _sums_of_all_sets(costs)
        else:
            self._model = LinearModel()
            self._chosen = self._model.variables(len(costs), integer=True)
            self._model.maximise(zip(self._chosen, (-np.minimum(costs, 2)).tolist(), strict=True))

    def require(self, parts: Floats) -> None:
        """The chosen items' parts must add up to one. At least one item must have a part."""
        parts = np.minimum(parts, 1)
        if self._model:
            self._model.row(zip(self._chosen, parts.tolist(), strict=True), lower=1, name="need")
        else:
            self._costs[_sums_of_all_sets(parts) < 1] = np.inf

    def cheapest(self, deadline: Deadline) -> list[int] | None:
        """None if no set meets the needs, or none was found in time."""
        if self._model:
            values = self._model.solve(deadline).values
            return None if values is None else np.flatnonzero(values[self._chosen] > 0.5).tolist()
        members = int(self._costs.argmin())
        if deadline.expired or self._costs[members] == np.inf:
            return None
        return [item for item in range(members.bit_length()) if members >> item & 1]


def _sums_of_all_sets(figures: Floats) -> Floats:
    """By set, whose index has a bit for each member."""
    sums = np.zeros(1)
    for figure in figures:
        sums = np.concatenate([sums, sums + figure])
    return sums
