"""Slices that a failed pass only made suspects of lose nothing while they are held back."""

import pytest

from sledge_scheduler.cycle.aside import TOO_SLOW, set_aside
from sledge_scheduler.sidelined import Sidelined, decide_without
from sledge_solver.solve import solve
from tests.harness.imsis import imsi, span
from tests.harness.world import POD, World, a_slice, edge_node, slice_class

KEY = "a", "s"


def one_pass(world, sidelined):
    world.record(decide_without(sidelined, world.snapshot(), world.policy, world.now, solve))


def suspected(bare):
    return Sidelined(held_back=frozenset({KEY}), bare=frozenset({KEY} if bare else ()))


def degraded():
    body = a_slice("s", 5, "web")
    body["spec"]["demands"][0]["replicas"] = 2
    world = World(*map(edge_node, "ef"), slice_class("web", workload=POD), body).settle()
    return world.apply(edge_node("e", drain=True)).settle()


@pytest.mark.parametrize("bare", [False, True])
def test_a_suspect_on_a_drained_node_is_moved_once_it_is_cleared(bare):
    world = World(edge_node("e"), slice_class("web", workload=POD), a_slice("s", 5, "web")).settle()
    world.apply(edge_node("e", drain=True), edge_node("f"))
    one_pass(world, suspected(bare))
    assert world.shares("s") == {"e": 5}
    assert world.run().shares("s") == {"f": 5}
    assert not world.condition("s", "Evicted")


@pytest.mark.parametrize("bare", [False, True])
def test_a_degraded_suspect_keeps_its_other_shares(bare):
    world = degraded()
    one_pass(world, suspected(bare))
    assert (world.phase("s"), world.shares("s")) == ("Degraded", {"f": 5})


def test_a_slow_slice_is_not_moved_as_a_bare_copy():
    world = World(edge_node("e"), slice_class("web", workload=POD), a_slice("s", 5, "web")).settle()
    one_pass(world, Sidelined({KEY: set_aside(world.snapshot().slices[KEY], TOO_SLOW, world.now)}))
    world.apply(edge_node("e", drain=True), edge_node("f"))
    one_pass(world, Sidelined(bare=frozenset({KEY})))
    assert world.shares("s") == {"e": 5}
    assert world.run().shares("s") == {"f": 5}


def test_a_degraded_slice_that_is_set_aside_as_a_bare_copy_keeps_its_other_shares():
    world = degraded()
    verdict = set_aside(world.snapshot().slices[KEY], "it crashed", world.now)
    one_pass(world, Sidelined({KEY: verdict}, bare=frozenset({KEY})))
    assert (world.reason("s", "UpToDate"), world.shares("s")) == ("SetAside", {"f": 5})


def test_a_rest_outlasts_the_rental_since_an_expired_slice_can_still_break_passes():
    world = World(edge_node("e"), a_slice("s", 5, duration="10s")).run().wait(seconds=10)
    verdict = set_aside(world.snapshot().slices[KEY], "it crashed", world.now)
    one_pass(world, Sidelined({KEY: verdict}, bare=frozenset({KEY})))
    assert (world.phase("s"), world.status("s")["setAside"]["times"]) == ("Expired", 1)
    assert "setAside" not in world.wait(minutes=1).run().status("s")


def test_a_bare_suspect_keeps_its_range_of_imsis():
    def phones(name, entry, **spec):
        return a_slice(name, 1, "c", parameters={"imsis": [entry]}, **spec)

    declared = slice_class("c", parameters={"imsis": {"type": "imsiList"}})
    world = World(edge_node("e"), declared, phones("s", span(0, 4999))).run()
    world.apply(phones("s", span(0, 4999), suspend=True)).run()
    one_pass(world.apply(phones("rival", imsi(7), namespace="b")), suspected(bare=True))
    assert (world.reason("rival"), world.status("s")["imsis"]) == ("ImsiTaken", [span(0, 4999)])
