"""A solver that does not search again where it has found that nothing fits.

A newcomer changes only its own part of a batch. So a part that is proven to admit nobody, such as a
bundle that does not fit together, is left out of the search for as long as it stays the same.
"""

from dataclasses import replace
from typing import NamedTuple

from sledge_scheduler.cycle.state import Solver
from sledge_solver.instance.reach import joined, split
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem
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
        parts = split(problem)
        open_parts = [part for part in parts if not self._recall(part, None)]
        if not open_parts:
            return _PROVEN_EMPTY
        plan = self._solver(problem if open_parts == parts else joined(open_parts), options)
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
