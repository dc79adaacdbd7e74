"""Goods are what requests ask for and prices are put on.

There are three kinds: `amount:CLASS` is a resource block, megabyte or GIPS of a class, with its
collateral; `share:CLASS` is the fixed cost of one share; `resource:NAME` is a megabyte of `memory`
or `storage`, or one device, added by a demand.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from sledge_solver.instance.arrays import Floats, ZoneArrays
from sledge_solver.problem import MEGABYTES, MEMORY, NOTHING, Node, Request, ResourceKey, Whole

Goods = dict[str, float]
_UnitCost = dict[ResourceKey, float]

_IN_MEGABYTES = {"memory": MEMORY, "storage": MEGABYTES}
_MOST_PAIRS = 1500  # of a kind of node and a good; beyond these, unlike nodes are pooled too


def goods_of(request: Request, zone: str) -> Goods:
    """A demand that may be split is counted as one share."""
    whole = request.whole.get(zone, Whole())
    each = {
        f"amount:{request.slice_class}": request.demands[zone],
        f"share:{request.slice_class}": 1.0,
        "resource:memory": whole.memory,
        "resource:storage": whole.megabytes,
        **{f"resource:{name}": count for name, count in whole.devices},
    }
    return {good: whole.replicas * amount for good, amount in each.items() if amount}


def on_offer(zone: ZoneArrays, classes: Iterable[str]) -> list[str]:
    goods = [f"{kind}:{name}" for name in sorted(classes) for kind in ("amount", "share")]
    return goods + [f"resource:{name}" for name in (*_IN_MEGABYTES, *zone.devices)]


def capacity_for(good: str, zone: ZoneArrays) -> float:
    """How much of it the zone's free room could host, were nothing else asked for."""
    kind, _, name = good.partition(":")
    if kind == "resource":
        columns = _IN_MEGABYTES | {
            device: len(NOTHING) + i for i, device in enumerate(zone.devices)
        }
        return float(zone.free[:, columns[name]].sum()) if name in columns else 0.0
    bins = zone.bins(name)
    if not len(bins):
        return 0.0
    if kind == "amount":
        return float(bins.largest(zone.free).sum())
    free = zone.free[bins.node]
    counts = np.divide(free, bins.fixed, out=np.full_like(free, np.inf), where=bins.fixed > 0)
    return float(np.minimum(counts.min(axis=1), bins.slots).sum())


def relative_costs(nodes: Sequence[Node], goods: Sequence[str]) -> Floats:
    """By pool of nodes, good and resource, the fraction of the pool that one unit takes.

    It is infinite where the pool cannot host the good. Pooling never makes a good cost more.
    """
    vectors = [[_cost(good, node) for good in goods] for node in nodes]
    asked = {key for row in vectors for each in row for key in each or () if isinstance(key, str)}
    devices = sorted(asked | {name for node in nodes for name, _ in node.devices})
    resources: list[ResourceKey] = [*range(len(NOTHING)), *devices]
    alike: Counter[tuple[tuple[float, ...], tuple[tuple[float, ...], ...]]] = Counter()
    for node, row in zip(nodes, vectors, strict=True):
        free = (*node.free, *(dict(node.devices).get(name, 0.0) for name in devices))
        costs = tuple(
            tuple(math.inf if each is None else each.get(key, 0.0) for key in resources)
            for each in row
        )
        alike[free, costs] += 1
    kinds = sorted(alike)
    pools = []
    most = min(len(kinds), max(_MOST_PAIRS // len(goods), 1))
    for members in np.array_split(np.arange(len(kinds)), most):
        capacity = np.sum([np.multiply(kinds[i][0], alike[kinds[i]]) for i in members], axis=0)
        cost = np.min([kinds[i][1] for i in members], axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            fraction = np.where(cost == 0, 0.0, cost / capacity)
        pools.append(np.where(np.isinf(cost), math.inf, fraction))
    return np.array(pools)


def _cost(good: str, node: Node) -> _UnitCost | None:
    """None where it is not offered. Curves and base stations are left out: they only add."""
    kind, _, name = good.partition(":")
    if kind == "resource":
        return {_IN_MEGABYTES.get(name, name): 1.0}
    offer = node.offers.get(name)
    if offer is None:
        return None
    cost: _UnitCost = dict(enumerate(offer.per_unit if kind == "amount" else offer.per_share))
    if kind == "share":
        cost.update(offer.devices)
    return cost
