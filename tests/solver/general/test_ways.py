"""Which way a part of a batch goes, and the cases that seeded problems seldom draw."""

import math
from dataclasses import replace

import pytest

from sledge_solver import Budget, Cell, Options, Resources, Share, best_plan
from sledge_solver.dcesp.agent import LocalZone
from sledge_solver.general.moments import steady_budgets
from sledge_solver.general.plain import as_plain, is_plain
from sledge_solver.instance.reach import split
from sledge_solver.problem import Window
from tests.harness.problems.builders import amounts, networking, node, problem, request, whole
from tests.harness.problems.instances import paper_instance
from tests.harness.problems.small_problems import ALGORITHMS

ROOMY = node(gips=4)
BOOKED = replace(ROOMY, later=((10, node(gips=1)), (20, ROOMY)))


def during(asked, start=-math.inf, end=math.inf):
    return replace(asked, window=Window(start, end))


def within(asked, *nodes):
    return replace(asked, areas=dict.fromkeys(asked.demands, frozenset(nodes)))


def site(name, *later, **terms):
    offers = {"w": networking(cells=(Cell("a", 9, 2, domain="city", **terms),))}
    return replace(node(name, name, offers, blocks=9, gips=4), later=later)


def on_air(name, **window):
    return during(request(name, {name: 1}, slice_class="w"), **window)


def test_slices_for_now_with_unlike_ends_are_plain():
    asked = [during(request("a", 1), end=5), request("b", 1)]

    assert is_plain(problem([ROOMY], asked))
    assert not is_plain(problem([ROOMY], [asked[0], during(asked[1], start=5)]))


@pytest.mark.parametrize(("ends", "free"), [((5, 10), 4), ((15, math.inf), 1), ((5, 15), None)])
def test_a_booking_that_all_span_or_all_miss_leaves_a_part_plain(ends, free):
    plain = as_plain(problem([BOOKED], [during(request(f"r{end}", 1), end=end) for end in ends]))

    assert (plain and plain.nodes[0].free.gips) == free


@pytest.mark.parametrize(("second", "is_rewritten"), [("ab", True), ("c", True), ("bc", False)])
def test_areas_are_zones_if_they_are_equal_or_disjoint(second, is_rewritten):
    asked = [within(request("one", 1), *"ab"), within(request("two", 1), *second)]

    plain = as_plain(problem([node(name, gips=1) for name in "abc"], asked))

    assert (plain is not None) == is_rewritten


def test_an_area_joins_only_the_zones_that_it_reaches_into():
    hosts = [node(name, name[0], gips=1) for name in ("e1", "e2", "w1", "n1")]
    asked = [*(request(zone, {zone: 1}) for zone in "ewn"), within(request("park", 1), "e2", "w1")]

    parts = split(problem(hosts, asked))

    assert [[r.name for r in part.requests] for part in parts] == [["e", "w", "park"], ["n"]]
    assert [len(part.nodes) for part in parts] == [3, 1]


def test_a_quota_counts_only_at_the_moments_at_which_it_can_be_exceeded():
    asked = [
        during(request(name, 1), *w)
        for name, w in zip("abc", [(0, 5), (5, 9), (8, 12)], strict=True)
    ]
    quota = Budget("quota", 1, dict.fromkeys("abc", 1))

    assert [[*b.weights] for b in steady_budgets(problem([], asked, [quota]))] == [["b", "c"]]


def test_a_share_on_a_running_cell_names_the_channel_that_it_keeps_afterwards():
    here = site("here", (5, site("here", channels=("1", "6"))), on_channel="6")
    batch = problem([here], [on_air("here")])

    assert as_plain(batch)
    assert best_plan(batch).shares["here"] == (Share("here", "here", 1, "a", "6"),)


def test_a_kept_channel_is_not_given_to_another_cell():
    here = site("here", (5, site("here", channels=("1", "6"))), on_channel="6")
    hosts = [here, site("there", channels=("6",))]

    assert best_plan(problem(hosts, [on_air("here"), on_air("there")])).value == 1
    assert best_plan(problem(hosts, [on_air("here", end=5), on_air("there")])).value == 2


def test_shares_on_one_radio_pay_for_its_start_once():
    host = site("here", start_cost=Resources(gips=3))
    windows = (0, 5), (3, 8), (6, 9)
    asked = [replace(on_air("here"), name=f"r{w}", window=Window(*w)) for w in windows]

    assert best_plan(problem([host], asked)).value == 3


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_overlapping_areas_of_one_request_get_different_nodes(algorithm):
    areas = {"a": frozenset("nm"), "b": frozenset("n")}
    asked = replace(request("r", {"a": 1, "b": 2}), areas=areas)

    plan = best_plan(problem([node("m", gips=1), node("n", gips=9)], [asked]), Options(algorithm))

    assert amounts(plan.shares["r"]) == {"m": 1, "n": 2}


@pytest.mark.parametrize(
    ("capacity", "demands", "admitted"),
    [(0.3, (0.1, 0.2), 3), (1, (0.5, 0.5000001), 2), (1e12, (1e12, 1e-3), 2)],
)
@pytest.mark.parametrize("kind", [request, whole])
def test_a_fit_in_time_is_exact(kind, capacity, demands, admitted):
    asked = [during(kind(f"r{i}", d), 0, 5) for i, d in enumerate(demands)]

    plan = best_plan(problem([node(gips=capacity)], [*asked, during(kind("late", capacity), 5, 9)]))

    assert plan.value == admitted <= plan.bound


def test_requests_that_can_have_no_share_stop_no_other():
    strays = [within(request("nowhere", 1), "gone"), during(request("never", 1), 3, 3)]
    strays += [request("lost", {"z": 1, "y": 1}), request("odd", 1, slice_class="lte")]

    plan = best_plan(problem([BOOKED], [during(request("r", 4), end=10), *strays]))

    assert (list(plan.shares), plan.bound) == (["r"], 1)


def test_only_real_zones_are_sent_to_their_agents():
    hosts = [BOOKED, node("m", "park", gips=2), node("k", "park", gips=2)]
    asked = [request("r", 1), within(request("s", 1), "m")]
    sent = {}

    def agent(zone, nodes):
        sent[zone] = nodes
        return LocalZone(nodes)

    plan = best_plan(problem(hosts, asked), Options("dc-esp", time_limit=300), agent)

    assert plan.value == 2
    assert sent == {"z": (node(gips=1),)}


def test_one_booked_node_costs_a_large_part_little():
    drawn = paper_instance(0, nodes=40, requests=30, zones=2)
    first, *others = drawn.nodes
    booked = replace(first, later=((10, replace(first, free=Resources())),))
    asked = [during(r, end=(5, 15)[i % 2]) for i, r in enumerate(drawn.requests)]
    options = Options(gap=0.1, time_limit=300)

    plan = best_plan(problem([booked, *others], asked), options)

    assert plan.value >= 0.9 * plan.bound >= 0.9 * best_plan(problem(others, drawn.requests)).value
