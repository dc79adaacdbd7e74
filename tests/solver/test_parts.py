"""Independent parts are solved apart. PROPERTY_SEEDS=500 runs the properties on more problems."""

import random
import threading
from dataclasses import replace
from itertools import count

import pytest

from sledge_solver.check import violations
from sledge_solver.dcesp.agent import LocalZone
from sledge_solver.dcesp.protocol import ZoneSilent
from sledge_solver.deadline import Deadline
from sledge_solver.instance.parts import in_turns, independent_parts
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.lp.highs import LinearModel
from sledge_solver.oesp import benders, listing
from sledge_solver.oesp.search import Search
from sledge_solver.plan import Options
from sledge_solver.problem import Budget, Cell
from sledge_solver.solve import solve
from tests.harness.problems.brute_force import optimum
from tests.harness.problems.builders import networking, node, problem, request
from tests.harness.problems.instances import city, paper_instance, villages, zone_by_zone
from tests.harness.problems.small_problems import (
    ALGORITHMS,
    KINDS,
    SEEDS,
    every_feature,
    exact_fit,
    linear,
    many_alike,
    near_miss,
    real_demands,
    shuffled,
    side_by_side,
)

NODES = [node(zone, zone, gips=10) for zone in "xyz"]
REQUESTS = [request(f"{zone}{n}", {zone: 6}, 1 + n) for zone in "xyz" for n in range(2)]


def parts_of(nodes=NODES, requests=REQUESTS, budgets=()):
    """Each part as the names of its zones."""
    batch = PresolvedBatch(problem(nodes, requests, budgets))
    return sorted("".join(part.batch.zones) for part in independent_parts(batch))


def quota(limit):
    return Budget("the quota", limit, dict.fromkeys(("x0", "x1", "y0", "y1"), 6))


@pytest.fixture
def clock(monkeypatch):
    """Time that passes only when a test adds to `clock[0]`."""
    now = [0.0]
    monkeypatch.setattr("sledge_solver.deadline.monotonic", lambda: now[0])
    return now


def test_zones_are_joined_by_a_request_a_bundle_or_a_quota():
    bundled = [replace(r, bundle="b") if r.name in ("x0", "z0") else r for r in REQUESTS]

    assert parts_of() == ["x", "y", "z"]
    assert parts_of(requests=[*REQUESTS, request("wide", {"y": 1, "z": 1})]) == ["x", "yz"]
    assert parts_of(requests=bundled) == ["xz", "y"]
    assert parts_of(budgets=[quota(11)]) == ["xy", "z"]


def test_zones_are_joined_by_an_interference_domain():
    def radio(zone, domain):
        cell = Cell("r", blocks=10, slots=2, channels=("1",), domain=domain)
        return node(zone, zone, {"c": networking(cells=(cell,))}, blocks=10)

    assert parts_of([radio("x", "hall"), radio("y", "yard"), radio("z", "hall")]) == ["xz", "y"]


@pytest.mark.parametrize("limit", [24, 21], ids=["all that is asked", "more than the zones host"])
def test_a_quota_that_cannot_bind_joins_nothing(limit):
    assert parts_of(budgets=[quota(limit)]) == ["x", "y", "z"]


def test_a_request_that_cannot_fit_joins_nothing():
    assert parts_of(requests=[*REQUESTS, request("wide", {"y": 1, "z": 11})]) == ["x", "y", "z"]


@pytest.mark.parametrize("seed", SEEDS)
def test_apart_the_optimum_is_that_of_brute_force_and_of_one_search(seed, monkeypatch):
    rng, objective = random.Random(seed), "count" if seed % 4 == 3 else "value"
    kinds = (every_feature, linear, exact_fit, near_miss, real_demands, many_alike)
    problems = [kind(rng.randrange(10**6)) for kind in rng.choices(kinds, k=3)]
    whole, best = side_by_side(problems), sum(optimum(part, objective) for part in problems)

    for algorithm in ALGORITHMS:
        options = Options(algorithm, objective, time_limit=300)
        plan = solve(whole, options)

        assert violations(whole, plan, objective) == [], algorithm
        assert plan.value <= best <= plan.bound, algorithm
        assert plan.value == best == plan.bound or algorithm != "o-esp"
        assert solve(shuffled(whole, seed), options).shares == plan.shares, algorithm

    monkeypatch.setattr(listing, "MOST_REQUESTS", 100)  # so that it goes by cuts, which prove all
    monkeypatch.setattr(listing, "search_by_listing", lambda *_: None)
    assert Search(PresolvedBatch(whole, objective)).best(Deadline(300))[0].value == best


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_cuts_alone_find_the_optimum_of_batches_that_are_mostly_listed(kind, seed, monkeypatch):
    monkeypatch.setattr(listing, "search_by_listing", lambda *_: None)

    plan = solve(kind(seed), Options(time_limit=300))

    assert plan.value == optimum(kind(seed)) <= plan.bound


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("looks", [1, 10, 40, 100, 300, 1000])
def test_wherever_time_runs_out_the_parts_bounds_hold(algorithm, looks, monkeypatch):
    problems = [every_feature(0), real_demands(1), linear(2), real_demands(3)]
    ticks = count()
    monkeypatch.setattr("sledge_solver.deadline.monotonic", lambda: next(ticks) / looks)

    plan = solve(side_by_side(problems), Options(algorithm, time_limit=3))

    assert plan.value <= sum(map(optimum, problems)) <= plan.bound


def test_a_city_takes_the_effort_of_its_zones_one_by_one():
    plan, apart = solve(city(0)), [solve(zone) for zone in zone_by_zone(city(0))]

    assert plan.value == plan.bound == sum(zone.value for zone in apart)
    assert plan.effort == sum(zone.effort for zone in apart)
    assert len(plan.shares) < len(city(0).requests)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_tiny_parts_need_no_program(algorithm, monkeypatch):
    LinearModel()  # DC-ESP would load Pyomo in any case
    monkeypatch.setattr(LinearModel, "__init__", lambda _: pytest.fail("a program was built"))
    batch = villages(0, 20)

    plan = solve(batch, Options(algorithm, time_limit=300))

    assert plan.value >= 0.97 * plan.bound
    assert plan.value == plan.bound or algorithm != "o-esp"


def test_searches_that_use_up_their_turns_leave_no_part_without_a_plan(clock, monkeypatch):
    def endless(_, best):
        clock[0] += max(best.deadline.left, 0)

    monkeypatch.setattr(benders, "search_by_cuts", endless)
    batch = side_by_side([paper_instance(n, nodes=2, requests=12, zones=1) for n in range(20)])

    plan = solve(batch, Options(time_limit=1))

    assert len({share.zone for shares in plan.shares.values() for share in shares}) == 20
    assert plan.seconds <= 1


def test_a_part_that_was_cut_off_gets_the_time_that_later_ones_leave(clock, monkeypatch):
    turns = []

    def only_the_smallest_is_hard(_, best):
        if len(best.values) == 12:
            turns.append(best.deadline.left)
            clock[0] += best.deadline.left

    monkeypatch.setattr(benders, "search_by_cuts", only_the_smallest_is_hard)
    batch = side_by_side([paper_instance(0, 4, requests, zones=1) for requests in (12, 20, 20, 20)])

    solve(batch, Options(time_limit=10))

    assert len(turns) == 2 and turns[0] < 2.5 and 9.9 < sum(turns) <= 10


def test_unused_time_goes_to_the_larger_parts(clock):
    turns = in_turns([2970, 970, 5970], int, Deadline(10))

    assert [(size, round(turn.left, 2)) for size, turn in turns] == [
        (970, 1),
        (2970, 3.33),
        (5970, 10),
    ]


def test_many_small_parts_cannot_take_the_share_of_a_large_one(clock):
    seconds = []
    for _, turn in in_turns([10] * 100 + [3970], int, Deadline(10)):
        seconds.append(turn.left)
        clock[0] += turn.left

    assert seconds[0] == 0.25 and seconds[-1] == pytest.approx(5)


def test_the_agents_of_different_parts_are_asked_at_the_same_time():
    all_asked = threading.Barrier(3, timeout=60)

    class Meeting(LocalZone):
        def ask(self, message, timeout):
            if message["kind"] == "open":
                all_asked.wait()
            return super().ask(message, timeout)

    plan = solve(
        problem(NODES, REQUESTS), Options("dc-esp", time_limit=300), lambda _, n: Meeting(n)
    )

    assert set(plan.shares) == {"x1", "y1", "z1"}
    assert plan.bound >= 6 and not plan.silent_zones


def test_a_silent_zone_costs_only_its_own_part():
    def reach(zone, nodes):
        if zone == "y":
            raise ZoneSilent("no agent")
        return LocalZone(nodes)

    plan = solve(problem(NODES, REQUESTS), Options("dc-esp", time_limit=300), reach)

    assert (set(plan.shares), plan.silent_zones, plan.bound) == ({"x1", "z1"}, ("y",), None)
