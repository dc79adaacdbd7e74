"""No algorithm hands out a plan that the exact check has not passed."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from sledge_solver.check import violations
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem

_Solve = TypeVar("_Solve", bound=Callable[..., Plan])


class UnsoundPlan(Exception):
    """An algorithm's plan failed the check. That is a bug in the solver, never in the input."""


def checked(algorithm: _Solve) -> _Solve:
    @wraps(algorithm)
    def solve(problem: Problem, options: Options, *arguments: Any, **named: Any) -> Plan:
        plan = algorithm(problem, options, *arguments, **named)
        if faults := violations(problem, plan, options.objective):
            raise UnsoundPlan(f"{options.algorithm}: {'; '.join(faults[:5])}")
        return plan

    return cast(_Solve, solve)
