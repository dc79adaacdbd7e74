"""A batch as a flow network: groups of requests need items, which arcs carry to pools of nodes.

A real trace has thousands of requests and nodes, but few shapes of either. So equal demands become
one item and equal nodes one pool, and a variable counts how many of an item go to a pool. That
removes the symmetry which defeats branching. A pool is summed, so what fits on it may not fit on
its nodes: the network is a relaxation, which gives bounds and prices.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from sledge_solver.counts.pools import PoolCosts, Pools
from sledge_solver.instance.arrays import RESOURCES, Floats, Indices, ZoneArrays
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.problem import ONE_SHARE, Request, Whole
from sledge_solver.tolerances import SUMMING

_MOST_ARCS = 250_000  # beyond it, unequal nodes share a pool
_LENIENCE = 1 - SUMMING  # so that rounding never turns an exact fit into a refusal

ItemCount = tuple[int, float]  # an item, and how many of it


class PackingItem(NamedTuple):
    """One replica of equal whole demands, or `amount` of divisible ones of at most that size."""

    zone: str
    slice_class: str
    amount: float
    whole: Whole | None


class FlowNetwork:
    """A budget is one more item, with one arc to a pool of its own. These come last."""

    def __init__(self, batch: PresolvedBatch, *, merge_nodes: bool = True) -> None:
        self.batch = batch
        self.items: list[PackingItem] = []
        self.pools: list[Indices] = []  # the nodes of each, by their index in its zone
        self.needs: list[list[ItemCount]] = [[] for _ in batch.requests]
        self._zones: dict[str, tuple[int, Pools]] = {}  # each with the number of its first pool
        by_class = {name: self._add_items(zone) for name, zone in batch.zones.items()}
        most = max(_MOST_ARCS // max(len(self.items), 1), 1)
        width = RESOURCES + 1 + max((len(z.devices) for z in batch.zones.values()), default=0)
        arcs = [(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros((0, width)))]
        for name, zone in batch.zones.items():
            pools = Pools(zone, batch.classes[name], most, merge=merge_nodes)
            self._zones[name] = len(self.pools), pools
            arcs += [self._arcs(pools, numbers, width) for numbers in by_class[name]]
            self.pools += pools.nodes
        for number, budget in enumerate(batch.budgets):
            item, pool = len(self.items) + number, len(self.pools) + number
            arcs.append((np.array([item]), np.array([pool]), np.eye(1, width) * _LENIENCE))
            for index, weight in budget.weights.items():
                self.needs[index].append((item, weight / budget.limit))
        self.item_count = len(self.items) + len(batch.budgets)
        self.pool_count = len(self.pools) + len(batch.budgets)
        self.nodes_in_pool = np.array([*map(len, self.pools)] + [0] * len(batch.budgets), float)
        sizes = [pools.count for _, pools in self._zones.values()] + [1] * len(batch.budgets)
        self.zone_of_pool: Indices = np.repeat(np.arange(len(sizes)), sizes)
        self.arc_item: Indices = np.concatenate([each[0] for each in arcs])  # rising
        self.arc_pool: Indices = np.concatenate([each[1] for each in arcs])
        costs = np.concatenate([each[2] for each in arcs])
        self._columns = np.flatnonzero(costs.any(axis=0))
        self._width = width
        # By arc and resource, the fraction of its pool's capacity that one item takes.
        self.costs: Floats = costs[:, self._columns]
        self.pools_are_equal = all(pools.are_equal for _, pools in self._zones.values())
        # By item: whether it is whole, and costs its node the same whatever else lies there.
        self.is_rigid = np.array(
            [*map(self._is_rigid, self.items), *[False] * len(batch.budgets)], bool
        )

    def node_prices(self, prices: Floats) -> dict[str, Floats]:
        """From the price of each pool's whole capacity to that of one unit, by zone and node."""
        wide = np.zeros((len(prices), self._width))
        wide[:, self._columns] = prices
        by_zone = {}
        for name, (first, pools) in self._zones.items():
            capacity = pools.capacity[:, :-1]
            here = wide[first : first + pools.count, : capacity.shape[1]]
            by_zone[name] = (here / np.where(capacity > 0, capacity, np.inf))[pools.of_node]
        return by_zone

    def capacity_left(self, free: Mapping[str, Floats], taken: Floats) -> Floats:
        """By pool and resource, the fraction that is left, radios aside.

        `free` is by zone, node and resource, and `taken` by item.
        """
        left = np.ones((self.pool_count, self._width))
        for name, (first, pools) in self._zones.items():
            capacity, summed = pools.capacity[:, :-1], np.zeros_like(pools.capacity[:, :-1])
            np.add.at(summed, pools.of_node, free[name])
            here = left[first : first + pools.count, : capacity.shape[1]]
            np.divide(summed, capacity, out=here, where=np.isfinite(capacity) & (capacity > 0))
        left[len(self.pools) :, 0] -= taken[len(self.items) :]
        return left[:, self._columns]

    def _add_items(self, zone: ZoneArrays) -> list[list[int]]:
        """Returns the new items' numbers, a list for each class."""
        kinds: defaultdict[str, defaultdict[Hashable, list[int]]]
        kinds = defaultdict(lambda: defaultdict(list))
        requests = self.batch.requests
        for index in self.batch.asking[zone.name]:
            kinds[requests[index].slice_class][_kind(requests[index], zone)].append(index)
        numbers = []
        for slice_class, by_kind in sorted(kinds.items()):
            numbers.append([*range(len(self.items), len(self.items) + len(by_kind))])
            for kind, members in by_kind.items():
                whole = kind[1] if isinstance(kind, tuple) else None
                amount = max(requests[index].demands[zone.name] for index in members)
                for index in members:
                    count = whole.replicas if whole else requests[index].demands[zone.name] / amount
                    self.needs[index].append((len(self.items), count))
                self.items.append(PackingItem(zone.name, slice_class, amount, whole))
        return numbers

    def _arcs(
        self, pools: Pools, numbers: list[int], width: int
    ) -> tuple[Indices, Indices, Floats]:
        items = [self.items[number] for number in numbers]
        terms = PoolCosts(pools, items[0].slice_class)
        amounts = np.array([item.amount for item in items])
        costs = terms.split(amounts)
        if wholes := [row for row, item in enumerate(items) if item.whole]:
            extras = np.array([pools.zone.extra(item.whole) for item in items if item.whole])
            costs[wholes] = terms.whole(amounts[wholes], extras)
        rows, columns = np.nonzero(np.isfinite(costs).all(axis=2))
        costs, capacity = costs[rows, columns], pools.capacity[terms.pools[columns]]
        fractions = np.zeros((len(rows), width))
        np.divide(
            costs * _LENIENCE, capacity, out=fractions[:, : capacity.shape[1]], where=capacity > 0
        )
        return rows + numbers[0], terms.pools[columns] + len(self.pools), fractions

    def _is_rigid(self, item: PackingItem) -> bool:
        bins = self.batch.zones[item.zone].bins(item.slice_class)
        return item.whole is not None and not (bins.on_radios or bins.curved)


class RequestGroups:
    """Requests, or bundles, that are equal in their needs and their value."""

    def __init__(self, network: FlowNetwork, values: Floats) -> None:
        batch = network.batch
        hosted = set(network.arc_item.tolist())
        found: defaultdict[tuple[float, tuple[ItemCount, ...]], list[int]] = defaultdict(list)
        for index, value in enumerate(batch.by_bundle(values).tolist()):
            if value > 0 and (members := batch.together(index))[0] == index:
                needs = _summed(network.needs[member] for member in members)
                if hosted.issuperset(item for item, _ in needs):
                    found[value, needs].append(index)
        self.members = list(found.values())  # a bundle is known by its first request
        self.needs = [needs for _, needs in found]
        self.values: Floats = np.array([value for value, _ in found], float)
        self.sizes: Floats = np.array([*map(len, self.members)], float)
        flat = np.array([need for needs in self.needs for need in needs], float).reshape(-1, 2)
        self._group = np.repeat(np.arange(len(found)), [*map(len, self.needs)]).astype(np.intp)
        self._item, self._count = flat[:, 0].astype(np.intp), flat[:, 1]
        self._item_count = network.item_count
        self.entries = len(flat)

    def demand(self, admitted: Floats) -> Floats:
        """By item, how many it takes to admit so many of each group."""
        counts = self._count * admitted[self._group]
        return np.bincount(self._item, counts, self._item_count).astype(float)

    def charges(self, item_prices: Floats) -> Floats:
        """By group, what one request's items cost."""
        charges = self._count * item_prices[self._item]
        return np.bincount(self._group, charges, len(self.values)).astype(float)


def _kind(request: Request, zone: ZoneArrays) -> Hashable:
    """A share's fixed cost weighs more on a small demand, so sizes are told apart if it has one."""
    bins, amount = zone.bins(request.slice_class), request.demands[zone.name]
    if zone.name in request.whole or amount <= bins.smallest:
        return amount, request.whole.get(zone.name, ONE_SHARE)
    return None if bins.plain else math.frexp(amount)[1]


def _summed(needs: Iterable[list[ItemCount]]) -> tuple[ItemCount, ...]:
    first, *others = needs
    if not others:
        return tuple(first)
    counts: defaultdict[int, float] = defaultdict(float)
    for each in (first, *others):
        for item, count in each:
            counts[item] += count
    return tuple(sorted(counts.items()))
