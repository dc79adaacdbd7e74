"""Random histories in which writes are lost and pods are slow, watched by an observer that shares
no code with the decision."""

import json
import random
from collections import Counter, defaultdict
from fractions import Fraction

import pytest

from sledge_api import labels
from tests.harness.world import (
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
UNITS |= {"disk": "storage", "whole": "gips"}
GPU = "example.com/gpu"
# What a unit of each class takes, and then each share. Costs are worked out from these alone.
PER_UNIT = {
    "compute": {"gips": 1},
    "pods": {"gips": 1, "megabytes": 2, "memoryMegabytes": 5},
    "whole": {"gips": 1, "resourceBlocks": 0.25},
    "disk": {"megabytes": 1, "gips": 0.125, "resourceBlocks": 0.0625},
    "lte": {"resourceBlocks": 1, "gips": 0.5},
    "wifi": {"resourceBlocks": 1, "gips": 0.5},
}
PER_SHARE = {
    "pods": {"gips": 1.5, "pods": 1},
    "whole": {"memoryMegabytes": 50, "megabytes": 100, "pods": 1},
    "disk": {"gips": 1, "memoryMegabytes": 256, "pods": 1},
}
PER_STATION = {"gips": 10, "pods": 1}


def a_node(name, rng):
    radios = [radio(each, interferenceDomain="room", wifi={"channels": [1, 6]}) for each in "ab"]
    closure = rng.choice([{}, {}, {}, {"cordon": True}, {"drain": True}])
    stated = {
        "gips": rng.choice([40, 70, 100]),
        "resourceBlocks": rng.choice([15, 60, 100]),
        "storage": rng.choice([50, 150]) * 10**6,
        "memory": rng.choice([250, 600]) * 10**6,
        "pods": rng.choice([2, 6]),
        "resources": {GPU: rng.choice([0, 1, 2])},
    }
    return edge_node(name, NODES[name], capacity=stated, radios=radios, **closure)


def a_host(name, ready=True):
    body = host(name, ready)
    body["status"]["allocatable"][GPU] = "2"
    return body


def random_slice(index, rng):
    of = list(UNITS)[index % len(UNITS)]
    zones = rng.sample(["north", "south"], rng.randint(1, 2))
    scale = {"disk": 10**6, "whole": 0.5}.get(of, 1)
    body = a_slice(
        f"s{index}",
        {zone: 1 if of == "wifi" else round(rng.uniform(1, 60) * scale, 1) for zone in zones},
        of,
        UNITS[of],
        namespace="ab"[index % 3 == 0],
        value=rng.randint(1, 9),
        priority=rng.choice([0, 0, 1, 2]),
        suspend=rng.random() < 0.1,
        duration=rng.choice([None, "20m"]),
    )
    for demand in body["spec"]["demands"] if of == "whole" else ():
        demand["memory"] = rng.choice([0, 100, 300]) * 10**6
        demand["resources"] = {GPU: rng.choice([0, 1, 1, 2])}
        demand["replicas"] = rng.choice([1, 1, 2]) if demand["zone"] == "north" else 1
    if index >= 10:
        body["spec"]["bundle"] = {"name": "pair", "size": 2}
    return body


def figures(load, times=1):
    flat = {name: each for name, each in load.items() if name != "resources"}
    flat |= load.get("resources", {})
    return Counter(
        {name: Fraction(str(each)) * Fraction(str(times)) for name, each in flat.items()}
    )


def cost_of(share, grant):
    whole = grant["whole"].get(share["zone"], {})
    extra = {key: whole[key] for key in whole.keys() - {"replicas"}}
    cost = figures(PER_UNIT[grant["class"]], share["amount"])
    cost += figures(PER_SHARE.get(grant["class"], {})) + figures(extra)
    recorded = +figures(share["cost"])
    assert recorded == pytest.approx(cost)
    return recorded


def load_by_node(world):
    """For each pod or station, the larger of what is on record and what still runs."""
    held = defaultdict(Counter)
    for body in world.of_kind("Slice"):
        for share in body.get("status", {}).get("allocations", []):
            station = share.get("station")
            key = share["node"], station["radio"]["name"] if station else body["metadata"]["uid"]
            if station and key not in held:
                held[key] += figures(PER_STATION)
            held[key] += cost_of(share, body["status"]["grant"])
    for pod in world.of_kind("Pod"):
        claim = json.loads(pod["metadata"]["annotations"][labels.CLAIM])
        key = claim["node"], claim["radio"] or pod["metadata"]["labels"][labels.SLICE]
        held[key] |= figures({name: each for name, each in claim["cost"].items() if each})
    return {
        name: sum((load for key, load in held.items() if key[0] == name), Counter())
        for name in NODES
    }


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


def assert_victims_are_outranked(world, decision):
    """No quota grants a priority here, so one counts only within its namespace."""
    bodies = {body["metadata"]["name"]: body for body in world.of_kind("Slice")}

    def priority(name):
        in_bundle = [b for b in bodies.values() if "bundle" in b["spec"]]
        mates = in_bundle if bodies[name] in in_bundle else [bodies[name]]
        return max(mate["spec"]["priority"] for mate in mates)

    for (namespace, name), change in decision.slices.items():
        if change.evicted_for == "Preempted":
            winner = change.events[-1].message.split()[3].rstrip(",")
            assert bodies[winner]["metadata"]["namespace"] == namespace
            assert priority(winner) > priority(name)


def capacity(world, name):
    stated = dict(world.bodies["EdgeNode", name]["spec"]["capacity"])
    stated["megabytes"] = stated.pop("storage") // 10**6
    stated["memoryMegabytes"] = stated.pop("memory") // 10**6
    return figures(stated)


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
        world.apply(a_host(name, ready=rng.random() < 0.6))
    else:
        world.sync_some_pods(lambda _: rng.random() < 0.7).wait(minutes=4)


def play(seed, steps):
    rng = random.Random(seed)
    world = World(
        slice_class(
            "pods", workload=POD, fixedCost={"gips": 1.5}, minShare=2, collateral=PER_UNIT["pods"]
        ),
        slice_class(
            "whole", workload=POD, fixedCost={"memoryMegabytes": 50}, collateral=PER_UNIT["whole"]
        ),
        slice_class(
            "disk", "storage", workload=POD, fixedCost={"gips": 1}, collateral=PER_UNIT["disk"]
        ),
        *map(a_host, NODES),
        radio_class("lte", "lte", lte={"flavor": "scope"}),
        radio_class("wifi", "wifi"),
        quota("q", "b", limits={"gips": 80}),
        *(a_node(name, rng) for name in NODES),
        *(random_slice(index, rng) for index in range(12)),
        preemption=seed % 2 == 0,
        hold_room_after="3m",
    )
    for _ in range(steps):
        disturb(world, rng)
        before = load_by_node(world)
        decision = world.decide()
        assert_victims_are_outranked(world, decision)
        world.record(decision, only=lambda _: rng.random() < 0.7)
        for name, load in load_by_node(world).items():
            assert load <= capacity(world, name) | before[name]
        assert_radios_are_exclusive(world)
    world.settle().settle()
    assert not [event for _, event in world.events if event.reason == "UnsoundPlan"]
    for name, load in load_by_node(world).items():
        unavailable = "unavailableSince" in world.ledger(name)
        assert unavailable or load <= capacity(world, name)
    return world


@pytest.mark.parametrize("seed", range(4))
def test_no_decision_adds_load_beyond_capacity_and_all_comes_to_rest(seed):
    assert any(event.reason == "Admitted" for _, event in play(seed, steps=60).events)
