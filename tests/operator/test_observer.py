"""The observer of the fault runs sees each kind of broken promise."""

import pytest

from tests.harness.bodies import admitted, booked, daemon_set_of, pod_of, stored
from tests.harness.cluster.bookings import seconds
from tests.harness.cluster.history import Change
from tests.harness.cluster.objects import edge_node, idle_class
from tests.harness.cluster.observer import judge

POD = stored(pod_of(daemon_set_of(admitted(gips=6))), 1)


def verdict(*steps):
    nodes = [stored(edge_node(name, 10), 1, name) for name in ("edge-1", "edge-2")]
    steps = [step if isinstance(step, tuple) else (step, False) for step in (*nodes, *steps)]
    return judge([Change(n, body["kind"], body, gone) for n, (body, gone) in enumerate(steps)])


def test_room_may_be_spent_again_only_after_its_pod_is_gone():
    first, second = admitted(gips=6), admitted(gips=6, name="second")
    assert verdict(first, POD, (first, True), (POD, True), second).faults == []
    assert verdict(first, POD, (first, True), second, (POD, True)).over_capacity
    assert verdict(first, second).over_capacity


def test_a_pod_remade_for_a_deleted_daemon_set_is_a_fault_if_its_room_was_given_away():
    owner = stored(daemon_set_of(admitted(gips=6)), 1, "owner")
    remade = stored(POD, 1, "remade", ownerReferences=[{"uid": "owner"}])
    cut = stored(edge_node("edge-1", 5), 2, "edge-1", generation=2)
    cut["status"] = {"conditions": [{"observedGeneration": 2}]}
    second = admitted(gips=6, name="second")
    assert verdict(owner, (owner, True), second, remade, (remade, True)).over_capacity
    assert verdict(owner, (owner, True), cut, POD, (POD, True)).over_capacity
    assert verdict(owner, (owner, True), cut, remade, (remade, True)).faults == []


def test_a_slice_that_loses_or_moves_its_shares_for_no_reason():
    assert verdict(admitted(), admitted() | {"status": {}}).lost
    assert verdict(admitted(), admitted(node="edge-2")).admitted_twice


def test_a_share_with_two_pods():
    assert verdict(POD, stored(POD, 2, "twin")).admitted_twice


def test_a_second_pod_counts_whether_it_is_bound_or_not():
    def of(uid, **spec):
        pod = stored(POD, 1, f"{uid}-pod", ownerReferences=[{"uid": uid}])
        return stored(daemon_set_of(admitted(gips=6)), 1, uid), pod | {"spec": POD["spec"] | spec}

    (old, running), (new, twin) = of("old", nodeName="edge-1"), of("new")
    assert verdict(old, (old, True), new, running, twin).admitted_twice
    assert verdict(old, running, (old, True), new, twin).admitted_twice
    assert verdict(old, (old, True), new, running, of("new", nodeName="edge-1")[1]).admitted_twice


@pytest.mark.parametrize(
    ("stated", "costs", "asked", "resource"),
    [
        ({"resourceBlocks": 3}, {"collateral": {"resourceBlocks": 1}}, {}, "resourceBlocks"),
        ({"storage": "3M"}, {"fixedCost": {"megabytes": 4}}, {}, "megabytes"),
        ({"memory": "3M"}, {}, {"memoryMegabytes": 4}, "memoryMegabytes"),
        ({"pods": 0}, {}, {}, "pods"),
        ({"resources": {"a.com/gpu": 1}}, {}, {"resources": {"a.com/gpu": 2}}, "a.com/gpu"),
    ],
)
def test_every_resource_is_watched_whatever_cost_is_recorded(stated, costs, asked, resource):
    node = stored(edge_node("edge-3", 10, capacity=stated), 1, "edge-3")
    slice_class, share = stored(idle_class(), 1), admitted(node="edge-3")
    slice_class["spec"] |= costs
    share["status"]["grant"]["whole"] = {"north": asked}
    (fault,) = verdict(node, slice_class, share).over_capacity
    assert fault.endswith(resource)


def test_any_container_but_the_meshs_counts_at_once():
    extra = {"name": "extra", "resources": {"limits": {"cpu": "200m"}}}
    grown = POD | {"spec": {"containers": [*POD["spec"]["containers"], extra]}}
    assert verdict(grown, (grown, True)).over_capacity


def test_an_injected_container_must_not_leave_a_node_over_capacity():
    proxy = {"name": "proxy", "resources": {"limits": {"cpu": "200m"}}}
    meshed = POD | {"spec": {"containers": [*POD["spec"]["containers"], proxy]}}
    assert verdict(meshed).over_capacity == ["in the end: edge-1 holds 14 of 10 gips"]
    assert verdict(meshed, (meshed, True)).faults == []


def at(hour):
    return f"2030-01-01T{hour:02}:00:00Z"


def with_status(body, **fields):
    status = {name: value for name, value in (body["status"] | fields).items() if value}
    return body | {"status": status}


def test_bookings_may_share_room_only_at_different_times():
    first = booked(at(10), at(12), gips=6)
    assert verdict(first, booked(at(12), at(13), gips=6, name="next")).faults == []
    for hours in (9, 11), (11, 13), (9, 13):
        assert verdict(first, booked(*map(at, hours), gips=6, name="next")).over_capacity


def test_a_slice_that_runs_must_end_before_a_booking_opens():
    booking, endless = booked(at(10), at(12), gips=6), admitted(gips=6, name="now")
    rental, extended = (with_status(endless, expiresAt=at(hour)) for hour in (10, 11))
    assert verdict(booking, rental).faults == []
    assert verdict(booking, endless, (endless, True)).over_capacity
    assert verdict(booking, rental, extended, (extended, True)).over_capacity


def test_a_cut_of_capacity_must_not_leave_a_node_overbooked():
    cut = stored(edge_node("edge-1", 5), 2, "edge-1", generation=2)
    cut["status"] = {"conditions": [{"observedGeneration": 2}]}
    assert verdict(booked(gips=6), cut).over_capacity
    assert verdict(booked(gips=6), cut, (booked(gips=6), True)).faults == []


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"booking": None, "phase": "Pending"}, "lost its room"),
        ({"booking": None, "phase": "Expired"}, "lost its room"),
        ({"expiresAt": "2030-01-01T10:30:00Z"}, "did not ask for"),
        ({"booking": None, **admitted(node="edge-2")["status"]}, "other shares"),
        ({"booking": None, **admitted()["status"]}, None),
    ],
    ids=["dropped", "ended early", "cut short", "opened elsewhere", "opened"],
)
def test_a_booking_must_be_kept_as_it_was_promised(change, fault):
    broken = verdict(booked(), with_status(booked(), **change)).broken_bookings
    assert [fault in why for why in broken] == ([True] if fault else [])


@pytest.mark.parametrize(("early_by", "faults"), [(1, 2), (0, 0)])
def test_a_booking_whose_extension_is_refused_may_lose_its_room_only_at_its_end(early_by, faults):
    running = with_status(booked(), booking=None, **admitted()["status"])
    refused = with_status(booked(), booking=None, phase="Pending")
    refused["spec"]["duration"] = "7200s"
    node, seen_at = stored(edge_node("edge-1", 10), 1), seconds(at(11)) - early_by
    steps = enumerate([node, running, refused])
    changes = [Change(n, body["kind"], body, seen_at=seen_at) for n, body in steps]
    assert len(judge(changes).faults) == faults


def test_a_rental_may_move_only_with_a_new_end():
    rental, moved = with_status(admitted(), expiresAt=at(10)), admitted(node="edge-2")
    assert verdict(rental, with_status(moved, expiresAt=at(11))).faults == []
    assert verdict(rental, with_status(moved, expiresAt=at(10))).admitted_twice
