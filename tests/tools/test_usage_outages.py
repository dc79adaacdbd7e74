"""Whose outage `sledge usage` finds in the statuses that the scheduler really writes."""

from datetime import timedelta

import pytest

from sledge_scheduler.snapshot.observed import RentalStart, Setback, Subject
from tests.harness.history import Operator, at, named, recording, usage
from tests.harness.world import a_slice, edge_node, quota, radio, radio_class

PULLING = {"name": "main", "image": "x", "state": {"waiting": {"reason": "ErrImagePull"}}}
NOT_READY = {"type": "Ready", "status": "False"}
CRASHING = {"phase": "Pending", "conditions": [NOT_READY], "containerStatuses": [PULLING]}
UNSCHEDULABLE = {"phase": "Pending", "conditions": [{"type": "PodScheduled", "status": "False"}]}


@pytest.fixture
def story(tmp_path):
    """Gives the outages of these slices after another minute."""

    def told(past, *names):
        with past.wait(minutes=1).served(tmp_path) as server:
            report = usage(server)
        return [
            f"{name}: {out['seconds']}s {out['reason']} {out['party']}"
            for name in names
            for out in named(report, name)["outages"]
        ]

    return told


def observing(past, observation):
    plain = past.world.snapshot

    def snapshot():
        seen = plain()
        seen.observed.add(observation)
        return seen

    past.world.snapshot = snapshot


def set_pods(past, status):
    for pod in past.world.of_kind("Pod"):
        pod["status"] = status
    return past.run()


@pytest.mark.parametrize(
    ("of", "unit", "status", "expected"),
    [
        ("app", "gips", CRASHING, ["300s PodFailing tenant", "60s StartTimeout tenant"]),
        ("app", "gips", UNSCHEDULABLE, ["360s PodUnschedulable provider"]),
        ("lte", "resourceBlocks", CRASHING, ["360s BaseStationDown provider"]),
    ],
)
def test_a_failing_pod_is_the_tenants_unless_the_cluster_or_a_base_station_fails(
    story, of, unit, status, expected
):
    node = edge_node("e", radios=[radio()])
    past = recording(node, radio_class("lte", "lte"), a_slice("s", 6, of, unit))
    set_pods(past.settle().wait(minutes=1), status).wait(minutes=5).run()
    assert past.world.reason("s", "Evicted") == "StartTimeout"
    assert story(past, "s") == [f"s: {outage}" for outage in expected]


def test_a_pod_that_never_starts_and_shows_no_fault_is_the_providers(story):
    past = recording(edge_node("e"), a_slice("s", 6, "app")).settle()
    set_pods(past.wait(minutes=1), {"phase": "Pending"}).wait(minutes=5).run()
    assert story(past, "s") == ["s: 300s Starting provider", "s: 60s NeverStarted provider"]


@pytest.mark.parametrize(
    ("word", "counted"),
    [("SourceAway", "SourceAway"), ("NodeLost", "WorkloadUnwell"), ("Running", "WorkloadUnwell")],
)
def test_a_pod_cannot_blame_the_provider(story, word, counted):
    past = recording(edge_node("e"), a_slice("s", 6, "app")).settle().wait(minutes=1)
    observing(past, Setback(Subject("a", "uid-a-s", "e"), "reported", "help", word))
    assert story(past.run(), "s") == [f"s: 60s {counted} tenant"]


@pytest.mark.parametrize(
    ("namespace", "expected"), [("b", "Preempted provider"), ("a", "SelfPreempted tenant")]
)
def test_preemption_is_the_providers_unless_by_the_tenants_own_slice(story, namespace, expected):
    bodies = edge_node("e"), quota("q", "b", maxPriority=9), a_slice("s", 80)
    past = recording(*bodies, preemption=True).settle().wait(minutes=1)
    past.world.apply(a_slice("urgent", 80, namespace=namespace, priority=5))
    assert story(past.settle(), "s") == [f"s: 60s {expected}"]


def test_waiting_for_room_after_a_suspension_is_the_tenants(story):
    past = recording(edge_node("e"), a_slice("s", 80)).settle().wait(minutes=1)
    past.world.apply(a_slice("s", 80, suspend=True), a_slice("other", 80))
    past.settle().wait(minutes=2).world.apply(a_slice("s", 80))
    assert story(past.settle(), "s") == ["s: 120s Suspended tenant", "s: 60s Resumed tenant"]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (a_slice("s", 20, "app"), "Edited tenant"),
        (edge_node("e", drain=True), "Starting provider"),
    ],
)
def test_a_restart_is_the_tenants_after_an_edit_and_the_providers_after_a_move(
    story, change, expected
):
    past = recording(edge_node("e"), a_slice("s", 10, "app")).settle().wait(minutes=1)
    past.world.apply(edge_node("spare"), change)
    past.run().world.delete("Pod", "uid-a-s-e")
    assert story(past.run().wait(seconds=15).settle().wait(seconds=15), "s") == [
        f"s: 15s {expected}"
    ]


@pytest.mark.parametrize("party", ["provider", "tenant"])
def test_a_broken_bundle_is_the_fault_of_whoever_broke_it(story, party):
    pair = {"name": "pair", "size": 2}
    nodes = edge_node("e"), edge_node("far", "south")
    slices = a_slice("s", 10, bundle=pair), a_slice("mate", {"south": 10}, bundle=pair)
    past = recording(*nodes, *slices).settle().wait(minutes=1)
    past.world.delete(*(("EdgeNode", "far") if party == "provider" else ("Slice", "mate")))
    assert story(past.settle(), "s") == [f"s: 60s BundleIncomplete {party}"]


def booking(of="app", **spec):
    return a_slice("s", 36, of, start=at(minutes=10), duration="20m", **spec)


def test_a_bookings_time_counts_from_its_start_and_not_from_its_lead(tmp_path):
    past = recording(edge_node("e"), booking(value=4)).settle().wait(minutes=8)
    past.run().wait(seconds=40).settle().wait(seconds=80).wait(minutes=20).settle()
    with past.wait(minutes=1).served(tmp_path) as server:
        item, before = named(usage(server), "s"), usage(server, end=at(minutes=10))
    assert (item["from"], item["to"]) == (at(minutes=10), at(minutes=30))
    assert (item["unitHours"], item["value"], item["readyShare"]) == ({"GIPS": 12}, 4, 1)
    assert before["slices"] == []


def test_a_booking_that_is_still_starting_at_its_start_is_the_providers_outage(story):
    past = recording(edge_node("e"), booking()).settle().wait(minutes=8).run()
    assert story(past.wait(seconds=165).settle(), "s") == ["s: 45s LateStart provider"]


def test_a_booking_whose_image_fails_is_the_tenants_outage_from_its_start(story):
    past = recording(edge_node("e"), booking()).settle().wait(minutes=8).run()
    past.world.sync_pods()
    assert story(set_pods(past, CRASHING).wait(minutes=2), "s") == ["s: 60s PodFailing tenant"]


@pytest.mark.parametrize(("minute", "seconds"), [(1, 1200), (9, 1200), (10, 1200), (15, 900)])
def test_a_lost_booking_is_the_providers_outage_for_the_rest_of_its_window(story, minute, seconds):
    past = recording(edge_node("e"), edge_node("small", gips=1), booking()).settle()
    for _ in range(minute):
        past.wait(minutes=1).settle()
    past.world.delete("EdgeNode", "e")
    for _ in range(minute, 32):
        past.settle().wait(minutes=1)
    assert story(past, "s") == [f"s: {seconds}s NodeLost provider"]


def test_a_booking_that_was_cancelled_or_never_granted_is_not_listed(tmp_path):
    refused = a_slice("refused", 90, start=at(minutes=10), duration="20m")
    past = recording(edge_node("e"), booking()).settle()
    past.world.apply(refused)
    past.settle().wait(minutes=9).settle().world.delete("Slice", "s", "refused")
    with past.settle().wait(minutes=5).served(tmp_path) as server:
        assert usage(server)["slices"] == []


def test_a_rental_that_only_an_annotation_claims_is_not_listed(tmp_path):
    past = recording(edge_node("e"), a_slice("s", 5000, duration="1h"))
    observing(past, RentalStart("uid-a-s", past.world.now))
    assert past.settle().world.status("s")["admittedAt"] == at()
    with past.wait(minutes=5).served(tmp_path) as server:
        assert usage(server)["slices"] == []


def moved(minute, value=7):
    return a_slice("s", 36, "app", start=at(minutes=minute), duration="20m", value=value)


def live(past, minutes):
    for _ in range(minutes):
        past.settle().wait(minutes=1)
    return past.settle()


@pytest.mark.parametrize("minute", [30, 32, 40])
def test_a_slice_that_is_booked_again_has_the_value_of_both_rentals(tmp_path, minute):
    past = live(recording(edge_node("e"), booking(value=5)), 32)
    past.world.apply(moved(minute))
    with live(past, 30).served(tmp_path) as server:
        reports = usage(server), usage(server, end=at(minutes=30)), usage(server, at(minutes=30))
    assert [named(report, "s")["value"] for report in reports] == [12, 5, 7]


@pytest.mark.parametrize(("edited", "minute"), [(5, 40), (15, 12), (15, 16), (15, 40)])
def test_a_booking_whose_start_is_edited_is_one_rental_also_for_a_new_leader(
    tmp_path, edited, minute
):
    past = live(recording(edge_node("e"), booking(value=7)), edited)
    past.world.apply(moved(minute))
    assert live(past, 3).world.status("s")["startsAt"] == at(minutes=minute)
    past.wait(seconds=30).operators = []
    past.wait(minutes=1).operators = [Operator(past.world, "operator-b")]
    with live(past, 40).served(tmp_path) as server:
        assert named(usage(server), "s")["value"] == 7


@pytest.mark.parametrize("delay", [0, 5])
@pytest.mark.parametrize("waits", [False, True])
def test_a_backdated_rental_has_one_first_start_like_any_other(story, delay, waits):
    past = recording(edge_node("e", drain=waits)).settle()
    past.world.apply(a_slice("s", 10, "app", duration="1h"))
    observing(past, RentalStart("uid-a-s", past.world.now - timedelta(minutes=1)))
    past.operators[0].watch()
    past.wait(seconds=delay).run().wait(seconds=10).world.apply(edge_node("e"))
    past.run().wait(seconds=20).settle().wait(minutes=1)
    assert past.world.status("s")["admittedAt"] == at(minutes=-1)
    past.world.apply(edge_node("spare"), edge_node("e", drain=True))
    past.run().world.delete("Pod", "uid-a-s-e")
    assert story(past.run().wait(seconds=15).settle(), "s") == ["s: 15s Starting provider"]


@pytest.mark.parametrize("minute", [1, 9])
@pytest.mark.parametrize("resumed", [False, True])
def test_a_booking_that_is_suspended_before_its_start_is_not_listed(tmp_path, minute, resumed):
    past = live(recording(edge_node("e"), booking(value=50)), minute)
    past.world.apply(booking(value=50, suspend=True))
    past.settle().world.apply(edge_node("e", drain=True), booking(value=50, suspend=not resumed))
    with live(past, 12).served(tmp_path) as server:
        assert usage(server)["slices"] == []


def test_a_booking_that_is_suspended_after_its_start_is_the_tenants_outage(story):
    past = live(recording(edge_node("e"), booking()), 11)
    past.world.apply(booking(suspend=True))
    assert story(past.settle(), "s") == ["s: 60s Suspended tenant"]
