"""A range of IMSIs behaves as the list of its IMSIs would, and is never written out as one."""

import random
from collections import defaultdict
from copy import deepcopy
from itertools import combinations

import pytest

from sledge_api.base_station import stations
from sledge_api.imsis import MOST_ENTRIES, ImsiSet
from sledge_api.slice import Grant
from sledge_scheduler.capacity.imsi_map import ImsiMap
from sledge_scheduler.capacity.subscribers import rivals
from sledge_solver.problem import Window
from tests.harness.imsis import expanded, imsi, random_entries, span
from tests.harness.restoring import Restoring
from tests.harness.world import World, a_slice, edge_node, quota, radio, radio_class, slice_class

DECLARED = {"imsis": {"type": "imsiList"}}
TOO_MUCH = 1000


def phones(name, *entries, gips=1, **spec):
    return a_slice(name, gips, "c", parameters={"imsis": list(entries)}, **spec)


def with_phones(*bodies, world=World):
    return world(edge_node("n"), slice_class("c", parameters=DECLARED), *bodies).run()


def granted(world, name):
    return world.status(name).get("grant", {}).get("imsis", [])


def test_a_range_stays_a_range_and_keeps_out_all_that_touch_it():
    world = with_phones(phones("s", span(100, 5099)))
    assert granted(world, "s") == world.status("s")["imsis"] == [span(100, 5099)]
    others = {"below": span(0, 99), "last": imsi(5099), "around": span(50, 6000)}
    world.apply(*(phones(name, entry, namespace="b") for name, entry in others.items())).run()
    assert world.admitted() == {"s", "below"}
    assert f"IMSI {imsi(5099)} is in another slice" in world.message("last")
    assert f"a part of the range {span(50, 6000)} is in another slice" in world.message("around")
    assert imsi(100) not in world.message("around")


def test_of_overlapping_requests_the_most_valuable_set_is_admitted():
    world = with_phones(
        phones("low", span(0, 10), value=2),
        phones("middle", span(10, 20), value=3, namespace="b"),
        phones("high", span(20, 30), value=2),
    )
    assert world.admitted() == {"low", "high"}


def test_the_loser_of_one_pass_is_told_of_the_imsi_and_not_of_a_quota():
    world = with_phones()
    world.apply(phones("s", span(0, 10), value=2), phones("loser", span(10, 20), namespace="b"))
    world.record(world.decide())
    assert (world.admitted(), world.reason("loser")) == ({"s"}, "ImsiTaken")


def test_ranges_of_one_bundle_may_not_overlap():
    bundle = {"name": "pair", "size": 2}
    world = with_phones(*(phones(f"s{n}", span(n, n + 9), bundle=bundle) for n in (0, 5)))
    assert world.admitted() == set()
    assert f"IMSI {imsi(5)} is in two slices of its bundle" in world.message("s0")


@pytest.mark.parametrize(
    ("namespace", "entry", "is_allowed"),
    [
        ("a", span(1000, 2999), True),  # across two prefixes
        ("a", span(999, 1500), False),
        ("a", span(2500, 4500), False),  # both ends are its own
        ("b", span(3000, 3999), True),
        ("b", span(3000, 4000), False),
        ("b", span(0, 5000), False),  # neither end is another's
        ("a", imsi(1000)[1:], True),
        ("b", imsi(1000)[1:], False),
        ("c", imsi(1000)[1:], False),  # as text it starts with c's prefix
        ("c", "010100000010000", True),
        ("c", "31026012345678", True),
        ("b", "31026012345678", False),
        ("b", "031026012345678", False),
    ],
)
def test_prefixes_hold_for_every_imsi_in_every_spelling(namespace, entry, is_allowed):
    world = with_phones(
        quota("of-a", "a", imsiPrefixes=[imsi(n)[:-3] for n in (1000, 2000, 4000)]),
        quota("of-c", "c", imsiPrefixes=["01010000001", "31026"]),
        phones("s", entry, namespace=namespace),
    )
    assert (world.admitted() == {"s"}) if is_allowed else (world.reason("s") == "ImsiNotAllowed")


def test_dropping_a_leading_zero_takes_nobodys_sim():
    world = with_phones(phones("owner", imsi(1)))
    world.apply(phones("thief", imsi(1)[1:], namespace="b", value=9)).run()
    assert (world.admitted(), world.reason("thief")) == ({"owner"}, "ImsiTaken")


@pytest.mark.parametrize("gips", [TOO_MUCH, {"nowhere": 1}])
def test_narrowing_a_range_frees_its_sims_though_the_edit_is_refused(gips):
    world = with_phones(phones("s", span(0, 4999)))
    world.apply(phones("s", span(0, 9), span(11, 2999), imsi(7000), gips=gips)).run()
    assert world.condition("s", "UpToDate")["status"] == "False"
    assert granted(world, "s") == [span(0, 9), span(11, 2999)]
    world.apply(phones("heir", imsi(10), span(3000, 7000), namespace="b")).run()
    assert world.admitted() == {"s", "heir"}


@pytest.mark.parametrize(
    "mistyped", [span(0, 5999).replace("-", " - "), span(5999, 0), f"{imsi(0)}-5999"]
)
def test_a_mistyped_range_ends_no_session(mistyped):
    world = with_phones(phones("s", span(0, 4999), span(8000, 8009)))
    world.apply(phones("s", mistyped)).run()
    assert world.reason("s", "UpToDate") == "InvalidParameters"
    assert granted(world, "s") == world.status("s")["imsis"] == [span(0, 4999)]


def test_a_narrowed_grant_has_no_more_entries_than_a_status_takes():
    def comb(shift):
        return [span(n * 10 + shift, n * 10 + shift + 7) for n in range(MOST_ENTRIES)]

    world = with_phones(phones("s", *comb(0))).apply(phones("s", *comb(5), gips=TOO_MUCH)).run()
    assert len(world.status("s")["grant"]["parameters"]["imsis"]) == MOST_ENTRIES
    assert expanded(granted(world, "s")) <= expanded(comb(0)) & expanded(comb(5))
    assert expanded(granted(world.apply(phones("s", *comb(5))).run(), "s")) == expanded(comb(5))


def test_a_range_over_the_limit_keeps_what_the_slice_had_and_gathers_no_more():
    world = with_phones(phones("hoard", span(0, 9)), phones("s", span(20, 29)))
    world.apply(phones("hoard", f"{'0' * 15}-{'9' * 15}")).run()
    assert "a slice may have 10,000" in world.message("hoard", "UpToDate")
    assert granted(world, "hoard") == world.status("hoard")["imsis"] == [span(0, 9)]


def test_a_status_that_lists_neighbours_one_by_one_is_left_alone():
    neighbours = [imsi(1), imsi(2), imsi(3), "31026012345678"]
    world = with_phones(phones("s", *neighbours)).settle()
    world.status("s")["imsis"] = neighbours
    before = deepcopy(world.status("s"))
    assert before["grant"]["imsis"] == neighbours
    assert world.settle().status("s") == before


def test_a_range_comes_back_from_a_slice_that_was_restored_first():
    world = with_phones(phones("own", span(0, 4999)), world=Restoring)
    world.apply(phones("rival", span(4000, 5999), namespace="b", value=9)).run()
    world.back_up().restore("rival").run().restore("own").run()
    assert (world.admitted(), world.reason("rival")) == ({"own"}, "ImsiTaken")
    assert world.status("own")["imsis"] == [span(0, 4999)]


@pytest.mark.parametrize("by", ["tenant", "provider"])
def test_an_imsi_that_changes_hands_after_a_restore_is_not_taken_back(by):
    world = with_phones(phones("own", span(0, 9)), world=Restoring)
    world.apply(phones("own", span(0, 9), suspend=True), phones("heir", imsi(5), namespace="b"))
    assert not world.run().back_up().restore("own", "heir").run().admitted()
    if by == "tenant":
        edited = phones("own", span(0, 4), suspend=True)
        world.apply(edited | {"metadata": edited["metadata"] | {"uid": "new-own"}})
    else:
        world.apply(quota("of-b", "b", imsiPrefixes=[imsi(5)]))
    assert granted(world.run(), "heir") == [imsi(5)]


def test_an_nr_slice_gains_the_parameter_and_then_imsis_on_the_same_station():
    def on_air():
        (station,) = stations(world.snapshot().slices.values())
        return station.record, world.status("s")["allocations"], station.shares[0].imsis

    nr = radio_class("nr", "nr")
    node = edge_node("n", radios=[radio(nr={"dlArfcn": 632628, "band": 78})])
    world = World(node, nr, a_slice("s", 10, "nr", "resourceBlocks")).settle()
    status, before = deepcopy((world.status("s"), on_air()))
    world.apply(nr | {"spec": nr["spec"] | {"parameters": DECLARED}}).settle()
    assert world.status("s") == status
    world.apply(a_slice("s", 10, "nr", "resourceBlocks", parameters={"imsis": [span(0, 99)]}))
    assert world.run().phase("s") == "Running"
    assert on_air() == (*before[:2], [span(0, 99)])


@pytest.mark.parametrize("seed", range(4))
def test_no_edit_gives_an_imsi_to_two_or_leaves_a_removed_one(seed):
    chance, world, listed = random.Random(seed), with_phones(), {}
    for _ in range(25):
        name, gips = chance.choice(["a1", "a2", "b1", "b2"]), chance.choice([1, 1, TOO_MUCH])
        entries, suspend = random_entries(chance, most=3), chance.random() < 0.2
        had = expanded(granted(world, name)) if name in listed else set()
        listed[name] = expanded(entries)
        world.apply(phones(name, *entries, namespace=name[0], gips=gips, suspend=suspend)).run()
        held = {name: expanded(granted(world, name)) for name in listed}
        kept = {name: expanded(world.status(name).get("imsis", [])) for name in listed}
        assert suspend or held[name] >= had & listed[name]
        assert all(held[name] <= kept[name] <= listed[name] for name in listed)
        for first, second in combinations(listed, 2):
            assert not held[first] & held[second]
            assert first[0] == second[0] or not kept[first] & kept[second]


def test_rivals_are_those_that_plain_sets_give():
    chance = random.Random(2)
    for _ in range(100):
        asked = {("a", f"s{n}"): random_entries(chance, most=3) for n in range(6)}
        found = rivals({key: Grant.model_construct(imsis=asked[key]) for key in asked})
        plain = {key: expanded(asked[key]) for key in asked}
        askers = [{key for key in plain if imsi(n) in plain[key]} for n in range(60)]
        assert all(set(keys) in askers and len(keys) > 1 for keys in found)
        assert all(any(keys.issubset(f) for f in found) for keys in askers if len(keys) > 1)


def test_the_map_agrees_with_dicts():
    chance, found, owners, holders = random.Random(3), ImsiMap(), {}, defaultdict(set)
    for _ in range(400):
        first = chance.randrange(20_000)
        entries = [span(first, first + chance.choice([0, 9, 9, 9, 99, 2100])), imsi(first // 2)]
        imsis, plain = ImsiSet.of(entries), expanded(entries)
        key, day = (chance.choice("aab"), chance.choice("st")), chance.randrange(3)
        by_owner = {ns: {i for i in plain if owners.get(i) == ns} for ns in ("a", "b", None)}
        assert set(found.free(imsis)) == by_owner.pop(None)
        assert set(found.own(imsis, key[0])) == by_owner.pop(key[0])
        foreign = {owner: theirs for owner, theirs in by_owner.items() if theirs}
        assert {owner: set(theirs) for theirs, owner in found.others(imsis, key[0])} == foreign
        is_held = any(holders[member, day] - {key} for member in plain)
        assert found.is_taken(imsis, key, Window(day, day + 1)) == bool(foreign or is_held)
        found.hold(imsis, key, Window(day, day + 1))
        for member in plain:
            owners[member] = key[0]
            holders[member, day].add(key)


def test_a_forged_record_of_every_imsi_keeps_nobody_out():
    world = with_phones(phones("forger", imsi(1), suspend=True))
    world.status("forger")["imsis"] = [f"{'0' * 15}-{'9' * 15}"]
    assert world.apply(phones("s", imsi(2), namespace="b")).run().admitted() == {"s"}
