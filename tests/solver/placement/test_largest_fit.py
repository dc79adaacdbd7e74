from dataclasses import replace

import pytest

from sledge_solver.check import violations
from sledge_solver.placement.largest_fit import largest_fit, largest_share, place_alone
from sledge_solver.plan import Plan
from sledge_solver.problem import Cell, Resources
from tests.harness.problems.brute_force import optimum
from tests.harness.problems.builders import (
    POD,
    amounts,
    compute,
    networking,
    node,
    problem,
    request,
)
from tests.harness.problems.small_problems import every_feature, exact_fit, near_miss


@pytest.mark.parametrize(
    ("offer", "largest"),
    [
        (networking(), 50),
        (networking(gips=0.5), 40),
        (networking(gips=0.5, per_share=Resources(gips=5)), 30),
        (networking(step=3), 48),
        (networking(min_share=51), 0),
        (networking(per_share=POD), 0),
        (networking(curve=((10, Resources(gips=15)), (20, Resources(gips=17)))), 35),
        (networking(cells=()), 0),
        (networking(cells=(Cell("a", 25, 1, step=2), Cell("b", 50, 0))), 24),
        (networking(gips=1, cells=(Cell("a", 25, 1, start_cost=Resources(gips=4)),)), 16),
    ],
)
def test_largest_share(offer, largest):
    assert largest_share(node(offers={"c": offer}, blocks=50, gips=20, pods=0), "c") == largest


def test_a_class_that_is_not_offered_has_no_room():
    assert largest_share(node(gips=9), "other") == largest_fit([node(gips=9)], "other") == 0


def test_largest_fit_is_decimal():
    assert largest_fit([node("a", gips=0.1), node("b", gips=0.7)], "c") == 0.8


def test_largest_fit_counts_channels():
    wifi = {"c": networking(cells=(Cell("r", 1, 1, channels=("1", "6", "11"), domain="hall"),))}

    assert largest_fit([node(f"n{i}", offers=wifi, blocks=1) for i in range(14)], "c") == 3


def test_the_largest_cell_is_not_always_the_best_start():
    dear = Cell("a", 10, 1, start_cost=Resources(gips=8))
    cheap = [Cell(name, 7, 1, start_cost=Resources(gips=4)) for name in "bc"]
    nodes = [node(offers={"c": networking(cells=(dear, *cheap))}, blocks=99, gips=8)]

    assert largest_fit(nodes, "c") == 14
    assert [share.radio for share in place_alone(nodes, request("r", 14))] == ["b", "c"]
    assert place_alone(nodes, request("r", 14.0000001)) is None


@pytest.mark.parametrize(
    ("demand", "shares"),
    [
        (3, {"b": 3}),
        (5, {"a": 5}),
        (12, {"a": 10, "b": 2}),
        (10.001, {"a": 6.001, "b": 4}),
        (18, {"a": 10, "b": 4, "c": 4}),
    ],
)
def test_few_nodes_the_tightest_first_and_no_sliver(demand, shares):
    nodes = [node("c", gips=4), node("b", gips=4), node("a", gips=10)]

    assert amounts(place_alone(nodes, request("r", demand))) == shares


def test_a_sliver_is_made_worth_its_pod():
    nodes = [node(name, gips=10) for name in "ab"]

    assert amounts(place_alone(nodes, request("r", 10.001))) == {"a": 9.001, "b": 1}


def test_a_rest_below_the_smallest_share_is_made_up_from_the_others():
    nodes = [node(name, offers={"c": compute(min_share=4)}, gips=10) for name in "ab"]

    assert amounts(place_alone(nodes, request("r", 11))) == {"a": 7, "b": 4}


def test_shares_are_tidy_where_there_is_slack():
    nodes = [node(name, offers={"c": networking(gips=0.49)}, blocks=50, gips=20) for name in "ab"]

    assert amounts(place_alone(nodes, request("r", 60))) == {"a": 40.8, "b": 19.2}


@pytest.mark.parametrize("kind", [every_feature, exact_fit, near_miss])
def test_place_alone_agrees_with_brute_force(kind):
    for whole in map(kind, range(15)):
        asked = whole.requests[-1]
        alone = problem(whole.nodes, [replace(asked, value=1)])

        shares = place_alone(alone.nodes, asked)

        assert (shares is not None) == optimum(alone)
        assert not shares or not violations(alone, Plan({asked.name: shares}, 1, None))
