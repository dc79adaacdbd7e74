"""Time and place against brute force. PROPERTY_SEEDS=500 runs it on more problems."""

import math
from dataclasses import replace
from functools import partial

import pytest

from sledge_solver import Options, Plan, Problem, best_plan, violations, write_program
from sledge_solver.general import neighbourhoods, search
from sledge_solver.general.together import place_all
from tests.harness.problems.exported import read_and_solve
from tests.harness.problems.in_time import KINDS, in_time_and_areas, on_radios, optimum
from tests.harness.problems.small_problems import ALGORITHMS, SEEDS, every_feature, shuffled


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_plans_fit_and_the_optimum_lies_between_value_and_bound(kind, seed):
    problem, objective = kind(seed), "count" if seed % 4 == 3 else "value"
    best = optimum(problem, objective)

    for algorithm in ALGORITHMS:
        options = Options(algorithm, objective, time_limit=300)
        plan = best_plan(problem, options)

        assert violations(problem, plan, objective) == [], algorithm
        assert plan.value <= best <= plan.bound, algorithm
        assert plan.value == best or algorithm != "o-esp"
        assert best_plan(shuffled(problem, seed), options).shares == plan.shares


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
@pytest.mark.parametrize("kind", KINDS)
def test_the_steps_for_large_parts_keep_the_rules_and_the_bound(kind, seed, monkeypatch):
    monkeypatch.setattr(search, "_SMALL", -1)
    monkeypatch.setattr(search, "LARGEST", -1)
    monkeypatch.setattr(search, "_MOST_OF_A_PART", 0.3)
    monkeypatch.setattr(neighbourhoods, "_MISSES_TO_GROW", 1)
    problem = kind(seed)

    plan = best_plan(problem, Options(ALGORITHMS[seed % 3], time_limit=math.inf))

    assert violations(problem, plan) == []
    assert plan.value <= optimum(problem) <= plan.bound


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_requests_are_placed_together_just_if_they_all_fit(kind, seed):
    drawn = kind(seed)
    problem = Problem(drawn.nodes, tuple(replace(r, bundle="") for r in drawn.requests[:2]))

    shares = place_all(problem.nodes, problem.requests)

    assert (shares is not None) == (optimum(problem, "count") == 2)
    assert shares is None or violations(problem, Plan(shares, 2, None), "count") == []


# A solver at its default tolerances would admit the near misses of the other kinds.
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", [on_radios, partial(in_time_and_areas, base=every_feature)])
def test_an_exported_program_has_the_optimum_of_its_problem(kind, seed, tmp_path):
    path = tmp_path / ("batch.lp", "batch.mps")[seed % 2]

    write_program(kind(seed), path)

    assert read_and_solve(path).getObjectiveValue() == pytest.approx(optimum(kind(seed)))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("kind", KINDS)
def test_with_no_time_the_plan_still_fits_and_the_bound_still_holds(kind, algorithm):
    plan = best_plan(kind(0), Options(algorithm, time_limit=1e-9))

    assert plan.value <= optimum(kind(0)) <= plan.bound
