"""Random histories of bundles, priorities, edits and lost writes under each queue policy."""

import random
from collections import Counter

import pytest

from sledge_scheduler.cycle.entry import State
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.decide import decide_slices
from sledge_solver.solve import solve
from tests.harness.referee import Referee
from tests.harness.world import POD, World, a_slice, edge_node, radio, radio_class, slice_class

SLICES = 10  # the first six form three bundles of two


def random_slice(index, rng):
    size = rng.choice([10, 20, 30, 90, 150])
    spec = {
        "value": size * rng.choice([1, 1, 2, 9]),
        "priority": rng.choice([0, 0, 0, 1]),
        "duration": rng.choice([None, "20m", "45m"]),
        "bundle": {"name": f"b{index // 2}", "size": 2} if index < 6 else None,
    }
    if index % 5 == 4:
        return a_slice(f"s{index}", size // 4, "lte", "resourceBlocks", **spec)
    return a_slice(f"s{index}", size, "pods", placement=rng.choice([None, "Whole"]), **spec)


def assert_states_agree(world):
    """At the end of a pass each request has an answer, and its entry's state says which."""
    state = CycleState(world.snapshot(), world.policy, world.now)
    decide_slices(state, solve)
    for entry in state.entries.values():
        has_won = entry.nomination is not None and entry.nomination.kind != "LostShares"
        assert entry.state is not State.ASKING
        assert (entry.state is State.NOMINATED) == has_won
        assert (entry.state is State.EVICTED) == (entry.eviction is not None)
        assert (entry.state in (State.CONTENT, State.GRANTED)) == (entry.refusal is None)


def play(seed, steps):
    rng = random.Random(seed)
    world = World(
        slice_class("pods", workload=POD),
        radio_class("lte", "lte", lte={"flavor": "scope"}),
        edge_node("n1", radios=[radio()]),
        edge_node("n2"),
        queue="oldest-first" if seed % 3 == 2 else "by-value",
        preemption=seed % 2 == 1,
        hold_room_after="2m",
        start_timeout="1d",
    )
    for _ in range(steps):
        index, chance = rng.randrange(SLICES), rng.random()
        if chance < 0.6:
            if rng.random() < 0.5:
                world.bodies.pop(("Slice", f"s{index}"), None)
                world.sync_pods()
            world.apply(random_slice(index, rng))
        elif chance < 0.65:
            world.apply(edge_node("n2", drain=rng.random() < 0.5))
        else:
            world.sync_some_pods(lambda _: rng.random() < 0.6).wait(minutes=3)
        if rng.random() < 0.3:
            world.record(world.decide(), only=lambda _: rng.random() < 0.5)
            assert_states_agree(world)
        world.record(world.decide())
        bundles = Counter(int(name[1:]) // 2 for name in world.admitted() if int(name[1:]) < 6)
        assert set(bundles.values()) <= {2}
        assert all(world.ledger(name)["allocated"]["gips"] <= 100 for name in ("n1", "n2"))
    world.settle().settle()
    return {event.reason for _, event in world.events}


@pytest.mark.parametrize("seed", [1, 2])
def test_bundles_stay_whole_nodes_within_capacity_and_all_comes_to_rest(seed):
    reasons = play(seed, steps=30)
    assert "Admitted" in reasons and "UnsoundPlan" not in reasons


def contender(name, rng):
    size = rng.choice([20, 30, 50, 70, 90])
    spec = {
        "value": rng.randint(1, 20) + size // 5,
        "priority": rng.choice([0, 0, 0, 1, 1, 2]),
        "duration": rng.choice([None, "20m", "45m"]),
    }
    body = a_slice(name, size, "pods", **spec)
    if replicas := rng.choice([None, 1, 1, 2]):
        body["spec"]["demands"][0]["replicas"] = replicas
    return body


def contest(seed, steps):
    """Returns how often each of the referee's rules applied."""
    rng = random.Random(seed)
    world = World(
        slice_class("pods", workload=POD),
        *(edge_node(f"n{index}") for index in range(3)),
        queue="oldest-first" if seed % 5 == 4 else "by-value",
        preemption=seed % 3 != 2,
        hold_room_after="2m",
        start_timeout="1d",
    )
    referee = Referee(world)
    for step in range(steps):
        names, chance = sorted(referee.slices()), rng.random()
        if chance < 0.5 or not names:
            if len(names) > 8:
                referee.excuse(name := rng.choice(names))
                world.delete("Slice", name)
            world.apply(contender(f"s{step}", rng))
        elif chance < 0.57:
            referee.excuse(name := rng.choice(names))
            world.apply(contender(name, rng))
        elif chance < 0.62:
            referee.excuse()
            world.apply(edge_node("n2", drain=rng.random() < 0.5))
        else:
            world.wait(minutes=3)
        world.sync_some_pods(lambda _: rng.random() < 0.5)
        landing = rng.choice([1, 1, 0.5])
        referee.run_pass(lambda _, landing=landing: rng.random() < landing)
    for _ in range(4):
        world.settle()
    referee.check_at_rest()
    return referee.checked


def test_priorities_least_losses_freed_room_and_held_room_are_honoured():
    checked = sum((contest(seed, steps=50) for seed in (1, 6, 7, 9)), Counter())
    rules = {"least loss", "owed", "lingering", "lost nomination", "lost eviction", "hold", "rest"}
    assert set(checked) == rules
