"""What a pass is spared by the one before it, and that this changes no decision."""

import random
from collections import deque
from dataclasses import replace

import pytest

from sledge_scheduler.cycle import memo, refusals
from sledge_scheduler.cycle.memo import Remembering
from sledge_scheduler.decide import decide
from sledge_solver.explain.shortage import ZoneCapacity
from sledge_solver.plan import Options, Plan
from sledge_solver.solve import solve
from tests.harness.problems.builders import node, problem, request
from tests.harness.world import World, a_slice, edge_node, quota


def clashing(name, zone, **spec):
    """A bundle whose slices fit on a node of 100 GIPS only one at a time."""
    bundle = {"name": name, "size": 2}
    return [a_slice(f"{name}{i}", {zone: 60}, bundle=bundle, **spec) for i in range(2)]


def asked_in_a_pass(world, solver, asked):
    asked.clear()
    world.record(decide(world.snapshot(), world.policy, world.now, solver))
    return asked


def listening():
    asked = []

    def solver(batch, options):
        asked.extend(request.name for request in batch.requests)
        return solve(batch, options)

    return Remembering(solver), asked


def test_a_newcomer_is_solved_without_those_that_still_do_not_fit():
    world = World(edge_node("n"), edge_node("s", "south"), *clashing("b", "north"))
    world.apply(*(a_slice(f"huge{i}", {"south": 101}) for i in range(5)))
    solver, asked = listening()
    assert asked_in_a_pass(world, solver, asked) == ["a/b0", "a/b1"]
    assert asked_in_a_pass(world, solver, asked) == []
    world.apply(a_slice("new", {"south": 1}))
    assert asked_in_a_pass(world, solver, asked) == ["a/new"]
    world.apply(edge_node("n", gips=120))
    assert asked_in_a_pass(world, solver, asked) == ["a/b0", "a/b1"]
    assert world.admitted() == {"new", "b0", "b1"}


def test_only_the_slices_of_a_zone_that_changed_are_diagnosed_again(monkeypatch):
    world = World(
        edge_node("n"), edge_node("s", "south"), a_slice("full", {"north": 90, "south": 90})
    )
    world.run().apply(*(a_slice(f"n{i}", 20 + i) for i in range(30)))
    world.apply(*(a_slice(f"s{i}", {"south": 20 + i % 3}) for i in range(30))).run()
    diagnosed, real = [], ZoneCapacity.shortage
    monkeypatch.setattr(
        ZoneCapacity, "shortage", lambda zone, asked: diagnosed.append(asked) or real(zone, asked)
    )
    assert not world.decide().slices and not diagnosed
    world.apply(a_slice("small", {"south": 1})).run()
    assert sorted(asked.demands["south"] for asked in diagnosed) == [20, 21, 22]


def test_each_priority_is_solved_once():
    bundles = [body for i in range(20) for body in clashing(f"b{i}x", "north", priority=-i)]
    world, solver = World(edge_node("n"), *bundles), Remembering(solve)
    for _ in range(3):
        decide(world.snapshot(), world.policy, world.now, solver)
    assert solver.solves == 20


def test_a_search_that_ran_out_of_time_is_not_remembered():
    solver = Remembering(lambda batch, options: Plan({}, 0.0, 1.0, seconds=options.time_limit))
    for _ in range(2):
        solver(problem([node(gips=9)], [request("r", 1)]), Options())
    assert solver.solves == 2


def test_a_value_that_vanishes_in_the_bound_is_not_proven_to_find_no_room():
    solver = Remembering(lambda batch, options: Plan({"dear": ()}, 1e15, 1e15 + 0.01))
    dear = replace(request("dear", 1), demands={"elsewhere": 1}, value=1e15)
    cheap = replace(request("cheap", 1), value=0.01)
    solver(problem([node(gips=9)], [dear, cheap]), Options())
    solver(problem([node(gips=9)], [cheap]), Options())
    assert solver.solves == 2


def test_the_least_recently_asked_is_forgotten(monkeypatch):
    monkeypatch.setattr(memo, "_MOST_REMEMBERED", 4)
    solver = Remembering(solve)
    for name in "abacab":
        solver(problem([node(gips=1)], [request(name, 2)]), Options())
    assert solver.solves == 4


@pytest.mark.parametrize("seed", range(6))
def test_a_history_is_decided_as_without_the_memo(monkeypatch, seed):
    rng, zones, solver = random.Random(seed), ("x", "y", "z"), Remembering(solve)
    world = World(*(edge_node(zone, zone) for zone in zones), quota("q", "b", limits={"gips": 150}))
    for step in range(30):
        zone, spec = rng.choice(zones), {"namespace": rng.choice("ab"), "value": 1 + rng.random()}
        present = [body["metadata"]["name"] for body in world.of_kind("Slice")]
        match rng.randrange(5):
            case 0:
                world.apply(edge_node(zone, zone, gips=rng.choice((100, 110, 130))))
                world.apply(edge_node("spare", zone, gips=5, cordon=rng.random() < 0.7))
            case 1 if present:
                world.delete("Slice", rng.choice(present))
            case 2:
                world.apply(*clashing(f"b{step}x", zone, **spec))
            case _:
                demands = {zone: rng.randint(1, 90), rng.choice(zones): rng.randint(1, 90)}
                world.apply(a_slice(f"s{step}", demands, **spec))
        remembered = decide(world.snapshot(), world.policy, world.now, solver)
        with monkeypatch.context() as patch:
            patch.setattr(refusals, "_latest", deque(maxlen=1))
            assert remembered.slices == world.decide().slices
        world.record(remembered)
