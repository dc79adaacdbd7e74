"""What a zone is found to lack, read from the refusal."""

import pytest

from sledge_solver.problem import Cell, Resources
from tests.harness.problems.builders import (
    GPU,
    POD,
    compute,
    networking,
    node,
    refusals,
    request,
    whole,
    with_gpu,
)


@pytest.mark.parametrize(
    ("offer", "free", "cause"),
    [
        (compute(per_share=POD), {"gips": 9, "pods": 0}, "each share takes 1 pod slot."),
        (
            compute(per_share=Resources(memory=300)),
            {"gips": 9, "memory": 299},
            "run out of memory: each share takes 300 MB of memory.",
        ),
        (compute(step=4), {"gips": 7}, "steps of 4."),
        (compute(min_share=8), {"gips": 7}, "smallest share is 8."),
        (
            compute(curve=((2, Resources(memory=4)),)),
            {"gips": 9, "memory": 6},
            "each GIPS takes 2 MB of memory as collateral, so 4 MB of memory are missing.",
        ),
        (
            networking(cells=(Cell("r", 9, 1, start_cost=Resources(gips=4)),)),
            {"blocks": 9, "gips": 3},
            "starting a base station takes 4 GIPS.",
        ),
        (networking(cells=(Cell("r", 4, 1),)), {"blocks": 9}, "all that its radios can give to c."),
    ],
)
def test_the_cause_is_named(offer, free, cause):
    assert cause in refusals([node(offers={"c": offer}, **free)], [request("r", 5)])["r"].message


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
    assert refusal.message.endswith("short by 1 gpu. Node n runs out of gpu.")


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
    lacking = "memory" if "memory" in ending else "GIPS"
    assert f"{ending} Node n runs out of {lacking}. Ask for less" in message
