"""Random histories of bundles, priorities, edits and lost writes under each queue policy."""

import random
from collections import Counter

import pytest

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
            world.sync_pods().wait(minutes=3)
        if rng.random() < 0.3:
            world.record(world.decide(), only=lambda _: rng.random() < 0.5)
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
