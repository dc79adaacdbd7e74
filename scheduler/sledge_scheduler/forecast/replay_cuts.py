"""What a set of nodes can host at one moment, as linear inequalities on the sum of its demands.

A request needs goods: an amount of its class, a number of shares with their fixed cost, memory and
devices. Put any prices on each node's resources, and let a good weigh what it costs on its cheapest
node. Goods that fit the zone then weigh no more than all its resources cost. Every such cut is
valid; a small linear program finds the deepest one for a given load.
"""

from collections.abc import Sequence

import numpy as np

from sledge_scheduler.prices.goods import Goods, relative_costs
from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats
from sledge_solver.lp.highs import LinearModel
from sledge_solver.problem import Node
from sledge_solver.tolerances import LARGEST_COEFFICIENT

_NEW_CUTS = 6  # for one call


class ZoneCuts:
    def __init__(self, nodes: Sequence[Node], wanted: Sequence[Goods]) -> None:
        """`wanted` holds, for each request, the goods that only these nodes can give it."""
        goods = sorted({good for each in wanted for good in each})
        needs = np.array([[each.get(good, 0.0) for good in goods] for each in wanted])
        scale = needs.max(axis=0)
        self.needs: Floats = needs / scale  # by request and good
        self._costs = relative_costs(nodes, goods) * scale[:, None]
        self._offered = np.isfinite(self._costs).all(axis=2)
        self._costs[~self._offered] = 0.0
        self._cuts = np.zeros((1, len(goods)))

        self._model = LinearModel()
        self._weights = self._model.variables(len(goods), LARGEST_COEFFICIENT)
        self._prices = np.array([self._model.variables(each.shape[1]) for each in self._costs])
        prices = ((price, 1.0) for price in self._prices.flat)
        self._model.row(prices, upper=1.0, name="sum_of_prices")
        for pool, good in np.argwhere(self._offered):
            cost = zip(self._prices[pool], -self._costs[pool, good], strict=True)
            self._model.row([(self._weights[good], 1.0), *cost], upper=0.0, name="weight_of_a_good")

    def fullness(self, loads: Floats) -> tuple[Floats, Floats]:
        """For each load of goods, a fraction of the zone that it fills at least, and the weights
        that show it. Each call adds cuts for a few of the fullest loads."""
        known = (loads @ self._cuts.T).max(axis=1) if self._cuts.any() else loads.sum(axis=1)
        for stretch in np.array_split(np.arange(len(loads)), min(len(loads), _NEW_CUTS)):
            self._separate(loads[stretch[known[stretch].argmax()]])
        weighed = loads @ self._cuts.T
        return weighed.max(axis=1), self._cuts[weighed.argmax(axis=1)]

    def _separate(self, load: Floats) -> None:
        if load.max() <= 0:
            return
        self._model.maximise(zip(self._weights, load / load.max(), strict=True))
        values = self._model.solve(Deadline()).values
        if values is None or not (prices := np.maximum(values[self._prices], 0)).any():
            return
        # The weights are worked out again from the prices, so the cut owes nothing to tolerances.
        costs = np.einsum("pgr,pr->pg", self._costs, prices / prices.sum())
        cut = np.where(self._offered, costs, LARGEST_COEFFICIENT).min(axis=0)
        self._cuts = np.vstack([self._cuts, cut])
