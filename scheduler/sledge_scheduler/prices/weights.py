"""What is scarce in a zone: the dual prices of its fluid relaxation.

The linear program serves as much of the recent demand as the empty nodes could host at once, the
most valuable first. Its duals price each resource of each node, and a good weighs what it costs
on its cheapest node. They are scaled so that the whole zone weighs 1. A good that uses nothing
scarce weighs nothing, and so is free.
"""

from collections.abc import Sequence

import numpy as np

from sledge_scheduler.prices.goods import Goods, relative_costs
from sledge_solver.deadline import Deadline
from sledge_solver.lp.highs import LinearModel
from sledge_solver.problem import Node
from sledge_solver.tolerances import CLEARLY

_SECONDS = 3.0


def scarcity(
    nodes: Sequence[Node], goods: Sequence[str], loads: Sequence[Goods], values: Sequence[float]
) -> Goods:
    """The weight of each of `goods`; none if all of `loads` fit, or the program took too long."""
    needs = np.array([[each.get(good, 0.0) for good in goods] for each in loads])
    totals = needs.sum(axis=0)
    costs = relative_costs(nodes, goods)
    offered = np.isfinite(costs.max(axis=2))
    costs[~offered] = 0.0

    model = LinearModel()
    served = model.variables(len(loads))
    asked = np.flatnonzero(totals).tolist()
    # The fraction of all that is asked of a good that a pool of nodes hosts.
    hosted = [{good: model.variable(np.inf) for good in asked if row[good]} for row in offered]
    for good in asked:
        taken = zip(served, needs[:, good] / totals[good], strict=True)
        given = ((pool[good], -1.0) for pool in hosted if good in pool)
        model.row([*taken, *given], upper=0.0, name="demand")
    limits = {}
    for pool, resource in np.argwhere(costs[:, asked].any(axis=1)).tolist():
        uses = ((x, costs[pool, good, resource] * totals[good]) for good, x in hosted[pool].items())
        limits[pool, resource] = model.row(uses, upper=1.0, name="capacity")
    best = max(values)
    if not limits or not best:
        return {}
    model.maximise(zip(served, np.divide(values, best), strict=True))
    solution = model.solve(Deadline(_SECONDS))
    if solution.values is None or not solution.finished:
        return {}

    prices = np.zeros((len(costs), costs.shape[2]))
    prices[tuple(zip(*limits, strict=True))] = np.abs(model.duals(list(limits.values())))
    if prices.sum() < CLEARLY:
        return {}
    by_pool = np.einsum("pgr,pr->pg", costs, prices / prices.sum())
    weights = np.where(offered, by_pool, np.inf).min(axis=0)
    return {good: float(w) for good, w in zip(goods, weights, strict=True) if 0 < w < np.inf}
