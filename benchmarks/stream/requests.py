"""Seeded Poisson streams of single requests on the paper's nodes."""

import random
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

from benchmarks.command import manifests
from sledge_solver.placement.largest_fit import largest_fit
from sledge_solver.problem import Problem, Request
from tests.harness.problems.instances import (
    CHANCE_OF_ASKING_IN_A_ZONE,
    PAPER_OFFERS,
    paper_instance,
)

START = datetime(2030, 1, 1, tzinfo=UTC)
HOURS = 2
MEAN_SIZE = 0.1  # of what the zone could host of the class alone


def stream(
    seed: int, load: float, requests: int = 1500, nodes: int = 10, zones: int = 2
) -> Iterator[dict[str, Any]]:
    """EdgeNodes and Slices. If all were admitted, the requests running in a zone, each as a
    fraction of what the zone could host of its class alone, would on average add up to `load`.

    A request's worth per unit and hour is log-uniform from 1 to 100. The unit is the mean request
    of its class and zone: per megabyte and per resource block, storage would earn nearly all.
    """
    rng = random.Random(f"stream {seed}")
    hosts = paper_instance(seed, nodes, zones=zones).nodes
    names = sorted({node.zone for node in hosts})
    alone = {
        (zone, name): largest_fit([node for node in hosts if node.zone == zone], name)
        for zone in names
        for name in PAPER_OFFERS
    }
    chance = CHANCE_OF_ASKING_IN_A_ZONE + (1 - CHANCE_OF_ASKING_IN_A_ZONE) ** zones / zones
    an_hour = load / (MEAN_SIZE * chance * HOURS)
    drawn, times, clock = [], [], 0.0
    for index in range(requests):
        clock += rng.expovariate(an_hour)
        asked_in = [zone for zone in names if rng.random() < CHANCE_OF_ASKING_IN_A_ZONE]
        sizes = {zone: rng.uniform(0.1, 1.9) for zone in asked_in or [rng.choice(names)]}
        name, worth = rng.choice(list(PAPER_OFFERS)), 100 ** rng.random()
        demands = {z: round(size * MEAN_SIZE * alone[z, name], 1) for z, size in sizes.items()}
        value = round(worth * sum(sizes.values()) * HOURS, 2)
        drawn.append(Request(f"slice-{index:05}", name, value, demands))
        times.append(START + timedelta(seconds=round(clock * 3600)))
    created = iter(times)
    for body in manifests(Problem(hosts, tuple(drawn))):
        if body["kind"] == "Slice":
            body["metadata"]["creationTimestamp"] = f"{next(created):%Y-%m-%dT%H:%M:%SZ}"
            body["spec"]["duration"] = f"{HOURS}h"
        yield body
