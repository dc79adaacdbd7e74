"""Moves and edits in zones that are too large to be offered to placement whole."""

import random
from collections import deque

import pytest

from sledge_scheduler.cycle import moves, trials
from tests.harness.world import World, a_slice, edge_node, quota, radio, radio_class


def replicated(name, gips, replicas=1, **spec):
    body = a_slice(name, gips, **spec)
    body["spec"]["demands"][0]["replicas"] = replicas
    return body


def nodes(numbers, **spec):
    return [edge_node(f"n{number:03}", **spec) for number in numbers]


def reasons(world, name):
    return [event.reason for of, event in world.events if of == name]


@pytest.fixture
def offered(monkeypatch):
    """The number of nodes in each placement and diagnosis of a move."""
    counts, place, diagnosis_of = [], moves.place, moves.diagnosis_of

    def counting_place(given, request):
        counts.append(len(given))
        return place(given, request)

    def counting_diagnosis(request, given, cluster, empty):
        counts.append(len(given) + len(empty))
        return diagnosis_of(request, given, cluster, empty)

    monkeypatch.setattr(moves, "place", counting_place)
    monkeypatch.setattr(moves, "diagnosis_of", counting_diagnosis)
    return counts


@pytest.mark.parametrize("make", [replicated, a_slice])
def test_a_drain_looks_at_few_nodes_for_each_slice_and_wastes_no_room(make, offered):
    world = World(*nodes(range(120)), *(make(f"s{i}", 50, value=i + 1) for i in range(240))).run()
    world.apply(*nodes(range(120), drain=True), *nodes(range(120, 220))).run()
    assert world.admitted() == {f"s{i}" for i in range(40, 240)}
    assert len(offered) <= 240 and max(offered) < 20


def test_edits_look_at_few_nodes_whether_they_fit_or_not(offered):
    world = World(*nodes(range(150)), *(replicated(f"s{i}", 40) for i in range(300))).run()
    world.apply(*nodes(range(150, 160)), *(replicated(f"s{i}", 70) for i in range(300))).run()
    grown = [name for name in world.admitted() if [*world.shares(name).values()] == [70]]
    assert (len(grown), len(world.admitted())) == (20, 300)
    waiting = min(world.admitted().difference(grown))
    assert world.reason(waiting, "UpToDate") == "InsufficientCapacity"
    assert "short by 10 GIPS" in world.message(waiting, "UpToDate")
    assert max(offered) < 80


def test_degraded_slices_and_waiting_edits_are_tried_again_only_when_their_nodes_change(offered):
    world = World(*nodes(range(30)), *(replicated(f"s{i}", 45, 2) for i in range(30))).run()
    world.apply(*nodes([0], drain=True), replicated("s7", 70, 2)).run()
    assert [world.phase(name) for name in world.admitted()].count("Degraded") == 2
    assert "short by 15 GIPS" in world.message("s7", "UpToDate")
    offered.clear()
    assert not world.decide().slices and not offered
    world.apply(*nodes([1], cordon=True)).run()
    assert "2 of its nodes take no slices" in world.message("s7", "UpToDate")
    world.apply(*nodes(range(30, 34))).run()
    assert {world.phase(name) for name in world.admitted()} == {"Running"}
    assert [*world.shares("s7").values()] == [70, 70]


@pytest.mark.parametrize("seed", range(2))
def test_moves_and_edits_are_decided_as_without_the_earlier_trials(monkeypatch, seed):
    rng = random.Random(seed)
    world = World(*nodes(range(20)), *(replicated(f"s{i}", 45, 4) for i in range(9))).run()
    for _ in range(25):
        if rng.random() < 0.5:
            change = rng.choice([{}, {"drain": True}, {"cordon": True}, {"gips": 70}])
            world.apply(*nodes([rng.randrange(22)], **change))
        else:
            name, gips = f"s{rng.randrange(9)}", rng.choice([30, 60, 120])
            world.apply(rng.choice([replicated(name, gips, 4), a_slice(name, 4 * gips)]))
        remembered = world.decide()
        with monkeypatch.context() as patch:
            patch.setattr(trials, "_latest", deque([{}], maxlen=1))
            assert remembered.slices == world.decide().slices
        world.record(remembered)


def test_an_edit_is_too_large_for_good_only_if_it_is_for_every_node():
    world = World(*nodes(range(40)), replicated("s", 50))
    world.run().apply(edge_node("large", gips=200, cordon=True), replicated("s", 150)).run()
    assert world.reason("s", "UpToDate") == "InsufficientCapacity"
    assert world.apply(replicated("s", 250)).run().reason("s", "UpToDate") == "ExceedsCapacity"


def test_a_slice_gets_one_event_for_all_its_lost_replicas_and_keeps_the_rest():
    world = World(*nodes(range(60)), replicated("s", 10, 60)).run()
    world.apply(*nodes(range(30), drain=True), *nodes(range(60, 80))).run()
    assert set(world.shares("s")) == {f"n{number:03}" for number in range(30, 80)}
    assert reasons(world, "s") == ["Admitted", "NodeDrained", "Moved", "SharesLost"]
    assert "n000 is being drained (it also leaves 29 other nodes)" in world.events[1][1].message


def test_a_moved_radio_share_joins_a_station_that_runs():
    masts = [
        edge_node(f"n{i:03}", radios=[radio(interferenceDomain=f"d{i}")]) for i in range(30, 60)
    ]
    lte = radio_class("lte", "lte", lte={"flavor": "scope"})
    world = World(lte, masts[0], a_slice("moves", 6, "lte", "resourceBlocks")).run()
    world.apply(masts[-1], edge_node("n030", radios=masts[0]["spec"]["radios"], cordon=True))
    world.apply(a_slice("stays", 6, "lte", "resourceBlocks")).run()
    world.apply(*masts[1:-1]).delete("EdgeNode", "n030").run()
    assert world.shares("moves").keys() == world.shares("stays").keys() == {"n059"}


@pytest.mark.parametrize("lowered", [quota("q", "a", limits={"gips": 60}), edge_node("n", gips=60)])
def test_a_slice_that_shrinks_as_its_limit_falls_costs_nobody_its_room(lowered):
    world = World(edge_node("n"), a_slice("shrinks", 80, value=9), a_slice("cheap", 20)).run()
    world.apply(a_slice("shrinks", 40, value=9), lowered).run()
    assert (world.shares("shrinks"), world.shares("cheap")) == ({"n": 40}, {"n": 20})
    assert reasons(world, "shrinks") == ["Admitted", "Resized"]
    assert reasons(world, "cheap") == ["Admitted"]


def test_a_shrink_that_is_refused_does_not_excuse_a_slice_from_its_quota():
    world = World(edge_node("n"), a_slice("s", 80)).run()
    lowered = quota("q", "a", limits={"gips": 60}, classes=["storage"])
    assert not world.apply(a_slice("s", 40), lowered).run().admitted()
    assert world.reason("s", "Evicted") == "QuotaLowered"


def test_an_overloaded_node_keeps_what_it_can_of_a_slice_that_has_nowhere_else_to_go():
    world = World(edge_node("n"), a_slice("s", 70), a_slice("dear", 30, value=9)).run()
    world.apply(edge_node("m", gips=50), edge_node("n", gips=60))
    world.record(world.decide())
    assert (world.shares("s"), world.shares("dear")) == ({"m": 50, "n": 20}, {"n": 30})
    assert reasons(world.run(), "s") == ["Admitted", "NodeOverloaded", "Moved"]


def test_two_shed_slices_do_not_both_keep_the_same_room():
    slices = a_slice("x", 50, value=2), a_slice("y", 50)
    world = World(edge_node("n"), *slices).run()
    world.apply(edge_node("m", gips=30), edge_node("n", gips=45))
    world.record(world.decide())
    assert world.admitted() == {"x"} and world.shares("x")["n"] <= 45
