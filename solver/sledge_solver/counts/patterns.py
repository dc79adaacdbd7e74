"""Whole demands packed by column generation (Gilmore and Gomory), diving and local search.

A pattern is what one node holds. A linear program says how many nodes of each pool take each known
pattern, and its prices say which new patterns would pay. Diving fixes the patterns that it uses
most and solves again for the other nodes. Then a few nodes at a time are freed and dived anew.

The program is solved in its dual form, where a new pattern is a new row and fixing a node changes
only the objective. New patterns come from a heuristic, so it proves no bound.
"""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sledge_solver.counts import knapsack
from sledge_solver.counts.lagrangian import Relaxed, item_prices
from sledge_solver.counts.network import FlowNetwork, RequestGroups
from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats
from sledge_solver.lp.highs import LinearModel
from sledge_solver.tolerances import FEASIBILITY, LARGE, LARGEST_COEFFICIENT, SLIP, SMALL

_MOST_ENTRIES = 40_000  # pools times rigid items
_KNAPSACK_ENTRIES = 30_000  # knapsacks times items, in one round
_TRIES = (2, 40)  # the fewest and the most knapsacks for one pool in a round
_KEPT = 3  # patterns of one pool in a round
_FIRST_ROUNDS, _LATER_ROUNDS = 40, 2
_DIVE_STEPS = 12  # about so many fix all the nodes that rounding down leaves
_FREED = (3, 8)
_PATIENCE = 6  # dives in vain, for each node, before the search gives up
_GAIN = FEASIBILITY
_POINT = 1 - _GAIN  # the least by which two sets differ, in the values of `ObjectiveScale`


class Pattern(NamedTuple):
    pool: int
    counts: tuple[tuple[int, int], ...]  # pairs of an item and how many of it


class Packed(NamedTuple):
    value: float
    admitted: Floats  # by group; a fraction is left over where items of other kinds run out
    patterns: list[Pattern]  # one for each node that is used


def suits(network: FlowNetwork) -> bool:
    rigid = int(network.is_rigid.sum())
    return network.pools_are_equal and 0 < rigid * len(network.pools) <= _MOST_ENTRIES


class PatternSearch:
    def __init__(self, network: FlowNetwork, groups: RequestGroups, relaxed: Relaxed) -> None:
        self._groups, self._rng = groups, np.random.default_rng(0)
        self._unit = float(groups.values.max())
        self._items = np.flatnonzero(network.is_rigid)
        self._column = {item: column for column, item in enumerate(self._items.tolist())}
        self._nodes = network.nodes_in_pool.copy()
        # By pool, resource and rigid item, the fraction of one node that the item takes.
        rigid = network.is_rigid[network.arc_item]
        pools, columns = network.arc_pool[rigid], self._items.searchsorted(network.arc_item[rigid])
        self._costs = np.full((network.pool_count, network.costs.shape[1], len(self._items)), 2.0)
        self._costs[pools, :, columns] = network.costs[rigid] * self._nodes[pools, None]
        self._nodes[np.setdiff1d(np.arange(network.pool_count), pools)] = 0
        self._wanted = groups.demand(groups.sizes)[self._items]
        replicas = [w.replicas if (w := network.items[i].whole) else 1 for i in self._column]
        self._per_node = self._wanted // replicas
        self._guide = np.minimum(item_prices(network, relaxed.prices)[self._items], LARGE)
        self._guide /= self._unit
        self._weights = relaxed.prices / (relaxed.prices.sum(axis=1, keepdims=True) + SMALL)
        self._rows: dict[Pattern, int] = {}
        self._build(network)

    def improvements(self, deadline: Deadline) -> Iterator[Packed]:
        """Ever better packings, until the time is up or the search stalls.

        It also ends within one point of the program's value, which hardly any packing exceeds.
        """
        nodes, stock = self._fix([])
        hoped = self._optimise(nodes, stock, _FIRST_ROUNDS, deadline) or 0.0
        best = self._dive([], 0, deadline)
        vain, patience = 0, _PATIENCE * self._nodes.sum()
        if best:
            yield best
        while best and best.value < hoped - _POINT and vain < patience and not deadline.expired:
            order = self._rng.permutation(len(best.patterns))[self._rng.integers(*_FREED) :]
            found = self._dive([best.patterns[i] for i in order], _LATER_ROUNDS, deadline)
            vain += 1
            if found and found.value > best.value + _GAIN * self._unit:
                vain = 0
                yield found
            if found and found.value > best.value - _GAIN * self._unit:
                best = found

    def _build(self, network: FlowNetwork) -> None:
        """Variables are prices: of a request's surplus, an item, a node and a pool's capacity."""
        model, groups = LinearModel(), self._groups
        self._model = model
        self._surplus = model.variables(len(groups.values), math.inf)
        self._item = model.variables(network.item_count, math.inf)
        self._node = model.variables(network.pool_count, math.inf)
        self._capacity: dict[tuple[int, int], int] = {}  # only where other items compete for it
        self._group_rows = [
            model.row(
                [(surplus, 1.0), *((self._item[i], n) for i, n in needs)],
                lower=value / self._unit,
                name="value_of_a_group",
            )
            for surplus, needs, value in zip(
                self._surplus, groups.needs, groups.values, strict=True
            )
        ]
        for arc in np.flatnonzero(~network.is_rigid[network.arc_item]).tolist():
            terms, pool = [(self._item[network.arc_item[arc]], -1.0)], network.arc_pool.item(arc)
            for resource in np.flatnonzero(network.costs[arc]).tolist():
                if (pool, resource) not in self._capacity:
                    self._capacity[pool, resource] = model.variable(math.inf)
                cost = min(network.costs[arc, resource], LARGEST_COEFFICIENT)
                terms.append((self._capacity[pool, resource], cost))
            model.row(terms, lower=0, name="price_of_a_divisible_item")

    def _dive(self, fixed: list[Pattern], rounds: int, deadline: Deadline) -> Packed | None:
        """If time runs out on the way, what is fixed by then counts as worth nothing."""
        unfinished, at_once = None, 0
        while True:
            nodes, stock = self._fix(fixed)
            value = self._optimise(nodes, stock, rounds, deadline)
            if value is None:
                return unfinished
            admitted = np.abs(self._model.duals(self._group_rows))
            rows = {each: row for each, row in self._rows.items() if nodes[each.pool]}
            uses = np.abs(self._model.duals([*rows.values()])) if rows else np.zeros(0)
            if uses.max(initial=0) < SLIP:
                return Packed(value, admitted, fixed)
            patterns, copies = list(rows), np.floor(uses + FEASIBILITY).astype(int)
            if not copies.any():
                at_once = at_once or math.ceil(nodes.sum() / _DIVE_STEPS)
                most_used = np.argsort(-uses, kind="stable")
                copies[most_used[: min(at_once, (uses > 0.5).sum() or 1)]] = 1
            for index in np.flatnonzero(copies).tolist():
                count = min(copies[index], int(nodes[patterns[index].pool]))
                nodes[patterns[index].pool] -= count
                fixed = fixed + [patterns[index]] * count
            unfinished, rounds = Packed(0.0, admitted, fixed), _LATER_ROUNDS

    def _optimise(
        self, nodes: Floats, stock: Floats, rounds: int, deadline: Deadline
    ) -> float | None:
        """The program's value after at most so many rounds of new patterns."""
        generating = deadline.part(0.4)
        while True:
            solution = self._model.solve(deadline)
            if solution.values is None or not solution.finished:
                return None
            hurried = generating.expired and self._rows
            if not rounds or hurried or not self._generate(solution.values, nodes, stock):
                return -solution.bound * self._unit
            rounds -= 1

    def _fix(self, fixed: list[Pattern]) -> tuple[Floats, Floats]:
        """Set the objective for what these patterns leave.

        Returns the free nodes by pool, and the rigid items that one of them may take.
        """
        nodes, held = self._nodes.copy(), np.zeros((len(self._nodes), len(self._items)))
        for pattern, copies in Counter(fixed).items():
            nodes[pattern.pool] -= copies
            for item, count in pattern.counts:
                held[pattern.pool, self._column[item]] += count * copies
        used = np.einsum("pri,pi->pr", self._costs, held) / np.maximum(self._nodes, 1)[:, None]
        supply = held.sum(axis=0)
        goal = [
            *zip(self._surplus, -self._groups.sizes, strict=True),
            *zip(self._node, -nodes, strict=True),
            *((self._item[item], -supply[column]) for item, column in self._column.items()),
            *((price, min(used[key] - 1, 0.0)) for key, price in self._capacity.items()),
        ]
        self._model.maximise(goal)
        return nodes, np.clip(self._wanted - supply, 0, self._per_node)

    def _generate(self, prices: Floats, nodes: Floats, stock: Floats) -> bool:
        """Add patterns that earn more than their node's price. False if none was found."""
        pools, columns, rng = np.flatnonzero(nodes), np.flatnonzero(stock), self._rng
        if not len(pools) or not len(columns):
            return False
        rent = np.zeros(self._costs.shape[:2])
        for key, price in self._capacity.items():
            rent[key] = prices[price] / max(self._nodes[key[0]], 1)
        tries = int(np.clip(_KNAPSACK_ENTRIES // (len(pools) * len(columns)), *_TRIES))
        sacks = np.repeat(pools, tries)
        costs = self._costs[:, :, columns][sacks]
        profits = prices[self._item][self._items[columns]] - np.einsum(
            "kri,kr->ki", costs, rent[sacks]
        )
        # The program's prices swing widely, so some knapsacks lean on the relaxation's.
        lean = np.maximum(rng.uniform(-0.5, 0.9, (len(sacks), 1)), 0.01)
        noise = 1 + rng.uniform(0, 0.3, (len(sacks), 1)) * rng.uniform(-1, 1, profits.shape)
        blurred = ((1 - lean) * profits + lean * self._guide[columns]) * noise
        weights = self._weights[sacks] + rng.random(costs.shape[:2]) ** 3 * 0.5
        counts = knapsack.fill(costs, blurred, weights, stock[columns], rng)
        gains = (counts * profits).sum(axis=1) - prices[self._node][sacks]
        added: Counter[int] = Counter()
        for sack in np.argsort(-gains, kind="stable")[: (gains > _GAIN).sum()].tolist():
            if added[pool := sacks.item(sack)] < _KEPT:
                taken = np.flatnonzero(counts[sack])
                items, numbers = self._items[columns[taken]], counts[sack, taken].astype(int)
                pattern = Pattern(pool, tuple(zip(items.tolist(), numbers.tolist(), strict=True)))
                if pattern not in self._rows:
                    self._add(pattern, costs[sack] @ counts[sack] / self._nodes[pool])
                    added[pool] += 1
        return bool(added)

    def _add(self, pattern: Pattern, used: Floats) -> None:
        terms = [(self._item[item], -float(count)) for item, count in pattern.counts]
        for resource, fraction in enumerate(used.tolist()):
            if (pattern.pool, resource) in self._capacity:
                terms.append((self._capacity[pattern.pool, resource], fraction))
        terms.insert(0, (self._node[pattern.pool], 1.0))
        self._rows[pattern] = self._model.row(terms, lower=0, name="price_of_a_pattern")
