"""ESP as the paper prints it, with one variable for each request and node, solved by HiGHS."""

import math
import time

from pyomo.contrib.solver.solvers.highs import Highs

from sledge_solver.plan import Options, Plan, Share
from sledge_solver.problem import Problem
from sledge_solver.reference import esp


def esp_as_printed(problem: Problem, options: Options) -> Plan:
    """For the paper's model only. Its shares are HiGHS's own, and exact only to its tolerances."""
    started = time.monotonic()
    model = esp(problem, options.objective)
    result = Highs().solve(
        model,
        threads=1,
        rel_gap=options.gap,
        time_limit=options.time_limit,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options={"output_flag": False},
    )
    shares = {}
    if result.incumbent_objective is not None:
        result.solution_loader.load_vars()
        for r in (request.name for request in problem.requests):
            if model.y[r].value > 0.5:
                shares[r] = tuple(
                    Share(node.name, node.zone, amount)
                    for node in problem.nodes
                    if (amount := model.sigma[r, node.name].value or 0) > 0
                )
    bound = result.objective_bound
    return Plan(
        shares,
        value=round(result.incumbent_objective or 0.0, 4),
        bound=round(bound, 4) if bound is not None and math.isfinite(bound) else None,
        seconds=time.monotonic() - started,
        effort=result.extra_info.simplex_iteration_count,
    )
