"""A world whose zone has learnt a price."""

import copy
from functools import cache

from tests.harness.world import World, a_slice, edge_node


def arrive(world, *slices):
    """Create the slices now, or edit them."""
    for each in slices:
        known = world.bodies.get(("Slice", each["metadata"]["name"]), {"metadata": {}})
        created = known["metadata"].get("creationTimestamp", world.now.isoformat())
        each["metadata"]["creationTimestamp"] = created
    return world.apply(*slices).run()


def busy_world():
    return copy.deepcopy(_busy_world())


@cache
def _busy_world():
    world = World(edge_node("one", gips=50), edge_node("two", gips=50), pricing="auto")
    for turn in range(6):
        names = [f"s{turn}-{index}" for index in range(4)]
        slices = [a_slice(n, 20, duration="1h", value=100 ** (i % 2)) for i, n in enumerate(names)]
        arrive(world.wait(minutes=15), *slices).delete("Slice", *names)
    return arrive(world, a_slice("running", 50, duration="1h", value=1000))
