"""What a zone can host at one moment, as linear inequalities on the sum of its demands.

A request needs goods: an amount of its class, a number of shares with their fixed cost, memory and
devices. Put any prices on each node's resources, and let a good weigh what it costs on its cheapest
node. Goods that fit the zone then weigh no more than all its resources cost. Every such cut is
valid; a small linear program finds the deepest one for a given load.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sledge_solver.deadline import Work
from sledge_solver.instance.arrays import Floats
from sledge_solver.lp.highs import Model
from sledge_solver.problem import MEMORY, NOTHING, Node, Request, Whole

_Good = tuple[str, str]  # its kind, and the class or device
_Vector = dict[int | str, float]  # by place in `Resources`, or by device

_MOST_ROWS = 1500  # beyond these, nodes are pooled, which only loosens the cuts
_NEW_CUTS = 6  # for one call
_HEAVIEST = 1e6


class ZoneCuts:
    def __init__(self, zone: str, nodes: Sequence[Node], requests: Sequence[Request]) -> None:
        wanted = [_goods(request, zone) for request in requests]
        goods = sorted({good for each in wanted for good in each})
        needs = np.array([[each.get(good, 0.0) for good in goods] for each in wanted])
        scale = needs.max(axis=0)
        self.needs: Floats = needs / scale  # by request and good
        self._costs = _relative_costs(nodes, goods) * scale[:, None]
        self._offered = np.isfinite(self._costs).all(axis=2)
        self._costs[~self._offered] = 0.0
        self._cuts = np.zeros((1, len(goods)))

        self._model = Model()
        self._weights = self._model.variables(len(goods), _HEAVIEST)
        self._prices = np.array([self._model.variables(each.shape[1]) for each in self._costs])
        self._model.row(((price, 1.0) for price in self._prices.flat), upper=1.0)
        for pool, good in np.argwhere(self._offered):
            cost = zip(self._prices[pool], -self._costs[pool, good], strict=True)
            self._model.row([(self._weights[good], 1.0), *cost], upper=0.0)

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
        values = self._model.solve(Work()).values
        if values is None or not (prices := np.maximum(values[self._prices], 0)).any():
            return
        # The weights are worked out again from the prices, so the cut owes nothing to tolerances.
        costs = np.einsum("pgr,pr->pg", self._costs, prices / prices.sum())
        cut = np.where(self._offered, costs, _HEAVIEST).min(axis=0)
        self._cuts = np.vstack([self._cuts, cut])


def _goods(request: Request, zone: str) -> dict[_Good, float]:
    whole = request.whole.get(zone, Whole())
    each = {
        ("amount", request.slice_class): request.demands[zone],
        ("share", request.slice_class): 1.0,
        ("memory", ""): whole.memory,
        **{("device", name): count for name, count in whole.devices},
    }
    return {good: whole.replicas * amount for good, amount in each.items() if amount}


def _cost(good: _Good, node: Node) -> _Vector | None:
    """None where it is not offered. Curves and base stations are left out: they only add."""
    kind, name = good
    if kind in ("memory", "device"):
        return {name or MEMORY: 1.0}
    offer = node.offers.get(name)
    if offer is None:
        return None
    vector: _Vector = dict(enumerate(offer.per_unit if kind == "amount" else offer.per_share))
    return vector if kind == "amount" else vector | dict(offer.devices)


def _relative_costs(nodes: Sequence[Node], goods: Sequence[_Good]) -> Floats:
    """By pool of nodes, good and resource, the fraction of the pool that one unit takes."""
    devices = {name for node in nodes for name, _ in node.devices}
    vectors = [[_cost(good, node) for good in goods] for node in nodes]
    devices |= {
        key for row in vectors for each in row for key in each or () if isinstance(key, str)
    }
    resources: list[int | str] = [*range(len(NOTHING)), *sorted(devices)]
    alike = defaultdict(list)
    for node, row in zip(nodes, vectors, strict=True):
        free = [*node.free, *(dict(node.devices).get(name, 0.0) for name in sorted(devices))]
        costs = [
            tuple(math.inf if each is None else each.get(key, 0.0) for key in resources)
            for each in row
        ]
        alike[tuple(free), tuple(costs)].append(free)
    kinds = sorted(alike)
    pools = []
    most = min(len(kinds), max(_MOST_ROWS // len(goods), 1))
    for members in np.array_split(np.arange(len(kinds)), most):
        capacity = np.sum([free for i in members for free in alike[kinds[i]]], axis=0)
        cost = np.min([kinds[i][1] for i in members], axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            fraction = np.where(cost == 0, 0.0, cost / capacity)
        pools.append(np.where(np.isinf(cost), math.inf, fraction))
    return np.array(pools)
