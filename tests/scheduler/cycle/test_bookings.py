"""A booking is a promise. The clock starts at midnight, and `at(18)` is six that evening."""

from datetime import timedelta

import pytest

from sledge_api.quantity import timestamp
from sledge_scheduler.cycle.turns import Turns
from tests.harness.world import (
    POD,
    START,
    World,
    a_slice,
    edge_node,
    host,
    pod,
    quota,
    radio,
    radio_class,
    slice_class,
)

PAIR = {"name": "pair", "size": 2}


def at(hours, minutes=0):
    return timestamp(START + timedelta(hours=hours, minutes=minutes))


def booking(name, amount, start=18, duration="4h", **spec):
    return a_slice(name, amount, start=at(start), duration=duration, **spec)


def on_radio(name, blocks, start, of="lte", duration="2h", **spec):
    return booking(name, blocks, start, duration, of=of, unit="resourceBlocks", **spec)


def booked(world, name):
    shares = world.status(name)["booking"]["allocations"]
    return {share["node"]: share["amount"] for share in shares}


def go_to(world, hours, minutes=0):
    world.now = START + timedelta(hours=hours, minutes=minutes)
    return world


def reasons(world, name):
    return [event.reason for whose, event in world.events if whose == name]


def test_a_booking_runs_from_its_lead_until_its_end():
    world = World(edge_node("n1"), booking("match", 80)).run()
    status = world.status("match")
    assert (status["phase"], status["allocations"], "grant" in status) == ("Booked", [], False)
    assert (status["startsAt"], status["expiresAt"]) == (at(18), at(22))
    assert booked(world, "match") == {"n1": 80}
    assert world.ledger("n1")["allocated"]["gips"] == 0
    assert timestamp(world.last.wake_at) == at(17, 58)
    assert go_to(world, 17, 57).run().phase("match") == "Booked"
    assert go_to(world, 17, 58).run().shares("match") == {"n1": 80}
    assert "booking" not in world.status("match")
    assert go_to(world, 21, 59).run().phase("match") == "Running"
    assert go_to(world, 22).run().phase("match") == "Expired"
    assert reasons(world, "match") == ["Booked", "Admitted", "Expired"]


@pytest.mark.parametrize(
    "start",
    ["2030-01-01T18:00:00", "2030-01-01", "2030-01-01 18:00:00Z", 2030, "9999-01-01T00:00:00Z"],
)
def test_a_start_that_is_no_time_with_an_offset_is_rejected(start):
    world = World(edge_node("n1"), a_slice("match", 80, start=start, duration="4h")).run()
    assert world.phase("match") == "Rejected"
    assert world.message("match").startswith("spec.start: ")


def test_a_slice_that_gives_up_its_start_can_be_preempted_again():
    world = go_to(World(edge_node("n1"), booking("match", 80), preemption=True).run(), 18).run()
    go_to(world, 22).run().apply(a_slice("match", 80)).run()
    assert world.apply(a_slice("high", 80, priority=1)).settle().admitted() == {"high"}


def test_a_start_may_have_any_offset():
    body = a_slice("match", 80, start="2030-01-02T05:00:00+11:00", duration="4h")
    world = World(edge_node("n1"), body).run()
    assert at(18) in world.message("match")
    assert world.status("match")["expiresAt"] == at(22)


@pytest.mark.parametrize("algorithm", ["o-esp", "v-esp", "dc-esp"])
def test_bookings_and_slices_for_now_are_one_batch(algorithm):
    world = World(
        edge_node("n1"),
        a_slice("endless", 60, value=10),
        a_slice("morning", 100, value=4, duration="6h"),
        booking("noon", 100, 12, value=4),
        booking("evening", 100, value=4),
        algorithm=algorithm,
    ).run()
    phases = [world.phase(name) for name in ("endless", "morning", "noon", "evening")]
    assert phases == ["Pending", "Running", "Booked", "Booked"]


@pytest.mark.parametrize(
    ("latecomer", "phase"),
    [
        ({}, "Pending"),
        ({"duration": "17h59m"}, "Pending"),
        ({"duration": "17h58m"}, "Running"),
        ({"start": at(21), "duration": "2h"}, "Pending"),
        ({"start": at(22, 1), "duration": "2h"}, "Pending"),
        ({"start": at(22, 2), "duration": "2h"}, "Booked"),
    ],
)
def test_no_value_or_priority_takes_a_bookings_room(latecomer, phase):
    world = World(
        edge_node("n1"), quota("q", "b", maxPriority=9), booking("match", 80), preemption=True
    )
    world.run().apply(a_slice("rich", 50, namespace="b", value=1e6, priority=9, **latecomer)).run()
    assert world.phase("rich") == phase
    assert booked(world, "match") == {"n1": 80}
    assert go_to(world, 18).settle().shares("match") == {"n1": 80}


def test_a_booking_preempts_nobody_before_its_window_opens():
    world = World(edge_node("n1"), a_slice("low", 80), preemption=True).run()
    world.apply(booking("match", 80, priority=5)).run()
    assert (world.phase("low"), world.phase("match")) == ("Running", "Pending")
    assert "No later start fits" in world.message("match")
    assert go_to(world, 17, 58).settle().admitted() == {"match"}


def test_a_refusal_gives_the_first_gap_that_is_long_enough():
    taken = [booking(f"b{hour}", 80, hour, "2h") for hour in (6, 9, 16)]
    world = World(edge_node("n1"), *taken).run().apply(booking("late", 50, 7, "3h")).run()
    assert world.status("late")["earliestStart"] == at(11, 2)
    assert f"earliest start that fits is {at(11, 2)}" in world.message("late")
    world.apply(a_slice("late", 50, start=at(11, 2), duration="3h")).run()
    assert world.phase("late") == "Booked"
    assert "earliestStart" not in world.status("late")


def test_a_slice_for_now_hears_by_when_it_must_end():
    world = World(edge_node("n1"), booking("small", 10, 3), booking("match", 80)).run()
    world.apply(a_slice("endless", 50)).run()
    assert f"a rental that ends by {at(17, 58)} would fit" in world.message("endless")


def test_a_refused_booking_competes_for_the_rest_of_its_window():
    world = World(edge_node("n1"), booking("first", 80, 16, "3h")).run()
    world.apply(booking("second", 80)).run()
    assert go_to(world, 18).settle().phase("second") == "Pending"
    assert go_to(world, 19).settle().phase("second") == "Running"
    assert world.status("second")["expiresAt"] == at(22)


def test_a_window_that_has_passed_is_expired_and_can_be_booked_anew():
    world = go_to(World(edge_node("n1"), booking("match", 80)), 23).run()
    assert world.phase("match") == "Expired"
    assert "give a later spec.start" in world.message("match")
    assert world.apply(booking("match", 80, 42)).run().phase("match") == "Booked"


def test_a_start_beyond_the_horizon_waits_until_it_is_within():
    world = World(edge_node("n1"), booking("match", 80, 50), booking_horizon="2d").run()
    assert world.reason("match") == "BeyondHorizon"
    assert timestamp(world.last.wake_at) == at(2)
    assert go_to(world, 2).run().phase("match") == "Booked"


def test_an_extension_stops_at_a_booking():
    world = World(edge_node("n1"), a_slice("early", 80, duration="1h"), booking("match", 80)).run()
    world.apply(a_slice("early", 80, duration="10h")).run()
    assert world.status("early")["expiresAt"] == at(10)
    assert reasons(world, "early") == ["Admitted", "Rescheduled"]
    world.apply(a_slice("early", 80, duration="20h")).run()
    assert world.status("early")["expiresAt"] == at(10)
    assert f"still ends at {at(10)}" in world.message("early", "UpToDate")
    assert go_to(world, 10).run().phase("early") == "Pending"
    assert go_to(world, 18).settle().admitted() == {"match"}


def test_an_extension_that_is_first_seen_after_the_end_keeps_the_shares():
    world = World(edge_node("n1"), a_slice("early", 80, duration="1h")).run()
    world.apply(a_slice("early", 80, duration="3h"), a_slice("other", 10))
    assert go_to(world, 2).run().status("early")["expiresAt"] == at(3)
    assert reasons(world, "early") == ["Admitted", "Rescheduled"]


def test_a_rental_is_extended_though_its_growth_is_refused():
    world = World(edge_node("n1"), a_slice("one", 50, duration="1h"), a_slice("two", 50)).run()
    world.apply(a_slice("one", 70, duration="5h")).run()
    assert (world.shares("one"), world.status("one")["expiresAt"]) == ({"n1": 50}, at(5))


def test_an_extension_does_not_defeat_held_room():
    world = World(edge_node("n1"), a_slice("old", 60, duration="5m")).run()
    world.apply(a_slice("large", 80, value=100)).run().wait(minutes=1)
    world.apply(a_slice("small", 30, duration="30m")).run().wait(minutes=10).run()
    assert "roomHeldUntil" in world.status("large")
    world.apply(a_slice("small", 30, duration="10h")).run()
    assert world.status("small")["expiresAt"] == at(0, 31)
    assert world.reason("small", "UpToDate") == "RoomHeld"
    assert go_to(world, 0, 31).settle().admitted() == {"large"}


def test_time_that_is_given_up_can_be_booked():
    world = World(edge_node("n1"), a_slice("endless", 80)).run().apply(booking("match", 80)).run()
    assert world.phase("match") == "Pending"
    assert world.apply(a_slice("endless", 80, duration="3h")).run().phase("match") == "Booked"


@pytest.mark.parametrize(
    "edit", [booking("match", 80, 12), booking("match", 500), a_slice("match", 80)]
)
def test_a_refused_edit_leaves_the_booking_in_force(edit):
    world = World(edge_node("n1"), booking("match", 80), booking("noon", 80, 12)).run()
    before = world.status("match")["booking"]
    assert world.apply(edit).run().status("match")["booking"] == before
    assert world.condition("match", "UpToDate")["status"] == "False"
    assert go_to(world, 18).settle().shares("match") == {"n1": 80}


def test_a_booking_may_move_into_its_own_room():
    world = World(edge_node("n1"), booking("match", 80)).run()
    world.apply(booking("match", 90, 19)).run()
    assert (booked(world, "match"), world.status("match")["expiresAt"]) == ({"n1": 90}, at(23))
    assert world.apply(booking("other", 80, 14, "4h58m")).run().phase("other") == "Booked"


def test_a_booking_whose_start_is_removed_starts_at_once():
    world = World(edge_node("n1"), booking("match", 80)).run()
    status = go_to(world, 1).apply(a_slice("match", 80, duration="4h")).run().status("match")
    assert (status["phase"], status["expiresAt"]) == ("Running", at(5))
    assert not status.keys() & {"startsAt", "bookedAt"}


def test_a_booking_waits_for_an_earlier_pod_and_nobody_else_gets_its_room():
    early = a_slice("early", 80, "pods", duration="17h58m")
    world = World(edge_node("n1"), slice_class("pods", workload=POD), early).settle()
    world.apply(booking("match", 80)).run().apply(a_slice("rich", 80, value=99))
    assert go_to(world, 17, 58).run().reason("match", "Ready") == "AwaitingRoom"
    assert world.sync_pods().run().admitted() == {"match"}


def test_a_booking_goes_elsewhere_if_an_earlier_pod_does_not_stop():
    early = a_slice("early", 80, "pods", duration="17h58m")
    world = World(edge_node("n1"), slice_class("pods", workload=POD), early).settle()
    world.apply(booking("match", 80)).run().apply(edge_node("n2"))
    assert timestamp(go_to(world, 17, 58).run().last.wake_at) == at(17, 59)
    assert "n2" in go_to(world, 17, 59).run().shares("match")


@pytest.mark.parametrize(
    "change",
    [
        lambda world: world.apply(host("n1", ready=False)).run().wait(minutes=5),
        lambda world: world.delete("EdgeNode", "n1"),
        lambda world: world.apply(edge_node("n1", drain=True)),
        lambda world: world.apply(edge_node("n1", gips=50)),
        lambda world: world.apply(
            edge_node("n1", maintenance=[{"start": at(20), "duration": "1h"}])
        ),
    ],
)
@pytest.mark.parametrize("has_spare", [True, False])
def test_a_booking_that_loses_its_node_moves_first_or_hears_at_once(change, has_spare):
    world = World(edge_node("n1"), booking("match", 80)).run()
    change(world).apply(booking("rich", 80, value=99), *[edge_node("n2")] * has_spare).run()
    if has_spare:
        assert (booked(world, "match"), world.phase("rich")) == ({"n2": 80}, "Pending")
    else:
        assert world.condition("match", "Evicted")["status"] == "True"
        assert "booking" not in world.status("match")


def test_a_lowered_node_sheds_only_the_bookings_that_meet():
    slices = [booking("a", 40, value=5), booking("b", 40, 20), booking("c", 60, 6)]
    world = World(edge_node("n1"), *slices).run().apply(edge_node("n1", gips=60)).run()
    assert [world.phase(name) for name in "abc"] == ["Booked", "Pending", "Booked"]


def test_a_node_that_is_down_sheds_nothing_for_its_size():
    world = World(edge_node("n1"), a_slice("now", 10), booking("match", 80)).run()
    world.apply(host("n1", ready=False, cpu="0")).run()
    assert (world.shares("now"), booked(world, "match")) == ({"n1": 10}, {"n1": 80})


def test_a_cordon_keeps_no_booking_from_starting():
    world = World(edge_node("n1"), booking("match", 80)).run().apply(edge_node("n1", cordon=True))
    assert go_to(world, 18).run().shares("match") == {"n1": 80}


def test_no_booking_lies_across_a_maintenance():
    node = edge_node("n1", maintenance=[{"start": at(19), "duration": "2h"}])
    world = World(node, booking("match", 80), booking("before", 10, 15), a_slice("now", 10)).run()
    assert [world.phase(name) for name in ("match", "before", "now")] == [
        "Pending",
        "Booked",
        "Running",
    ]
    assert world.status("match")["earliestStart"] == at(21, 2)
    world.apply(booking("before", 10, 15, "5h")).run()
    assert world.status("before")["expiresAt"] == at(19)


def test_running_shares_leave_shortly_before_a_maintenance():
    node = edge_node("n1", maintenance=[{"start": at(2), "duration": "3h"}])
    world = World(node, a_slice("stays", 10), a_slice("ends", 10, duration="2h")).run()
    assert timestamp(world.apply(edge_node("n2")).run().last.wake_at) == at(1, 58)
    go_to(world, 1, 58).run()
    assert (world.shares("stays"), world.shares("ends")) == ({"n2": 10}, {"n1": 10})
    assert world.reason("n1", "Schedulable", "EdgeNode") == "Maintenance"
    assert go_to(world, 5).run().reason("n1", "Schedulable", "EdgeNode") == "Schedulable"


def test_a_node_in_maintenance_takes_and_keeps_later_bookings():
    node = edge_node("n1", maintenance=[{"start": at(0), "duration": "3h"}])
    world = World(node, booking("match", 80), a_slice("now", 10)).run()
    assert (world.phase("match"), world.reason("now")) == ("Booked", "NodesUnavailable")
    world.apply(host("n1", ready=False)).run().wait(hours=1).run()
    assert booked(world, "match") == {"n1": 80}


def test_a_bundle_is_booked_and_moved_as_a_whole():
    def pair(start):
        return [booking(name, 40, start, bundle=PAIR) for name in "ab"]

    world = World(edge_node("n1"), *pair(18), booking("noon", 50, 12)).run()
    world.apply(pair(6)[0]).run()
    assert world.reason("a", "UpToDate") == "BundleMismatch"
    world.apply(*pair(12)).run()
    assert [world.status(name)["startsAt"] for name in "ab"] == [at(18)] * 2
    world.apply(*pair(19)).run()
    assert [world.status(name)["startsAt"] for name in "ab"] == [at(19)] * 2
    assert go_to(world, 19).run().admitted() == {"a", "b"}


def test_replicas_are_booked_on_nodes_of_their_own():
    body = booking("match", 60)
    body["spec"]["demands"][0]["replicas"] = 2
    world = World(*map(edge_node, ("n1", "n2", "n3")), body).run()
    lost, kept = booked(world, "match")
    world.delete("EdgeNode", lost).run()
    assert len(booked(world, "match")) == 2
    world.delete("EdgeNode", kept).run()
    assert (world.phase("match"), world.reason("match", "Ready")) == ("Booked", "SharesLost")


def test_a_quota_holds_at_every_moment():
    slices = [booking("noon", 40, 12), booking("match", 40, value=2), booking("clash", 40, 20)]
    world = World(edge_node("n1"), quota("q", "a", limits={"gips": 50}), *slices).run()
    assert [world.phase(name) for name in ("noon", "match")] == ["Booked"] * 2
    assert world.reason("clash") == "QuotaExceeded"
    assert world.status("clash")["earliestStart"] == at(22, 2)
    world.apply(a_slice("short", 40, duration="1h"), a_slice("endless", 20)).run()
    assert world.admitted() == {"short"}
    world.apply(a_slice("short", 40, duration="13h")).run()
    assert world.reason("short", "UpToDate") == "QuotaExceeded"
    world.apply(quota("q", "a", limits={"gips": 30})).run()
    assert world.reason("match", "Evicted") == "QuotaLowered"


def test_moving_the_start_along_does_not_outlast_the_longest_duration():
    world = World(edge_node("n1"), quota("q", "a", maxDuration="4h"), booking("match", 80)).run()
    go_to(world, 18).run().wait(hours=3).apply(booking("match", 80, 21)).run()
    assert world.reason("match", "UpToDate") == "DurationNotAllowed"
    assert go_to(world, 22).decide().slices["a", "match"].status.phase == "Expired"


def radio_world(*bodies, radios=("r0",)):
    listed = [radio(name, interferenceDomain="room", wifi={"channels": [1]}) for name in radios]
    lte = radio_class("lte", "lte", lte={"flavor": "scope"})
    lte["spec"]["parameters"] = {"imsis": {"type": "imsiList"}}
    return World(edge_node("n1", radios=listed), lte, radio_class("wifi", "wifi"), *bodies)


def test_a_radio_plays_one_role_at_a_time():
    world = radio_world(on_radio("cell", 20, 6)).run()
    world.apply(on_radio("clash", 1, 7, "wifi"), on_radio("later", 1, 12, "wifi")).run()
    assert (world.reason("clash"), world.phase("later")) == ("NoFreeRadio", "Booked")
    assert world.status("clash")["earliestStart"] == at(8, 2)
    assert world.ledger("n1")["roles"] == {}


def test_a_channel_is_used_once_at_a_time():
    world = radio_world(on_radio("one", 1, 6, "wifi"), radios=("r0", "r1")).run()
    world.apply(on_radio("clash", 1, 7, "wifi"), on_radio("later", 1, 12, "wifi")).run()
    assert (world.reason("clash"), world.phase("later")) == ("NoFreeChannel", "Booked")
    world.apply(on_radio("one", 1, 6, "wifi", "7h")).run()
    assert world.status("one")["expiresAt"] == at(8)


def test_bookings_share_the_base_station_that_starts_first():
    world = radio_world(on_radio("second", 20, 7)).run().apply(on_radio("first", 20, 6)).run()
    assert world.apply(on_radio("third", 20, 7)).run().phase("third") == "Pending"
    go_to(world, 6).settle().wait(hours=1).settle()
    first, second = (world.status(name)["allocations"][0] for name in ("first", "second"))
    assert first["station"] == second["station"]
    assert first["slot"] != second["slot"]


def test_an_imsi_is_in_one_slice_at_a_time():
    sim = {"parameters": {"imsis": ["001010000000001"]}}
    slices = [
        on_radio("a", 5, 6, value=2, **sim),
        on_radio("b", 5, 7, **sim),
        on_radio("c", 5, 12, **sim),
    ]
    world = radio_world(*slices).run()
    assert [world.phase(name) for name in "abc"] == ["Booked", "Pending", "Booked"]
    assert world.reason("b") == "ImsiTaken"


def test_the_ledger_has_a_calendar_while_there_are_bookings():
    world = World(edge_node("n1"), a_slice("now", 10, duration="1h"), booking("match", 80)).run()
    steps = [
        (step.get("start"), step["held"]["gips"], step["booked"]["gips"])
        for step in world.ledger("n1")["calendar"]
    ]
    assert steps == [(None, 10, 0), (at(1), 0, 0), (at(17, 58), 80, 80), (at(22), 0, 0)]
    assert world.ledger("n1")["fits"]["compute"] == 90
    assert "calendar" not in go_to(world, 18).run().ledger("n1")


def test_a_long_calendar_is_merged_and_never_shows_less_than_is_held():
    slices = [booking(f"b{hour}", hour, hour, "30m") for hour in range(1, 81)]
    steps = World(edge_node("n1"), *slices).run().ledger("n1")["calendar"]
    assert len(steps) <= 64
    for hour in range(1, 81):
        assert [s for s in steps if s.get("start", "") <= at(hour)][-1]["held"]["gips"] >= hour


def with_rival(*bodies, **booked_as):
    """A booking a month ahead, and a richer one that waits for its room."""
    world = World(*bodies, booking("match", 80, 720, **booked_as)).run()
    return world.apply(booking("rich", 80, 720, value=9, namespace="b", **booked_as)).run()


def test_a_spell_of_pressure_costs_no_far_booking():
    world, full = (
        with_rival(edge_node("n1"), slice_class("pods", workload=POD), of="pods"),
        host("n1"),
    )
    full["status"]["conditions"].append({"type": "DiskPressure", "status": "True"})
    assert booked(world.apply(full).run(), "match") == {"n1": 80}


def test_a_node_has_its_grace_after_a_maintenance():
    world = with_rival(edge_node("n1", maintenance=[{"start": at(1), "duration": "2h"}]))
    go_to(world, 1).apply(host("n1", ready=False)).run()
    assert go_to(world, 3, 4).run().phase("match") == "Booked"
    assert timestamp(world.last.wake_at) == at(3, 5)
    assert go_to(world, 3, 5).run().reason("match", "Evicted") == "NodeLost"


def test_a_pod_that_outranks_shares_costs_a_booking_only_if_it_stays():
    world, job = with_rival(edge_node("n1")), pod("job", "n1", cpu="63")
    job["spec"]["priority"] = 2_000_000_000
    assert world.apply(job).run().wait(minutes=4).run().phase("match") == "Booked"
    assert world.wait(minutes=1).run().reason("match", "Evicted") == "NodeOverloaded"


def test_a_booking_keeps_what_its_lowered_node_can_still_hold():
    world = with_rival(edge_node("n1")).apply(edge_node("n2", gips=40), edge_node("n1", gips=50))
    assert sum(booked(world.run(), "match").values()) == 80
    assert world.phase("rich") == "Pending"


def test_bookings_take_their_radios_new_settings():
    world = radio_world(on_radio("a", 20, 6), on_radio("b", 20, 7)).run()
    world.apply(on_radio("rich", 40, 6, value=9)).run()
    retuned = radio(interferenceDomain="room", lte={"dlEarfcn": 3400})
    world.apply(edge_node("n1", radios=[retuned])).run()
    for name in "ab":
        (share,) = world.status(name)["booking"]["allocations"]
        assert share["station"]["radio"]["lte"]["dlEarfcn"] == 3400


def no_time_for(namespace, monkeypatch):
    monkeypatch.setattr(Turns, "left_of_part", lambda _, tenant: -1 if tenant == namespace else 10)


def test_a_displaced_booking_goes_first_though_a_pass_has_no_time_for_it(monkeypatch):
    world = with_rival(edge_node("n1")).apply(edge_node("n2"), edge_node("n1", drain=True))
    no_time_for("a", monkeypatch)
    world.record(world.decide())
    monkeypatch.undo()
    assert booked(world.run(), "match") == {"n2": 80}


def test_an_extension_that_a_pass_has_no_time_for_is_decided_in_the_next(monkeypatch):
    world = World(edge_node("n1"), a_slice("early", 80, duration="1h")).run()
    go_to(world, 1).apply(
        a_slice("early", 80, duration="5h"), a_slice("rich", 80, namespace="b", value=9)
    )
    no_time_for("a", monkeypatch)
    world.record(world.decide())
    monkeypatch.undo()
    assert world.settle().admitted() == {"early"}


def test_an_ended_rental_whose_write_was_lost_costs_no_booking_its_quota():
    early = a_slice("early", 40, duration="17h58m", value=5)
    world = World(
        edge_node("n1"), quota("q", "a", limits={"gips": 50}), early, booking("match", 40)
    )
    world.run().apply(a_slice("early", 40, duration="30h", value=5))
    world.record(go_to(world, 17, 58).decide(), only=lambda name: name == "match")
    assert world.run().admitted() == {"match"}


def test_a_pod_that_has_not_shrunk_is_not_extended_into_a_booking():
    early = a_slice("early", 80, "pods", duration="10h")
    world = World(edge_node("n1"), slice_class("pods", workload=POD), early, booking("match", 70))
    world.settle().apply(a_slice("early", 20, "pods", duration="10h")).run()
    world.apply(a_slice("early", 20, "pods", duration="30h")).run()
    assert world.status("early")["expiresAt"] == at(10)
    assert world.settle().status("early")["expiresAt"] == at(30)


@pytest.mark.parametrize("amount", [60, {"north": 40, "nowhere": 1}])
def test_a_rental_is_extended_though_the_rest_of_its_edit_is_not_allowed(amount):
    world = World(
        edge_node("n1"), quota("q", "a", limits={"gips": 50}), a_slice("s", 40, duration="1h")
    )
    world.run().apply(a_slice("s", amount, duration="5h")).run()
    assert (world.shares("s"), world.status("s")["expiresAt"]) == ({"n1": 40}, at(5))


def test_nobody_is_preempted_for_a_bundle_that_cannot_move():
    def pair(first, **spec):
        sizes = {"a": first, "b": 40}.items()
        return [
            a_slice(n, gips, duration="1h", priority=1, bundle=PAIR, **spec) for n, gips in sizes
        ]

    running = a_slice("peer", 30, duration="5h", priority=1), a_slice("low", 30, duration="5h")
    world = World(edge_node("n1"), *running, *pair(50, start=at(18)), preemption=True).run()
    assert reasons(world.apply(*pair(60)).run(), "low") == ["Admitted"]


def test_a_bundle_moves_on_the_nodes_that_it_has():
    def pair(start):
        sizes = {"a": 70, "b": 80}.items()
        return [booking(name, gips, start, bundle=PAIR, placement="Whole") for name, gips in sizes]

    world = World(edge_node("n1"), edge_node("n2"), *pair(18)).run()
    world.apply(edge_node("n0", gips=90), *pair(19)).run()
    assert [world.status(name)["startsAt"] for name in "ab"] == [at(19)] * 2


def test_a_bundles_earliest_start_heeds_each_slices_own_duration():
    nodes = edge_node("n1"), edge_node("n2", "south")
    world = World(*nodes, booking("x", 80, 8, "2h"), booking("y", {"south": 80}, 12, "1h")).run()
    world.apply(booking("a", 80, 9, bundle=PAIR), booking("b", {"south": 80}, 9, "1h", bundle=PAIR))
    assert world.run().status("a")["earliestStart"] == at(10, 2)


def test_the_earliest_start_is_clear_of_held_room():
    world = World(edge_node("n1"), a_slice("old", 60, duration="5m")).run()
    world.apply(a_slice("large", 80, value=100, duration="2h")).run().wait(minutes=1)
    world.apply(a_slice("small", 30, duration="30m")).run().wait(minutes=10).run()
    world.apply(a_slice("match", 80, start=at(0, 20), duration="1h")).run()
    assert world.status("match")["earliestStart"] == at(2, 33)
    assert (
        world.apply(a_slice("match", 80, start=at(2, 33), duration="1h")).run().phase("match")
        == "Booked"
    )


def test_oldest_first_holds_nobody_up_for_room_that_is_booked():
    world = World(edge_node("n1"), booking("match", 80, 720), queue="oldest-first").run()
    world.apply(a_slice("endless", 50)).run().wait(minutes=1)
    assert world.apply(a_slice("short", 10, duration="1h")).run().admitted() == {"short"}


@pytest.mark.parametrize(("start", "reason"), [(2, "Queued"), (3, "Booked")])
def test_oldest_first_queues_only_the_bookings_that_could_delay_an_older_slice(start, reason):
    world = World(edge_node("n1"), a_slice("now", 80, duration="1h"), queue="oldest-first").run()
    world.apply(a_slice("older", 50, duration="1h")).run().wait(minutes=1)
    assert world.apply(booking("match", 10, start)).run().reason("match") == reason


def test_a_running_booking_may_shrink_before_a_maintenance():
    world = go_to(World(edge_node("n1"), booking("match", 80)).run(), 18).run()
    world.apply(edge_node("n1", maintenance=[{"start": at(21), "duration": "2h"}]))
    assert world.apply(booking("match", 40)).run().shares("match") == {"n1": 40}


def test_an_expired_booking_without_its_start_begins_now():
    world = go_to(World(edge_node("n1"), booking("match", 80)).run(), 18).run()
    go_to(world, 30).run().apply(a_slice("match", 80, duration="4h")).run()
    assert world.status("match")["expiresAt"] == at(34)


def test_a_booking_that_was_suspended_is_no_promise_any_more():
    world = World(edge_node("n1"), booking("match", 80), preemption=True).run()
    world.apply(booking("match", 80, suspend=True)).run()
    go_to(world, 19).apply(booking("match", 80)).run()
    assert world.apply(a_slice("high", 80, priority=5)).settle().admitted() == {"high"}


def test_5g_bookings_keep_the_snssais_that_they_get_when_they_are_booked():
    node = edge_node("n1", radios=[radio(nr={"dlArfcn": 368500, "band": 3})])
    slices = on_radio("late", 10, 7, "nr"), on_radio("early", 10, 6, "nr")
    world = World(node, radio_class("nr", "nr"), *slices).run()
    given = {name: world.status(name)["snssai"] for name in ("early", "late")}
    assert given["early"] != given["late"]
    go_to(world, 6).settle().wait(hours=1).settle()
    assert {name: world.status(name)["snssai"] for name in given} == given
    assert {world.status(name)["allocations"][0]["slot"] for name in given} == {1, 2}
