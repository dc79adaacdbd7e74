from tests.harness.world import POD, World, a_slice, edge_node, quota, slice_class


def test_a_quota_holds_within_a_batch_and_across_batches():
    world = World(edge_node("n"), quota("q", "a", limits={"gips": 50}))
    world.apply(a_slice("x", 30, value=2), a_slice("y", 30), a_slice("b", 30, namespace="b")).run()
    world.apply(a_slice("z", 21), a_slice("never", 51)).run()
    assert world.admitted() == {"x", "b"}
    assert (world.reason("z"), world.phase("never")) == ("QuotaExceeded", "Rejected")
    assert world.apply(a_slice("x", 51)).run().shares("x") == {"n": 30}


def test_a_lowered_quota_sheds_the_least_value():
    world = World(edge_node("n"), a_slice("x", 30, value=2), a_slice("y", 30)).run()
    world.apply(quota("q", "*", limits={"slices": 1})).run()
    assert (world.admitted(), world.reason("y", "Evicted")) == ({"x"}, "QuotaLowered")


def test_a_large_number_wins_nothing():
    ceilings = quota("rest", "*", maxValue=5, maxPriority=0), quota("b", "b")
    greedy = a_slice("greedy", 100, value=1e9, priority=1000)
    world = World(edge_node("n"), *ceilings, greedy, a_slice("fair", 100, namespace="b", value=6))
    assert world.run().admitted() == {"fair"}
    assert "value counts as 5" in world.message("greedy")


def test_classes_can_be_withheld():
    world = World(edge_node("n"), quota("q", "a", classes=["storage"]), a_slice("s", 1)).run()
    assert (world.phase("s"), world.reason("s")) == ("Rejected", "ClassNotAllowed")


def test_an_unreadable_quota_stops_only_its_own_tenants():
    world = World(edge_node("n"), quota("q", "a", limits={"storage": True}))
    world.apply(a_slice("s", 1), a_slice("other", 1, namespace="b")).run()
    assert (world.admitted(), world.reason("s")) == ({"other"}, "InvalidQuota")


def subscriber(name, namespace, imsi="001010000000001", **spec):
    return a_slice(name, 1, of="c", namespace=namespace, parameters={"imsis": [imsi]}, **spec)


def with_subscribers(*bodies):
    return World(
        edge_node("n"), slice_class("c", parameters={"imsis": {"type": "imsiList"}}), *bodies
    )


def test_an_imsi_is_in_one_slice_and_the_message_does_not_say_which():
    world = with_subscribers(
        subscriber("holder", "secret", value=2), subscriber("rival", "b")
    ).run()
    assert (world.admitted(), world.reason("rival")) == ({"holder"}, "ImsiTaken")
    assert not {"holder", "secret"} & set(world.message("rival").replace("/", " ").split())


def test_a_tenants_imsi_prefix_is_its_alone():
    world = with_subscribers(
        quota("q", "a", imsiPrefixes=["00101"]),
        subscriber("thief", "b", value=9),
        subscriber("owner", "a"),
        subscriber("stray", "a", imsi="999990000000001"),
    ).run()
    assert world.admitted() == {"owner"}
    assert world.reason("thief") == world.reason("stray") == "ImsiNotAllowed"


def test_priority_goes_before_value():
    world = World(edge_node("n"), a_slice("rich", 80, value=9), a_slice("urgent", 80, priority=1))
    assert world.run().admitted() == {"urgent"}


def crowded(**policy):
    sizes = {"dear": (50, 5), "x": (25, 3), "y": (25, 3)}
    slices = (a_slice(name, size, of="c", value=value) for name, (size, value) in sizes.items())
    return World(slice_class("c", workload=POD), edge_node("n"), *slices, **policy).settle()


def test_nobody_is_preempted_unless_the_provider_allows_it():
    assert crowded().apply(a_slice("urgent", 50, priority=1)).settle().phase("urgent") == "Pending"


def test_preemption_loses_the_least_and_spends_the_room_once():
    world = crowded(preemption=True).apply(quota("q", "b", maxPriority=1))
    world.apply(a_slice("urgent", 50, namespace="b", priority=1)).run()
    assert (world.admitted(), world.reason("urgent")) == ({"x", "y"}, "AwaitingRoom")
    assert world.message("dear", "Evicted") == (
        "Preempted by another tenant's slice, which has priority 1."
    )
    assert world.settle().admitted() == {"x", "y", "urgent"}


def test_two_preemptors_do_not_count_the_same_room():
    urgent = (a_slice(name, 50, priority=1) for name in ("u", "v", "w"))
    admitted = crowded(preemption=True).apply(*urgent).settle().admitted()
    assert len(admitted) == 2 and admitted < {"u", "v", "w"}


def test_nobody_is_preempted_in_vain():
    world = World(
        edge_node("n"), a_slice("low", 40), a_slice("top", 60, priority=9), preemption=True
    )
    assert world.run().apply(a_slice("urgent", 50, priority=5)).run().admitted() == {"low", "top"}


def test_the_lowest_priority_gives_way_first():
    slices = a_slice("low", 50, value=100), a_slice("middle", 50, priority=1)
    world = World(edge_node("n"), *slices, preemption=True).run()
    assert world.apply(a_slice("top", 50, priority=2)).run().admitted() == {"middle", "top"}


def test_a_stream_of_small_slices_does_not_starve_a_large_one():
    world = World(edge_node("n"), edge_node("s1", "south"), a_slice("first", 30, duration="3m"))
    world.run().apply(a_slice("large", 90, value=90))
    for minute in range(14):
        world.apply(a_slice(f"small{minute}", 30, value=50, duration="3m")).run()
        if minute == 10:
            assert "Room is being held for it" in world.message("large")
            assert "held for a slice that is ahead" in world.message("small10")
            elsewhere = a_slice("far", {"south": 90}), a_slice("disk", "1M", "storage", "storage")
            assert {"far", "disk"} <= world.apply(*elsewhere).run().admitted()
        assert ("large" in world.admitted()) == (minute >= 12)
        world.wait(minutes=1)


def test_nobody_takes_the_room_that_a_preemptor_waits_for():
    world = World(slice_class("c", workload=POD), edge_node("n"), preemption=True)
    world.apply(a_slice("victim", 60, of="c")).settle()
    world.apply(a_slice("winner", 100, priority=5, value=100)).run()
    assert world.apply(a_slice("small", 10, priority=5)).settle().admitted() == {"winner"}


def test_growing_is_no_way_past_a_more_valuable_slice():
    world = World(edge_node("n"), a_slice("crumb", 1), a_slice("leaving", 99)).run()
    world.apply(a_slice("crumb", 100), a_slice("dear", 90, value=1000)).run()
    assert world.delete("Slice", "leaving").run().admitted() == {"crumb", "dear"}


def test_a_slice_that_wants_to_grow_does_not_starve_either():
    world = World(edge_node("n"), a_slice("s", 10), a_slice("first", 30, duration="3m")).run()
    world.apply(a_slice("s", 80))
    for minute in range(14):
        world.apply(a_slice(f"small{minute}", 30, duration="3m")).run().wait(minutes=1)
    assert world.shares("s") == {"n": 80}


def test_waiting_time_is_not_carried_over_to_another_request():
    world = World(edge_node("n"), a_slice("leaving", 100)).run().apply(a_slice("patient", 1)).run()
    world.wait(minutes=11).delete("Slice", "leaving")
    world.apply(a_slice("patient", 100), a_slice("dear", 100, value=1000))
    assert world.run().admitted() == {"dear"}
