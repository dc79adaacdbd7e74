"""What a backup without statuses gives back of bookings and of granted ends."""

import random
from datetime import timedelta

import pytest

from sledge_api.policy import Policy
from sledge_api.quantity import timestamp
from tests.harness.restoring import Restoring
from tests.harness.street import mast, on_air
from tests.harness.world import (
    POD,
    START,
    a_slice,
    edge_node,
    host,
    radio,
    radio_class,
    slice_class,
)

PROMISE = "booking", "bookedAt", "startsAt", "expiresAt", "admittedValue"
STADIUM = {"latitude": 0.0, "longitude": 0.0, "radiusMeters": 100}


def at(hour):
    return timestamp(START + timedelta(hours=hour))


def booking(name, gips=60, hour=10, duration="2h", **spec):
    return a_slice(name, gips, "c", start=at(hour), duration=duration, **spec)


def world_of(*bodies, **policy):
    return Restoring(edge_node("n"), slice_class("c", workload=POD), *bodies, **policy).settle()


def promise(world, name):
    return {field: world.status(name).get(field) for field in PROMISE}


def restored(world, *batches):
    world.back_up()
    for names in batches:
        world.restore(*names.split()).settle()
    return world


@pytest.mark.parametrize("batches", [["rich show"], ["rich", "show"], ["show", "rich"]])
@pytest.mark.parametrize("window", [{"start": at(11), "duration": "2h"}, {}], ids=["later", "now"])
def test_a_booking_comes_back_ahead_of_a_richer_slice_that_waited(batches, window):
    world = world_of(booking("show"))
    world.apply(a_slice("rich", 60, "c", namespace="b", value=9, **window)).settle()
    before = promise(world, "show")
    restored(world, *batches)
    assert (promise(world, "show"), world.phase("rich")) == (before, "Pending")


def test_a_booking_takes_nothing_from_a_slice_that_was_not_in_the_backup():
    world = world_of(booking("show")).back_up().apply(booking("new", namespace="b")).settle()
    world.restore("show").settle()
    assert (world.phase("new"), world.phase("show")) == ("Booked", "Pending")


@pytest.mark.parametrize("batches", [["show other"], ["show", "other"], ["other", "show"]])
@pytest.mark.parametrize(
    "edit",
    [{"hour": 13}, {"duration": "4h"}, {"hour": 24 * 400}, {"hour": -24}, {"gips": 1000}],
    ids=["taken", "longer", "beyond the horizon", "long past", "too large"],
)
def test_a_refused_edit_leaves_the_old_booking_in_force_through_a_restore(edit, batches):
    world = world_of(booking("show"), booking("other", hour=13, namespace="b"))
    world.apply(booking("show", value=9, **edit)).settle()
    before = promise(world, "show"), promise(world, "other"), world.reason("show", "UpToDate")
    assert before[0]["expiresAt"] == at(12)
    restored(world, *batches).wait(minutes=10).settle()
    assert (promise(world, "show"), promise(world, "other")) == before[:2]
    assert world.reason("show", "UpToDate") == before[2]


def test_an_edit_competes_again_once_the_other_slices_have_had_time_to_return():
    world = world_of(booking("show"), booking("other", hour=13, namespace="b"))
    restored(world.apply(booking("show", duration="4h")).settle(), "show")
    assert (world.status("show")["expiresAt"], world.reason("show", "UpToDate")) == (
        at(12),
        "Restoring",
    )
    assert world.last.wake_at == world.now + timedelta(minutes=10)
    assert world.wait(minutes=10).run().status("show")["expiresAt"] == at(14)


@pytest.mark.parametrize("duration", [{"duration": "20h"}, {}], ids=["longer", "endless"])
def test_a_rental_keeps_its_granted_end_while_a_later_one_is_refused(duration):
    world = world_of(a_slice("rental", 60, "c", duration="5h"), booking("show", namespace="b"))
    world.apply(a_slice("rental", 60, "c", value=9, **duration)).settle()
    world.starts = {"new-rental": START}
    restored(world, "rental show")
    assert (world.phase("rental"), world.status("rental")["expiresAt"]) == ("Running", at(5))
    assert world.phase("show") == "Booked"


def test_a_booking_whose_window_opened_meanwhile_runs_and_no_priority_preempts_it():
    world = world_of(booking("show", hour=0.5), preemption=True)
    booked_at = world.status("show")["bookedAt"]
    restored(world, "show").apply(a_slice("urgent", 60, "c", priority=100)).settle()
    assert (world.admitted(), world.status("show")["bookedAt"]) == ({"show"}, booked_at)


def test_a_booking_that_ended_meanwhile_is_expired():
    assert (
        restored(world_of(booking("show", hour=0.2, duration="10m")), "show").phase("show")
        == "Expired"
    )


@pytest.mark.parametrize("edit", [{}, {"area": STADIUM | {"latitude": 9.0}}, {"uplink": "900M"}])
def test_a_bundle_by_area_and_bit_rate_returns_to_its_sites(edit):
    def part(name, of, **demand):
        body = booking(name, bundle={"name": "match", "size": 2})
        return body | {
            "spec": body["spec"] | {"class": of, "demands": [{"area": STADIUM} | demand]}
        }

    def site(name, longitude):
        location = {"latitude": 0.0, "longitude": longitude}
        return edge_node(name, blocks=50, location=location, coverage={"radiusMeters": 500})

    cameras, feed = part("cameras", "networking", uplink="10M"), part("feed", "c", gips=60)
    world = world_of(site("west", -0.0005), site("east", 0.0005), cameras, feed)
    world.apply(part("cameras", "networking", **{"uplink": "10M"} | edit)).settle()
    before = promise(world, "cameras"), promise(world, "feed")
    assert len(before[0]["booking"]["allocations"]) == 2
    restored(world, "feed", "cameras")
    assert (promise(world, "cameras"), promise(world, "feed")) == before


def test_bookings_return_to_their_radios_and_channels():
    def link(name, hour):
        return a_slice(name, 1, "link", "resourceBlocks", start=at(hour), duration="2h")

    world = world_of(edge_node("r", radios=[radio("r0"), radio("r1")]), radio_class("link", "wifi"))
    for name, hour in ("first", 10), ("second", 11), ("third", 12.5):
        world.apply(link(name, hour)).settle()
    before = [promise(world, name) for name in ("first", "second", "third")]
    restored(world, "third", "second", "first")
    assert [promise(world, name) for name in ("first", "second", "third")] == before


@pytest.mark.parametrize("seed", range(6))
def test_a_full_calendar_comes_back_whole_in_any_order(seed):
    """Placed anew in that order, the bookings would cut up the room for each other."""
    chance, world = random.Random(seed), world_of(edge_node("m"), edge_node("o"))
    names = [f"s{number}" for number in range(14)]
    for name in names:
        gips, hour = chance.choice([40, 60, 100]), chance.randrange(5, 10)
        window = booking(name, gips, hour, value=chance.randint(1, 9), placement="Whole")
        world.apply(window if chance.random() < 0.9 else a_slice(name, 30, "c")).run()
    world.settle()
    holders = [name for name in names if world.phase(name) != "Pending"]
    before = [(promise(world, name), world.shares(name)) for name in holders]
    assert len(holders) < len(names)
    chance.shuffle(names)
    restored(world, *names)
    assert [(promise(world, name), world.shares(name)) for name in holders] == before


ORDERS = pytest.mark.parametrize("batches", [["rich show"], ["rich", "show"], ["show", "rich"]])
CORDON = {"key": "node.kubernetes.io/unschedulable", "effect": "NoSchedule"}
UNREACHABLE = {"key": "node.kubernetes.io/unreachable", "effect": "NoExecute"}


@pytest.mark.parametrize("hour", [10, 0.5], ids=["ahead", "opened meanwhile"])
@pytest.mark.parametrize(
    "cordon", [edge_node("n", cordon=True), host("n", unschedulable=True, taints=[CORDON])]
)
def test_a_booking_returns_to_its_cordoned_node_and_starts_there(cordon, hour):
    world = world_of(booking("show", hour=hour)).apply(cordon).settle()
    restored(world, "show").wait(hours=max(hour - 1, 0)).settle()
    assert (world.phase("show"), world.shares("show")) == ("Running", {"n": 60})


def test_a_booking_does_not_return_to_a_node_that_is_drained():
    world = world_of(booking("show")).back_up().apply(edge_node("n", cordon=True, drain=True))
    assert world.restore("show").settle().phase("show") == "Pending"


def test_a_cordoned_node_takes_back_no_more_than_it_has_room_for():
    world = world_of(booking("show")).back_up().apply(booking("new", namespace="b")).settle()
    world.apply(edge_node("n", cordon=True)).restore("show").settle()
    assert (world.phase("new"), world.phase("show")) == ("Booked", "Pending")


@ORDERS
@pytest.mark.parametrize("demand", [{"gips": 160}, {"gips": 60, "replicas": 2}])
def test_a_booking_that_had_lost_shares_gets_back_the_rest(demand, batches):
    world = world_of(edge_node("m"), booking("show", demands=[{"zone": "north"} | demand]))
    whole = promise(world, "show")
    world.apply(edge_node("m", drain=True)).settle()
    world.apply(booking("rich", namespace="b", value=9)).settle()
    before = promise(world, "show")
    restored(world, *batches)
    assert (promise(world, "show"), world.phase("rich")) == (before, "Pending")
    assert world.reason("show", "Ready") == "SharesLost"
    assert promise(world.apply(edge_node("m")).settle(), "show") == whole


@ORDERS
@pytest.mark.parametrize("is_deleted", [False, True])
def test_a_booking_by_area_that_had_lost_a_site_gets_back_the_other(is_deleted, batches):
    window = {"start": at(10), "duration": "2h"}
    world = Restoring(mast("w", -80, 150), mast("e", 80, 150), on_air("show", **window)).settle()
    world.delete("EdgeNode", "e") if is_deleted else world.apply(mast("e", 80, 150, drain=True))
    rich = a_slice("rich", 90, "networking", "resourceBlocks", namespace="b", value=9, **window)
    before = promise(world.settle().apply(rich).settle(), "show")
    restored(world, *batches)
    assert (promise(world, "show"), world.phase("rich")) == (before, "Pending")
    assert world.reason("show", "Ready") == "SharesLost"


@pytest.mark.parametrize("lead", ["5m", "1m"])
def test_bookings_back_to_back_keep_their_openings_under_another_lead(lead):
    world = world_of(booking("show"), booking("next", hour=12 + 2 / 60, namespace="b"))
    world.policy = Policy(booking_lead=lead)
    before = promise(world.settle(), "show"), promise(world, "next")
    world.back_up().restore("show", "next").run()
    assert world.reason("next", "UpToDate") == "Granted"
    assert (promise(world.settle(), "show"), promise(world, "next")) == before


@ORDERS
@pytest.mark.parametrize("taints", [[], [UNREACHABLE]])
def test_a_booking_returns_to_a_node_that_is_off_for_an_earlier_maintenance(taints, batches):
    node = edge_node("n", maintenance=[{"start": at(0.9), "duration": "3h"}])
    world = world_of(node, booking("show")).apply(booking("rich", namespace="b", value=9)).settle()
    before = promise(world, "show")
    world.back_up().apply(host("n", ready=False, taints=taints))
    for names in batches:
        world.restore(*names.split()).settle()
    world.records = {}  # the time for claims is over
    world.wait(hours=2).apply(host("n")).settle()
    assert (promise(world, "show"), world.phase("rich")) == (before, "Pending")


def test_a_booking_does_not_return_into_a_maintenance():
    node = edge_node("n", cordon=True, maintenance=[{"start": at(9), "duration": "2h"}])
    world = world_of(booking("show")).back_up().apply(node).restore("show").run()
    assert world.phase("show") == "Pending"
