import random
from dataclasses import replace

import numpy as np
import pytest

from sledge_solver.counts import patterns
from sledge_solver.counts.swaps import Knapsacks, annealed, as_knapsacks
from sledge_solver.deadline import Deadline
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.lp.highs import LinearModel
from sledge_solver.plan import Options
from sledge_solver.problem import Budget
from sledge_solver.solve import solve
from tests.harness.problems.builders import POD, compute, node, problem, request, whole
from tests.harness.problems.instances import whole_pods
from tests.harness.problems.small_problems import shuffled

NODES = [
    node(name, offers={"c": compute(per_share=POD)}, gips=10, memory=9, pods=9) for name in "ab"
]
PODS = [whole(f"r{n}", 4 + n, memory=1) for n in range(5)]


def test_resources_that_cannot_run_out_are_left_aside():
    sizes, room = as_knapsacks(PresolvedBatch(problem(NODES, PODS)))

    assert (sizes.tolist(), room.tolist()) == ([4, 5, 6, 7, 8], [10, 10])


@pytest.mark.parametrize(
    "batch",
    [
        problem(NODES, [*PODS, whole("memory", 1, memory=8)]),
        problem(NODES, [*PODS, whole("replicas", 4, replicas=2)]),
        problem(NODES, [*PODS, request("split", 4)]),
        problem(NODES, [replace(pod, bundle="b") for pod in PODS[:2]]),
        problem(NODES, PODS, [Budget("the quota", 1, {"r0": 1, "r1": 1})]),
        problem([*NODES, node("cheaper", gips=10)], PODS),
        problem([*NODES, node("closed", offers={}, gips=10)], PODS),
    ],
)
def test_any_other_rule_makes_it_more_than_a_knapsack(batch):
    assert as_knapsacks(PresolvedBatch(batch)) is None


@pytest.mark.parametrize("seed", range(6))
def test_swaps_overfill_no_node(seed):
    rng = random.Random(seed)
    nodes, unit = rng.choice((1, 3, 30)), rng.choice((1e-3, 1, 1e9))
    sizes = np.array([rng.randint(1, 30) for _ in range(rng.choice((2, 40, 300)))])
    room = np.array([30, *(rng.choice((0, 20, 70)) for _ in range(nodes - 1))])
    values = np.array([rng.choice((1.0, 7.0, 1e6)) for _ in sizes])
    knapsacks = Knapsacks(sizes * float(unit), room * float(unit))

    homes = annealed(knapsacks, values, np.full(len(sizes), nodes), Deadline())

    assert (np.bincount(homes, sizes, nodes + 1)[:nodes] <= room).all()
    assert (homes < nodes).any()


def test_twice_the_capacity_is_packed_closely_with_no_column_generation(monkeypatch):
    monkeypatch.setattr(patterns, "PatternSearch", lambda *_: pytest.fail("patterns were searched"))
    batch, endless = whole_pods(0, nodes=80, zones=2), Options(time_limit=86400)

    plan = solve(batch, endless)

    assert plan.value >= 0.99 * plan.bound
    assert solve(shuffled(batch, 0), endless).shares == plan.shares


def test_pods_that_all_fit_need_no_program(monkeypatch):
    monkeypatch.setattr(LinearModel, "__init__", lambda _: pytest.fail("a program was built"))

    assert len(solve(whole_pods(0, load=0.8)).shares) == 1000
