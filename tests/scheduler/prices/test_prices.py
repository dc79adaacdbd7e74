"""Prices, played against objects that go through JSON between passes, as after a restart."""

import copy
import re

import numpy as np
import pytest

from sledge_api.market import Market
from sledge_api.policy import Policy
from sledge_scheduler.forecast.outlook import outlook
from sledge_scheduler.prices import charging
from sledge_scheduler.prices.curve import slot_prices
from sledge_solver.deadline import OutOfTime
from tests.harness.markets import arrive, busy_world
from tests.harness.world import World, a_slice, edge_node, quota


@pytest.fixture
def world():
    """Half full, after a spell of requests worth 1 or 100 for 20 GIPS and an hour."""
    return busy_world()


def market(world, node="one"):
    return Market.model_validate(world.ledger(node)["market"])


def prices(world, node="one"):
    listed = market(world, node).prices
    return {name: price for _, name, price in listed.in_force(world.now)} if listed else {}


def learnt(world):
    return world.snapshot().learnt["north"]


def requests_counted(world):
    return sum(each.requests for each in learnt(world).demand.groups)


def test_a_slot_costs_what_the_loss_formula_says():
    # With one kind of request all are admitted, and Krishnan's B(n, a) / B(i, a) is exact.
    def blocking(slots, load):
        terms = np.cumprod([1.0, *(load / np.arange(1, slots + 1))])
        return terms[-1] / terms.sum()

    expected = [7 * blocking(5, 6.0) / blocking(taken, 6.0) for taken in range(5)]
    assert slot_prices(5, np.array([6 / 5]), np.array([7.0])) == pytest.approx(expected)


def test_a_cheap_slice_waits_beside_free_room_and_the_value_that_it_is_told_gets_it_in(world):
    listed = prices(world)["compute"] * 20
    arrive(world, a_slice("cheap", 20, duration="1h"))
    assert (world.phase("cheap"), world.reason("cheap")) == ("Pending", "BelowPrice")
    told = float(re.search(r"spec.value to ([\d.]+)", world.message("cheap"))[1])
    assert told == world.status("cheap")["price"] == pytest.approx(listed, rel=0.15)
    prospects = outlook(world.snapshot(), world.policy, world.now, ("a", "cheap"))
    assert told / 1.15 <= prospects.winning_value <= told

    arrive(world, a_slice("cheap", 20, duration="1h", value=told / 1.3))
    assert world.reason("cheap") == "BelowPrice"
    arrive(world, a_slice("cheap", 20, duration="1h", value=told))
    assert "cheap" in world.admitted() and "price" not in world.status("cheap")


def test_time_and_size_are_paid_for(world):
    value = prices(world)["compute"] * 10 * 1.5
    for name, gips, duration in (("long", 10, "2h"), ("endless", 10, None), ("large", 20, "1h")):
        arrive(world, a_slice(name, gips, value=value, duration=duration))
        assert world.reason(name) == "BelowPrice"
    arrive(world, a_slice("modest", 10, value=value, duration="1h"))
    assert "modest" in world.admitted()


def test_the_price_rises_as_the_zone_fills_and_what_is_not_scarce_is_free(world):
    before = prices(world)
    assert before.keys() == {"compute"}
    world.apply(quota("trusted", "a", maxPriority=1))
    arrive(world, a_slice("urgent", 30, duration="1h", priority=1))
    arrive(world, a_slice("files", "10M", "storage", "storage", duration="1h", value=1e-6))
    assert {"urgent", "files"} <= world.admitted()
    assert prices(world)["compute"] > before["compute"]


def test_prices_fall_to_zero_in_a_silence_and_the_operator_wakes_for_it(world):
    arrive(world, a_slice("cheap", 20, duration="1h"))
    until = market(world).prices.until
    while "cheap" not in world.admitted():
        world.now = world.last.wake_at
        world.run()
    assert learnt(world).demand.as_of < world.now <= until
    world.now = until
    assert market(world.run()).prices is None


def test_prices_fall_to_zero_when_requests_go_on_but_fit(world):
    for index in range(12):
        world.wait(minutes=15)
        arrive(world, a_slice(f"light-{index}", 2, duration="1h", value=100))
    assert prices(world) == {}


def test_a_first_batch_is_solved_as_without_prices():
    slices = [a_slice(f"s{n}", 30, value=n + 1, duration="1h") for n in range(10)]
    world = arrive(World(edge_node("one"), pricing="auto"), *slices)
    assert world.admitted() == {"s7", "s8", "s9"}
    assert requests_counted(world.run()) == 10


def test_requests_of_one_second_are_each_counted_once_even_if_a_write_is_lost(world):
    world.wait(seconds=1)
    before, records = requests_counted(world), copy.deepcopy(world.of_kind("ConfigMap"))
    arrive(world, a_slice("first", 1, duration="1h"))
    world.apply(*records)
    for name in ("second", "third"):
        arrive(world, a_slice(name, 1, duration="1h"))
    assert requests_counted(world) == pytest.approx(before + 3, abs=0.01)


def test_what_no_price_gets_in_keeps_its_reason_and_moves_no_price(world):
    before = market(world), learnt(world)
    world.apply(quota("small", "b", limits={"gips": 5}))
    arrive(world, a_slice("huge", 500), a_slice("over", 20, namespace="b"))
    assert (world.reason("huge"), world.reason("over")) == ("ExceedsCapacity", "LargerThanQuota")
    assert (market(world), learnt(world)) == before


def test_one_extravagant_request_does_not_set_the_price(world):
    before = learnt(world).curve
    arrive(world, a_slice("rich", 20, duration="1h", value=1e12))
    assert learnt(world).curve == pytest.approx(before, rel=0.2)


def test_a_bundle_pays_as_one(world):
    each, bundle = prices(world)["compute"] * 10, {"name": "pair", "size": 2}

    def pair(value):
        poor = a_slice("poor", 10, duration="1h", value=each / 10, bundle=bundle)
        return poor, a_slice("rich", 10, duration="1h", value=value, bundle=bundle)

    arrive(world, *pair(1.5 * each))
    assert world.reason("poor") == world.reason("rich") == "BelowPrice"
    arrive(world, *pair(world.status("rich")["price"]))
    assert {"poor", "rich"} <= world.admitted()


def test_an_edit_pays_for_more_room_or_time(world):
    value = prices(world)["compute"] * 2
    arrive(world, a_slice("crumb", 1, duration="10m", value=value))
    end = world.status("crumb")["expiresAt"]
    for gips, duration in ((40, "10m"), (1, "9h"), (1, None)):
        arrive(world, a_slice("crumb", gips, duration=duration, value=value))
        assert world.reason("crumb", "UpToDate") == "BelowPrice"
        assert (sum(world.shares("crumb").values()), world.status("crumb")["expiresAt"]) == (1, end)
    assert "crumb" not in world.wait(minutes=10).run().admitted()


def test_the_record_outlives_a_node_follows_capacity_and_goes_with_the_policy(world):
    counted = requests_counted(world)
    world.apply(edge_node("three", gips=50)).delete("EdgeNode", "one").run()
    assert market(world, "three") == market(world, "two") and prices(world, "two")
    assert requests_counted(world) == counted
    assert prices(world.apply(edge_node("vast", gips=5000)).run(), "two") == {}
    world.policy = Policy()
    assert "market" not in world.run().ledger("two") and not world.last.learnt


def test_a_scarce_device_has_a_price_and_slices_without_it_pay_none():
    node = edge_node("one", gips=1000)
    node["spec"]["capacity"]["resources"] = {"example.com/gpu": 4}
    world = World(node, pricing="auto")
    world.bodies["Node", "one"]["status"]["allocatable"]["example.com/gpu"] = "4"
    slices = [a_slice(f"s{n}", 1, value=n + 1, duration="1h") for n in range(12)]
    for each in slices:
        each["spec"]["demands"][0]["resources"] = {"example.com/gpu": 1}
    assert prices(arrive(world, *slices)).keys() == {"example.com/gpu"}


def test_the_record_stays_small_whatever_the_values():
    slices = [a_slice(f"s{n}", 1, value=1.7 ** (n - 40), duration="1h") for n in range(80)]
    demand = learnt(arrive(World(edge_node("one"), pricing="auto"), *slices)).demand
    assert len(demand.groups) <= 64 and sum(each.requests for each in demand.groups) == 80


@pytest.mark.parametrize(
    ("pricing", "short", "long", "first"),
    [
        ("auto", (9, "1h"), (10, "30d"), "short"),
        ("auto", (1, "1m"), (100, "2h"), "long"),
        ("off", (9, "1h"), (10, "30d"), "long"),
    ],
)
def test_time_counts_in_the_first_batch_too(pricing, short, long, first):
    world = World(edge_node("one", gips=100), pricing=pricing)
    rentals = {"short": short, "long": long}
    arrive(world, *(a_slice(n, 100, value=v, duration=d) for n, (v, d) in rentals.items()))
    assert set(world.admitted()) == {first}


@pytest.mark.parametrize("value", [1, 10, 100])
def test_raising_a_value_never_hurts_among_rentals_of_unlike_length(value):
    world = World(edge_node("one", gips=100), pricing="auto")
    arrive(
        world,
        a_slice("raised", 50, value=value, duration="1h"),
        a_slice("beside", 50, value=110, duration="10h"),
        a_slice("rival", 100, value=80, duration="1h"),
    )
    assert world.admitted() == {"raised", "beside"}


@pytest.mark.parametrize(
    ("value", "winners"),
    [(9, "Slices that are worth more for their room and time"), (11, "A more valuable set")],
)
def test_a_slice_that_loses_for_its_length_is_not_told_that_it_is_worth_less(value, winners):
    month = a_slice("month", 100, value=10, duration="30d")
    hour = a_slice("hour", 100, value=value, duration="1h")
    world = World(edge_node("n"), month, hour, pricing="auto").run()
    assert world.reason("month") == "Outbid"
    assert world.message("month").startswith(winners)


def cut_off(*arguments):
    raise OutOfTime


def test_a_pass_without_news_keeps_the_very_record_of_a_zone(world):
    snapshot = world.run().snapshot()
    assert world.decide().learnt["north"] is snapshot.learnt["north"]


def test_a_zone_that_time_cuts_off_keeps_its_prices_and_counts_its_requests_later(
    world, monkeypatch
):
    before, counted = prices(world), requests_counted(world)
    with monkeypatch.context() as patch:
        patch.setattr(charging, "learn", cut_off)
        arrive(world.wait(seconds=1), a_slice("cheap", 20, value=1, duration="1h"))
    assert world.reason("cheap") == "BelowPrice"
    assert (prices(world), requests_counted(world)) == (before, counted)
    assert requests_counted(world.run()) > counted


def test_a_bid_that_time_cuts_off_does_not_get_in_uncharged(world, monkeypatch):
    monkeypatch.setattr(charging.Bid, "is_possible", cut_off)
    arrive(world, a_slice("cheap", 20, value=1, duration="1h"))
    assert world.run().reason("cheap") == "Deferred"
