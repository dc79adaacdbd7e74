"""A problem in the order and the form that the algorithms work on.

Presolve drops the requests that could not fit even alone, with their bundles, and the budgets that
no set that fits can exceed. Everything is sorted by name, so the order of the input cannot change a
plan.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, cached_property
from operator import attrgetter

import numpy as np

from sledge_solver.decimals import ZERO, exact, exactly
from sledge_solver.instance.arrays import Floats, ZoneArrays, zones_of
from sledge_solver.instance.linked import linked_sets
from sledge_solver.instance.totals import exceed_in_sum
from sledge_solver.plan import Objective, Plan, Share
from sledge_solver.problem import Problem, Request, Whole
from sledge_solver.tolerances import CLEARLY, ROUNDING, SUMMING


@dataclass(frozen=True, eq=False)
class ZoneGroup:
    """Zones that must be placed together, because they share a channel domain. Mostly one."""

    zones: tuple[ZoneArrays, ...]
    requests: frozenset[int]  # those that ask in any of them


@dataclass(frozen=True)
class Limit:
    """A budget, by index of request."""

    limit: float
    weights: Mapping[int, float]


class PresolvedBatch:
    """Requests in order of name, known by their index, less those that plainly cannot fit."""

    def __init__(self, problem: Problem, objective: Objective = "value") -> None:
        zones = zones_of(problem.nodes)
        over_budget = {
            name
            for budget in problem.budgets
            for name, weight in budget.weights.items()
            if weight > max(budget.limit, 0)
        }
        ceilings: dict[tuple[str, str], float] = {}
        hosts = cache(lambda name, *share: hosts_for(zones[name], *share))

        def may_fit(request: Request) -> bool:
            for name, demand in request.demands.items():
                key = (name, request.slice_class)
                if key not in ceilings:
                    ceilings[key] = ceiling(zones[name], key[1]) if name in zones else 0.0
                if request.total(name) > ceilings[key]:
                    return False
                whole = request.whole.get(name)
                if whole and hosts(name, request.slice_class, demand, whole) < whole.replicas:
                    return False
            return request.name not in over_budget

        fitting = {request.name for request in problem.requests if may_fit(request)}
        torn = {each.bundle for each in problem.requests if each.name not in fitting} - {""}
        members = defaultdict(list)
        for request in problem.requests:
            if request.bundle and request.bundle not in torn:
                members[request.bundle].append(request)
        torn.update(name for name, bundle in members.items() if exceed_in_sum(zones, bundle))
        requests = sorted(
            (each for each in problem.requests if each.name in fitting and each.bundle not in torn),
            key=attrgetter("name"),
        )
        values = [request.value if objective == "value" else 1.0 for request in requests]
        self._index(requests, np.array(values, float), zones, ceilings)
        self.budgets = self._budgets(problem)

    def only(self, indices: Sequence[int], budgets: Iterable[Limit]) -> "PresolvedBatch":
        """A batch of these requests, under budgets that charge no others. It shares the arrays."""
        part = object.__new__(PresolvedBatch)
        requests = [self.requests[index] for index in indices]
        part._index(requests, self.values[list(indices)], self.zones, self.ceilings)
        places = {index: place for place, index in enumerate(indices)}
        part.budgets = [
            Limit(budget.limit, {places[index]: w for index, w in budget.weights.items()})
            for budget in budgets
        ]
        return part

    def _index(
        self,
        requests: list[Request],
        values: Floats,
        zones: Mapping[str, ZoneArrays],
        ceilings: Mapping[tuple[str, str], float],
    ) -> None:
        self.requests, self.values = requests, values
        bundles: dict[str, list[int]] = {}
        for index, request in enumerate(self.requests):
            if request.bundle:
                bundles.setdefault(request.bundle, []).append(index)
        self.bundles = [tuple(members) for members in bundles.values() if len(members) > 1]
        self._together = {index: members for members in self.bundles for index in members}
        # By request, the first of those that are admitted with it.
        self.leaders = np.array([self.together(i)[0] for i in range(len(self.requests))], np.intp)
        asking: dict[str, list[int]] = {}
        for index, request in enumerate(self.requests):
            for name in request.demands:
                asking.setdefault(name, []).append(index)
        self.zones = {name: zones[name] for name in sorted(asking)}
        self.asking = {name: asking[name] for name in self.zones}
        self.zone_groups = self._zone_groups()
        self.ceilings = {  # by zone and class: no demand above it fits
            (zone, name): ceilings[zone, name]
            for zone, names in self.classes.items()
            for name in names
        }

    def together(self, index: int) -> tuple[int, ...]:
        """The request's bundle, or the request alone."""
        return self._together.get(index, (index,))

    def by_bundle(self, figures: Floats) -> Floats:
        """For each request, the sum of these figures over its bundle."""
        return np.bincount(self.leaders, figures, len(figures)).astype(float)[self.leaders]

    @cached_property
    def size(self) -> int:
        """Its nodes and demands together, which is about the most shares that it can have."""
        nodes = sum(len(zone.nodes) for zone in self.zones.values())
        return nodes + sum(max(len(request.demands), 1) for request in self.requests)

    @cached_property
    def has_whole(self) -> bool:
        return any(request.whole for request in self.requests)

    @cached_property
    def classes(self) -> dict[str, list[str]]:
        """By zone, the classes that are asked for there."""
        return {
            zone: sorted({self.requests[index].slice_class for index in asking})
            for zone, asking in self.asking.items()
        }

    @exactly
    def value_of(self, chosen: Iterable[int], values: Floats | None = None) -> float:
        values = self.values if values is None else values
        return float(sum(exact(values.item(index)) for index in chosen))

    @exactly
    def overdrawn(self, chosen: frozenset[int] | set[int]) -> list[Limit]:
        """The budgets that this set exceeds."""
        return [
            budget
            for budget in self.budgets
            if spent(budget, chosen) > max(exact(budget.limit), ZERO)
        ]

    def plan(self, shares: Mapping[int, Sequence[Share]], bound: float | None) -> Plan:
        value = self.value_of(shares)
        if bound is not None:
            bound = max(value, min(bound, self.value_of(range(len(self.values)))))
        by_name = {self.requests[index].name: tuple(shares[index]) for index in sorted(shares)}
        return Plan(by_name, value, bound)

    def most_of(self, weights: Mapping[int, float]) -> float:
        """No set that fits has more of these weights, which are by index of request.

        Each class in each zone is taken as a fractional knapsack, with a request in its tightest.
        """
        knapsacks = defaultdict(list)
        for index, weight in weights.items():
            request = self.requests[index]
            sizes = (
                (request.total(zone) / self.ceilings[zone, request.slice_class], zone)
                for zone in request.demands
            )
            size, zone = max(sizes, default=(0.0, ""))
            if weight > 0:
                knapsacks[zone, request.slice_class].append((size, weight))
        return sum(map(fractional_knapsack, knapsacks.values()))

    def _budgets(self, problem: Problem) -> list[Limit]:
        index = {request.name: i for i, request in enumerate(self.requests)}
        rows = sorted(
            (budget.limit, sorted((index[n], w) for n, w in budget.weights.items() if n in index))
            for budget in problem.budgets
        )
        budgets = (Limit(limit, {i: w for i, w in weights if w > 0}) for limit, weights in rows)
        return [budget for budget in budgets if self._can_bind(budget)]

    @exactly
    def _can_bind(self, budget: Limit) -> bool:
        """Whether more is asked than the budget allows, and the zones might host that much."""
        if spent(budget, set(budget.weights)) <= max(exact(budget.limit), ZERO):
            return False
        return self.most_of(budget.weights) > budget.limit * (1 - CLEARLY)

    def _zone_groups(self) -> list[ZoneGroup]:
        zones = list(self.zones.values())
        by_domain = defaultdict(set)
        for number, zone in enumerate(zones):
            for bins in map(zone.bins, self.classes[zone.name]):
                for cell in bins.cells if bins.on_radios else ():
                    if cell and cell.channels:
                        by_domain[cell.domain].add(number)
        return [
            ZoneGroup(
                tuple(zones[number] for number in numbers),
                frozenset(index for number in numbers for index in self.asking[zones[number].name]),
            )
            for numbers in linked_sets(len(zones), by_domain.values())
        ]


def fractional_knapsack(items: Iterable[tuple[float, float]]) -> float:
    """The most weight within a size of one. An item is a size and a weight above zero."""
    most, room = 0.0, 1 + SUMMING
    for size, weight in sorted(items, key=lambda item: item[0] / item[1]):
        most += weight if size <= room else weight * room / size
        room = max(room - size, 0.0)
    return most


def ceiling(zone: ZoneArrays, slice_class: str) -> float:
    """No less than the largest demand of this class that the zone can host."""
    return float(zone.bins(slice_class).largest(zone.free).sum()) * (1 + ROUNDING)


def hosts_for(zone: ZoneArrays, slice_class: str, amount: float, whole: Whole) -> int:
    """No less than the number of nodes that can host one replica."""
    bins, extra = zone.bins(slice_class), zone.extra(whole)
    if extra is None:
        return 0
    holding = bins.holding(bins.share_costs(amount) + extra, zone.free)
    return len(np.unique(bins.node[holding])) if bins.on_radios else int(holding.sum())


def spent(budget: Limit, chosen: frozenset[int] | set[int]) -> Decimal:
    return sum((exact(w) for index, w in budget.weights.items() if index in chosen), ZERO)
