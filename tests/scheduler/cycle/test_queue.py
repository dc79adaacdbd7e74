"""Who goes first among slices that wait."""

from copy import deepcopy

import pytest

from sledge_scheduler.decide import decide
from sledge_scheduler.forecast.outlook import outlook
from sledge_solver.plan import Plan
from tests.harness.world import POD, World, a_slice, edge_node, host, pod, slice_class


def behind_a_full_node(*slices, **policy):
    """`slices` arrive a minute apart, and wait for an hour. Then the node comes free."""
    world = World(edge_node("n"), a_slice("full", 100), **policy).run()
    for each in slices:
        world.apply(each).run().wait(minutes=1)
    return world.wait(hours=1).run().delete("Slice", "full")


def overtaken(duration="30m", value=100, **policy):
    """`large` needs 80 of 100. A later slice has 30 until 00:31, and it is 00:11."""
    world = World(edge_node("n"), a_slice("old", 50, duration="5m"), **policy).run()
    world.apply(a_slice("large", 80, value=value)).run().wait(minutes=1)
    world.apply(a_slice("later", 30, value=40, duration=duration)).run()
    return world.wait(minutes=10).run()


GPU = "example.com/gpu"


def asking(of, **more):
    of["spec"]["demands"][0] |= more
    return of


def gpu_world(*bodies, **policy):
    """One node with 8 GPUs and 4 GB of memory, and a storage class whose shares are pods."""
    machine = host("n")
    machine["status"]["allocatable"] |= {GPU: "8", "memory": "4G"}
    node = edge_node("n")
    node["spec"]["capacity"] |= {"memory": "4G", "resources": {GPU: 8}}
    return World(machine, node, slice_class("cache", "storage", workload=POD), *bodies, **policy)


def pod_with(**limits):
    container = {"name": "main", "image": "example", "resources": {"limits": limits}}
    return {"template": {"spec": {"containers": [container]}}}


THREE = ("a", 100, 150), ("b", 50, 100), ("c", 50, 100)


@pytest.mark.parametrize("max_batch", [1, 2, 5000])
def test_slices_compete_by_value_however_long_they_waited_and_however_many(max_batch):
    slices = (a_slice(name, size, value=value) for name, size, value in THREE)
    assert behind_a_full_node(*slices, max_batch=max_batch).run().admitted() == {"b", "c"}


def test_one_pass_admits_at_most_max_batch_and_keeps_the_room_of_the_other_winners():
    slices = a_slice("x", 50, value=3), a_slice("y", 50, value=2), a_slice("low", 50, priority=-1)
    world = World(edge_node("n"), *slices, max_batch=1)
    world.record(world.decide())
    assert (world.admitted(), world.reason("y")) == ({"x"}, "NextPass")
    assert world.run().admitted() == {"x", "y"}


def test_a_search_that_ran_out_of_time_gives_no_right_to_held_room():
    world = World(edge_node("n"), a_slice("old", 50, duration="5m")).run()
    world.apply(a_slice("large", 80, value=100)).run().wait(minutes=1)
    world.apply(a_slice("later", 30, value=40, duration="30m")).run()
    world.wait(minutes=8, seconds=55).run().apply(a_slice("new", 30, value=1))
    world.record(decide(world.snapshot(), world.policy, world.now, lambda *_: Plan({}, 0.0, None)))
    assert world.reason("new") == "Deferred"
    assert world.wait(seconds=10).run().reason("new") == "RoomHeld"
    assert "large" in world.wait(minutes=25).run().admitted()


def test_oldest_first_lets_nobody_pass_for_the_same_resource():
    slices = (a_slice(name, size, value=value) for name, size, value in THREE)
    assert behind_a_full_node(*slices, queue="oldest-first").run().admitted() == {"a"}

    world = World(edge_node("n"), a_slice("running", 50), queue="oldest-first").run()
    world.apply(a_slice("old", 80)).run().wait(seconds=1)
    world.apply(a_slice("new", 10, value=99), a_slice("huge", 101), a_slice("low", 1, priority=-1))
    world.apply(a_slice("disk", "1M", "storage", "storage")).run()
    assert world.admitted() == {"running", "disk"}
    assert [world.reason(each) for each in ("new", "low")] == ["Queued", "Queued"]
    assert world.phase("huge") == "Rejected"
    assert not outlook(world.snapshot(), world.policy, world.now, ("a", "new")).fits_now


def test_no_room_is_held_for_a_slice_that_nobody_overtook():
    world = World(edge_node("n"), a_slice("forever", 50)).run().apply(a_slice("large", 80)).run()
    world.wait(days=1).apply(a_slice("small", 30)).run()
    assert world.admitted() == {"forever", "small"}
    assert "roomHeldUntil" not in world.status("large")


def test_no_room_is_held_for_a_slice_of_next_to_no_worth():
    world = overtaken(value=1e-9).apply(a_slice("small", 30)).run()
    assert "small" in world.admitted() and "roomHeldUntil" not in world.status("large")


@pytest.mark.parametrize(
    ("newcomer", "gets_in"),
    [
        ({"amount": 30, "value": 40}, False),
        ({"amount": 30, "value": 40, "priority": -1}, False),
        ({"amount": 30, "value": 40, "duration": "21m"}, False),
        ({"amount": 70, "value": 40, "duration": "20m"}, True),  # gone by then
        ({"amount": 70, "value": 40, "duration": "20m", "priority": -1}, True),
        ({"amount": 20, "value": 20}, True),  # not needed by then
        ({"amount": 30, "value": 101}, True),  # worth more
    ],
)
def test_held_room_keeps_out_only_lesser_slices_that_would_delay_the_holder(newcomer, gets_in):
    world = overtaken().apply(a_slice("new", **newcomer)).run()
    assert world.reason("new") == ("Admitted" if gets_in else "RoomHeld")
    assert ("large" in world.wait(minutes=20).run().admitted()) == (newcomer["value"] <= 100)


def test_small_slices_worth_far_more_for_their_size_are_not_kept_out():
    world = overtaken().apply(*(a_slice(f"s{i}", 10, value=60) for i in range(7))).run()
    assert len(world.admitted()) == 8


def test_a_hold_ends_and_is_not_renewed_for_the_same_overtaker():
    world = overtaken(duration=None).apply(a_slice("new", 60, value=50)).run()
    assert world.status("large")["roomHeldUntil"] == "2030-01-01T01:11:00Z"
    assert f"{world.last.wake_at:%H:%M}" == "00:21" and world.reason("new") == "RoomHeld"
    assert "new" in world.wait(hours=1).run().admitted()
    assert "being held" not in world.wait(hours=1).run().message("large")


def test_raising_the_value_keeps_the_wait_and_the_hold():
    world = overtaken()
    before = dict(world.status("large"))
    after = world.apply(a_slice("large", 80, value=200)).run().status("large")
    assert [after[each] for each in ("waitingSince", "roomHeldUntil")] == [
        before["waitingSince"],
        "2030-01-01T01:31:00Z",
    ]
    assert "roomHeldUntil" not in world.apply(a_slice("large", 81)).run().status("large")


def test_the_outlook_of_a_slice_that_is_kept_out_agrees_with_what_happens():
    world = overtaken().apply(a_slice("new", 30, value=40)).run()
    assert "ends by 2030-01-01T00:31:00Z may use it" in world.message("new")
    seen = outlook(world.snapshot(), world.policy, world.now, ("a", "new"))
    assert (seen.fits_now, seen.behind_another, seen.largest_fit) == (False, True, {"north": 20})
    for factor, reason in ((0.99, "RoomHeld"), (1.0001, "Admitted")):
        world.apply(a_slice("new", 30, value=seen.winning_value * factor)).run()
        assert world.reason("new") == reason


@pytest.mark.parametrize(
    ("terms", "each"),
    [
        ({"workload": pod_with(**{GPU: 8})}, {"resources": {GPU: 1}}),
        ({"fixedCost": {"memoryMegabytes": 4000}}, {"memory": "500M"}),
        ({"fixedCost": {"gips": 99}}, {"gips": 10}),
        ({"minShare": 100}, {"gips": 10}),
    ],
)
def test_what_a_class_takes_counts_in_the_size_of_a_slice_that_holds_room(terms, each):
    def small(name, **spec):
        return asking(a_slice(name, 1, **spec), **each)

    world = gpu_world(slice_class("big", **terms), small("first", duration="5m")).run()
    world.apply(a_slice("large", 1, "big", value=10)).run().wait(minutes=1)
    world.apply(small("later", duration="1h")).run().wait(minutes=20).run()
    assert "roomHeldUntil" in world.status("large")
    assert world.apply(small("cheap")).run().reason("cheap") == "RoomHeld"
    names = {f"s{i}" for i in range(7)}
    assert world.apply(*(small(name, value=10) for name in names)).run().admitted() > names


@pytest.mark.parametrize(
    ("running", "old", "new", "reason"),
    [
        ({"resources": {GPU: 1}}, {"resources": {GPU: 8}}, {"resources": {GPU: 1}}, "Queued"),
        ({"resources": {GPU: 1}}, {"resources": {GPU: 8}}, {"memory": "1G"}, "Admitted"),
        ({"memory": "2G"}, {"memory": "3G"}, {"memory": "1G"}, "Queued"),
        ({"memory": "2G"}, {"memory": "3G", "gips": 100}, {"memory": "1G"}, "Queued"),
        ({"memory": "1G"}, {"memory": "1G", "gips": 100}, {"memory": "1G"}, "Admitted"),
    ],
)
def test_oldest_first_keeps_devices_and_the_memory_that_is_lacked(running, old, new, reason):
    world = gpu_world(slice_class("app", workload=POD), queue="oldest-first")
    world.apply(asking(a_slice("running", 10), **running)).run()
    world.apply(asking(a_slice("old", 10, "app"), **old)).run().wait(seconds=1)
    world.apply(asking(a_slice("new", "1M", "cache", "storage"), **new)).run()
    assert (world.phase("old"), world.reason("new")) == ("Pending", reason)


@pytest.mark.parametrize(("pods", "reason"), [("1", "Queued"), ("2", "Admitted")])
def test_oldest_first_keeps_pod_slots_only_for_a_slice_that_lacks_them(pods, reason):
    classes = slice_class("app", workload=POD), slice_class("cache", "storage", workload=POD)
    nodes = host("a", pods=pods), edge_node("a", gips=200), edge_node("b")
    running = a_slice("running", 110, "app", placement="Whole")
    world = World(*classes, *nodes, running, queue="oldest-first")
    world.run().apply(asking(a_slice("old", 95, "app"), replicas=2)).run().wait(seconds=1)
    world.apply(a_slice("new", "1M", "cache", "storage")).run()
    assert (world.phase("old"), world.reason("new")) == ("Pending", reason)


@pytest.mark.parametrize("namespace", ["a", "b"])
@pytest.mark.parametrize("lacks", [{"gips": 95}, {"gips": 80, "memory": "3G"}])
def test_slices_that_cannot_start_hide_none_that_room_can_be_held_for(namespace, lacks):
    base = asking(a_slice("base", 10, priority=1), memory="2G")
    world = gpu_world(base, a_slice("old", 50, duration="5m")).run()
    for index in range(40):
        vain = asking(a_slice(f"vain{index}", 1, value=101, namespace=namespace), **lacks)
        vain["spec"]["demands"][0]["gips"] += index / 100
        world.apply(vain)
    world.apply(a_slice("large", 80, value=100)).run().wait(minutes=1)
    world.apply(a_slice("later", 30, value=40, duration="30m")).run().wait(minutes=10).run()
    assert world.apply(a_slice("new", 30, value=40)).run().reason("new") == "RoomHeld"
    assert "large" in world.wait(minutes=20).run().admitted()


CLOSURES = {
    "cordoned": [edge_node("n2", cordon=True)],
    "drained": [edge_node("n2", drain=True)],
    "not ready": [host("n2", ready=False)],
    "full of foreign pods": [pod("foreign", "n2", cpu="63")],
}


@pytest.mark.parametrize("closure", CLOSURES.values(), ids=CLOSURES)
@pytest.mark.parametrize("asks", ["amount", "replicas", "bundle", "edit"])
def test_oldest_first_does_not_wait_for_a_slice_that_needs_a_closed_node(closure, asks):
    world = World(edge_node("n1"), edge_node("n2"), *deepcopy(closure), queue="oldest-first")
    pair = {"name": "pair", "size": 2}
    if asks == "edit":
        world.apply(a_slice("big", 10)).run()
    slices = {
        "replicas": [asking(a_slice("big", 60), replicas=2)],
        "bundle": [a_slice(name, 80, bundle=pair) for name in ("big", "mate")],
    }.get(asks, [a_slice("big", 160)])
    world.apply(*slices).run().wait(minutes=1).apply(a_slice("tiny", 1)).run()
    assert world.reason("tiny") == "Admitted"

    world.apply(a_slice("filler", 75)).run().wait(minutes=1)
    world.bodies.pop(("Pod", "foreign"), None)
    world.apply(edge_node("n2"), host("n2"))
    assert world.apply(a_slice("late", 1)).run().reason("late") == "Queued"
    assert world.delete("Slice", "filler").run().reason("big", "UpToDate") == "Granted"
