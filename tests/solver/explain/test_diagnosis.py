"""Which cause a request is given for being left out, read from its refusal."""

from dataclasses import replace

import pytest

from sledge_solver.plan import Options, Plan, Share
from sledge_solver.problem import Cell
from sledge_solver.solve import solve
from tests.harness.problems.brute_force import optimum
from tests.harness.problems.builders import explain, networking, node, problem, refusals, request
from tests.harness.problems.small_problems import every_feature, shuffled

NO_PLAN = Plan({}, 0, None)


def wifi(name, zone="z", slots=1):
    cell = Cell("r", 1, slots, channels=("1",), domain="hall")
    return node(name, zone, {"c": networking(cells=(cell,))}, blocks=1)


def test_never_is_told_against_the_empty_nodes():
    refusal = refusals([node(gips=1)], [request("r", 12)], empty=[node(gips=10)])["r"]

    assert (refusal.reason, refusal.never) == ("ExceedsCapacity", True)
    assert "room for 10 of the 12 GIPS asked for: short by 2." in refusal.message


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
