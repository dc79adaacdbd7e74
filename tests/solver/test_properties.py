"""One suite for all three algorithms. PROPERTY_SEEDS=500 runs it on more problems."""

from dataclasses import replace

import pytest

from sledge_solver.check import violations
from sledge_solver.plan import Options
from sledge_solver.problem import GIPS, Node, Offer, Problem, Request, Resources
from sledge_solver.solve import solve
from tests.harness.problems.brute_force import optimum
from tests.harness.problems.small_problems import ALGORITHMS, KINDS, SEEDS, every_feature, shuffled

COMPUTE = {"compute": Offer(GIPS, Resources(gips=1))}


def plan_for(problem, algorithm, **options):
    return solve(problem, Options(algorithm, **{"time_limit": 300, **options}))


def compute_problem(capacities, demands):
    nodes = (Node(f"n{i}", "z", Resources(gips=c), COMPUTE) for i, c in enumerate(capacities))
    requests = (Request(f"r{i}", "compute", 1, {"z": d}) for i, d in enumerate(demands))
    return Problem(tuple(nodes), tuple(requests))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_plans_fit_and_the_optimum_lies_between_value_and_bound(kind, seed):
    problem = kind(seed)
    options = {"objective": "count" if seed % 4 == 3 else "value", "epsilon": (0.1, 1)[seed % 2]}
    best = optimum(problem, options["objective"])

    for algorithm in ALGORITHMS:
        plan = plan_for(problem, algorithm, **options)

        assert violations(problem, plan, options["objective"]) == [], algorithm
        assert plan.value <= best <= plan.bound, algorithm
        assert plan.value == best or algorithm != "o-esp"
        assert plan_for(shuffled(problem, seed), algorithm, **options).shares == plan.shares


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("capacities", "demands", "admitted"),
    [
        pytest.param([0.3], [0.1, 0.2], 2, id="exact fit"),
        pytest.param([0.1, 0.7], [0.8], 1, id="exact fit on two nodes"),
        pytest.param([1], [0.5, 0.5000001], 1, id="miss by 1e-7"),
        pytest.param([0.5, 0.5], [1.0000001], 0, id="miss by 1e-7 on two nodes"),
        pytest.param([1e-3], [4e-4, 6e-4], 2, id="tiny exact fit"),
        pytest.param([1e12], [4e11, 6e11], 2, id="huge exact fit"),
        pytest.param([1e12], [1e12, 1e-3], 1, id="a tiny one does not hide behind a huge one"),
        pytest.param([0, 0], [1e-3], 0, id="zero capacity"),
        pytest.param([1], [], 0, id="no requests"),
        pytest.param([], [1], 0, id="no nodes"),
        pytest.param([], [], 0, id="nothing at all"),
    ],
)
def test_edges(algorithm, capacities, demands, admitted):
    plan = plan_for(compute_problem(capacities, demands), algorithm)

    assert len(plan.shares) == plan.value == admitted <= plan.bound


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_with_no_time_the_plan_still_fits_and_the_bound_still_holds(algorithm):
    problem = every_feature(0)

    plan = plan_for(problem, algorithm, time_limit=1e-9)

    assert plan.value <= optimum(problem) <= plan.bound


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_request_for_an_unknown_zone_or_class_stops_no_other(algorithm):
    problem = compute_problem([2], [1])
    strays = (Request("lost", "compute", 9, {"z": 1, "y": 1}), Request("odd", "lte", 9, {"z": 1}))

    plan = plan_for(replace(problem, requests=problem.requests + strays), algorithm)

    assert list(plan.shares) == ["r0"]
