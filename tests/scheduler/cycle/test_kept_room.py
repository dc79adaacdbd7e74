"""Admitted room is kept through others' pods, their resizes, and a restore."""

from copy import deepcopy

import pytest

from tests.harness.chart import rendered
from tests.harness.restoring import Restoring
from tests.harness.storage import claim, volume
from tests.harness.world import (
    POD,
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


def test_it_evicts_no_slice_that_was_not_in_the_backup():
    world = backed_up().back_up().apply(a_slice("new", 60, "c", namespace="c")).settle()
    assert world.restore("paid").settle().admitted() == {"new"}


def test_a_restored_slice_that_pauses_competes_like_any_other():
    world = backed_up().back_up().restore("waits", "paid").settle()
    for suspend in True, False:
        spec = world.bodies["Slice", "paid"]["spec"] | {"suspend": suspend}
        world.apply(deepcopy(world.bodies["Slice", "paid"]) | {"spec": spec}).settle()
    assert world.admitted() == {"waits"}


def test_a_refused_edit_does_not_keep_a_rental_from_its_room():
    world = backed_up().apply(a_slice("paid", 60, "c", parameters={"typo": 1})).settle()
    world.back_up().restore("waits", "paid").settle()
    assert (world.admitted(), world.reason("paid", "UpToDate")) == ({"paid"}, "InvalidParameters")


@pytest.mark.parametrize("pool", [1, 2])
def test_an_snssai_comes_back_from_a_slice_that_was_restored_first(pool):
    cell = edge_node("n", radios=[radio(nr={"dlArfcn": 632628, "band": 78})])
    nr = radio_class("nr", "nr", nr={"pool": [{"sst": 1, "sd": sd} for sd in range(pool)]})
    world = Restoring(cell, nr, a_slice("own", 40, "nr", "resourceBlocks")).settle()
    world.apply(a_slice("rival", 40, "nr", "resourceBlocks", "b")).settle()
    world.back_up().restore("rival").settle().restore("own").settle()
    assert (world.admitted(), world.status("own")["snssai"]["sd"]) == ({"own"}, 0)
    assert world.status("rival").get("snssai") != world.status("own")["snssai"]


def test_an_imsi_comes_back_from_a_slice_that_was_restored_first():
    sims = {"parameters": {"imsis": ["001010000000001"]}}
    declared = slice_class("c", parameters={"imsis": {"type": "imsiList"}})
    world = Restoring(edge_node("n"), declared, a_slice("own", 1, "c", **sims)).run()
    world.apply(a_slice("rival", 1, "c", namespace="b", value=9, **sims)).run()
    world.back_up().restore("rival").run().restore("own").run()
    assert (world.admitted(), world.reason("rival")) == ({"own"}, "ImsiTaken")


def test_a_start_that_a_tenant_notes_itself_gives_no_longer_rental():
    world = Restoring(edge_node("n"), quota("q", "a", maxDuration="1h"))
    world.starts = {"uid-a-s": world.now}
    assert world.apply(a_slice("s", 1, duration="1000h")).run().phase("s") == "Rejected"


def test_an_edit_that_was_waiting_gains_nothing_by_a_restore():
    world = Restoring(edge_node("n"), a_slice("small", 10), a_slice("big", 90, namespace="b")).run()
    world.apply(a_slice("small", 100, value=9)).run().back_up().restore("small", "big").run()
    assert (world.shares("small"), world.shares("big")) == ({"n": 10}, {"n": 90})


@pytest.mark.parametrize(
    ("volumes", "demand"),
    [
        ({"missing": "/data"}, {}),
        ({"data": "no path"}, {}),
        ({"data": "/data"}, {"replicas": 2}),
        ({"data": "/data"}, {"memory": "512m"}),
        ({"data": "/data"}, {"zone": "south"}),
    ],
)
def test_a_restored_app_returns_to_its_volume_though_its_last_edit_was_refused(volumes, demand):
    def shop(volumes, **demand):
        parameters = {"image": "example.org/shop", "volumes": volumes}
        body = a_slice("shop", 40, "app", parameters=parameters)
        body["spec"]["demands"][0] |= demand
        return body

    offered = "{classes: {app: {enabled: true, imagePrefixes: [example.org]}}}"
    nodes = edge_node("e0", gips=50), edge_node("e1"), edge_node("s0", "south")
    disk = volume("disk", "e1"), claim(volumeName="disk")
    app = deepcopy(rendered(offered)["SliceClass", "app"])
    world = Restoring(*nodes, *disk, app, shop({"data": "/data"})).settle()
    refusal = world.apply(shop(volumes, **demand)).settle().reason("shop", "UpToDate")
    world.back_up().events.clear()
    world.restore("shop").run()
    assert (world.shares("shop"), world.reason("shop", "UpToDate")) == ({"e1": 40}, refusal)
    assert "Moved" not in [event.reason for _, event in world.events]
