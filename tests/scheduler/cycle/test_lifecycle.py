from dataclasses import replace
from datetime import timedelta

from sledge_scheduler.decide import decide
from tests.harness.world import POD, START, World, a_slice, edge_node, slice_class

WITH_PODS = {"workload": POD, "parameters": {"mode": {"default": "plain"}}}


def with_pods(*bodies, **policy):
    return World(slice_class("c", **WITH_PODS), edge_node("n"), *bodies, **policy)


def test_a_rental_ends_on_time_and_the_next_slice_gets_its_room():
    world = World(edge_node("n"), a_slice("s", 100, duration="2m")).run()
    world.apply(a_slice("next", 100)).wait(seconds=119).run()
    assert (world.admitted(), world.last.wake_at) == ({"s"}, START + timedelta(minutes=2))
    world.wait(seconds=1).run()
    assert (world.phase("s"), world.admitted()) == ("Expired", {"next"})


def test_a_rental_can_be_extended_before_and_after_it_ends():
    world = World(edge_node("n"), a_slice("s", 1, duration="1h")).run()
    world.apply(a_slice("s", 1, duration="2h")).wait(minutes=90).run()
    assert world.phase("s") == "Running"
    assert world.wait(hours=1).run().phase("s") == "Expired"
    world.apply(a_slice("s", 1, duration="3h")).run()
    assert (world.phase("s"), world.status("s")["expiresAt"]) == ("Running", "2030-01-01T03:00:00Z")


def test_suspending_frees_the_room_and_resuming_competes_again():
    world = World(edge_node("n"), a_slice("s", 100)).run()
    world.apply(a_slice("s", 100, suspend=True), a_slice("other", 100)).run()
    assert (world.reason("s"), world.admitted()) == ("Suspended", {"other"})
    assert world.apply(a_slice("s", 100)).run().phase("s") == "Pending"
    assert world.delete("Slice", "other").run().admitted() == {"s"}


def test_a_slice_grows_where_it_is_and_other_zones_are_untouched():
    world = World(edge_node("n"), edge_node("s1", "south"), a_slice("s", {"north": 60, "south": 5}))
    south = world.run().status("s")["allocations"][1]
    world.apply(edge_node("a-larger", gips=500), a_slice("s", {"north": 100, "south": 5})).run()
    assert world.shares("s") == {"n": 100, "s1": 5}
    assert world.status("s")["allocations"][1] == south


def test_a_slice_that_cannot_grow_keeps_what_it_has_until_it_can():
    world = World(edge_node("n"), a_slice("s", 50), a_slice("other", 40)).run()
    world.apply(a_slice("s", 70)).run()
    assert (world.shares("s"), world.phase("s")) == ({"n": 50}, "Running")
    assert world.message("s", "UpToDate").startswith("It keeps what it has. Zone north")
    assert world.delete("Slice", "other").run().shares("s") == {"n": 70}


def test_shrinking_works_on_a_cordoned_node_and_growing_does_not():
    world = World(edge_node("n"), a_slice("s", 50)).run().apply(edge_node("n", cordon=True))
    assert world.apply(a_slice("s", 30)).run().shares("s") == {"n": 30}
    assert world.apply(a_slice("s", 40)).run().shares("s") == {"n": 30}


def test_the_room_of_a_shrunk_share_waits_for_its_old_pod():
    world = with_pods(a_slice("s", 80, of="c")).settle()
    world.apply(a_slice("s", 20, of="c"), a_slice("other", 80)).run()
    assert (world.shares("s"), world.phase("other")) == ({"n": 20}, "Pending")
    assert world.sync_pods().run().phase("other") == "Running"


def test_a_changed_class_does_not_touch_a_running_slice():
    world = with_pods(a_slice("s", 10, of="c")).settle()
    grant = world.status("s")["grant"]
    world.apply(slice_class("c", parameters={"mode": {"default": "new"}}))
    assert world.apply(a_slice("s", 10, of="c", value=5)).run().status("s")["grant"] == grant


def test_edited_parameters_are_granted_only_if_they_are_valid():
    world = with_pods(a_slice("s", 10, of="c")).settle()
    world.apply(a_slice("s", 10, of="c", parameters={"mode": "fancy"})).run()
    world.apply(a_slice("s", 10, of="c", parameters={"mode": 7})).run()
    assert world.status("s")["grant"]["parameters"] == {"mode": "fancy"}
    assert world.reason("s", "UpToDate") == "InvalidParameters"


def test_an_unreadable_edit_loses_nothing():
    world = World(edge_node("n"), a_slice("s", 60, duration="1h")).run()
    world.apply(a_slice("s", [1], unit="cpu", duration="1h"), a_slice("other", 60)).run()
    assert (world.admitted(), world.reason("s", "UpToDate")) == ({"s"}, "InvalidSpec")
    assert world.wait(hours=1).run().admitted() == {"other"}


def test_pods_that_never_start_give_up_their_room_and_back_off():
    world = with_pods(a_slice("s", 80, of="c")).run().sync_pods()
    waiting = {"name": "main", "image": "nope", "state": {"waiting": {"reason": "ErrImagePull"}}}
    failing = {"phase": "Pending", "containerStatuses": [waiting]}
    world.of_kind("Pod")[0]["status"] = failing
    assert world.run().phase("s") == "Degraded"
    assert "image nope cannot be pulled" in world.message("s", "Ready")

    world.wait(minutes=5).run().sync_pods()
    assert (world.reason("s"), world.reason("s", "Evicted")) == ("BackingOff", "StartTimeout")
    assert world.wait(minutes=5).run().phase("s") == "Admitted"
    world.sync_pods().of_kind("Pod")[0]["status"] = failing
    assert world.wait(minutes=5).run().status("s")["retryAt"] == "2030-01-01T00:25:00Z"
    assert world.sync_pods().apply(a_slice("s", 70, of="c")).run().phase("s") == "Admitted"


def test_a_container_that_has_just_restarted_is_not_yet_trusted():
    world = with_pods(a_slice("s", 80, of="c")).settle()
    restarted = {
        "name": "main",
        "restartCount": 3,
        "state": {"running": {"startedAt": "2030-01-01T00:00:00Z"}},
        "lastState": {"terminated": {"exitCode": 137, "reason": "OOMKilled"}},
    }
    world.of_kind("Pod")[0]["status"]["containerStatuses"] = [restarted]
    assert "ran out of memory" in world.run().message("s", "Ready")
    assert world.wait(seconds=10).run().phase("s") == "Running"


def test_time_without_an_operator_does_not_count_against_a_start():
    world = with_pods(a_slice("s", 80, of="c")).run().sync_pods()
    world.of_kind("Pod")[0]["status"] = {"phase": "Pending"}
    world.wait(hours=1)
    decision = decide(replace(world.snapshot(), observed_since=world.now), world.policy, world.now)
    assert (decision.slices, decision.wake_at) == ({}, world.now + timedelta(minutes=5))


def test_an_edit_that_takes_up_a_new_pod_pays_for_it():
    world = World(slice_class("c", parameters=WITH_PODS["parameters"]), edge_node("n"))
    world.apply(a_slice("s", 10, of="c")).run().apply(slice_class("c", **WITH_PODS))
    world.apply(a_slice("s", 10, of="c", parameters={"mode": "fancy"})).run()
    assert world.ledger("n")["allocated"]["pods"] == 1
