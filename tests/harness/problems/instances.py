"""Seeded Edge Slicing Problems on the paper's hardware."""

import random
from collections.abc import Sequence
from dataclasses import replace

from sledge_solver.problem import (
    BLOCKS,
    GIPS,
    MEGABYTES,
    UNLIMITED,
    Cell,
    Node,
    Offer,
    Problem,
    Request,
    Resources,
    Whole,
)

# The columns of the paper's matrix A0: what one unit of each type consumes.
PAPER_OFFERS = {
    "networking": Offer(BLOCKS, Resources(1, 26.178, 0.49)),
    "storage": Offer(MEGABYTES, Resources(0.0382, 1, 0.15)),
    "compute": Offer(GIPS, Resources(0.1636, 0.0063, 1)),
}
CHANCE_OF_ASKING_IN_A_ZONE = 0.7

STEPS = {"networking": 3.0, "storage": 1.0, "compute": 1.0}  # 3 blocks are a group at 10 MHz
COST_PER_POD = Resources(gips=0.5, memory=256, pods=1)
COST_PER_STATION = Resources(gips=4, memory=1024, pods=1)


def paper_instance(
    seed: int,
    nodes: int = 75,
    requests: int = 70,
    zones: int = 5,
    load: float = 3.0,
    classes: Sequence[str] = tuple(PAPER_OFFERS),
) -> Problem:
    """Continuous amounts and linear collateral.

    In each zone the requests, each as a fraction of what the zone could host of its class alone,
    add up to `load`.
    """
    rng = random.Random(seed)
    zone_names = [f"zone-{index:02}" for index in range(zones)]
    # The batch is drawn first, so that one seed asks alike of infrastructures of any size.
    drawn = [_draw_request(rng, index, zone_names, classes) for index in range(requests)]
    hosts = [_draw_node(rng, index, zone_names[index % zones]) for index in range(nodes)]

    alone = {(zone, name): 0.0 for zone in zone_names for name in PAPER_OFFERS}
    for node in hosts:
        for name, offer in node.offers.items():
            alone[node.zone, name] += min(
                free / cost for free, cost in zip(node.free, offer.per_unit, strict=True) if cost
            )
    asked = {zone: sum(each.demands.get(zone, 0) for each in drawn) for zone in zone_names}

    def scaled(request: Request) -> Request:
        demands = {
            zone: _rounded(size * load / asked[zone] * alone[zone, request.slice_class])
            for zone, size in request.demands.items()
        }
        return replace(request, demands=demands)

    return Problem(tuple(hosts), tuple(map(scaled, drawn)))


def with_steps_and_fixed_costs(problem: Problem) -> Problem:
    """The same batch where amounts come in steps, pods cost, and a base station must start."""
    return replace(problem, nodes=tuple(map(_with_steps_and_fixed_costs, problem.nodes)))


def _with_steps_and_fixed_costs(node: Node) -> Node:
    offers = {
        name: replace(offer, step=STEPS[name], per_share=COST_PER_POD)
        for name, offer in node.offers.items()
    }
    cell = Cell("radio-0", 50, slots=10, step=STEPS["networking"], start_cost=COST_PER_STATION)
    offers["networking"] = replace(node.offers["networking"], cells=(cell,))
    return replace(node, free=node.free._replace(memory=32768, pods=110), offers=offers)


def _draw_request(
    rng: random.Random, index: int, zones: Sequence[str], classes: Sequence[str]
) -> Request:
    asked_in = [zone for zone in zones if rng.random() < CHANCE_OF_ASKING_IN_A_ZONE]
    sizes = {zone: rng.uniform(0.1, 1.9) for zone in asked_in or [rng.choice(zones)]}
    return Request(f"slice-{index:04}", rng.choice(classes), float(rng.randint(1, 100)), sizes)


def _draw_node(rng: random.Random, index: int, zone: str) -> Node:
    megabytes, gips = _rounded(rng.uniform(1e3, 1e6)), _rounded(rng.uniform(20, 200))
    offers = {name: _perturbed(rng, offer) for name, offer in PAPER_OFFERS.items()}
    free = Resources(50.0, megabytes, gips, UNLIMITED, UNLIMITED)
    return Node(f"node-{index:05}", zone, free, offers)


def _perturbed(rng: random.Random, offer: Offer) -> Offer:
    per_unit = (
        1.0 if resource == offer.resource else _rounded(cost * rng.uniform(0.7, 1.3))
        for resource, cost in enumerate(offer.per_unit)
    )
    return Offer(offer.resource, Resources(*per_unit))


def _rounded(figure: float) -> float:
    """Six digits, as someone would write it in a file."""
    return float(f"{figure:.6g}")


def many_classes(seed: int, classes: int = 30) -> Problem:
    """1,000 requests on 1,000 nodes in 50 zones, in classes that each have a cost for every pod."""
    rng = random.Random(seed)
    problem = paper_instance(seed, nodes=1000, requests=1000, zones=50)
    variants = {
        kind: [f"{kind}-{number}" for number in range(classes // len(PAPER_OFFERS))]
        for kind in PAPER_OFFERS
    }
    offers = {
        name: replace(
            _perturbed(rng, PAPER_OFFERS[kind]),
            per_share=Resources(0, 0, _rounded(rng.uniform(0.1, 1)), rng.randint(64, 1024), 1),
        )
        for kind, names in variants.items()
        for name in names
    }
    nodes = (
        replace(node, free=node.free._replace(memory=32768, pods=110), offers=offers)
        for node in problem.nodes
    )
    requests = (
        replace(request, slice_class=rng.choice(variants[request.slice_class]))
        for request in problem.requests
    )
    return Problem(tuple(nodes), tuple(requests))


def city(seed: int, sites: int = 125, zones: int = 12) -> Problem:
    """Zones of few or many sites. In each, three carriers, a cache and a whole pod ask for room.

    No request spans zones, and each carrier wants a whole cell, so the smallest zones are overfull.
    """
    rng = random.Random(seed)
    names = [f"district-{index:02}" for index in range(zones)]
    outskirts, centre = names[: zones // 4], names[zones // 4 :]
    homes = [*names, *rng.choices(outskirts, k=len(outskirts) // 2)]
    homes += rng.choices(centre, k=sites - len(homes))
    requests = []
    for zone in names:
        requests += [
            *(Request(f"ran-{zone}-{n}", "lte", rng.randint(20, 30), {zone: 100}) for n in "abc"),
            Request(f"cache-{zone}", "cache", rng.randint(5, 10), {zone: 100_000}),
            Request(f"vision-{zone}", "compute", rng.randint(10, 15), {zone: 80}, {zone: Whole()}),
        ]
    nodes = (_site(f"site-{index:04}", zone) for index, zone in enumerate(homes))
    return Problem(tuple(nodes), tuple(requests))


def _site(name: str, zone: str) -> Node:
    station = Resources(megabytes=200, gips=40, memory=1500, pods=1)
    cell = Cell("a", 100, slots=9, step=4, start_cost=station, channels=("3350",), domain=name)
    offers = {
        "lte": Offer(BLOCKS, Resources(blocks=1, gips=0.49), cells=(cell,)),
        "cache": Offer(MEGABYTES, Resources(0, 1, 0.0001, 0.002), Resources(0, 10, 4, 64)),
        "compute": Offer(GIPS, Resources(gips=1)),
    }
    return Node(name, zone, Resources(100, 200_000, 120, 16_000, UNLIMITED), offers)


def villages(seed: int, zones: int) -> Problem:
    """Tiny independent zones: two nodes, and five demands of which some do not fit."""
    rng, offers = random.Random(seed), {"compute": Offer(GIPS, Resources(gips=1))}
    names = [f"village-{index:04}" for index in range(zones)]
    nodes = (Node(f"{z}-{n}", z, Resources(gips=100), offers) for z in names for n in range(2))
    requests = (
        Request(f"{zone}-{n}", "compute", rng.randint(1, 100), {zone: rng.randint(30, 90)})
        for zone in names
        for n in range(5)
    )
    return Problem(tuple(nodes), tuple(requests))


def whole_pods(seed: int, nodes: int = 200, load: float = 2.0, zones: int = 5) -> Problem:
    """Five whole demands for each node of 200 GIPS, which together ask for `load` times that."""
    rng, offers = random.Random(seed), {"compute": Offer(GIPS, Resources(gips=1))}
    homes = [f"zone-{index * zones // nodes}" for index in range(nodes)]
    requests = []
    for index, zone in enumerate(5 * homes):
        demands, value = (
            {zone: rng.randint(round(20 * load), round(60 * load))},
            rng.randint(1, 100),
        )
        requests.append(Request(f"r{index}", "compute", value, demands, {zone: Whole()}))
    hosts = (Node(f"n{i}", zone, Resources(gips=200), offers) for i, zone in enumerate(homes))
    return Problem(tuple(hosts), tuple(requests))


def zone_by_zone(problem: Problem) -> list[Problem]:
    """A batch for each zone, where no request spans zones."""
    return [
        Problem(
            tuple(node for node in problem.nodes if node.zone == zone),
            tuple(request for request in problem.requests if zone in request.demands),
        )
        for zone in sorted({node.zone for node in problem.nodes})
    ]
