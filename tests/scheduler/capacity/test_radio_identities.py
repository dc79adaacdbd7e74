"""IMSIs and S-NSSAIs stay with those that have them, and the provider's switch costs no room."""

from copy import deepcopy

import pytest

from sledge_api.policy import Policy
from tests.harness.world import World, a_slice, edge_node, quota, radio, radio_class, slice_class

ONE, TWO = "001010000000001", "001010000000002"
NR = {"dlArfcn": 632628, "band": 78}


def phones(name, *imsis, gips=1, **spec):
    return a_slice(name, gips, "c", parameters={"imsis": list(imsis)}, **spec)


def with_phones(*bodies):
    declared = slice_class("c", parameters={"imsis": {"type": "imsiList"}})
    return World(edge_node("n"), declared, *bodies).run()


def test_an_imsi_stays_with_its_namespace_while_a_slice_there_lists_it():
    world = with_phones(phones("owner", ONE)).apply(phones("rival", ONE, namespace="b", value=9))
    world.apply(phones("owner", ONE, suspend=True)).run()
    assert (world.admitted(), world.reason("rival")) == (set(), "ImsiTaken")
    world.apply(phones("heir", ONE, suspend=True)).run().delete("Slice", "owner")
    assert world.run().admitted() == set()
    assert world.apply(phones("heir", TWO, suspend=True)).run().admitted() == {"rival"}


def test_listing_an_imsi_without_ever_being_admitted_keeps_nobody_out():
    world = with_phones(phones("squatter", ONE, suspend=True))
    assert world.apply(phones("s", ONE, namespace="b")).run().admitted() == {"s"}


def test_the_provider_can_give_a_paused_imsi_to_another():
    world = with_phones(phones("owner", ONE)).apply(phones("owner", ONE, suspend=True)).run()
    world.apply(quota("q", "b", imsiPrefixes=[ONE]), phones("s", ONE, namespace="b"))
    assert world.run().admitted() == {"s"}


@pytest.mark.parametrize("edit", [phones("s", ONE, gips=1000), phones("s", ONE, "no IMSI")])
def test_a_removed_sim_leaves_at_once_though_the_edit_is_refused(edit):
    world = with_phones(phones("s", ONE, TWO)).apply(edit).run()
    assert world.condition("s", "UpToDate")["status"] == "False"
    assert world.status("s")["grant"]["imsis"] == [ONE]
    assert "b" in world.apply(phones("b", TWO, namespace="b")).run().admitted()


def cells(*zones, pool=8, **settings):
    for zone in zones:
        yield edge_node(zone, zone, radios=[radio(nr=NR, **settings)])
    yield radio_class("nr", "nr", nr={"pool": [{"sst": 1, "sd": sd + 1} for sd in range(pool)]})


def five_g(name, *zones, **spec):
    return a_slice(name, dict.fromkeys(zones, 10), "nr", "resourceBlocks", name, **spec)


def identity(world, name):
    status = world.status(name)
    return status["snssai"]["sd"], {share["slot"] for share in status["allocations"]}


def test_slices_on_different_cells_have_different_snssais_and_each_has_one():
    world = World(*cells("north", "south"), five_g("a", "north"), five_g("b", "south")).settle()
    world.apply(five_g("c", "north", "south")).settle()
    assert [identity(world, name) for name in "abc"] == [(1, {1}), (2, {2}), (3, {3})]


def test_an_snssai_outlasts_a_pause_and_a_move():
    world = World(*cells("north", "south"), five_g("a", "north")).settle()
    world.apply(five_g("a", "north", suspend=True)).settle().apply(five_g("b", "north")).settle()
    world.apply(five_g("a", "south")).settle()
    assert (identity(world, "a"), identity(world, "b")) == ((1, {1}), (2, {2}))


def test_the_most_valuable_get_the_last_snssais():
    slices = (five_g(name, "north" if name < "c" else "south", value=ord(name)) for name in "abc")
    world = World(*cells("north", "south", pool=2), *slices)
    world.record(world.decide())
    assert world.reason("a") == "NoFreeSnssai"
    world.settle()
    assert (world.admitted(), world.reason("a")) == ({"b", "c"}, "NoFreeSnssai")
    assert world.delete("Slice", "c").settle().admitted() == {"a", "b"}


def test_of_two_stored_slices_with_one_snssai_the_older_keeps_it():
    world = World(*cells("north", "south"), five_g("b", "south")).settle()
    world.wait(hours=1).apply(five_g("a", "north")).settle()
    for name in "ab":
        del world.status(name)["snssai"]
        world.status(name)["allocations"][0]["slot"] = 1
    world.run()
    assert (identity(world, "a"), identity(world, "b")) == ((2, {2}), (1, {1}))
    assert [name for name, event in world.events if event.reason == "SnssaiChanged"] == ["a"]


def by_policy(world):
    world.policy = Policy(transmit=False)


@pytest.mark.parametrize(
    "stop",
    [
        by_policy,
        lambda world: world.apply(*cells("north", transmit=False)),
        lambda world: world.delete("SliceClass", "nr"),
    ],
)
def test_a_slice_that_is_off_the_air_keeps_its_room(stop):
    world = World(*cells("north"), five_g("a", "north")).settle()
    held = deepcopy(world.status("a")["allocations"])
    stop(world)
    world.delete("Pod", "r0-north").run().wait(days=1).run()
    assert (world.reason("a", "Ready"), world.status("a")["allocations"]) == ("OffAir", held)
    world.policy = Policy()
    world.apply(*cells("north", transmit=True)).settle()
    assert (world.phase("a"), world.status("a")["allocations"]) == ("Running", held)


def test_resting_slices_keep_no_more_snssais_than_their_quota_has_slices():
    def mine(name, **spec):
        return a_slice(name, 10, "nr", "resourceBlocks", **spec)

    world = World(*cells("north"), quota("q", "a", limits={"slices": 1}), mine("first")).settle()
    world.apply(mine("first", suspend=True), mine("second")).settle()
    assert world.reason("second") == "QuotaExceeded"
    assert world.delete("Slice", "first").settle().admitted() == {"second"}
