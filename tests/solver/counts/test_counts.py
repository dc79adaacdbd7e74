"""The search in counts. Small batches go by cuts, so here its stages meet brute force directly."""

import random
from dataclasses import replace

import numpy as np
import pytest

from sledge_solver.check import violations
from sledge_solver.counts import network as networks
from sledge_solver.counts.disaggregation import PlacementHint, chosen_of, disaggregate
from sledge_solver.counts.greedy import priced_greedy
from sledge_solver.counts.lagrangian import descend
from sledge_solver.counts.network import FlowNetwork, RequestGroups
from sledge_solver.counts.patterns import PatternSearch, suits
from sledge_solver.counts.program import CountModel
from sledge_solver.deadline import Deadline
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.placement.assignment import Assignment, by_density
from sledge_solver.plan import Options
from sledge_solver.problem import GIPS, Budget, Offer, Resources, Whole
from sledge_solver.solve import solve
from tests.harness.problems import openb
from tests.harness.problems.brute_force import optimum
from tests.harness.problems.builders import compute, node, problem, request
from tests.harness.problems.small_problems import ALGORITHMS, KINDS, SEEDS, shuffled

GPU = "example.com/gpu"


def pod(name, gips, value, **whole):
    return replace(request(name, gips, value), whole={"z": Whole(**whole)})


def fits(batch_problem, assignment):
    return violations(batch_problem, assignment.batch.plan(assignment.shares(), None)) == []


@pytest.mark.parametrize("seed", SEEDS[: max(len(SEEDS) // 2, 4)])
@pytest.mark.parametrize("kind", KINDS)
def test_every_bound_holds_and_every_assignment_fits(kind, seed, monkeypatch):
    if seed % 4 == 3:  # as in a huge batch, where unequal nodes share a pool
        monkeypatch.setattr(networks, "_MOST_ARCS", 1)
    drawn, deadline = kind(seed), Deadline(300)
    batch = PresolvedBatch(drawn)
    network = FlowNetwork(batch)
    unit = max(batch.values, default=1.0)
    groups, best = RequestGroups(network, batch.values / unit), optimum(drawn) / unit
    relaxed = descend(network, groups, deadline)

    assert relaxed.bound >= best * (1 - 1e-10)
    assert fits(drawn, priced_greedy(network, groups, relaxed, deadline, 0.0, reprice=seed == 0))
    if best:
        assert CountModel(network, groups).relax(deadline).bound >= best - 1e-6
        assert CountModel(network, groups).solve(deadline, 0)[1] >= best - 1e-6
    if best and suits(network):
        packed = next(PatternSearch(network, groups, relaxed).improvements(deadline))
        assignment, chosen = Assignment(batch), sorted(chosen_of(network, groups, packed.admitted))
        hint = PlacementHint.of_patterns(network, packed.patterns)
        disaggregate(assignment, network, chosen, hint, deadline)
        assert fits(drawn, assignment)


def test_equal_requests_and_equal_nodes_are_merged():
    nodes = [node(f"n{i}", gips=(8, 16)[i % 2]) for i in range(40)]
    batch = PresolvedBatch(problem(nodes, [pod(f"r{i}", 1 + i % 3, 1 + i % 2) for i in range(600)]))

    network = FlowNetwork(batch)

    assert [len(pool) for pool in network.pools] == [20, 20]
    assert len(network.arc_item) == 3 * 2
    assert RequestGroups(network, batch.values).sizes.tolist() == [100] * 6


def test_the_network_grows_with_the_classes_and_not_with_their_square():
    def arcs(classes):
        offers = {f"c{i}": compute(per_share=Resources(memory=1 + i)) for i in range(classes)}
        nodes = [node(f"n{i}", offers=offers, gips=10 + i, memory=500) for i in range(10)]
        requests = [request(name, 2, slice_class=name) for name in offers]
        return FlowNetwork(PresolvedBatch(problem(nodes, requests))).costs.size

    assert arcs(100) == 10 * arcs(10)


def test_whole_demands_fill_nodes_that_greedy_leaves_part_empty():
    """Greedy takes the sixes and wastes 4 of every 10. Two fives are worth more."""
    nodes = [node(f"n{i}", gips=10) for i in range(30)]
    pods = [pod(f"six-{i}", 6, 7) for i in range(30)] + [pod(f"five-{i}", 5, 5) for i in range(60)]

    plan = solve(problem(nodes, pods), Options(time_limit=300))

    assert plan.value == plan.bound == 300


def test_patterns_keep_replicas_apart_and_bundles_and_budgets_whole():
    nodes = [replace(node(f"n{i}", gips=10), devices=((GPU, 1.0),)) for i in range(12)]
    pairs = [pod(f"pair-{i}", 3, 8, replicas=2) for i in range(20)]
    trainers = [
        replace(pod(f"{part}-{i}", 2, 10, devices=devices), bundle=f"b{i}")
        for i in range(20)
        for part, devices in (("gpu", ((GPU, 1.0),)), ("feed", ()))
    ]
    budget = Budget("quota", 9, {each.name: 1 for each in pairs})

    plan = solve(problem(nodes, pairs + trainers, [budget]), Options(time_limit=300))

    assert plan.value == plan.bound == 12 * 20 + 9 * 8


def test_many_equal_requests_get_a_proof():
    nodes = [node(f"n{i}", gips=97) for i in range(20)]
    requests = [request(f"r{i}", (6, 10, 14)[i % 3], (6, 10, 14)[i % 3]) for i in range(600)]

    plan = solve(problem([*nodes, node("odd", gips=1)], requests), Options(time_limit=300))

    assert plan.value == plan.bound == 1940


def many_classes(seed):
    rng = random.Random(seed)
    offers = {f"c{i}": Offer(GIPS, Resources(gips=1, memory=1 + i)) for i in range(12)}
    nodes = [node(f"n{i}", offers=offers, gips=40, memory=(120, 300)[i % 2]) for i in range(10)]
    requests = [
        request(f"r{i}", rng.randint(2, 5), rng.randint(1, 9), rng.choice(sorted(offers)))
        for i in range(200)
    ]
    return problem(nodes, requests)


def test_divisible_demands_of_many_classes_get_few_shares_in_any_order_of_input():
    options = Options(time_limit=300, gap=0.002)

    plan = solve(many_classes(0), options)

    assert plan.value >= 0.998 * plan.bound
    assert np.mean([*map(len, plan.shares.values())]) <= 1.3
    assert solve(shuffled(many_classes(0), 1), options).shares == plan.shares


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_with_many_classes_no_algorithm_does_worse_than_greedy(algorithm):
    greedy = Assignment(PresolvedBatch(many_classes(1)))
    greedy.fill(by_density(greedy.batch), Deadline())

    plan = solve(many_classes(1), Options(algorithm, time_limit=300, gap=0.02))

    assert greedy.value <= plan.value <= plan.bound


@pytest.mark.skipif(not openb.DIRECTORY.is_dir(), reason="../shared/data/openb is absent")
def test_a_thousand_pods_of_one_class_on_77_nodes_are_solved_with_a_proof():
    plan = solve(openb.problem(openb.sample(20, 1000), "one class"), Options(time_limit=300))

    assert plan.value == plan.bound == 39_873
