"""Compute and storage by area."""

import pytest

from sledge_api.slice import Slice
from sledge_operator.manifests import INPUTS, slice_objects
from sledge_operator.observe.surcharges import trial_pod
from sledge_scheduler.cycle.entry import request_digest
from sledge_scheduler.snapshot.objects import read_object
from sledge_scheduler.snapshot.observed import PortInfo, ServiceInfo, Subject
from tests.harness.storage import claim, mounting, volume
from tests.harness.street import asking, held, hours, node_at, on_air, within
from tests.harness.world import POD, World, a_slice, edge_node, host, quota, slice_class


def street(*bodies, **policy):
    """Within 150 m are w and e, in two zones. The largest node, far, shares a zone with w."""
    nodes = node_at("w", -100), node_at("e", 100, "south"), node_at("far", 1000, gips=1000)
    return World(*nodes, edge_node("unplaced"), *bodies, **policy)


def app(**workload):
    template = {"spec": {"containers": [{"name": "main", "image": "example"}]}}
    return slice_class("app", workload={"template": template, **workload})


def fingerprints(world, name):
    objects = slice_objects(Slice.model_validate(world.bodies["Slice", name]))
    return [o["metadata"]["annotations"][INPUTS] for o in objects if o["kind"] == "DaemonSet"]


@pytest.mark.parametrize("algorithm", ["o-esp", "v-esp", "dc-esp"])
def test_a_demand_uses_the_nodes_in_its_circle_whatever_their_zones(algorithm):
    slices = (
        asking("both", within(150, gips=170), value=5),
        asking("east", within(10, of=100, gips=30), value=2),
        asking("outbid", within(150, gips=30)),
        a_slice("zoned", 1100),
    )
    world = street(*slices, algorithm=algorithm).run()
    assert world.admitted() == {"both", "east", "zoned"}
    assert (world.shares("both"), world.shares("east")) == ({"w": 100, "e": 70}, {"e": 30})
    assert [share["zone"] for share in world.status("both")["allocations"]] == ["south", "north"]


def test_an_empty_circle_is_told_the_nearest_node():
    world = street(asking("x", within(50, of=400.5, storage="1M"), of="storage")).run()
    assert (world.phase("x"), world.reason("x")) == ("Rejected", "EmptyArea")
    assert "spec.demands[0].area: no EdgeNode stands in" in world.message("x")
    assert "the nearest is e, 301 m from the centre" in world.message("x")
    assert world.apply(node_at("new", 420)).run().shares("x") == {"new": 1}
    world = World(edge_node("n"), asking("x", within(50, gips=1))).run()
    assert "no EdgeNode has a spec.location" in world.message("x")


def test_more_than_the_circle_has_is_rejected_by_its_name():
    world = street(asking("x", within(150, gips=201))).run()
    assert (world.phase("x"), world.reason("x")) == ("Rejected", "ExceedsCapacity")
    assert "within 150 m of" in world.message("x")


@pytest.mark.parametrize("change", [{"east": -100, "drain": True}, {"east": -500}])
def test_a_share_that_must_leave_stays_in_the_circle(change):
    world = street(asking("filler", within(1, of=100, gips=100))).run()
    assert world.apply(asking("x", within(150, gips=60))).run().shares("x") == {"w": 60}
    assert world.delete("Slice", "filler").apply(node_at("w", **change)).run().shares("x") == {
        "e": 60
    }
    world.delete("EdgeNode", "e").run()
    assert world.shares("x") == {}


def test_a_node_that_changes_zone_inside_the_circle_keeps_its_share():
    world = street(asking("x", within(10, of=100, gips=60))).run()
    world.events.clear()
    assert world.apply(node_at("e", 105, "north")).run().shares("x") == {"e": 60}
    assert world.events == []


def test_a_circle_is_redrawn_whole_or_not_at_all_and_restarts_no_pod_that_stays():
    world = street(app(), asking("x", within(10, of=100, gips=60), of="app")).settle()
    before = fingerprints(world, "x")
    world.apply(asking("x", within(2000, gips=60), of="app")).settle()
    assert (world.shares("x"), fingerprints(world, "x")) == ({"e": 60}, before)
    world.apply(asking("x", within(10, of=5000, gips=60), of="app")).settle()
    assert (world.shares("x"), world.reason("x", "UpToDate")) == ({"e": 60}, "EmptyArea")
    world.apply(asking("x", within(10, of=-100, gips=60), of="app")).settle()
    assert world.shares("x") == {"w": 60}
    assert "within 2000 m of 0.0, 0.0 was removed" in str(world.events)


def test_a_redrawn_circle_does_not_cost_a_pod_its_files():
    keeper = app(keepFiles={"resize": "CpuAndMemory"})
    world = street(keeper, asking("x", within(10, of=100, gips=60, replicas=1), of="app")).settle()
    world.apply(asking("x", within(2000, gips=200, replicas=1), of="app")).settle()
    assert (world.shares("x"), world.reason("x", "UpToDate")) == ({"e": 60}, "WouldLoseFiles")


def test_replicas_are_on_different_nodes_of_the_circle():
    world = street(asking("x", within(150, gips=10, replicas=2))).run()
    assert world.shares("x") == {"w": 10, "e": 10}
    world.apply(host("w", ready=False)).run().wait(minutes=5).run()
    assert (world.shares("x"), world.reason("x", "Ready")) == ({"e": 10}, "SharesLost")
    assert world.apply(node_at("new", 0)).run().shares("x") == {"e": 10, "new": 10}


def test_two_overlapping_circles_of_one_slice_use_different_nodes():
    def two(wide):
        return asking("x", within(150, gips=wide), within(10, of=100, gips=20))

    world = street(two(30)).run()
    assert world.shares("x") == {"w": 30, "e": 20}
    assert world.apply(two(40)).run().shares("x") == {"w": 40, "e": 20}
    world.apply(node_at("w", -100, drain=True)).run()
    assert (world.shares("x"), world.reason("x", "Ready")) == ({"e": 20}, "SharesLost")
    assert world.apply(node_at("new", 0)).run().shares("x") == {"e": 20, "new": 40}


def test_two_demands_that_have_only_one_node_are_told_so():
    world = street(asking("x", within(10, of=100, gips=1), {"zone": "south", "gips": 1})).run()
    assert not world.shares("x") and "their places overlap" in world.message("x")


def test_a_bundle_and_a_quota_hold_across_circles():
    pair = {"name": "pair", "size": 2}
    one = asking("one", within(150, gips=120), bundle=pair)
    world = street(one, asking("two", within(10, of=100, gips=90), bundle=pair)).run()
    assert world.admitted() == set()
    world.apply(asking("two", within(10, of=100, gips=70), bundle=pair)).run()
    assert world.admitted() == {"one", "two"}
    world.apply(quota("q", "a", limits={"gips": 200}), asking("x", within(5000, gips=11))).run()
    assert world.reason("x") == "QuotaExceeded"


def mounted_on(*nodes, mode="ReadWriteOnce"):
    made = volume("pv", *nodes, claimRef={"namespace": "a", "name": "data"})
    bound = claim(mode=mode, volumeName="pv") | {"status": {"phase": "Bound"}}
    return mounting(app()), made, bound


def test_a_volume_narrows_the_circle():
    world = street(*mounted_on("e", "far"), asking("x", within(150, gips=10), of="app")).run()
    assert world.shares("x") == {"e": 10}
    world = street(*mounted_on("far"), asking("x", within(150, gips=10), of="app")).run()
    assert world.reason("x") == "VolumeUnavailable"
    assert "spec.demands[0].area: no node in the area within 150 m" in world.message("x")


def test_a_claim_for_one_node_binds_only_bookings_that_meet():
    def mounter(name, east, start):
        return asking(name, within(10, of=east, gips=10), of="app", **hours(start, 2))

    world = street(*mounted_on(), mounter("first", 100, 10)).run()
    world.apply(mounter("meets", -100, 11), mounter("later", -100, 13)).run()
    assert (world.reason("meets"), world.phase("later")) == ("VolumeUnavailable", "Booked")


def test_preemption_takes_its_victims_in_the_circle():
    low = (
        asking("near", within(150, gips=200), value=9),
        asking("far", within(1, of=1000, gips=1000)),
    )
    world = street(*low, preemption=True).run()
    world.apply(asking("urgent", within(150, gips=150), priority=1)).run()
    assert world.admitted() == {"far", "urgent"}


def test_room_is_held_in_the_circle_against_slices_by_zone():
    def south(name, gips, **spec):
        return a_slice(name, {"south": gips}, **spec)

    world = street(south("old", 50, duration="5m")).run()
    world.apply(asking("large", within(10, of=100, gips=80), value=100)).run().wait(minutes=1)
    world.apply(south("later", 30, value=40, duration="30m")).run()
    world.wait(minutes=10).run().apply(south("new", 30), a_slice("elsewhere", 30)).run()
    assert (world.reason("new"), world.reason("elsewhere")) == ("RoomHeld", "Admitted")
    assert "large" in world.wait(minutes=25).run().admitted()


@pytest.mark.parametrize(
    ("newer", "reason"),
    [
        (within(150, gips=10), "Queued"),
        ({"zone": "north", "gips": 10}, "Queued"),
        (within(10, of=1000, gips=10), "Admitted"),
        ({"zone": "south", "gips": 10}, "Admitted"),
    ],
)
def test_oldest_first_queues_those_whose_places_share_a_node_with_an_older_one(newer, reason):
    world = street(asking("running", within(10, of=-100, gips=50)), queue="oldest-first").run()
    world.apply(asking("old", within(20, of=-100, gips=80))).run().wait(seconds=1)
    assert world.apply(asking("new", newer)).run().reason("new") == reason


def test_a_booking_keeps_its_circle_and_avoids_maintenance_in_it():
    world = street(asking("x", within(150, gips=100, replicas=1), **hours(18, 4))).run()
    (first,) = held(world, "x")
    east, zone, other = (-100, "north", "e") if first == "w" else (100, "south", "w")
    world.apply(node_at(first, east, zone, maintenance=[hours(19, 1)])).run()
    assert held(world, "x") == {other: 100}
    world.apply(asking("rich", within(150, gips=101), value=99)).run()
    assert world.phase("rich") == "Pending"
    assert world.wait(hours=18).run().shares("x") == {other: 100}


class Served(World):
    def snapshot(self):
        snapshot, ports = super().snapshot(), (PortInfo("http", "TCP", 80, 30080),)
        snapshot.observed.add(ServiceInfo(Subject("a", "uid-a-x"), "slice-x", "NodePort", ports))
        return snapshot


def test_a_slice_by_area_has_an_address_in_each_zone_and_a_pod_for_the_dry_run():
    served = slice_class("app", workload=POD | {"ports": [{"name": "http", "port": 80}]})
    body = asking("x", within(150, gips=150), of="app", expose="NodePort")
    world = Served(node_at("w", -100), node_at("e", 100, "south"), served, body)
    for number, name in enumerate("we", 1):
        address = {"type": "InternalIP", "address": f"10.0.0.{number}"}
        world.bodies["Node", name]["status"]["addresses"] = [address]
    world.settle()
    assert (world.phase("x"), len(fingerprints(world, "x"))) == ("Running", 2)
    assert [endpoint["url"] for endpoint in world.status("x")["endpoints"]] == [
        "http://slice-x.a.svc",
        "http://10.0.0.1:30080",
        "http://10.0.0.2:30080",
    ]
    assert trial_pod(read_object(body), read_object(served))["kind"] == "Pod"


def test_the_digest_tells_circles_and_rates_apart_and_is_unchanged_for_zones():
    def digest(body):
        return request_digest(read_object(body).spec)

    demands = within(1, uplink="1M"), within(2, uplink="1M"), within(1, downlink="1M")
    assert len({digest(on_air("x", demand)) for demand in demands}) == 3
    assert digest(a_slice("x", 10)) == "875f5ef80d81"
