import math
from dataclasses import replace

import pytest

from sledge_solver.check import violations
from sledge_solver.plan import Plan, Share
from sledge_solver.problem import Budget, Cell, Resources, Window
from tests.harness.problems.builders import (
    GPU,
    POD,
    compute,
    networking,
    node,
    problem,
    request,
    whole,
    with_gpu,
)

CHANNEL = {"channels": ("1", "6"), "domain": "city"}
RADIOS = {
    "lte": networking(cells=(Cell("a", 10, 2, step=2, start_cost=Resources(gips=3)),)),
    "wifi": networking(cells=(Cell("a", 10, 2, **CHANNEL), Cell("b", 10, 2, **CHANNEL))),
}


def faults(nodes, requests, shares, budgets=(), **claims):
    claims = {"value": sum(r.value for r in requests if r.name in shares), "bound": None, **claims}
    plan = Plan({name: tuple(each) for name, each in shares.items()}, **claims)
    return "\n".join(violations(problem(nodes, requests, budgets), plan))


def on_one_node(host, demands, given=None):
    requests = [request(f"r{i}", demand) for i, demand in enumerate(demands)]
    shares = {f"r{i}": [Share("n", "z", amount)] for i, amount in enumerate(given or demands)}
    return faults([host], requests, shares)


def on_radios(*shares, gips=10):
    """Each share is (class, amount, radio, channel), for a request of its own."""
    requests = [request(f"r{i}", share[1], slice_class=share[0]) for i, share in enumerate(shares)]
    placed = {f"r{i}": [Share("n", "z", *share[1:])] for i, share in enumerate(shares)}
    return faults([node(offers=RADIOS, blocks=100, gips=gips)], requests, placed)


def offering(offer, **free):
    return node(offers={"c": offer}, **free)


THIRDS = compute(curve=((3, Resources(memory=1)),))


@pytest.mark.parametrize(
    ("host", "demands"),
    [
        (node(gips=0.3), [0.1, 0.2]),
        (node(gips=1e12), [999999999999.999, 0.001]),
        (offering(networking(gips=0.49), blocks=50, gips=24.5), [20, 30]),
        (offering(THIRDS, gips=9, memory=1), [1, 2]),
        (offering(compute(step=0.1), gips=0.3), [0.3]),
    ],
)
def test_an_exact_fit_passes(host, demands):
    assert on_one_node(host, demands) == ""


@pytest.mark.parametrize(
    ("host", "demands", "resource"),
    [
        (node(gips=1), [0.5, 0.5000001], "gips"),
        (node(gips=1e12), [1e12, 1e-7], "gips"),
        (node(gips=0), [1e-3], "gips"),
        (offering(networking(gips=0.49), blocks=50, gips=24.4999999), [50], "gips"),
        (offering(compute(per_share=POD), gips=9, pods=1), [1, 1], "pods"),
        (offering(THIRDS, gips=9, memory=1), [1, 2.0000001], "memory"),
        (offering(THIRDS, gips=9, memory=1.9), [6], "memory"),
    ],
)
def test_an_overfull_node_is_caught(host, demands, resource):
    assert f" {resource} free, but" in on_one_node(host, demands)


@pytest.mark.parametrize(
    ("terms", "demand", "amount", "fault"),
    [
        ({}, 2, 1.9999999, "short of its demand"),
        ({}, 2, 2.0000001, "without need"),
        ({}, 2, 0, "no amount"),
        ({}, 2, -2, "no amount"),
        ({}, 2, math.nan, "no amount"),
        ({}, 2, math.inf, "no amount"),
        ({"step": 3}, 2, 2, "whole number of steps"),
        ({"step": 3}, 2, 6, "without need"),
        ({"step": 3}, 2, 3, ""),
        ({"min_share": 3}, 2, 2, "below the smallest share"),
        ({"min_share": 3}, 2, 3.5, "without need"),
        ({"min_share": 3}, 2, 3, ""),
        ({"min_share": 4, "step": 3}, 2, 6, ""),
    ],
)
def test_a_share_must_meet_its_demand_and_its_terms(terms, demand, amount, fault):
    found = on_one_node(offering(compute(**terms), gips=9), [demand], [amount])

    assert fault in found if fault else not found


@pytest.mark.parametrize(
    ("shares", "fault"),
    [
        ([Share("n", "z", 1), Share("n", "z", 1)], "two shares in one place"),
        ([Share("gone", "z", 2)], "no such node"),
        ([Share("far", "z", 2)], "not the zone asked for"),
        ([Share("far", "y", 2)], "not the zone asked for"),
        ([Share("bare", "z", 2)], "does not offer"),
        ([Share("n", "z", 2, radio="a")], "has no cell"),
        ([Share("n", "z", 2, channel="1")], "channel 1 is not one"),
        ([], "short of its demand"),
    ],
)
def test_a_share_must_lie_where_it_can(shares, fault):
    nodes = [node(gips=9), node("far", "y", gips=9), node("bare", offers={}, gips=9)]

    assert fault in faults(nodes, [request("r", 2)], {"r": shares})


def test_a_request_is_admitted_in_all_its_zones():
    found = faults([node(gips=9)], [request("r", {"z": 1, "y": 1})], {"r": [Share("n", "z", 1)]})

    assert found == "r is short of its demand in y by 1"


@pytest.mark.parametrize(
    ("shares", "fault"),
    [
        ([("lte", 4, "a"), ("lte", 6, "a"), ("wifi", 1, "b", "6")], ""),
        ([("lte", 4, None)], "has no cell"),
        ([("lte", 3, "a")], "whole number of steps"),
        ([("lte", 6, "a"), ("lte", 6, "a")], "10 blocks free"),
        ([("lte", 2, "a")] * 3, "2 slots"),
        ([("lte", 2, "a"), ("wifi", 1, "a", "1")], "more than one role"),
        ([("wifi", 1, "a")], "channel None"),
        ([("wifi", 1, "a", "11")], "channel 11"),
        ([("wifi", 1, "a", "1"), ("wifi", 1, "a", "6")], "more than one channel"),
        ([("wifi", 1, "a", "1"), ("wifi", 1, "b", "1")], "used 2 times in domain city"),
    ],
)
def test_radios(shares, fault):
    found = on_radios(*shares)

    assert fault in found if fault else not found


def test_a_cell_pays_its_start_once():
    shares = [("lte", 2, "a")] * 2

    assert on_radios(*shares, gips=3) == ""
    assert "gips free" in on_radios(*shares, gips=2.9)


def test_a_channel_is_exclusive_across_the_zones_of_its_domain():
    nodes = [node(zone, zone, RADIOS, blocks=9) for zone in "yz"]
    shares = {"r": [Share(zone, zone, 1, "a", "1") for zone in "yz"]}

    assert "used 2 times" in faults(nodes, [request("r", {"y": 1, "z": 1}, 1, "wifi")], shares)


@pytest.mark.parametrize(("limit", "is_kept"), [(0.3, True), (0.2999999, False)])
def test_budgets(limit, is_kept):
    budget = Budget("the quota", limit, {"a": 0.1, "b": 0.2, "out": 5})
    requests = [request(name, 1) for name in ("a", "b", "out")]
    shares = {name: [Share("n", "z", 1)] for name in "ab"}

    assert ("the quota" not in faults([node(gips=9)], requests, shares, [budget])) == is_kept


@pytest.mark.parametrize(
    ("claims", "fault"),
    [({"value": 8}, "claims a value"), ({"bound": 6}, "bound"), ({"bound": math.nan}, "bound")],
)
def test_value_and_bound(claims, fault):
    shares = {"r": [Share("n", "z", 1)]}

    assert fault in faults([node(gips=9)], [request("r", 1, value=7)], shares, **claims)


def test_the_value_is_that_of_the_objective():
    batch = problem([node(gips=9)], [request("r", 1, value=7)])
    plan = Plan({"r": (Share("n", "z", 1),)}, 1, None)

    assert violations(batch, plan, "count") == []
    assert violations(batch, plan, "value") != []


def test_nothing_is_admitted_unasked():
    assert "not requested" in faults([node(gips=9)], [], {"r": [Share("n", "z", 1)]})


@pytest.mark.parametrize(
    ("asked", "shares", "is_sound"),
    [
        (whole("r", 4, replicas=2), [("a", 4), ("b", 4)], True),
        (whole("r", 4, memory=100, devices=GPU), [("a", 4)], True),
        (whole("r", 4), [("a", 2), ("b", 2)], False),
        (whole("r", 4, replicas=2), [("a", 8)], False),
        (whole("r", 4, replicas=2), [("a", 4), ("a", 4)], False),
        (whole("r", 4, memory=101), [("a", 4)], False),
        (whole("r", 4, megabytes=50), [("a", 4)], True),
        (whole("r", 4, megabytes=51), [("a", 4)], False),
        (whole("r", 4, devices=GPU), [("b", 4)], False),
    ],
)
def test_the_check_holds_a_plan_to_its_whole_demands(asked, shares, is_sound):
    batch = problem([with_gpu("a", gips=10, memory=100, megabytes=50), node("b", gips=10)], [asked])
    plan = Plan({"r": tuple(Share(name, "z", amount) for name, amount in shares)}, 1, None)
    assert (not violations(batch, plan)) is is_sound


def in_time(nodes, *booked, budgets=()):
    """Each booking is (start, end, share), for a request of the first node's first class."""
    slice_class = next(iter(nodes[0].offers))
    requests = [
        replace(request(f"r{i}", share.amount, slice_class=slice_class), window=Window(start, end))
        for i, (start, end, share) in enumerate(booked)
    ]
    return faults(nodes, requests, {f"r{i}": [b[2]] for i, b in enumerate(booked)}, budgets)


def changing(first, *later):
    return replace(first, later=later)


def with_cell(name="n", gips=10, **terms):
    return node(
        name, offers={"w": networking(cells=(Cell("a", 9, 2, **terms),))}, blocks=9, gips=gips
    )


def test_windows_compete_only_where_they_overlap():
    full = Share("n", "z", 4)
    assert in_time([node(gips=4)], (0, 5, full), (5, 9, full)) == ""
    assert "8.0 are taken at 4" in in_time([node(gips=4)], (0, 5, full), (4, 9, full))


def test_a_share_must_fit_every_state_that_it_meets():
    host, share = changing(node(gips=4), (5, node(gips=1)), (6, node(gips=4))), Share("n", "z", 2)
    assert in_time([host], (0, 5, share), (6, 9, share)) == ""
    assert "has 1 gips free, but 2.0 are taken at 5" in in_time([host], (0, 9, share))
    closed = changing(node(gips=4), (5, node(offers={})))
    assert "does not offer" in in_time([closed], (0, 9, share))


def test_a_channel_is_free_again_once_its_cell_has_stopped():
    hosts = [with_cell(name, **CHANNEL) for name in "nm"]
    here, there = Share("n", "z", 1, "a", "1"), Share("m", "z", 1, "a", "1")
    retuned = replace(here, channel="6")
    assert in_time(hosts, (0, 5, here), (5, 9, there), (5, 9, retuned)) == ""
    assert "used 2 times in domain city at 4" in in_time(hosts, (0, 5, here), (4, 9, there))
    assert "more than one channel at 4" in in_time(hosts, (0, 5, here), (4, 9, retuned))


def test_a_share_keeps_the_channel_of_a_running_cell_and_pays_once_that_is_idle():
    idle = with_cell(gips=2, start_cost=Resources(gips=2), **CHANNEL)
    host, share = changing(with_cell(on_channel="6"), (5, idle)), Share("n", "z", 1, "a", "6")
    assert in_time([host], (0, 9, share), (0, 5, replace(share, channel=None))) == ""
    assert "between channels 1 and 6" in in_time([host], (0, 9, replace(share, channel="1")))
    assert "channel None" in in_time([host], (0, 9, replace(share, channel=None)))
    poorer = changing(host, (5, replace(idle, free=idle.free._replace(gips=1))))
    assert "gips free, but 2.0 are taken at 5" in in_time([poorer], (0, 9, share))


def test_a_budget_holds_at_every_moment():
    share, quota = Share("n", "z", 1), Budget("quota", 1, {"r0": 1, "r1": 1})

    def under(budget):
        return in_time([node(gips=4)], (0, 5, share), (5, 9, share), budgets=[budget])

    assert under(quota) == under(replace(quota, later=((9, 0),))) == ""
    assert "quota is 0, but 1 is admitted at 7" in under(replace(quota, later=((7, 0),)))
    assert "but 2 is admitted" in under(replace(quota, for_good=True))


def test_a_share_lies_in_its_area_and_alone_on_its_node():
    hosts = [node("n", "east", gips=4), node("m", "z", gips=4)]
    areas = {"z": frozenset("n"), "park": frozenset("nm")}
    asked = [replace(request("r", {"z": 1, "park": 1}), areas=areas)]

    def on(first, second):
        return faults(hosts, asked, {"r": [Share(first, "z", 1), Share(second, "park", 1)]})

    assert on("n", "m") == ""
    assert "not among those of z" in on("m", "n")
    assert "two shares in one place" in on("n", "n")
