"""Admitted room is kept through others' pods, their resizes, and a restore."""

from dataclasses import replace

import pytest

from sledge_api.held import held_by
from sledge_api.quantity import timestamp
from sledge_scheduler.snapshot.observed import Observed
from tests.harness.world import POD, World, a_slice, edge_node, host, pod, slice_class

CRITICAL = 2_000_000_000


def nearly_full():
    return World(edge_node("n", gips=80), host("n", cpu="2"), a_slice("s", 60)).run()


def test_an_ordinary_pod_stops_new_slices_and_evicts_none():
    world = nearly_full().apply(pod("sleeper", "n", cpu="1500m"), a_slice("late", 1)).run()
    assert world.admitted() == {"s"}


def resized(status):
    body = pod("add-on", "n", cpu="1500m")
    body["spec"]["priority"] = CRITICAL
    had = {"name": "main", "resources": {"requests": {"cpu": "100m"}}}
    body["status"] |= {"containerStatuses": [had], **status}
    return body


@pytest.mark.parametrize("why", ["Deferred", "Infeasible"])
def test_a_resize_that_was_not_granted_evicts_nothing(why):
    pending = {"type": "PodResizePending", "status": "True", "reason": why}
    for status in {"conditions": [pending]}, {"resize": why}:
        assert nearly_full().apply(resized(status)).run().admitted() == {"s"}


def test_a_critical_pod_that_has_grown_is_made_room_for():
    assert nearly_full().apply(resized({})).run().reason("s", "Evicted") == "NodeOverloaded"


class Restoring(World):
    """Slices that come back have new UIDs and no statuses, and the operator reads their records."""

    def back_up(self):
        self.records = {
            f"new-{key[1]}": held_by(of) for key, of in super().snapshot().slices.items()
        }
        self.backup = {body["metadata"]["name"]: body for body in self.of_kind("Slice")}
        return self.delete("Slice", *self.backup).sync_pods().wait(hours=1)

    def restore(self, *names):
        for name in names:
            body = self.backup[name]
            del body["status"]
            body["metadata"] |= {"uid": f"new-{name}", "creationTimestamp": timestamp(self.now)}
            self.apply(body)
        return self

    def snapshot(self):
        records = {uid: held for uid, held in getattr(self, "records", {}).items() if held}
        return replace(super().snapshot(), observed=Observed(restored=records))


def backed_up():
    world = Restoring(edge_node("n"), slice_class("c", workload=POD))
    world.apply(a_slice("paid", 60, "c", value=2)).settle()
    world.apply(
        a_slice("paid", 60, "c", value=1), a_slice("waits", 60, "c", namespace="b", value=9)
    )
    return world.settle()


def test_a_restored_rental_goes_before_a_richer_slice_that_waited():
    world = backed_up().back_up().restore("waits", "paid").settle()
    assert (world.admitted(), world.status("paid")["admittedValue"]) == ({"paid"}, 2)


def test_it_takes_its_room_back_from_one_that_was_restored_first():
    world = backed_up().back_up().restore("waits").settle()
    assert world.admitted() == {"waits"}
    assert world.wait(seconds=30).restore("paid").settle().admitted() == {"paid"}


def test_it_evicts_no_slice_that_was_there_long_before():
    world = backed_up().back_up().restore("waits").settle()
    assert world.wait(hours=1).restore("paid").settle().admitted() == {"waits"}


def test_an_edit_that_was_waiting_gains_nothing_by_a_restore():
    world = Restoring(edge_node("n"), a_slice("small", 10), a_slice("big", 90, namespace="b")).run()
    world.apply(a_slice("small", 100, value=9)).run().back_up().restore("small", "big").run()
    assert (world.shares("small"), world.shares("big")) == ({"n": 10}, {"n": 90})
