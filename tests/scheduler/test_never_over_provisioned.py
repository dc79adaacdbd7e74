"""Random histories in which writes are lost and pods are slow, watched by an observer that shares
no code with the decision."""

import json
import random
from collections import Counter, defaultdict
from fractions import Fraction

import pytest

from sledge_api import labels
from tests.scheduler.world import (
    POD,
    World,
    a_slice,
    edge_node,
    host,
    quota,
    radio,
    radio_class,
    slice_class,
)

NODES = {"n1": "north", "n2": "north", "s1": "south"}
UNITS = {"compute": "gips", "pods": "gips", "lte": "resourceBlocks", "wifi": "resourceBlocks"}


def a_node(name, rng):
    radios = [radio(each, interferenceDomain="room", wifi={"channels": [1, 6]}) for each in "ab"]
    closure = rng.choice([{}, {}, {}, {"cordon": True}, {"drain": True}])
    return edge_node(name, NODES[name], rng.choice([40, 70, 100]), radios=radios, **closure)


def random_slice(index, rng):
    of = list(UNITS)[index % len(UNITS)]
    zones = rng.sample(["north", "south"], rng.randint(1, 2))
    return a_slice(
        f"s{index}",
        {zone: 1 if of == "wifi" else round(rng.uniform(1, 60), 1) for zone in zones},
        of,
        UNITS[of],
        namespace="ab"[index % 3 == 0],
        value=rng.randint(1, 9),
        priority=rng.choice([0, 0, 1, 2]),
        suspend=rng.random() < 0.1,
        duration=rng.choice([None, "20m"]),
    )


def gips_by_node(world):
    """For each pod or station, the larger of what is on record and what still runs."""
    held, stations = defaultdict(Fraction), set()
    for body in world.of_kind("Slice"):
        for share in body.get("status", {}).get("allocations", []):
            station = share.get("station")
            key = share["node"], station["radio"]["name"] if station else body["metadata"]["uid"]
            held[key] += Fraction(str(share["cost"]["gips"]))
            if station and key not in stations:
                stations.add(key)
                held[key] += Fraction(str(station["cost"]["gips"]))
    for pod in world.of_kind("Pod"):
        claim = json.loads(pod["metadata"]["annotations"][labels.CLAIM])
        key = claim["node"], claim["radio"] or pod["metadata"]["labels"][labels.SLICE]
        held[key] = max(held[key], Fraction(str(claim["cost"]["gips"])))
    return {name: sum(gips for key, gips in held.items() if key[0] == name) for name in NODES}


def assert_radios_are_exclusive(world):
    cells, channels = defaultdict(list), defaultdict(set)
    for body in world.of_kind("Slice"):
        for share in body.get("status", {}).get("allocations", []):
            if station := share.get("station"):
                place = share["node"], station["radio"]["name"]
                cells[place].append(share)
                channels[station.get("channel") or place].add(place)
    for shares in cells.values():
        assert all(share["station"] == shares[0]["station"] for share in shares)
        assert sum(share["amount"] for share in shares) <= 48
        assert max(Counter(share["slot"] for share in shares).values()) == 1
    assert all(len(places) == 1 for places in channels.values())


def capacity(world, name):
    return world.bodies["EdgeNode", name]["spec"]["capacity"]["gips"]


def disturb(world, rng):
    name, index, chance = rng.choice(list(NODES)), rng.randrange(12), rng.random()
    if chance < 0.55:
        body = random_slice(index, rng)
        before = world.bodies.get(("Slice", f"s{index}"))
        body["metadata"]["uid"] = before["metadata"]["uid"] if before else str(rng.random())
        world.apply(body)
    elif chance < 0.65:
        world.bodies.pop(("Slice", f"s{index}"), None)
    elif chance < 0.75:
        world.apply(a_node(name, rng))
    elif chance < 0.82:
        world.apply(host(name, ready=rng.random() < 0.6))
    else:
        world.sync_pods().wait(minutes=4)


def play(seed, steps):
    rng = random.Random(seed)
    world = World(
        slice_class("pods", workload=POD, fixedCost={"gips": 1.5}, minShare=2),
        radio_class("lte", "lte", lte={"flavor": "scope"}),
        radio_class("wifi", "wifi"),
        quota("q", "b", limits={"gips": 80}),
        *(a_node(name, rng) for name in NODES),
        preemption=seed % 2 == 0,
    )
    for _ in range(steps):
        disturb(world, rng)
        before = gips_by_node(world)
        world.record(world.decide(), only=lambda _: rng.random() < 0.7)
        for name, gips in gips_by_node(world).items():
            assert gips <= max(capacity(world, name), before[name])
        assert_radios_are_exclusive(world)
    world.settle().settle()
    assert not [notice for _, notice in world.notices if notice.reason == "UnsoundPlan"]
    for name, gips in gips_by_node(world).items():
        unavailable = "unavailableSince" in world.ledger(name)
        assert unavailable or gips <= capacity(world, name)
    return world


@pytest.mark.parametrize("seed", range(4))
def test_no_decision_adds_load_beyond_capacity_and_all_comes_to_rest(seed):
    assert any(notice.reason == "Admitted" for _, notice in play(seed, steps=60).notices)
