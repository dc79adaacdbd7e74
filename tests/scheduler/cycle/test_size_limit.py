"""A Slice that etcd could not store with its status is refused, by a stated limit."""

import pytest

from sledge_scheduler.cycle import size_limit
from sledge_scheduler.decide import decide
from tests.harness.world import World, a_slice, edge_node, radio, radio_class, slice_class


def replicas(name, count, zones=("north",), **spec):
    body = a_slice(name, dict.fromkeys(zones, 1), **spec)
    for demand in body["spec"]["demands"]:
        demand["replicas"] = count
    return body


def nodes(count):
    return [edge_node(f"e{n}", gips=10) for n in range(count)]


def no_search(problem, options):
    pytest.fail("a search began")


@pytest.fixture
def three_shares(monkeypatch):
    monkeypatch.setattr(size_limit, "MOST_SHARES", 3)


def test_too_many_replicas_are_refused_before_any_search():
    zones = [f"z{n}" for n in range(11)]
    world = World(*(edge_node(zone, zone) for zone in zones), replicas("s", 1000, zones))
    world.record(decide(world.snapshot(), world.policy, world.now, no_search))
    assert (world.phase("s"), world.reason("s")) == ("Rejected", "TooLarge")
    assert world.message("s") == (
        "spec.demands: it needs 11,000 shares, and a Slice may have 10,000; "
        "divide it into several Slices, which may form a bundle."
    )


@pytest.mark.parametrize(
    ("letter", "lists", "phase"), [("x", 9, "Running"), ("x", 10, "Rejected"), ("<", 2, "Rejected")]
)
def test_parameters_count_twice_and_as_the_api_server_escapes_them(letter, lists, phase):
    names = [f"p{n}" for n in range(lists)]
    texts = slice_class("texts", parameters={name: {"type": "stringList"} for name in names})
    parameters = {name: [letter * 2048] * 32 for name in names}
    world = World(*nodes(1), texts, a_slice("s", 1, "texts", parameters=parameters)).run()
    assert world.phase("s") == phase
    assert world.message("s").startswith("spec.parameters: with its status") == (lists != 9)


def test_a_demand_that_is_split_too_far_is_refused_and_keeps_nobody_out(three_shares):
    world = World(*nodes(4), a_slice("s", 40, value=9), a_slice("rival", 5)).run()
    assert (world.phase("s"), world.reason("s")) == ("Rejected", "TooLarge")
    assert world.message("s").startswith("spec.demands: it needs 4 shares")
    assert set(world.admitted()) == {"rival"}
    assert world.apply(a_slice("s", 20)).run().phase("s") == "Running"


def test_shares_on_radios_count_with_their_stations(monkeypatch):
    monkeypatch.setattr(size_limit, "MOST_BYTES", 900)
    lte, carrier = radio_class("lte", "lte"), a_slice("s", 6, "lte", "resourceBlocks")
    world = World(lte, edge_node("e", radios=[radio()]), carrier, a_slice("plain", 1)).run()
    assert (world.reason("s"), world.phase("plain")) == ("TooLarge", "Running")


def test_a_bundle_names_its_slice_that_is_too_large_and_starts_once_that_is_edited(three_shares):
    bundle = {"name": "b", "size": 2}
    world = World(*nodes(5), a_slice("s", 40, bundle=bundle), a_slice("t", 1, bundle=bundle)).run()
    assert (world.reason("s"), world.reason("t")) == ("TooLarge", "BundleIncomplete")
    assert set(world.apply(a_slice("s", 9, bundle=bundle)).run().admitted()) == {"s", "t"}


def test_an_edit_that_is_too_large_leaves_the_slice_what_it_has(three_shares):
    world = World(*nodes(4), a_slice("s", 20)).run()
    before = world.shares("s")
    world.apply(a_slice("s", 40)).run()
    assert (world.shares("s"), world.reason("s", "UpToDate")) == (before, "TooLarge")


def test_lost_shares_are_not_placed_again_in_too_many_pieces(three_shares):
    world = World(edge_node("big", gips=30), edge_node("kept", gips=30), a_slice("s", 60)).run()
    world.apply(*nodes(3), edge_node("big", gips=30, drain=True)).run()
    assert (world.shares("s"), world.reason("s", "Ready")) == ({"kept": 30}, "SharesLost")
    assert "a Slice may have 3" in world.message("s", "Ready")


def test_a_stored_slice_above_the_limit_runs_on_and_may_shrink(monkeypatch):
    world = World(*nodes(6), replicas("s", 6)).run()
    monkeypatch.setattr(size_limit, "MOST_SHARES", 3)
    assert not world.decide().slices
    assert len(world.apply(replicas("s", 5)).run().shares("s")) == 5


def test_a_bundle_of_more_than_64_is_refused_with_the_limit():
    world = World(*nodes(1), a_slice("s", 1, bundle={"name": "b", "size": 65})).run()
    assert world.phase("s") == "Rejected"
    assert world.message("s").startswith("spec.bundle.size")
    assert "64" in world.message("s")
