"""Neither a start nor an area is a way round a price."""

import copy
from datetime import timedelta
from functools import cache

import pytest

from sledge_api.quantity import timestamp
from tests.harness.markets import arrive
from tests.harness.street import asking, held, mast, on_air, within
from tests.harness.world import World, a_slice

DEAR = 1000


@cache
def _busy_north():
    world = World(mast("w", -50), mast("e", 50, zone="south"), pricing="auto")
    for turn in range(6):
        slices = [
            a_slice(f"{of}-{turn}-{index}", 20, of, unit, duration="1h", value=100 ** (index % 2))
            for index in range(4)
            for of, unit in (("compute", "gips"), ("networking", "resourceBlocks"))
        ]
        arrive(world.wait(minutes=15), *slices)
        world.delete("Slice", *(body["metadata"]["name"] for body in slices))
    return arrive(world, a_slice("running", 10, duration="1h", value=DEAR)).wait(seconds=5)


@pytest.fixture
def world():
    """North, with the node w, has prices. South, with the node e, has none."""
    return copy.deepcopy(_busy_north())


def booking(world, name, gips=10, ahead=5, duration="1h", **spec):
    start = timestamp(world.now + timedelta(hours=ahead))
    return a_slice(name, gips, start=start, duration=duration, **spec)


def edited(world, name, **spec):
    body = copy.deepcopy(world.bodies["Slice", name])
    body["spec"] |= spec
    return arrive(world, body)


def quote(world, body):
    """What a slice that is worth next to nothing is told to pay."""
    body["spec"]["value"] = 0.001
    trial, name = arrive(copy.deepcopy(world), body), body["metadata"]["name"]
    assert (trial.phase(name), trial.reason(name)) == ("Pending", "BelowPrice")
    return trial.status(name)["price"]


def learnt_goods(world, zone):
    (group,) = world.snapshot().learnt[zone].demand.namespaces["new"].groups
    return group.requests, group.goods


def test_a_booking_pays_for_its_hours_and_not_for_its_wait(world):
    for_now = quote(world, a_slice("x", 10, duration="1h"))

    assert quote(world, booking(world, "x", ahead=500)) == for_now
    assert quote(world, booking(world, "x", duration="3h")) == pytest.approx(3 * for_now, rel=0.1)
    assert arrive(world, booking(world, "x", value=for_now)).phase("x") == "Booked"


def test_bookings_raise_the_price_of_their_own_window_only(world):
    listed = world.ledger("w")["market"]["prices"]["classes"]
    before = copy.deepcopy(world)
    arrive(before, booking(before, "crowd", 70, ahead=50, value=DEAR))
    arrive(world, booking(world, "crowd", 70, value=DEAR))

    assert listed and world.ledger("w")["market"] == before.ledger("w")["market"]
    assert quote(world, booking(world, "x")) > quote(before, booking(before, "x"))
    assert quote(world, booking(world, "x", ahead=7)) == quote(
        world, a_slice("x", 10, duration="1h")
    )
    assert quote(world, a_slice("x", 10, duration="6h")) > quote(
        before, a_slice("x", 10, duration="6h")
    )


def test_a_booking_that_holds_its_room_is_not_charged_again(world):
    arrive(world, booking(world, "x", ahead=0.1, value=DEAR))
    edited(world, "x", value=0.001)

    assert (world.phase("x"), world.reason("x")) == ("Booked", "Booked")
    assert world.wait(minutes=5).run().shares("x") == {"w": 10}
    assert "price" not in world.status("x") and quote(world, a_slice("y", 10, duration="1h"))


@pytest.mark.parametrize("edit", ["longer", "earlier", "larger"])
def test_an_edit_for_other_room_or_time_pays_or_leaves_the_booking_as_it_was(world, edit):
    changes = {
        "longer": {"duration": "2h"},
        "earlier": {"start": timestamp(world.now + timedelta(minutes=10))},
        "larger": {"demands": [{"zone": "north", "gips": 20}]},
    }[edit]

    def promise():
        status = world.status("x")
        return status["startsAt"], status["expiresAt"], held(world, "x")

    arrive(world, booking(world, "x", value=DEAR))
    before = promise()
    edited(world, "x", value=0.001, **changes)
    assert (world.phase("x"), promise()) == ("Booked", before)

    edited(world, "x", value=world.status("x")["price"])
    assert promise() != before and "price" not in world.status("x")


def test_to_give_up_time_is_free(world):
    arrive(world, booking(world, "x", duration="2h", value=DEAR))
    later = timestamp(world.now + timedelta(hours=6))
    edited(world, "x", value=0.001, start=later, duration="30m")

    assert world.status("x")["startsAt"] == later


def test_an_area_pays_the_highest_price_among_the_zones_of_its_nodes(world):
    def in_circle(radius, east):
        return asking("x", within(radius, east, gips=10), duration="1h", value=0.001)

    in_zone = quote(world, a_slice("x", 10, duration="1h"))

    assert quote(world, in_circle(10, -50)) == quote(world, in_circle(100, 0)) == in_zone
    assert arrive(world, in_circle(10, 50)).shares("x") == {"e": 10}


def test_radio_in_an_area_pays_on_each_site(world):
    in_zone = quote(world, a_slice("x", 30, "networking", "resourceBlocks", duration="1h"))

    assert quote(world, on_air("x", duration="1h")) == in_zone


def test_an_area_counts_in_each_zone_by_its_part_of_the_nodes(world):
    arrive(world, asking("x", within(100, gips=16), namespace="new", duration="1h", value=DEAR))

    for zone in "north", "south":
        requests, goods = learnt_goods(world, zone)
        assert (requests, goods["amount:compute"]) == pytest.approx((1, 8))


def test_the_sites_of_one_zone_make_one_request():
    world = World(mast("w", -50), mast("e", 50), pricing="auto")
    arrive(world, on_air("x", within(100, resourceBlocks=16), namespace="new", duration="1h"))

    requests, goods = learnt_goods(world, "north")
    assert (requests, goods["amount:networking"]) == pytest.approx((1, 32))


def test_a_site_that_the_provider_adds_costs_nothing(world):
    arrive(world, on_air("x", within(10, 200, resourceBlocks=5), duration="1h", value=0.001))
    assert world.shares("x") == {"e": 5}

    assert world.apply(mast("new", 200)).run().shares("x") == {"new": 5}
    assert quote(world, on_air("y", within(10, 200, resourceBlocks=5), duration="1h"))
