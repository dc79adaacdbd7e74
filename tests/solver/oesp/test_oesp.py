import random

import numpy as np
import pytest

from sledge_solver.deadline import Deadline
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.oesp import benders, master
from sledge_solver.oesp import search as oesp
from sledge_solver.placement.placer import Placer
from sledge_solver.plan import Options, Plan, Share
from sledge_solver.problem import UNLIMITED, Budget, Cell, Resources
from sledge_solver.solve import UnsoundPlan, solve
from tests.harness.problems.builders import (
    POD,
    amounts,
    compute,
    networking,
    node,
    problem,
    request,
)
from tests.harness.problems.instances import paper_instance, with_steps_and_fixed_costs
from tests.harness.problems.small_problems import shuffled


def best(batch, **options):
    return solve(batch, Options(time_limit=300, **options))


def test_the_best_set_is_not_the_greedy_one():
    requests = [request("a", 6, value=7), request("b", 5, value=5), request("c", 5, value=5)]

    plan = best(problem([node(gips=10)], requests))

    assert (list(plan.shares), plan.value, plan.bound) == (["b", "c"], 10, 10)


def test_counting_ignores_values():
    requests = [request("a", 10, value=99), request("b", 5), request("c", 5)]

    assert list(best(problem([node(gips=10)], requests), objective="count").shares) == ["b", "c"]


def test_each_class_goes_where_its_collateral_is_least():
    def host(name, gips_per_block):
        offers = {"c": compute(), "radio": networking(gips=gips_per_block)}
        return node(name, offers=offers, blocks=10, gips=10)

    requests = [request("air", 10, slice_class="radio"), request("cpu", 19)]

    plan = best(problem([host("a", 1), host("b", 0.1)], requests))

    assert amounts(plan.shares["air"]) == {"b": 10}
    assert amounts(plan.shares["cpu"]) == {"a": 10, "b": 9}


def test_a_batch_that_fits_needs_no_program_and_splits_nothing():
    offers = {"c": compute(per_share=Resources(memory=300, pods=1), min_share=2)}
    nodes = [node(f"n{i}", offers=offers, gips=280, memory=32e3, pods=110) for i in range(200)]

    plan = best(problem(nodes, [request(f"r{i}", 1 + i % 40) for i in range(1000)]))

    assert (plan.value, plan.bound, plan.effort) == (1000, 1000, 0)
    assert {len(shares) for shares in plan.shares.values()} == {1}


def test_a_set_that_was_chosen_by_value_is_not_split_without_need():
    asked = [request("a", 60, 9), request("b", 30, 9), request("c", 80, 2), request("d", 70, 1)]

    plan = solve(problem([node("large", gips=100), node("small", gips=80)], asked))

    assert {name: amounts(shares) for name, shares in plan.shares.items()} == {
        "a": {"large": 60},
        "b": {"large": 30},
        "c": {"small": 80},
    }


def test_a_fit_that_packing_misses_is_found():
    offers = {"c": compute(per_share=POD)}
    nodes = [node(name, offers=offers, gips=10, pods=3) for name in "ab"]
    requests = [request(f"r{i}", size) for i, size in enumerate([5, 4, 3, 3, 3, 2])]

    assert best(problem(nodes, requests)).value == 6


def test_a_set_that_only_the_relaxation_takes_is_refuted():
    offers = {"c": compute(min_share=4)}
    nodes = [node(name, offers=offers, gips=10) for name in "ab"]

    plan = best(problem(nodes, [request(f"r{i}", 6.5) for i in range(3)]))

    assert plan.value == plan.bound == 2


@pytest.mark.parametrize("offer", [compute(), compute(per_share=POD, min_share=0.01)])
def test_many_ways_to_miss_by_a_hair_are_refused_together(offer):
    requests = [request(f"r{i}", 0.10000001, value=100 + i) for i in range(24)]

    plan = best(problem([node(offers={"c": offer}, gips=1, pods=99)], requests))

    assert plan.value == plan.bound == sum(range(115, 124))


def test_a_budget_missed_by_a_hair():
    requests = [request(f"r{i}", 1) for i in range(24)]
    budget = Budget("quota", 1, {each.name: 0.10000001 for each in requests})

    plan = best(problem([node(gips=99)], requests, [budget]))

    assert plan.value == plan.bound == 9


def test_a_fit_that_needs_endless_digits_is_not_claimed():
    offers = {"c": networking(gips=0.3)}
    nodes = [node(name, offers=offers, blocks=99, gips=g) for name, g in (("a", 1), ("b", 2))]

    assert best(problem(nodes, [request("r", 10)])).shares == {}


def test_tiny_values_still_count_beside_a_huge_one():
    sizes_and_values = {"huge": (1, 1e12), "a": (6, 0.007), "b": (5, 0.005), "c": (5, 0.005)}
    requests = [request(name, *each) for name, each in sizes_and_values.items()]

    assert list(best(problem([node(gips=11)], requests)).shares) == ["b", "c", "huge"]


def test_channels_are_shared_out_across_zones():
    offers = {"c": networking(cells=(Cell("r", 1, 1, channels=("1", "6", "11"), domain="hall"),))}
    nodes = [node(f"n{i}", f"z{i % 4}", offers, blocks=1) for i in range(14)]
    requests = [request(f"r{i}", {f"z{i % 4}": 1}, value=1 + i) for i in range(20)]

    plan = best(problem(nodes, requests))

    assert plan.value == plan.bound == 18 + 19 + 20


def test_a_class_that_the_others_leave_no_room_for_gives_way():
    bent = compute(curve=((2, Resources(memory=1)),), per_share=POD)
    offers = {"a": compute(per_share=POD, min_share=4), "b": bent, "c": bent}
    requests = [request(name, 1, value, name) for name, value in zip("abc", (3, 2, 1), strict=True)]
    batch = PresolvedBatch(problem([node(offers=offers, gips=9, pods=1)], requests))

    assert Placer(batch).repair({0, 1, 2}, Deadline(), [0, 1, 2]).admitted == {0}


def test_a_node_without_limits():
    nodes = [node(gips=UNLIMITED), node("small", "y", gips=5)]
    requests = [request(f"r{i}", {"z": 1e12, "y": 2 + i}, value=3 + i) for i in range(3)]

    assert best(problem(nodes, requests)).value == 7


def test_a_plan_for_hundreds_of_nodes_is_proven_tidy_and_free_of_order():
    batch = paper_instance(1, nodes=300, requests=20, zones=2)

    plan = best(batch)

    assert plan.value == plan.bound
    assert all(len(repr(s.amount)) <= 10 for shares in plan.shares.values() for s in shares)
    assert best(shuffled(batch, 0)).shares == plan.shares


def test_steps_and_fixed_costs_meet_a_gap():
    batch = with_steps_and_fixed_costs(paper_instance(0, nodes=200, requests=150, zones=2))

    plan = best(batch, gap=0.04)

    assert 0.96 * plan.bound <= plan.value < plan.bound


@pytest.mark.parametrize("looks", [1, 5, 20, 40, 60, 90, 140])
def test_wherever_time_runs_out_the_plan_fits_and_the_bound_holds(looks, monkeypatch):
    batch = with_steps_and_fixed_costs(paper_instance(3, nodes=4, requests=8, zones=2))
    optimum = best(batch).value
    clock = iter(range(10**9))
    monkeypatch.setattr("sledge_solver.deadline.monotonic", lambda: next(clock) / looks)

    plan = solve(batch, Options(time_limit=3))

    assert plan.value <= optimum <= plan.bound


def test_a_search_can_be_repeated_with_other_values():
    search = oesp.Search(
        PresolvedBatch(problem([node(gips=10)], [request(name, 6) for name in "abc"]))
    )

    for values, winners in (
        ([1, 2, 3], {2}),
        ([5, 0, -1], {0}),
        ([0, 0, 0], set()),
        ([1, 2, 1], {1}),
    ):
        assert search.best(Deadline(), values=np.array(values, float))[0].admitted == winners
        assert search.best_relaxed(Deadline(), values=np.array(values, float))[0] == winners


def test_a_plan_that_fails_the_check_is_never_handed_out(monkeypatch):
    overfull = Plan({"r": (Share("n", "z", 2),)}, 1, None)
    monkeypatch.setattr(PresolvedBatch, "plan", lambda *_: overfull)

    with pytest.raises(UnsoundPlan, match="gips free"):
        solve(problem([node(gips=1)], [request("r", 2)]))


def test_the_solver_prints_nothing(capfd):
    best(paper_instance(0, nodes=4, requests=8, zones=2))

    assert capfd.readouterr() == ("", "")


def test_on_a_hard_knapsack_restarts_of_the_tabu_search_find_a_better_start(monkeypatch):
    monkeypatch.setitem(master._OPTIONS, "mip_max_nodes", (0, 2**31 - 1))
    monkeypatch.setattr(benders, "_FIRST_MOVES", 3)  # or the first set would be the best
    monkeypatch.setattr(benders, "_RESTARTS", 2)
    rng = random.Random(0)
    zones = [f"z{index}" for index in range(40)]
    nodes = [node(zone, zone, gips=700) for zone in zones]
    demands = [{zone: rng.randint(1, 100) for zone in zones} for _ in range(40)]
    knapsack = problem(nodes, (request(f"r{i}", d, sum(d.values())) for i, d in enumerate(demands)))
    starts = []

    def restart(*given, real=benders._restart_rounding):
        starts.append((given[1].chosen, real(*given)))
        raise StopSearch

    monkeypatch.setattr(benders, "_restart_rounding", restart)
    with pytest.raises(StopSearch):
        solve(knapsack, Options(time_limit=300))

    ((before, after),) = starts
    assert PresolvedBatch(knapsack).value_of(after) > PresolvedBatch(knapsack).value_of(before)


class StopSearch(Exception):
    pass


@pytest.mark.parametrize(
    "shape", [{"nodes": 1500, "zones": 100, "requests": 30}, {"zones": 1, "requests": 5000}]
)
def test_a_greedy_plan_comes_first_where_cuts_need_long_for_theirs(shape, monkeypatch):
    monkeypatch.setattr("sledge_solver.deadline.monotonic", lambda: 0.0)
    monkeypatch.setattr(benders, "search_by_cuts", lambda *_: None)
    monkeypatch.setattr(oesp.BestAssignment, "top_up", lambda _: None)  # the cuts left it no time

    plan = solve(paper_instance(0, **shape), Options(time_limit=0.8))

    assert plan.value > 0
