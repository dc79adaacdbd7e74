from dataclasses import replace

import numpy as np
import pytest

from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import ZoneArrays
from sledge_solver.placement.largest_fit import largest_fit
from sledge_solver.plan import Options
from sledge_solver.problem import BLOCKS, Node, Offer, Problem, Request, Resources
from sledge_solver.solve import solve
from sledge_solver.vesp import steps
from sledge_solver.vesp.similarity import Grouping, cosine_distance
from sledge_solver.vesp.virtual import virtual_node
from tests.harness.problems.instances import paper_instance

NETWORKING = Offer(BLOCKS, Resources(blocks=1, gips=0.49))


def node(name, gips, megabytes=1e6, offer=NETWORKING):
    return Node(name, "z", Resources(50, megabytes, gips), {"networking": offer})


def groups(nodes, epsilon, grouping=None):
    return (grouping or Grouping()).groups(ZoneArrays("z", nodes), epsilon, Deadline())


def test_a_plan_that_fits_only_the_virtual_node_is_repaired():
    nodes = (node("a", 20), node("b", 200))
    demands = {"large": (10, 60), "too-much": (5, 40), "small": (1, 30)}
    requests = tuple(Request(n, "networking", v, {"z": d}) for n, (v, d) in demands.items())
    assert groups(nodes, 0.5) == ((0, 1),)
    assert largest_fit((virtual_node(nodes),), "networking") == 100
    assert largest_fit(nodes, "networking") == pytest.approx(90.8, abs=0.05)

    plan = solve(Problem(nodes, requests), Options("v-esp", epsilon=0.5, time_limit=300))

    assert set(plan.shares) == {"large", "small"}


def test_megabytes_do_not_make_all_nodes_alike():
    assert groups([node("a", 20), node("b", 200), node("c", 190)], 0.05) == ((0,), (1, 2))


def test_at_epsilon_zero_only_equal_nodes_are_grouped():
    assert groups([node("a", 100), node("b", 101), node("c", 100)], 0) == ((0, 2), (1,))


def test_nodes_with_other_steps_or_classes_are_never_grouped():
    stepped = node("b", 100, offer=replace(NETWORKING, step=3))
    nodes = [node("a", 100), stepped, replace(node("c", 100), offers={})]

    assert groups(nodes, 2) == ((0,), (1,), (2,))


def test_any_two_nodes_of_a_group_are_similar():
    by_gips = Grouping(lambda one, others: np.abs(others[:, 2] - one[2]))

    assert groups([node("a", 90), node("b", 80), node("c", 100)], 0.15, by_gips) == ((0, 1), (2,))


def test_groups_are_kept_until_the_hardware_changes():
    calls = []

    def counting(one, others):
        calls.append(one)
        return cosine_distance(one, others)

    def regroups(*nodes):
        calls.clear()
        problem = Problem(nodes, (Request("r", "networking", 1, {"z": 10}),))
        assert steps.solve_vesp(problem, Options("v-esp"), Deadline(), grouping).value == 1
        return bool(calls)

    grouping = Grouping(counting)
    a, b = (replace(each, size=each.free) for each in (node("a", 100), node("b", 100)))
    assert regroups(a, b)
    assert not regroups(a, replace(b, free=Resources(1, 1, 1)))
    assert regroups(a, replace(b, size=Resources(50, 1e6, 150)))
    assert regroups(a)


def test_close_to_the_optimum_on_the_papers_hardware():
    problem = paper_instance(0, nodes=30, requests=30, zones=2)
    best = solve(problem, Options(time_limit=300)).value

    assert solve(problem, Options("v-esp", epsilon=0, time_limit=300)).value == best
    assert solve(problem, Options("v-esp", epsilon=1, time_limit=300)).value >= 0.9 * best
