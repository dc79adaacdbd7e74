"""What one tenant can do to the prices, and learn from them about another."""

import copy
import json
from dataclasses import replace

import pytest

from sledge_scheduler.decide import decide
from tests.harness.markets import arrive, busy_world
from tests.harness.world import World, a_slice, edge_node, quota


def empty_world():
    return World(edge_node("one"), pricing="auto")


def bid_and_withdraw(world, namespaces, gips=90, value=1e15, duration="30d", minutes_apart=1):
    for namespace in namespaces:
        bid = a_slice("withdrawn", gips, namespace=namespace, value=value, duration=duration)
        arrive(world.wait(minutes=minutes_apart), bid).delete("Slice", "withdrawn").run()
    return world


def is_admitted(world, gips=1, value=1000, **spec):
    arrive(world, a_slice("honest", gips, value=value, duration="1h", **spec))
    admitted = "honest" in world.admitted()
    world.delete("Slice", "honest")
    return admitted


def minutes_refused(world, **request):
    """For a tenant who asks every five minutes, so that no silence ends the prices."""
    return next((5 * n for n in range(24) if is_admitted(world.wait(minutes=5), **request)), None)


@pytest.mark.parametrize(
    "bids",
    [
        {"namespaces": "xxxxxx"},
        {"namespaces": "x" * 60},
        {"namespaces": "uvwxyz"},
        {"namespaces": "xxxxxx", "value": 1e4, "duration": "1d", "minutes_apart": 600},
    ],
)
def test_withdrawn_bids_set_the_price_for_half_an_hour(bids):
    world = bid_and_withdraw(empty_world(), **bids)
    assert 20 <= minutes_refused(world, value=1) <= 30
    assert world.ledger("one")["market"] == {"zone": "north"}


@pytest.mark.parametrize(("gips", "value"), [(0.01, 1e15), (50, 1), (500, 1e15)])
def test_a_token_slice_does_not_keep_withdrawn_bids_in_force(gips, value):
    world = bid_and_withdraw(empty_world(), "xxxxxx")
    arrive(world, a_slice("token", gips, namespace="x", value=value, duration="30d"))
    assert 20 <= minutes_refused(world) <= 30


def test_a_slice_that_waits_is_admitted_when_the_absent_bidder_is_forgotten():
    world = bid_and_withdraw(empty_world(), "xxxxxx", minutes_apart=24 * 60)
    left = world.now
    arrive(world, a_slice("patient", 1, duration="1h"))
    assert world.reason("patient") == "BelowPrice"
    while "patient" not in world.admitted():
        world.now = world.last.wake_at
        world.run()
    assert (world.now - left).total_seconds() == 30 * 60


def test_what_the_others_asked_for_outlasts_a_bidder_who_is_forgotten():
    disturbed, calm = bid_and_withdraw(busy_world(), "xxxxxx"), busy_world().wait(minutes=6)
    for world in (disturbed, calm):
        for index in range(4):
            arrive(world.wait(minutes=10), a_slice(f"next-{index}", 20, duration="1h"))
    curves = [world.snapshot().learnt["north"].curve for world in (disturbed, calm)]
    assert curves[1] and curves[0] == pytest.approx(curves[1], rel=0.25)


def test_customers_who_each_came_once_are_remembered_in_a_record_of_bounded_size():
    slices = [a_slice(f"s{n}", 5, namespace=f"n{n}", value=10, duration="9h") for n in range(100)]
    world = arrive(empty_world(), *slices)
    world.delete("Slice", *(f"s{n}" for n in range(100))).run()
    assert minutes_refused(world, value=1e-3) is None
    assert len(world.snapshot().learnt["north"].demand.namespaces) == 65


def test_a_price_needs_three_bids():
    world = bid_and_withdraw(empty_world(), "xx")
    assert world.ledger("one")["market"] == {"zone": "north"}
    assert "prices" in bid_and_withdraw(world, "x").ledger("one")["market"]


def test_bids_that_are_alike_give_a_rival_the_same_prices_and_quotes():
    def seen_by_a_rival(**bid):
        world = bid_and_withdraw(empty_world(), "xxxx", **bid)
        arrive(world, a_slice("probe", 30, duration="1h"))
        return world.ledger("one"), world.status("probe")

    ledger, status = seen_by_a_rival(gips=77, value=4711, duration="110m")
    assert ledger["market"].keys() == {"zone", "prices"} and status["price"]
    assert seen_by_a_rival(gips=88, value=5700, duration="130m") == (ledger, status)
    assert seen_by_a_rival(gips=77, value=9000, duration="110m") != (ledger, status)


@pytest.mark.parametrize(
    ("spec", "pays"), [({}, True), ({"maxPriority": 0}, True), ({"maxPriority": 5}, False)]
)
def test_only_a_priority_that_a_quota_grants_escapes_the_price(spec, pays):
    world = busy_world().wait(seconds=1).apply(quota("b", "b", **spec))
    ordinary, urgent = (
        arrive(
            copy.deepcopy(world), a_slice("new", 20, namespace="b", duration="1h", priority=level)
        )
        for level in (0, 5)
    )
    assert ordinary.reason("new") == "BelowPrice"
    assert ("new" not in urgent.admitted()) == pays
    assert urgent.status("new").get("price") == (ordinary.status("new")["price"] if pays else None)
    assert (urgent.last.learnt == ordinary.last.learnt) == pays


def test_without_the_record_a_forecast_charges_the_listed_prices():
    world = busy_world().apply(a_slice("cheap", 20, duration="1h"))
    exported = replace(world.snapshot(), learnt={})
    change = decide(exported, world.policy, world.now).slices["a", "cheap"]
    assert change.status.price == world.run().status("cheap")["price"]


def test_a_damaged_record_is_replaced():
    world = busy_world()
    (record,) = world.of_kind("ConfigMap")
    record["data"] = dict.fromkeys(record["data"], json.dumps({"zone": 7}))
    assert not world.snapshot().learnt
    assert world.run().snapshot().learnt["north"].demand.groups
