"""Refusals and the exact check, for whole demands, replicas and devices."""

from dataclasses import replace

import pytest

from sledge_solver.check import violations
from sledge_solver.plan import Plan, Share
from sledge_solver.problem import Resources, Whole
from tests.harness.problems.builders import compute, node, problem, refusals, request

GPU = (("gpu", 1.0),)


def whole(name, amount, value=1, **terms):
    return replace(request(name, amount, value), whole={"z": Whole(**terms)})


def with_gpu(name="n", **terms):
    return replace(node(name, **terms), devices=GPU)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        (whole("r", 15), "whole share of 15 GIPS. Its best node is short by 5 GIPS."),
        (whole("r", 5, memory=300), "short by 200 MB of memory."),
        (whole("r", 5, replicas=3), "room for 2 of the 3 replicas of 5 GIPS"),
        (whole("r", 5, replicas=2, devices=GPU), "Its next best node is short by 1 gpu."),
        (whole("r", 5, devices=(("fpga", 1.0),)), "has no node with fpga free."),
    ],
)
def test_a_whole_demand_is_told_what_its_best_node_lacks(asked, words):
    nodes = [with_gpu("a", gips=10, memory=100), node("b", gips=10, memory=100)]
    refusal = refusals(nodes, [asked])["r"]
    assert (refusal.reason, refusal.never) == ("ExceedsCapacity", True)
    assert words in refusal.message


def test_a_device_that_the_batch_took_is_named():
    asking = [whole("winner", 1, 2, devices=GPU), whole("r", 1, devices=GPU)]
    refusal = refusals([with_gpu(gips=10)], asking)["r"]
    assert refusal.reason == "Outbid"
    assert refusal.message.endswith("short by 1 gpu.")


@pytest.mark.parametrize(("free", "blamed"), [([160], False), ([160, 0], False), ([160, 1], True)])
def test_the_smallest_share_is_blamed_only_for_room_that_it_leaves_unused(free, blamed):
    offers = {"c": compute(min_share=2, per_share=Resources(memory=300))}
    nodes = [node(f"n{index}", offers=offers, gips=gips) for index, gips in enumerate(free)]
    assert ("smallest share" in refusals(nodes, [request("r", 160.5)])["r"].message) is blamed


def test_the_smallest_share_is_not_blamed_for_a_shortfall_that_it_would_not_make_up():
    offers = {"c": compute(min_share=2)}
    nodes = [node("a", offers=offers, gips=160), node("b", offers=offers, gips=1)]
    assert "smallest share" not in refusals(nodes, [request("r", 210)])["r"].message


@pytest.mark.parametrize(
    ("asked", "shares", "is_sound"),
    [
        (whole("r", 4, replicas=2), [("a", 4), ("b", 4)], True),
        (whole("r", 4, memory=100, devices=GPU), [("a", 4)], True),
        (whole("r", 4), [("a", 2), ("b", 2)], False),
        (whole("r", 4, replicas=2), [("a", 8)], False),
        (whole("r", 4, replicas=2), [("a", 4), ("a", 4)], False),
        (whole("r", 4, memory=101), [("a", 4)], False),
        (whole("r", 4, devices=GPU), [("b", 4)], False),
    ],
)
def test_the_check_holds_a_plan_to_its_whole_demands(asked, shares, is_sound):
    batch = problem([with_gpu("a", gips=10, memory=100), node("b", gips=10)], [asked])
    plan = Plan({"r": tuple(Share(name, "z", amount) for name, amount in shares)}, 1, None)
    assert (not violations(batch, plan)) is is_sound


@pytest.mark.parametrize(
    ("terms", "memory", "ending"),
    [
        ({"step": 5}, 0, "short by 1 GIPS. Shares come in steps of 5."),
        ({"min_share": 10}, 0, "short by 1 GIPS. The smallest share is 10."),
        ({"step": 5, "min_share": 15}, 0, "short by 6 GIPS. The smallest share is 15."),
        ({"step": 4}, 101, "short by 1 MB of memory."),
        (
            {"step": 4, "curve": ((1, Resources(memory=13)),)},
            0,
            "short by 4 MB of memory. Shares come in steps of 4.",
        ),
    ],
)
def test_a_whole_demand_is_told_of_rounding_that_adds_to_its_shortfall(terms, memory, ending):
    nodes = [node(offers={"c": compute(**terms)}, gips=9, memory=100)]
    message = refusals(nodes, [whole("r", 7, memory=memory)])["r"].message
    assert f"{ending} Ask for less" in message
