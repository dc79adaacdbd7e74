"""Linear and mixed-integer programs through Pyomo and HiGHS.

Every search reaches the two through this module alone.

HiGHS ignores coefficients below 1e-9 and lets rows slip by 1e-6. So scale rows to about one, and
take no answer as feasible until it has been placed in exact decimals.
"""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sledge_solver.deadline import Deadline, check_time, until_cutoff
from sledge_solver.instance.arrays import Floats

Setting = bool | int | float | str

LOADING_SECONDS = 0.6
# Before it branches, HiGHS spends this times the square of the objective's binaries, and does not
# look at the clock: 2 s for 10,000.
_SETUP_SECONDS = 2e-8
_LEAST_SECONDS, _MOST_SECONDS = 1e-3, 1e9  # of a time limit
# Presolve errs where rows are within its tolerance of tight: HiGHS 1.16 finds no point at all in
# `0.10000001 * (x1 + ... + x24) <= 1.000000001`. Its answers are our proofs, so it stays off.
_QUIET_AND_CAREFUL: dict[str, Setting] = {"output_flag": False, "presolve": "off"}


def can_start(deadline: Deadline) -> bool:
    """Whether there is time to load Pyomo, if that is still to be done."""
    return deadline.left > (0 if "pyomo.core" in sys.modules else LOADING_SECONDS)


def load_if_time_allows(deadline: Deadline) -> None:
    """Load Pyomo before the time is divided, since no single part of it may be long enough."""
    if "pyomo.core" not in sys.modules and can_start(deadline):
        LinearModel()


@dataclass(frozen=True)
class Solution:
    values: Floats | None  # by variable; None if no point was found
    bound: float  # no point is better; -inf if there is none, inf if nothing is known
    finished: bool  # optimal within the gap, or proven infeasible

    @property
    def infeasible(self) -> bool:
        return self.bound == -math.inf


class LinearModel:
    """A maximisation whose variables and rows are known by index. It may grow between solves."""

    def __init__(self) -> None:
        # Loading Pyomo takes half a second, and most batches are settled without it.
        import pyomo.core
        from pyomo.common.tee import capture_output
        from pyomo.contrib.solver.solvers.highs import Highs
        from pyomo.core.expr import LinearExpression, MonomialTermExpression

        self._pyomo: Any = pyomo.core
        self._hush = capture_output
        self._sum, self._term = LinearExpression, MonomialTermExpression
        self._model = self._pyomo.ConcreteModel()
        self._model.x = self._pyomo.VarList()
        self._families: dict[str, Any] = {}  # the rows of each name
        self._model.goal = self._pyomo.Objective(expr=0, sense=self._pyomo.maximize)
        self._solver = Highs(treat_fixed_vars_as_params=False)
        # Changes are handed over one by one: searching the model for them costs more than solving.
        for check in self._solver.config.auto_updates:
            self._solver.config.auto_updates[check] = False
        self._solver.set_instance(self._model)
        self._variables: list[Any] = []
        self._integers: list[Any] = []
        self._rows: list[Any] = []
        self._goal: dict[int, float] = {}
        self._sent_variables = self._sent_rows = 0
        self._goal_changed = self._relaxed = False
        self._result: Any = None

    def variables(self, count: int, upper: float = 1.0, *, integer: bool = False) -> list[int]:
        """New variables that range from zero to `upper`."""
        return [self.variable(upper, integer=integer) for _ in range(count)]

    def variable(self, upper: float = 1.0, *, integer: bool = False) -> int:
        variable = self._model.x.add()
        variable.bounds = (0, None if upper == math.inf else float(upper))
        if integer:
            variable.domain = self._pyomo.Reals if self._relaxed else self._pyomo.Integers
            self._integers.append(variable)
        self._variables.append(variable)
        return len(self._variables) - 1

    def row(
        self,
        terms: Iterable[tuple[int, float]],
        lower: float = -math.inf,
        upper: float = math.inf,
        *,
        name: str = "rows",
    ) -> int:
        """Require `lower <= sum(coefficient * variable) <= upper`. Like rows share a `name`."""
        if name not in self._families:
            self._families[name] = self._pyomo.ConstraintList()
            self._model.add_component(name, self._families[name])
        limits = [None if math.isinf(limit) else float(limit) for limit in (lower, upper)]
        body = self._linear(term for term in terms if term[1])
        self._rows.append(self._families[name].add((limits[0], body, limits[1])))
        return len(self._rows) - 1

    def maximise(self, terms: Iterable[tuple[int, float]]) -> None:
        # Pyomo forgets a variable that leaves the objective and is in no row, so none leaves.
        self._goal = dict.fromkeys(self._goal, 0.0) | dict(terms)
        self._model.goal.expr = self._linear(self._goal.items())
        self._goal_changed = True

    def restrict(self, bounds: Mapping[int, tuple[float, float]]) -> None:
        """Give variables new lower and upper bounds."""
        self._send()
        for index, (lower, upper) in bounds.items():
            self._variables[index].bounds = (float(lower), float(upper))
        if bounds:
            self._solver.update_variables([self._variables[index] for index in bounds])

    def solve(
        self,
        deadline: Deadline,
        *,
        gap: float = 0.0,
        relaxed: bool = False,
        start: Mapping[int, float] | None = None,
        options: Mapping[str, Setting] | None = None,
    ) -> Solution:
        """Solve within the time left. `relaxed` drops integrality; `options` are HiGHS's own."""
        if deadline.expired or not self._variables or not (relaxed or self._can_set_up(deadline)):
            return Solution(None, math.inf, finished=False)
        self._send()
        self._set_relaxed(relaxed)
        for variable in self._integers:
            variable.set_value(None)
        for index, value in (start or {}).items():
            self._variables[index].set_value(float(value), skip_validation=True)
        is_linear = relaxed or not self._integers
        # For linear programs HiGHS holds its limit against the time of all runs together.
        spent = self._result.timing_info.highs_time if self._result and is_linear else 0.0
        seconds = min(deadline.left, until_cutoff())  # HiGHS cannot look at our clock
        result = self._result = self._solver.solve(
            self._model,
            threads=1,
            time_limit=min(max(seconds, _LEAST_SECONDS), _MOST_SECONDS) + spent,
            rel_gap=gap,
            abs_gap=0.0,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            warmstart_discrete_vars=bool(start) and not is_linear,
            solver_options=_QUIET_AND_CAREFUL | dict(options or {}),
        )
        check_time()
        deadline.count(max(getattr(result.extra_info, "simplex_iteration_count", 0), 0))
        ending = result.termination_condition.name
        if ending in ("provenInfeasible", "infeasibleOrUnbounded"):
            return Solution(None, -math.inf, finished=True)
        finished = ending == "convergenceCriteriaSatisfied"
        values = None
        if result.incumbent_objective is not None:
            found = result.solution_loader.get_vars(self._variables)
            values = np.array([found.get(variable, 0.0) for variable in self._variables])
        bound = None
        if finished or (not is_linear and ending in ("maxTimeLimit", "iterationLimit")):
            bound = result.objective_bound
        if bound is None or not math.isfinite(bound):
            bound = math.inf
        return Solution(values, bound, finished)

    def duals(self, rows: Sequence[int]) -> Floats:
        """After a finished linear solve: what one more unit of each row's limit would gain."""
        wanted = [self._rows[index] for index in rows]
        found = self._result.solution_loader.get_duals(wanted)
        return np.array([found[row] for row in wanted], dtype=float)

    def write(self, path: Path, variables: Mapping[int, str], rows: Mapping[int, str]) -> None:
        """As an LP or MPS file, by the path's ending, with names for some variables and rows."""
        import pyomo.environ  # noqa: F401 (it registers the writers)

        names = {id(self._variables[index]): name for index, name in variables.items()}
        names |= {id(self._rows[index]): name for index, name in rows.items()}

        def label(part: Any) -> str:
            return names.get(id(part)) or part.name.replace("[", "_").replace("]", "")

        self._model.write(
            str(path), io_options={"labeler": label}, int_marker=path.suffix == ".mps"
        )

    def _can_set_up(self, deadline: Deadline) -> bool:
        """Whether HiGHS would get as far as branching, given the objective's binaries."""
        counted = {id(self._variables[index]) for index, factor in self._goal.items() if factor}
        binaries = sum(id(x) in counted and (x.lb, x.ub) == (0, 1) for x in self._integers)
        return deadline.left >= _SETUP_SECONDS * binaries**2 * deadline.crowding

    def _linear(self, terms: Iterable[tuple[int, float]]) -> Any:
        term, variables = self._term, self._variables
        return self._sum([term((float(factor), variables[i])) for i, factor in terms])

    def _send(self) -> None:
        # Until the first solve hands over its options, HiGHS prints its remarks on the model.
        with nullcontext() if self._result else self._hush(capture_fd=True):
            if new := self._variables[self._sent_variables :]:
                self._solver.add_variables(new)
            if new := self._rows[self._sent_rows :]:
                self._solver.add_constraints(new)
            if self._goal_changed:
                self._solver.set_objective(self._model.goal)
        self._sent_variables, self._sent_rows = len(self._variables), len(self._rows)
        self._goal_changed = False

    def _set_relaxed(self, relaxed: bool) -> None:
        if relaxed != self._relaxed and self._integers:
            for variable in self._integers:
                variable.domain = self._pyomo.Reals if relaxed else self._pyomo.Integers
            self._solver.update_variables(self._integers)
        self._relaxed = relaxed
