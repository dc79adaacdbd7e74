from dataclasses import replace

import pytest

from sledge_api.reasons import Refusal
from sledge_scheduler.cycle.refusals import explain
from sledge_solver.explain.remainder import Remainder
from sledge_solver.plan import Options, Plan, Share
from sledge_solver.problem import Budget, Cell, Resources
from sledge_solver.solve import solve
from tests.harness.problems.brute_force import optimum
from tests.harness.problems.builders import (
    POD,
    compute,
    networking,
    node,
    problem,
    refusals,
    request,
)
from tests.harness.problems.small_problems import every_feature, shuffled
from tests.harness.world import World, a_slice, edge_node, host, slice_class

NO_PLAN = Plan({}, 0, None)
COUPLED = {"c": networking(gips=0.5)}


def wifi(name, zone="z", slots=1):
    cell = Cell("r", 1, slots, channels=("1",), domain="hall")
    return node(name, zone, {"c": networking(cells=(cell,))}, blocks=1)


def test_not_now_names_zone_resource_shortfall_and_collateral():
    empty = node(offers=COUPLED, blocks=50, gips=99)
    busy = replace(empty, free=empty.free._replace(gips=10))

    assert refusals([busy], [request("r", 30)], empty=[empty])["r"] == Refusal(
        "InsufficientCapacity",
        "Zone z has room for 20 of the 30 resource blocks asked for: short by 10. Its nodes run "
        "out of GIPS: each resource block takes 0.5 GIPS as collateral, so 5 GIPS are missing.",
    )


def test_never_is_told_against_the_empty_nodes():
    refusal = refusals([node(gips=1)], [request("r", 12)], empty=[node(gips=10)])["r"]

    assert (refusal.reason, refusal.never) == ("ExceedsCapacity", True)
    assert "room for 10 of the 12 GIPS asked for: short by 2." in refusal.message


def test_a_near_miss_shows_its_shortfall():
    message = refusals([node(gips=1)], [request("r", 1.0000001)])["r"].message

    assert "1 of the 1.0000001 GIPS asked for: short by 0.0000001." in message


def test_outbid_names_no_winner_and_keeps_its_figures_in_the_next_pass():
    nodes, loser = [node(gips=10)], request("loser", 6)
    first = problem(nodes, [request("secret", 7, value=9), loser])
    plan = solve(first)

    outbid = explain(first, plan, tuple(nodes))["loser"]
    later = refusals([Remainder(first, plan).of(nodes[0])], [loser], empty=nodes)["loser"]

    assert (outbid.reason, outbid.never) == ("Outbid", False)
    assert later.message == "Zone z has room for 3 of the 6 GIPS asked for: short by 3."
    assert outbid.message == f"A more valuable set of slices took the room. {later.message}"


@pytest.mark.parametrize(
    ("objective", "requests"),
    [
        ("value", [request("a", 6), request("b", 6)]),
        ("count", [request("a", 3), request("b", 3), request("rich", 9, value=100)]),
    ],
)
def test_winners_are_not_called_more_valuable_unless_they_are(objective, requests):
    batch = problem([node(gips=10)], requests)

    (refusal,) = explain(batch, solve(batch, Options(objective=objective)), batch.nodes).values()

    assert refusal.reason == "Outbid"
    assert refusal.message.startswith("The rest of its batch took the room. Zone z has room")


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
    ("nodes", "empty", "reason", "never"),
    [
        ([], [node(zone="y", gips=9)], "UnknownZone", False),
        ([node(offers={})], None, "ClassNotOffered", True),
        ([], [node(gips=9)], "NodesUnavailable", False),
        ([node("a")], [node("a"), node("cordoned", gips=9)], "InsufficientCapacity", False),
        ([wifi("a", slots=0)], [wifi("a")], "NoFreeChannel", False),
        ([node("a", offers={"c": networking(cells=())})], [wifi("a")], "NoFreeRadio", False),
    ],
)
def test_reasons(nodes, empty, reason, never):
    refusal = refusals(nodes, [request("r", 1)], empty=empty)["r"]

    assert (refusal.reason, refusal.never) == (reason, never)


def test_zones_that_need_the_same_only_channel():
    refusal = refusals([wifi("a", "y"), wifi("b")], [request("r", {"y": 1, "z": 1})])["r"]

    assert refusal.never
    assert "too few channels" in refusal.message


def test_a_budget_is_named_with_what_is_left_of_it():
    budget = Budget("the quota of GIPS", 5, {"a": 4, "b": 3})

    found = refusals([node(gips=99)], [request("a", 4, value=2), request("b", 3)], [budget])

    message = "It needs 3 of the quota of GIPS, which has 1 left: short by 2."
    assert found == {"b": Refusal("QuotaExceeded", message)}


@pytest.mark.parametrize(("silent", "reason"), [((), "Deferred"), (("z",), "ZoneSilent")])
def test_a_request_that_fits_is_not_told_otherwise(silent, reason):
    batch = problem([node(gips=9)], [request("r", 1)])

    assert explain(batch, replace(NO_PLAN, silent_zones=silent), batch.nodes)["r"].reason == reason


@pytest.mark.parametrize("seed", range(20))
def test_every_refusal_is_true_private_and_free_of_order(seed):
    batch = every_feature(seed)
    plan = solve(batch)

    found = explain(batch, plan, batch.nodes)

    assert found.keys() == {each.name for each in batch.requests} - plan.shares.keys()
    assert found == explain(shuffled(batch, seed), plan, batch.nodes[::-1])
    for asked in batch.requests:
        if refusal := found.get(asked.name):
            assert refusal.never == (optimum(problem(batch.nodes, [asked])) == 0)
            assert refusal.reason != "Deferred"
            assert "slice-" not in refusal.message


def test_a_bundle_that_loses_a_tie_is_not_told_of_a_more_valuable_set():
    mates = [replace(request(name, 5), bundle="b") for name in "ab"]
    batch = problem([node(gips=10)], [*mates, request("winner", 10, 2)])
    plan = Plan({"winner": (Share("n", "z", 10),)}, 2, 2)
    assert explain(batch, plan, batch.nodes)["a"].message.startswith("The rest of its batch")


def test_a_class_without_a_pod_is_not_told_of_one():
    tainted = host("n", taints=[{"key": "gpu", "effect": "NoSchedule"}])
    pod = {"containers": [{"name": "main", "image": "x"}], "tolerations": [{"operator": "Exists"}]}
    bodies = slice_class("gpu", workload={"template": {"spec": pod}}), a_slice("s", 10)
    assert World(tainted, edge_node("n"), *bodies).run().message("s") == (
        "No node in zone north that takes slices now suits the class compute: it asks for other "
        "labels, or does not tolerate a taint."
    )
