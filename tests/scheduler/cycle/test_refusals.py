from dataclasses import replace

from sledge_api.reasons import Refusal
from sledge_solver.placement.remainder import Remainder
from sledge_solver.problem import Budget
from sledge_solver.solve import solve
from tests.harness.problems.builders import explain, networking, node, problem, refusals, request
from tests.harness.world import World, a_slice, edge_node, host, slice_class

COUPLED = {"c": networking(gips=0.5)}


def test_not_now_names_zone_resource_shortfall_and_collateral():
    empty = node(offers=COUPLED, blocks=50, gips=99)
    busy = replace(empty, free=empty.free._replace(gips=10))

    assert refusals([busy], [request("r", 30)], empty=[empty])["r"] == Refusal(
        "InsufficientCapacity",
        "Zone z has room for 20 of the 30 resource blocks asked for: short by 10. Its nodes run "
        "out of GIPS: each resource block takes 0.5 GIPS as collateral, so 5 GIPS are missing. "
        "Node n runs out of GIPS.",
    )


def test_a_near_miss_shows_its_shortfall():
    message = refusals([node(gips=1)], [request("r", 1.0000001)])["r"].message

    assert "1 of the 1.0000001 GIPS asked for: short by 0.0000001." in message


def test_outbid_names_no_winner_and_keeps_its_figures_in_the_next_pass():
    nodes, loser = [node(gips=10)], request("loser", 6)
    first = problem(nodes, [request("secret", 7, value=9), loser])
    plan = solve(first)

    outbid = explain(first, plan, tuple(nodes))["loser"]
    remainder = Remainder(nodes)
    for asked in first.requests:
        remainder.add(asked, plan.shares.get(asked.name, ()))
    later = refusals([remainder.of(nodes[0])], [loser], empty=nodes)["loser"]

    assert (outbid.reason, outbid.never) == ("Outbid", False)
    assert (
        later.message
        == "Zone z has room for 3 of the 6 GIPS asked for: short by 3. Node n runs out of GIPS."
    )
    assert outbid.message == f"A more valuable set of slices took the room. {later.message}"


def test_a_budget_is_named_with_what_is_left_of_it():
    budget = Budget("the quota of GIPS", 5, {"a": 4, "b": 3})

    found = refusals([node(gips=99)], [request("a", 4, value=2), request("b", 3)], [budget])

    message = "It needs 3 of the quota of GIPS, which has 1 left: short by 2."
    assert found == {"b": Refusal("QuotaExceeded", message)}


def test_a_class_without_a_pod_is_not_told_of_one():
    tainted = host("n", taints=[{"key": "gpu", "effect": "NoSchedule"}])
    pod = {"containers": [{"name": "main", "image": "x"}], "tolerations": [{"operator": "Exists"}]}
    bodies = slice_class("gpu", workload={"template": {"spec": pod}}), a_slice("s", 10)
    assert World(tainted, edge_node("n"), *bodies).run().message("s") == (
        "No node in zone north that takes slices now suits the class compute: it asks for other "
        "labels, or does not tolerate a taint."
    )


def replicated(count, amount=10):
    body = a_slice("s", amount)
    body["spec"]["demands"][0]["replicas"] = count
    return body


def test_only_closed_nodes_are_said_to_take_no_slices():
    world = World(edge_node("a"), edge_node("b"), replicated(2, 60)).run()
    world.apply(edge_node("c"), a_slice("filler", 50, placement="Whole")).run()
    assert world.delete("EdgeNode", "b").run().message("s", "Ready") == (
        "Lost shares cannot be placed again on a node that has none of its replicas. Zone north "
        "has no node with room for the whole share of 60 GIPS. Its best node is short by 10 GIPS. "
        "Node c runs out of GIPS."
    )
    world.apply(edge_node("d", cordon=True)).run()
    assert world.message("s", "Ready").endswith("out of GIPS. 1 of its nodes takes no slices now.")


def test_a_node_that_has_a_replica_already_is_not_said_to_be_closed():
    world = World(edge_node("a"), edge_node("b"), replicated(2)).run()
    message = world.delete("EdgeNode", "b").run().message("s", "Ready")
    assert "Each node in zone north that could take it has one of its replicas already" in message


def test_a_bundles_room_is_said_to_return_with_its_shortest_rental():
    bundle = {"name": "b", "size": 2}
    world = World(edge_node("n"), edge_node("s", "south"))
    world.apply(a_slice("short", 10, duration="1h", bundle=bundle))
    world.apply(a_slice("long", {"south": 10}, duration="9h", bundle=bundle)).run()
    assert world.ledger("s")["nextRelease"] == "2030-01-01T01:00:00Z"
