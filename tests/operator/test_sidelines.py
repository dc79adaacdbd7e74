"""The search for the slices that make a pass fail, with the passes played by a rule."""

import random

import pytest

from sledge_operator.cache.entry import CacheEntry
from sledge_operator.sidelines import Sidelines
from tests.harness.world import START, a_slice


def entries_of(*bodies):
    for body in bodies:
        body["metadata"] |= {"uid": body["metadata"]["name"], "resourceVersion": "1"}
    return {entry.key: entry for entry in map(CacheEntry.read, bodies)}


def many(count, tenants=1):
    return entries_of(*(a_slice(f"s{n}", 1, namespace=f"t{n % tenants}") for n in range(count)))


def search(entries, culprits, marks="batch"):
    """Who is set aside in the end, and which passes failed."""
    sidelines, failed = Sidelines(), []
    keys = {(key.namespace, key.name) for key in entries}
    while len(failed) < 1000:
        out = sidelines.among(entries, START)
        seen = keys - (out.bare if marks == "nothing" else out.held_back | out.verdicts.keys())
        failed.append(bool(struck := sorted(key for key in seen if key[1] in culprits)))
        if struck:
            marked = {"batch": seen, "slice": struck[:1], "nothing": ()}[marks]
            assert sidelines.failed(marked, "it crashed", START)
            continue
        sidelines.succeeded()
        if sidelines.next_retry:
            return {name for _, name in out.verdicts}, failed
    raise AssertionError("the search does not end")


@pytest.mark.parametrize(("marks", "most"), [("slice", 2), ("batch", 6), ("nothing", 6)])
def test_one_of_a_thousand_is_found_in_few_failures_and_never_two_in_a_row(marks, most):
    blamed, failed = search(many(1000), {"s617"}, marks)
    assert blamed == {"s617"}
    assert sum(failed) <= most
    assert not any(map(min, failed, failed[1:]))


@pytest.mark.parametrize("marks", ["slice", "batch", "nothing"])
@pytest.mark.parametrize("seed", range(5))
def test_just_the_culprits_are_blamed_and_the_others_soon_get_a_pass(marks, seed):
    culprits = {f"s{n}" for n in random.Random(seed).sample(range(60), 1 + 5 * seed)}
    blamed, failed = search(many(60, tenants=5), culprits, marks)
    assert blamed == culprits
    assert "1111" not in "".join(str(int(fails)) for fails in failed)


def test_a_bundle_is_tried_and_blamed_as_one():
    bundle = [a_slice(f"b{n}", 1, bundle={"name": "b", "size": 6}) for n in range(6)]
    blamed, _ = search(entries_of(*bundle, a_slice("a", 1), a_slice("c", 1)), {"b3"})
    assert blamed == {f"b{n}" for n in range(6)}


def test_a_single_death_blames_nobody():
    sidelines, entries = Sidelines(), many(3)
    sidelines.among(entries, START)
    sidelines.failed([("t0", "s1")], "it crashed", START)
    passes = []
    for _ in range(2):
        passes.append(sidelines.among(entries, START))
        sidelines.succeeded()
    assert [(out.held_back, out.verdicts) for out in passes] == [({("t0", "s1")}, {}), (set(), {})]


def test_a_fault_that_outlasts_all_slices_is_the_operators_own():
    sidelines, entries, suspects_slices = Sidelines(), many(3), []
    for _ in range(3):
        assert not sidelines.among(entries, START).verdicts
        suspects_slices.append(sidelines.failed((), "it crashed", START))
    assert suspects_slices == [True, False, False]


def test_a_slice_whose_status_was_refused_is_held_back_until_it_changes():
    sidelines, entries = Sidelines(), many(1)
    ((key, entry),) = entries.items()
    sidelines.add(entry)
    assert sidelines.among(entries, START).held_back == {("t0", "s0")}
    newer = CacheEntry(key, entry.uid, 2, entry.item, entry.kept)
    assert not sidelines.among({key: newer}, START).held_back
