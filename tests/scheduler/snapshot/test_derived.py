"""What is kept from pass to pass changes no decision, and keeps no object alive."""

import gc
import weakref

from sledge_scheduler.decide import decide
from sledge_scheduler.snapshot.objects import Snapshot, read_object
from tests.harness.world import POD, SYSTEM, World, a_slice, edge_node, host, quota, slice_class


def settled_world():
    shares = [a_slice(name, 30, of="app", value=5) for name in "xyz"]
    return World(slice_class("app", workload=POD), edge_node("m"), edge_node("n"), *shares).settle()


def test_objects_that_an_earlier_pass_saw_give_the_decision_of_fresh_ones():
    world = settled_world()
    for change in (
        lambda: None,
        lambda: world.apply(edge_node("m", gipsPerCore=80), edge_node("n", gipsPerCore=20)),
        lambda: world.apply(quota("q", "a", maxValue=2)),
        lambda: world.apply(slice_class("app", workload=POD, collateral={"megabytes": 2})),
        lambda: world.apply(host("m", cpu="1")),
        lambda: world.delete("Pod", world.of_kind("Pod")[0]["metadata"]["name"]),
        lambda: world.apply(host("n", ready=False)),
    ):
        change()
        for then in (world.settle, lambda: None):
            snapshot = Snapshot.of(map(read_object, world.bodies.values()), SYSTEM)
            assert decide(snapshot, world.policy, world.now) == world.decide()
            then()


def test_an_old_version_of_an_object_is_freed():
    world = settled_world()
    snapshot = Snapshot.of(map(read_object, world.bodies.values()), SYSTEM)
    decide(snapshot, world.policy, world.now)
    seen = [weakref.ref(each) for each in (*snapshot.slices.values(), snapshot.edge_nodes["m"])]
    del snapshot
    gc.collect()
    assert [each() for each in seen] == [None] * 4
