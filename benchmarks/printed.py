"""ESP as the paper prints it, with one variable for each request and node.

The one change is in the capacity constraint, which sums over the requests of every type.
"""

import math
import time

import pyomo.core as pyo
from pyomo.contrib.solver.solvers.highs import Highs

from sledge_solver.plan import Options, Plan, Share
from sledge_solver.problem import BLOCKS, GIPS, MEGABYTES, Problem


def esp_as_printed(problem: Problem, options: Options) -> Plan:
    """For the paper's model only. Its shares are HiGHS's own, and exact only to its tolerances."""
    started = time.monotonic()
    model = _model(problem, options)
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
        for r, request in enumerate(problem.requests):
            if model.y[r].value > 0.5:
                shares[request.name] = tuple(
                    Share(node.name, node.zone, model.sigma[r, d].value)
                    for d, node in enumerate(problem.nodes)
                    if model.sigma[r, d].value > 0
                )
    bound = result.objective_bound
    return Plan(
        shares,
        value=round(result.incumbent_objective or 0.0, 4),
        bound=round(bound, 4) if bound is not None and math.isfinite(bound) else None,
        seconds=time.monotonic() - started,
        effort=result.extra_info.simplex_iteration_count,
    )


def _model(problem: Problem, options: Options) -> pyo.ConcreteModel:
    requests, nodes = dict(enumerate(problem.requests)), dict(enumerate(problem.nodes))
    model = pyo.ConcreteModel()
    y = model.y = pyo.Var(list(requests), domain=pyo.Binary)
    sigma = model.sigma = pyo.Var(list(requests), list(nodes), domain=pyo.NonNegativeReals)
    by_value = options.objective == "value"
    worth = sum((request.value if by_value else 1) * y[r] for r, request in requests.items())
    model.worth = pyo.Objective(expr=worth, sense=pyo.maximize)

    model.demands = pyo.ConstraintList()
    for zone in sorted({node.zone for node in problem.nodes}):
        in_zone = [d for d, node in nodes.items() if node.zone == zone]
        for r, request in requests.items():
            given = sum(sigma[r, d] for d in in_zone)
            model.demands.add(given == request.demands.get(zone, 0) * y[r])

    model.capacities = pyo.ConstraintList()
    for d, node in nodes.items():
        for resource in (BLOCKS, MEGABYTES, GIPS):
            used = sum(
                node.offers[request.slice_class].per_unit[resource] * sigma[r, d]
                for r, request in requests.items()
            )
            model.capacities.add(used <= node.free[resource])
    return model
