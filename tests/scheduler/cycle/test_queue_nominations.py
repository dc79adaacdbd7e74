"""Room that was freed for a slice goes to that slice."""

import pytest

from tests.harness.world import POD, World, a_slice, edge_node, quota, slice_class
from tests.scheduler.cycle.test_kept_room import Restoring


def app(name, gips=100, replicas=1, zone="north", **spec):
    body = a_slice(name, {zone: gips}, "app", **spec)
    body["spec"]["demands"][0]["replicas"] = replicas
    return body


def running(*slices, nodes=1, **policy):
    edge_nodes = (edge_node(f"n{index}") for index in range(nodes))
    policy = {"preemption": True, "start_timeout": "1d"} | policy
    return World(slice_class("app", workload=POD), *edge_nodes, *slices, **policy).settle()


def preempted(world):
    return [name for name, event in world.events if event.reason == "Preempted"]


def one_pass(world, only=lambda name: True):
    world.record(world.decide(), only)
    return world


def lose_a_replica(world, name):
    return world.delete("EdgeNode", min(world.shares(name)))


LANDING = {
    "all": lambda name: True,
    "the eviction": lambda name: name != "vip",
    "the nomination": lambda name: name == "vip",
}
landing = pytest.mark.parametrize("lands", LANDING.values(), ids=LANDING)
lingering = pytest.mark.parametrize("lingers", [False, True])


@landing
@lingering
@pytest.mark.parametrize("priority", [0, 1])
def test_a_lost_replica_does_not_take_the_room(lands, lingers, priority):
    world = running(app("dear", replicas=2, value=100, priority=priority), app("cheap"), nodes=3)
    lose_a_replica(world, "dear").apply(app("vip", priority=2))
    one_pass(world, lands)
    if lingers:
        assert world.run().reason("vip") == "AwaitingRoom"
    world.sync_pods().settle()
    assert (world.admitted(), preempted(world)) == ({"dear", "vip"}, ["cheap"])
    assert not any("nomination" in world.status(name) for name in ("vip", "dear"))
    assert "preemptedFor" not in world.status("cheap")


@landing
@lingering
@pytest.mark.parametrize("queue", ["by-value", "oldest-first"])
@pytest.mark.parametrize("rival", ["newcomer", "edit", "moved share"])
def test_an_equal_does_not_take_the_room(lands, lingers, queue, rival):
    world = running(app("cheap", 60), queue=queue).apply(edge_node("small", gips=30))
    world.apply(app("equal", 30, priority=1, value=99)).settle()
    assert world.shares("equal") == {"small": 30}
    one_pass(world.apply(app("vip", 80, priority=1)), lands)
    if lands("cheap") and not lingers:
        world.sync_pods()
    rivals = {
        "newcomer": app("new", 40, priority=1, value=99),
        "edit": app("equal", 40, priority=1, value=99),
        "moved share": edge_node("small", gips=30, drain=True),
    }
    world.apply(rivals[rival]).settle()
    assert (world.shares("vip"), preempted(world)) == ({"n0": 80}, ["cheap"])


def test_victims_that_stop_one_by_one_do_not_come_back():
    world = running(app("x", 50), app("y", 50))
    one_pass(world.apply(app("vip", priority=1)), LANDING["the eviction"])
    world.delete("Pod", "uid-a-x-n0").run()
    assert world.admitted() == set()
    assert (world.settle().admitted(), preempted(world)) == ({"vip"}, ["x", "y"])


def test_the_rest_of_a_preemption_that_was_recorded_in_part_is_finished_in_place():
    world = running(app("x", 50, value=2), app("y", 50, value=5)).apply(edge_node("other"))
    world.apply(app("z", value=8)).settle()
    one_pass(world.apply(app("vip", priority=1)), lambda name: name != "y")
    world.apply(app("z", value=4)).settle()
    assert (world.admitted(), preempted(world)) == ({"vip", "z"}, ["x", "y"])


def test_nominees_do_not_trade_places():
    world = running(app("x", value=1), app("y", value=2), app("z", value=3), nodes=3)
    world.apply(app("small", 40, priority=1, value=9), app("large", 90, priority=1)).run()
    rooms = {name: world.status(name)["nomination"]["shares"] for name in ("small", "large")}
    world.settle()
    for name, (share,) in rooms.items():
        assert world.shares(name) == {share["node"]: share["amount"]}
    assert preempted(world) == ["x", "y"]


@landing
@lingering
def test_room_that_was_freed_for_lost_shares_goes_to_them(lands, lingers):
    world = running(app("vip", replicas=2, priority=1), app("cheap"), nodes=3)
    one_pass(lose_a_replica(world, "vip"), lands)
    if not lingers:
        world.sync_pods()
    world.apply(app("new", priority=1, value=99)).settle()
    assert (len(world.shares("vip")), preempted(world)) == (2, ["cheap"])


def test_nobody_is_evicted_for_a_lost_replica_that_an_edit_does_without():
    world = running(app("vip", replicas=2, priority=1), app("cheap"), nodes=3)
    lose_a_replica(world, "vip").apply(app("vip", replicas=1, priority=1)).settle()
    assert (world.phase("vip"), preempted(world)) == ("Running", [])


@lingering
def test_a_slice_that_outranks_the_nominee_takes_its_room_and_evicts_nobody(lingers):
    world = running(app("cheap")).apply(app("vip", priority=1)).run()
    if not lingers:
        world.sync_pods()
    world.apply(app("top", priority=2)).settle()
    assert (world.admitted(), preempted(world)) == ({"top"}, ["cheap"])
    assert "nomination" not in world.status("vip")


def test_a_priority_that_no_quota_grants_does_not_outrank_another_tenants_nominee():
    world = running(app("cheap", priority=-1)).apply(app("vip")).run().sync_pods()
    assert world.apply(app("loud", priority=9, namespace="b")).run().admitted() == {"vip"}


def test_the_nominees_quota_is_kept_for_it_too():
    limit = quota("q", "b", limits={"gips": 100}, maxPriority=1)
    world = running(app("cheap"), limit).apply(edge_node("far", "south"))
    world.apply(app("vip", priority=1, namespace="b")).run()
    world.apply(app("mate", zone="south", priority=1, value=99, namespace="b")).settle()
    assert (world.admitted(), world.reason("mate")) == ({"vip"}, "QuotaExceeded")


@pytest.mark.parametrize("lands", [LANDING["all"], LANDING["the eviction"]])
@pytest.mark.parametrize("edit", [{"gips": 90}, {"value": 1}])
def test_an_edit_cannot_spend_a_nomination_on_another_request_or_on_less_value(lands, edit):
    world = running(app("cheap"))
    one_pass(world.apply(app("vip", 60, priority=1, value=50)), lands).sync_pods()
    world.apply(app("vip", **{"gips": 60, "value": 50} | edit, priority=1))
    assert world.apply(app("new", priority=1, value=60)).run().admitted() == {"new"}


def test_raising_the_value_keeps_a_nomination():
    world = running(app("cheap")).apply(app("vip", priority=1)).run().sync_pods()
    world.apply(app("vip", priority=1, value=2), app("new", priority=1, value=60))
    assert world.run().admitted() == {"vip"}


def test_an_edit_of_one_slice_ends_the_nomination_of_its_bundle():
    pair = {"priority": 1, "bundle": {"name": "pair", "size": 2}}
    world = running(app("cheap"))
    one_pass(world.apply(app("x", 10, **pair), app("y", 10, **pair)), lambda name: name != "y")
    world.sync_pods().apply(app("y", 90, **pair), app("new", priority=1, value=60))
    assert world.run().admitted() == {"new"}


def test_a_preemption_that_an_earlier_release_began_is_finished():
    world = running(app("cheap"), app("other", value=9), nodes=2)
    one_pass(world.apply(app("vip", priority=1)))
    del world.status("vip")["nomination"], world.status("cheap")["preemptedFor"]
    assert (world.settle().admitted(), preempted(world)) == ({"vip", "other"}, ["cheap"])


def test_a_nominee_whose_node_is_closed_looks_elsewhere():
    world = running(app("cheap"), app("other", value=9), nodes=2)
    (share,) = world.apply(app("vip", priority=1)).run().status("vip")["nomination"]["shares"]
    world.apply(edge_node(share["node"], cordon=True)).settle()
    assert (world.admitted(), preempted(world)) == ({"vip"}, ["cheap", "other"])


def test_a_nominee_beyond_max_batch_keeps_its_room():
    world = running(app("cheap"), max_batch=1)
    world.apply(app("x", 50, priority=1), app("y", 50, priority=1)).run().sync_pods()
    assert one_pass(world).admitted() == {"x"}
    assert world.apply(app("new", 50, priority=1, value=99)).run().admitted() == {"x", "y"}


def test_nobody_more_is_evicted_for_a_nominee_that_is_about_to_be_outranked():
    world = running(app("x", 50), app("y", 50))
    one_pass(world.apply(app("vip", priority=1)), lambda name: name == "x")
    world.apply(app("top", 50, priority=2)).settle()
    assert (world.admitted(), preempted(world)) == ({"top", "y"}, ["x"])
    assert "preemptedFor" not in world.status("x")


def test_room_that_an_edit_gives_up_for_a_nominee_is_kept_though_the_edit_is_not_recorded():
    world = running(app("cheap", 30), app("peer", 70, priority=1))
    world.apply(app("peer", 40, priority=1), app("vip", 60, priority=1))
    one_pass(world, lambda name: name != "peer").sync_pods().settle()
    assert (world.admitted(), preempted(world)) == ({"vip", "peer"}, ["cheap"])


def backed_up(*slices, **policy):
    return Restoring(slice_class("app", workload=POD), edge_node("n0"), *slices, **policy).settle()


@landing
def test_a_restored_slice_does_not_take_the_room(lands):
    world = backed_up(app("old", value=9), preemption=True).back_up()
    one_pass(world.apply(app("cheap")).settle().apply(app("vip", priority=1)), lands)
    world.sync_pods().restore("old").settle()
    assert (world.admitted(), preempted(world)) == ({"vip"}, ["cheap"])


@landing
@lingering
def test_room_that_was_freed_for_a_restored_slice_goes_to_it(lands, lingers):
    world = backed_up(app("vip", value=9), app("cheap")).back_up().restore("cheap").settle()
    world.apply(edge_node("n1"), app("moved", value=99)).settle()
    one_pass(world.restore("vip"), lands)
    if not lingers:
        world.sync_pods()
    world.delete("EdgeNode", "n1").settle()
    assert (world.admitted(), preempted(world)) == ({"vip"}, ["cheap"])


@landing
def test_a_restored_slice_that_preempts_by_its_priority_keeps_its_nomination(lands):
    world = backed_up(app("vip", priority=1), preemption=True).back_up()
    one_pass(world.apply(app("cheap")).settle().restore("vip"), lands)
    world.apply(app("new", priority=1, value=99)).settle()
    assert (world.admitted(), preempted(world)) == ({"vip"}, ["cheap"])


@pytest.mark.parametrize(("gips", "replicas_left"), [(90, 1), (40, 2)])
def test_a_lost_replica_leaves_free_room_to_a_slice_that_would_evict_it(gips, replicas_left):
    world = lose_a_replica(running(app("low", 50, replicas=2), nodes=2), "low").run()
    world.apply(edge_node("new", gips=95), app("vip", gips, priority=1)).settle()
    assert (world.admitted(), preempted(world)) == ({"low", "vip"}, [])
    assert len(world.shares("low")) == replicas_left


def test_a_slice_moves_into_a_lower_nominees_room_sooner_than_be_evicted():
    world = running(app("top", priority=5), app("low"), nodes=2)
    world.apply(app("mid", priority=1)).run().sync_pods()
    one_pass(world.apply(edge_node(*world.shares("top"), drain=True)))
    assert world.admitted() == {"top"} and not world.condition("top", "Evicted")
    assert world.settle().admitted() == {"top"} and preempted(world) == ["low"]


def test_a_slice_moves_into_the_room_that_was_freed_for_its_own_edit():
    world = running(app("s", 50, priority=1), app("low"), nodes=2)
    drained, freed = *world.shares("s"), *world.shares("low")
    world.apply(app("other", 50, priority=1)).settle().apply(app("s", priority=1)).run()
    one_pass(world.sync_pods().apply(edge_node(drained, drain=True)))
    assert world.admitted() == {"s"} and not world.condition("s", "Evicted")
    assert world.settle().shares("s") == {freed: 100} and preempted(world) == ["low"]


@pytest.mark.parametrize("has_ended", [False, True])
def test_nobody_is_admitted_only_to_be_evicted_once_a_pod_has_stopped(has_ended):
    world = running(app("ends", 50, duration="10m")).wait(minutes=11)
    if has_ended:
        world.run()
    world.apply(app("vip", priority=1), app("low", 50)).settle()
    assert world.admitted() == {"vip"} and not preempted(world)
