"""The network as a mixed-integer program: one integer for each group, one flow for each arc.

It is exact where shares cost pro rata, or are whole and each pool is one node. Otherwise it is a
relaxation.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sledge_solver.counts.lagrangian import Relaxed
from sledge_solver.counts.network import FlowNetwork, RequestGroups
from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats
from sledge_solver.lp.highs import LinearModel, can_start
from sledge_solver.tolerances import CLEARLY, RESERVE, SMALL

_MOST_COLUMNS = 12_000
_SECONDS_FOR_EACH = 1.5e-4  # to build a column, and to solve the relaxation

LinearTerms = list[tuple[int, float]]


class Flow(NamedTuple):
    admitted: Floats  # by group
    carried: Floats  # by arc, in items


def is_affordable(network: FlowNetwork, groups: RequestGroups, deadline: Deadline) -> bool:
    size = len(network.arc_item) + len(groups.values) + groups.entries / 4
    return (
        size <= _MOST_COLUMNS and size * _SECONDS_FOR_EACH < deadline.left and can_start(deadline)
    )


class CountModel:
    def __init__(self, network: FlowNetwork, groups: RequestGroups) -> None:
        self._network, self._groups = network, groups
        model = self._model = LinearModel()
        self._admit = [model.variable(size, integer=True) for size in groups.sizes.tolist()]
        # Rigid items are counted. The others' flows are fractions of the most that an arc takes.
        rigid = network.is_rigid[network.arc_item]
        wanted = np.maximum(groups.demand(groups.sizes), SMALL)
        most = np.minimum(_most_on_arcs(network), wanted[network.arc_item])
        self._scale = np.where(rigid, 1.0, most)
        self._carry = [
            model.variable(round(upper) if whole else 1.0, integer=whole)
            for upper, whole in zip(most.tolist(), rigid.tolist(), strict=True)
        ]
        self._add_demand_rows(np.where(network.is_rigid, 1.0, wanted))
        self._capacity_rows = self._add_capacity_rows()
        model.maximise(zip(self._admit, groups.values.tolist(), strict=True))

    def relax(self, deadline: Deadline) -> Relaxed | None:
        solution = self._model.solve(deadline, relaxed=True)
        if solution.values is None or not solution.finished:
            return None
        prices = np.zeros((self._network.pool_count, self._network.costs.shape[1]))
        if rows := self._capacity_rows:
            prices[*zip(*rows, strict=True)] = np.abs(self._model.duals([*rows.values()]))
        return Relaxed(solution.bound, prices, solution.values[self._admit])

    def solve(self, deadline: Deadline, gap: float) -> tuple[Flow | None, float]:
        """The best whole admission found, and a bound."""
        solution = self._model.solve(deadline, gap=gap)
        return self._flow(solution.values), solution.bound

    def route(self, admitted: Floats, deadline: Deadline) -> Flow | None:
        """A basic solution for this admission, which uses few arcs."""
        counts = zip(self._admit, (admitted * (1 + RESERVE)).tolist(), strict=True)
        self._model.restrict({variable: (0.0, count) for variable, count in counts})
        solution = self._model.solve(deadline, relaxed=True)
        return self._flow(solution.values) if solution.finished else None

    def _flow(self, values: Floats | None) -> Flow | None:
        if values is None:
            return None
        return Flow(values[self._admit].round(), np.maximum(values[self._carry], 0) * self._scale)

    def _add_demand_rows(self, units: Floats) -> None:
        """The arcs of an item carry what the admitted requests need of it."""
        rows: defaultdict[int, LinearTerms] = defaultdict(list)
        arcs = zip(self._network.arc_item.tolist(), self._carry, self._scale.tolist(), strict=True)
        for item, carry, scale in arcs:
            rows[item].append((carry, scale / units[item]))
        for admit, needs in zip(self._admit, self._groups.needs, strict=True):
            for item, count in needs:
                rows[item].append((admit, -count / units[item]))
        for terms in rows.values():
            self._model.row(terms, lower=-CLEARLY, upper=CLEARLY, name="demand")

    def _add_capacity_rows(self) -> dict[tuple[int, int], int]:
        """By pool and resource: the arcs into a pool take at most its capacity."""
        rows: defaultdict[tuple[int, int], LinearTerms] = defaultdict(list)
        costs, pools = self._network.costs * self._scale[:, None], self._network.arc_pool.tolist()
        for arc, resource in np.argwhere(costs).tolist():
            rows[pools[arc], resource].append((self._carry[arc], costs.item(arc, resource)))
        return {
            key: self._model.row(terms, upper=1 + CLEARLY, name="capacity")
            for key, terms in rows.items()
        }


def _most_on_arcs(network: FlowNetwork) -> Floats:
    """How many items each arc could carry alone. Rigid ones leave a remainder on every node."""
    most: Floats = 1 / np.maximum(network.costs.max(axis=1, initial=0.0), SMALL)
    rigid = network.is_rigid[network.arc_item]
    if network.pools_are_equal:
        nodes = network.nodes_in_pool[network.arc_pool[rigid]]
        most[rigid] = np.floor(most[rigid] / nodes) * nodes
    most[rigid] = np.floor(most[rigid])
    return most
