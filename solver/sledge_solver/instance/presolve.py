"""A problem in the order and the form that the algorithms work on."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from operator import attrgetter

import numpy as np

from sledge_solver.instance.arrays import ROUNDING, Floats, Zone, zones_of
from sledge_solver.instance.costs import ZERO, exact, exactly
from sledge_solver.plan import Objective, Plan, Share
from sledge_solver.problem import Problem, Request


@dataclass(frozen=True, eq=False)
class Site:
    """Zones that must be placed together, because they share a channel domain. Mostly one."""

    zones: tuple[Zone, ...]
    requests: frozenset[int]  # those that ask in any of them


@dataclass(frozen=True)
class Limit:
    """A budget, by index of request."""

    limit: float
    weights: Mapping[int, float]


class Batch:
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

        def may_fit(request: Request) -> bool:
            for name, demand in request.demands.items():
                key = (name, request.slice_class)
                if key not in ceilings:
                    ceilings[key] = ceiling(zones[name], key[1]) if name in zones else 0.0
                if demand > ceilings[key]:
                    return False
            return request.name not in over_budget

        self.requests = sorted(filter(may_fit, problem.requests), key=attrgetter("name"))
        self.values: Floats = np.array(
            [request.value if objective == "value" else 1.0 for request in self.requests], float
        )
        asking: dict[str, list[int]] = {}
        for index, request in enumerate(self.requests):
            for name in request.demands:
                asking.setdefault(name, []).append(index)
        self.zones = {name: zone for name, zone in zones.items() if name in asking}
        self.asking = {name: asking[name] for name in self.zones}
        self.sites = self._sites()
        self.budgets = self._budgets(problem)
        self.ceilings = ceilings  # by zone and class: no demand above it fits

    @exactly
    def worth(self, chosen: Iterable[int], values: Floats | None = None) -> float:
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
        value = self.worth(shares)
        return Plan(
            {self.requests[index].name: tuple(shares[index]) for index in sorted(shares)},
            value,
            None if bound is None else max(value, min(bound, self.worth(range(len(self.values))))),
        )

    def _budgets(self, problem: Problem) -> list[Limit]:
        index = {request.name: i for i, request in enumerate(self.requests)}
        rows = sorted(
            (budget.limit, sorted((index[n], w) for n, w in budget.weights.items() if n in index))
            for budget in problem.budgets
        )
        return [
            Limit(limit, {i: weight for i, weight in weights if weight > 0})
            for limit, weights in rows
            if sum(weight for _, weight in weights) > max(limit, 0) * (1 - 1e-9)
        ]

    def _sites(self) -> list[Site]:
        groups: list[tuple[set[str], list[str]]] = []
        for name, zone in self.zones.items():
            classes = {self.requests[index].slice_class for index in self.asking[name]}
            domains = {
                cell.domain
                for spots in map(zone.spots, classes)
                if spots.on_radios
                for cell in spots.cells
                if cell and cell.channels
            }
            names = [name]
            for group in [group for group in groups if group[0] & domains]:
                groups.remove(group)
                domains |= group[0]
                names += group[1]
            groups.append((domains, sorted(names)))
        return [
            Site(
                tuple(self.zones[name] for name in names),
                frozenset(index for name in names for index in self.asking[name]),
            )
            for _, names in groups
        ]


def ceiling(zone: Zone, slice_class: str) -> float:
    """No less than the largest demand of this class that the zone can host."""
    return float(zone.spots(slice_class).largest(zone.free).sum()) * (1 + ROUNDING)


def spent(budget: Limit, chosen: frozenset[int] | set[int]) -> Decimal:
    return sum((exact(w) for index, w in budget.weights.items() if index in chosen), ZERO)
