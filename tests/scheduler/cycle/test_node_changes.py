import pytest

from tests.harness.world import POD, World, a_slice, edge_node, host, pod, slice_class


@pytest.mark.parametrize(
    "closing",
    [
        host("n", unschedulable=True),
        host("n", taints=[{"key": "gpu", "effect": "NoSchedule"}]),
        edge_node("n", cordon=True),
    ],
)
def test_a_closed_node_keeps_its_shares_and_takes_no_more(closing):
    world = World(edge_node("n"), a_slice("old", 1)).run()
    world.apply(closing, a_slice("new", 1)).run().wait(days=1).run()
    assert (world.phase("old"), world.phase("new")) == ("Running", "Pending")
    assert world.condition("n", "Schedulable", "EdgeNode")["status"] == "False"


def test_foreign_pods_count_until_they_end():
    world = World(
        edge_node("n"), host("n", cpu="4"), pod("x", "n", cpu="3"), a_slice("s", 50)
    ).run()
    assert world.phase("s") == "Pending"
    assert world.apply(pod("x", "n", cpu="3", phase="Succeeded")).run().phase("s") == "Running"


def test_a_foreign_pod_that_the_kubelet_has_not_accepted_evicts_nobody():
    world = World(edge_node("n"), a_slice("s", 50)).run()
    world.apply(pod("huge", "n", cpu="1000", phase="Pending"), a_slice("new", 1)).run()
    assert world.admitted() == {"s"}


def spread():
    nodes = edge_node("n"), edge_node("s1", "south")
    world = World(slice_class("c", workload=POD), *nodes)
    return world.apply(a_slice("s", {"north": 80, "south": 80}, of="c")).settle()


def test_a_flap_moves_nothing():
    world = spread().apply(edge_node("spare"))
    for _ in range(3):
        world.apply(host("n", ready=False)).run().wait(minutes=4).run()
        assert (world.phase("s"), world.reason("s", "Ready")) == ("Degraded", "NodeUnavailable")
        world.apply(host("n")).run()
    assert (world.shares("s"), world.phase("s")) == ({"n": 80, "s1": 80}, "Running")


def test_only_the_lost_share_moves_and_surviving_pods_still_count():
    world = spread().apply(edge_node("spare"), host("n", ready=False)).run().wait(minutes=5).run()
    assert world.shares("s") == {"spare": 80, "s1": 80}
    assert world.apply(host("n"), a_slice("new", 80)).run().phase("new") == "Pending"
    assert world.sync_pods().run().shares("new") == {"n": 80}


def test_a_lost_share_with_nowhere_to_go_is_first_in_line():
    world = spread().delete("EdgeNode", "n").settle()
    assert (world.shares("s"), world.reason("s", "Ready")) == ({"s1": 80}, "SharesLost")
    world.apply(edge_node("spare"), a_slice("rich", 80, value=99)).settle()
    assert (world.admitted(), world.phase("s")) == ({"s"}, "Running")


def test_a_lost_share_joins_a_surviving_one_if_that_is_the_only_room():
    world = World(edge_node("m", gips=50), edge_node("n", gips=50), a_slice("s", 100)).run()
    world.apply(edge_node("m", gips=100)).delete("EdgeNode", "n").run()
    assert world.shares("s") == {"m": 100}


def test_draining_empties_the_node():
    world = World(edge_node("n"), a_slice("moves", 30, value=2), a_slice("waits", 60)).run()
    world.apply(edge_node("spare", gips=50), edge_node("n", drain=True)).run()
    assert world.shares("moves") == {"spare": 30}
    assert (world.phase("waits"), world.reason("waits", "Evicted")) == ("Pending", "NodeDrained")


def test_lowered_capacity_is_reported_and_the_least_value_is_shed():
    slices = a_slice("dear", 50, value=5), a_slice("x", 25, value=3), a_slice("y", 25, value=3)
    world = World(edge_node("n"), *slices).run().apply(edge_node("n", gips=50))
    assert world.decide().nodes["n"].conditions[1].reason == "OverCapacity"
    assert world.run().admitted() == {"x", "y"}
    assert "over its capacity by 50 GIPS" in world.message("dear", "Evicted")
    assert world.reason("n", "Overloaded", "EdgeNode") == "WithinCapacity"


def test_an_unreadable_edge_node_sheds_nothing():
    world = World(edge_node("n"), a_slice("s", 50)).run()
    broken = edge_node("n")
    broken["spec"]["capacity"]["storage"] = True
    world.apply(broken, a_slice("new", 1)).run()
    assert world.admitted() == {"s"}
    assert "spec.capacity.storage" in world.message("n", "Schedulable", "EdgeNode")


def test_a_share_follows_its_zone_and_not_its_node():
    world = World(edge_node("n"), a_slice("s", 50)).run()
    assert world.apply(edge_node("n", "south"), edge_node("m")).run().shares("s") == {"m": 50}


def test_a_pod_keeps_its_cores_when_the_node_is_declared_faster():
    world = World(slice_class("c", workload=POD), edge_node("n"), a_slice("x", 100, of="c")).run()
    world.apply(edge_node("n", gips=200, gipsPerCore=80), a_slice("y", 100, of="c")).run()
    assert (world.admitted(), world.ledger("n")["allocated"]["gips"]) == ({"x"}, 200)


def test_a_node_can_be_dedicated_to_slices():
    dedicated = host("n", taints=[{"key": "sl-edge.io/edge", "effect": "NoSchedule"}])
    assert World(edge_node("n"), dedicated, a_slice("s", 1)).run().admitted() == {"s"}


def test_a_share_is_not_moved_at_the_price_of_another_kind_of_class():
    world = World(slice_class("c", workload=POD), edge_node("n"), a_slice("s", 90, of="c")).settle()
    world.apply(slice_class("c"), edge_node("m"), edge_node("n", drain=True)).run()
    assert world.status("s")["grant"].get("workload") is None


def test_an_edit_never_leaves_a_slice_admitted_without_shares():
    world = spread().apply(edge_node("n", drain=True)).settle()
    world.apply(a_slice("s", {"north": 80}, of="c")).run()
    assert (world.shares("s"), world.reason("s", "UpToDate")) == ({"s1": 80}, "NodesUnavailable")


def test_nothing_is_rejected_while_a_node_of_unknown_size_is_missing():
    node = edge_node("n")
    del node["spec"]["capacity"]
    assert World(node, a_slice("s", 50)).delete("Node", "n").run().phase("s") == "Pending"
