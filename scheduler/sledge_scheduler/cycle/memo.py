"""A solver that does not search again where it has found that nothing fits."""

from dataclasses import replace

from sledge_scheduler.cycle.state import Solver
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem

_MOST_REMEMBERED = 5000
_NEARLY = 0.8  # the solver keeps part of its time back for the check


class Remembering:
    """A pass solves one problem per priority. Each is known by its first request."""

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self._known: dict[str, tuple[Options, Problem, Plan]] = {}  # least recently asked first
        self.solves = 0

    def __call__(self, problem: Problem, options: Options) -> Plan:
        name = problem.requests[0].name if problem.requests else ""
        known = None
        # What was not asked since this was last asked has missed a whole pass, and is over.
        while name in self._known:
            known = self._known.pop(next(iter(self._known)))
        if known and known[:2] == (options, problem):
            self._known[name] = known
            return replace(known[2], seconds=0.0)
        plan = self._solver(problem, options)
        self.solves += 1
        if not (plan.shares or plan.silent_zones or plan.seconds >= options.time_limit * _NEARLY):
            self._known[name] = options, problem, plan
        if len(self._known) > _MOST_REMEMBERED:
            del self._known[next(iter(self._known))]
        return plan
