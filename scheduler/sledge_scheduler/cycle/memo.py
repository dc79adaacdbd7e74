"""A solver that does not search again where it has found that nothing fits.

A newcomer changes only its own part of a batch. So a part that is proven to admit nobody, such as a
bundle that does not fit together, is left out of the search for as long as it stays the same.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from sledge_scheduler.cycle.state import Solver
from sledge_solver.instance.linked import linked_sets
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Budget, Node, Problem
from sledge_solver.tolerances import CLEARLY

_MOST_REMEMBERED = 100_000  # nodes and requests
_NEARLY = 0.8  # the solver keeps part of its time back for the check
_PROVEN_EMPTY = Plan({}, 0.0, 0.0)


class _Fruitless(NamedTuple):
    problem: Problem
    options: Options | None  # None if the plan is proven, which holds under any options
    plan: Plan


class Remembering:
    """Each problem is known by its first request."""

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self._known: dict[str, _Fruitless] = {}  # least recently asked first
        self._size = 0
        self.solves = 0

    def __call__(self, problem: Problem, options: Options) -> Plan:
        if plan := self._recall(problem, options):
            return plan
        parts = _parts(problem)
        open_parts = [part for part in parts if not self._recall(part, None)]
        if not open_parts:
            return _PROVEN_EMPTY
        plan = self._solver(problem if open_parts == parts else _joined(open_parts), options)
        self.solves += 1
        if plan.silent_zones:
            return plan
        if plan.bound == plan.value:
            # The bound is a rounded sum, which says nothing of a value that vanishes in it.
            unseen = plan.value * CLEARLY
            for part in open_parts:
                if all(r.name not in plan.shares and r.value > unseen for r in part.requests):
                    self._keep(_Fruitless(part, None, _PROVEN_EMPTY))
        elif not plan.shares and plan.seconds < options.time_limit * _NEARLY:
            self._keep(_Fruitless(problem, options, replace(plan, seconds=0.0)))
        return plan

    def _recall(self, problem: Problem, options: Options | None) -> Plan | None:
        known = self._known.get(_name(problem))
        if not known or known.options not in (None, options) or known.problem != problem:
            return None
        self._keep(known._replace(problem=problem))  # its objects are the quickest to compare
        return known.plan

    def _keep(self, fruitless: _Fruitless) -> None:
        name = _name(fruitless.problem)
        if name in self._known:
            self._forget(name)
        self._known[name] = fruitless
        self._size += _size(fruitless.problem)
        while self._size > _MOST_REMEMBERED:
            self._forget(next(iter(self._known)))

    def _forget(self, name: str) -> None:
        self._size -= _size(self._known.pop(name).problem)


def _name(problem: Problem) -> str:
    return problem.requests[0].name if problem.requests else ""


def _size(problem: Problem) -> int:
    return len(problem.nodes) + len(problem.requests)


def _parts(problem: Problem) -> list[Problem]:
    """Problems that share no zone, interference domain, bundle or budget."""
    requests = problem.requests
    nodes: dict[str, list[Node]] = defaultdict(list)
    domains: dict[str, set[str]] = defaultdict(set)
    for node in problem.nodes:
        nodes[node.zone].append(node)
        for offer in node.offers.values():
            if offer.cells:
                domains[node.zone].update(cell.domain for cell in offer.cells if cell.channels)
    sharing: dict[Hashable, list[int]] = defaultdict(list)
    for index, request in enumerate(requests):
        if request.bundle:
            sharing["bundle", request.bundle].append(index)
        for zone in request.demands:
            sharing["zone", zone].append(index)
    for zone, names in domains.items():
        for name in names:
            sharing["domain", name] += sharing["zone", zone][:1]
    place = {request.name: index for index, request in enumerate(requests)}
    budgets: dict[int, list[Budget]] = defaultdict(list)  # by their first request
    for number, budget in enumerate(problem.budgets):
        if counted := [place[name] for name in budget.weights if name in place]:
            sharing["budget", number] = counted
            budgets[min(counted)].append(budget)
    parts = []
    for indices in linked_sets(len(requests), filter(None, sharing.values())):
        zones = sorted({zone for index in indices for zone in requests[index].demands})
        parts.append(
            Problem(
                tuple(node for zone in zones for node in nodes[zone]),
                tuple(requests[index] for index in indices),
                tuple(budget for index in indices for budget in budgets[index]),
            )
        )
    return parts


def _joined(parts: list[Problem]) -> Problem:
    return Problem(
        tuple(chain.from_iterable(part.nodes for part in parts)),
        tuple(chain.from_iterable(part.requests for part in parts)),
        tuple(chain.from_iterable(part.budgets for part in parts)),
    )
