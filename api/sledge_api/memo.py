"""A solver that does not solve the same problem twice in a row."""

from collections import deque
from dataclasses import replace

from sledge_api.stages.proceedings import Solver
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem

_REMEMBERED = 16  # a pass solves one problem per priority
_NEARLY = 0.8  # the solver keeps part of its time back for the check


class Remembering:
    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self._recent: deque[tuple[Options, Problem, Plan]] = deque(maxlen=_REMEMBERED)
        self.solves = 0

    def __call__(self, problem: Problem, options: Options) -> Plan:
        for known_options, known_problem, plan in self._recent:
            if (known_options, known_problem) == (options, problem):
                return replace(plan, seconds=0.0)
        plan = self._solver(problem, options)
        self.solves += 1
        ran_out = not plan.shares and plan.seconds >= options.time_limit * _NEARLY
        if not plan.silent_zones and not ran_out:
            self._recent.appendleft((options, problem, plan))
        return plan
