"""Seeded problems with every feature on, small enough for brute force."""

import math
import os
import random
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

from sledge_solver.problem import (
    BLOCKS,
    GIPS,
    MEGABYTES,
    Budget,
    Cell,
    Node,
    Offer,
    Problem,
    Request,
    Resources,
    Whole,
)
from tests.harness.problems.brute_force import DEVICES, cost_of, exact

CLASSES = {"lte": BLOCKS, "wifi": BLOCKS, "cache": MEGABYTES, "transcode": GIPS, "compute": GIPS}
RADIO_CLASSES = ("lte", "wifi")


def every_feature(seed):
    return _draw(random.Random(seed), chance=0.4)


def linear(seed):
    """The paper's model, with budgets."""
    return _draw(random.Random(seed), chance=0)


def of_classes(seed, classes):
    """Every feature, on these classes only, with half of the demands whole."""
    rng = random.Random(seed)
    problem = _draw(rng, 0.2, classes)
    requests = (
        replace(r, whole={z: Whole(rng.choice((1, 1, 2))) for z in r.demands if rng.random() < 0.5})
        for r in problem.requests
    )
    return replace(problem, requests=tuple(requests))


def exact_fit(seed):
    """Nodes that hold some of the requests with nothing to spare."""
    return _fitted(seed, lambda used: used)


def near_miss(seed):
    """Nodes that fall short of an exact fit by 1e-7 in one resource."""
    rng = random.Random(seed)
    resource = rng.choice((BLOCKS, MEGABYTES, GIPS))
    return _fitted(
        seed, lambda used: [u - Fraction(r == resource, 10**7) for r, u in enumerate(used)]
    )


def rescaled(seed):
    """Any of the others in another unit, from 1e-3 to 1e12, and with values as far apart."""
    rng = random.Random(seed)
    problem = rng.choice((every_feature, linear, exact_fit, near_miss))(seed)
    unit = Fraction(10) ** rng.choice((-3, -2, 3, 6, 9, 11))

    def scale(figure):
        return float(exact(figure) * unit) if math.isfinite(figure) else figure

    def scale_all(resources):
        return Resources(*map(scale, resources))

    def scale_sizes(each, **more):
        return replace(each, step=scale(each.step), min_share=scale(each.min_share), **more)

    def scale_offer(offer):
        cells = offer.cells and tuple(
            scale_sizes(cell, blocks=scale(cell.blocks), start_cost=scale_all(cell.start_cost))
            for cell in offer.cells
        )
        curve = tuple((scale(x), scale_all(y)) for x, y in offer.curve)
        return scale_sizes(offer, per_share=scale_all(offer.per_share), curve=curve, cells=cells)

    nodes = tuple(
        replace(n, free=scale_all(n.free), offers={c: scale_offer(o) for c, o in n.offers.items()})
        for n in problem.nodes
    )
    requests = tuple(
        replace(
            request,
            value=float(f"{rng.randint(1, 9)}e{rng.choice((-3, 0, 6, 11))}"),
            demands={zone: scale(demand) for zone, demand in request.demands.items()},
        )
        for request in problem.requests
    )
    return Problem(nodes, requests, problem.budgets)


def far_apart(seed):
    """Demands and capacities from 1e-3 to 1e12 side by side."""
    rng = random.Random(seed)
    problem = linear(seed)

    def any_size(*exponents):
        return float(f"{rng.randint(1, 9)}e{rng.choice(exponents)}")

    nodes = tuple(
        replace(node, free=Resources(*(any_size(-3, 3, 11, 11, 12) for _ in Resources._fields)))
        for node in problem.nodes
    )
    requests = tuple(
        replace(request, demands={zone: any_size(-3, 2, 11) for zone in request.demands})
        for request in problem.requests
    )
    return Problem(nodes, requests, problem.budgets)


def real_demands(seed):
    """Any of the others with whole demands, memory, devices, replicas and bundles."""
    rng = random.Random(seed)
    problem = rng.choice((every_feature, every_feature, linear, exact_fit, near_miss))(seed)

    def devices(chance, most):
        return tuple(
            (name, float(rng.randint(1, most))) for name in DEVICES if rng.random() < chance
        )

    def whole():
        return Whole(rng.choice((1, 1, 1, 2)), rng.choice((0.0, 0.0, 1.5, 2.5)), devices(0.15, 2))

    needs = {name: devices(0.1, 1) for name in CLASSES}
    nodes = tuple(
        replace(
            node,
            devices=devices(0.8, 3),
            offers={name: replace(o, devices=needs[name]) for name, o in node.offers.items()},
        )
        for node in problem.nodes
    )
    requests = tuple(
        replace(
            request,
            whole={zone: whole() for zone in request.demands if rng.random() < 0.6},
            bundle=rng.choice(("", "", "", "", "one", "two")),
        )
        for request in problem.requests
    )
    return Problem(nodes, requests, problem.budgets)


def many_alike(seed):
    """A few kinds of request and node, each several times over, so that they are merged."""
    rng = random.Random(seed)
    problem = real_demands(seed) if seed % 3 else linear(seed)
    nodes = (replace(n, name=f"{n.name}-{k}") for n in problem.nodes[:1] for k in range(2))
    kinds = [
        replace(r, demands={"north": r.demands["north"]}, bundle="")
        for r in problem.requests
        if "north" in r.demands
    ]
    requests = (
        replace(
            each, name=f"slice-{index}", whole={z: w for z, w in each.whole.items() if z == "north"}
        )
        for index, each in enumerate(rng.choices(kinds[:2], k=6) if kinds else ())
    )
    return Problem(tuple(nodes), tuple(requests), problem.budgets)


KINDS = (every_feature, linear, exact_fit, near_miss, rescaled, far_apart, real_demands, many_alike)


def side_by_side(problems):
    """One batch of them all, with every name made each one's own, so that they share nothing."""
    nodes, requests, budgets = [], [], []
    for number, problem in enumerate(problems):

        def own(name, number=number):
            return name and f"{name}/{number}"

        def rekeyed(mapping):
            return {own(key): value for key, value in mapping.items()}

        def own_domains(offer):
            cells = offer.cells and tuple(replace(c, domain=own(c.domain)) for c in offer.cells)
            return replace(offer, cells=cells)

        for node in problem.nodes:
            offers = {name: own_domains(offer) for name, offer in node.offers.items()}
            nodes.append(replace(node, name=own(node.name), zone=own(node.zone), offers=offers))
        for request in problem.requests:
            zones = {"demands": rekeyed(request.demands), "whole": rekeyed(request.whole)}
            requests.append(
                replace(request, name=own(request.name), bundle=own(request.bundle), **zones)
            )
        budgets += [replace(budget, weights=rekeyed(budget.weights)) for budget in problem.budgets]
    return Problem(tuple(nodes), tuple(requests), tuple(budgets))


def shuffled(problem, seed):
    rng = random.Random(seed)

    def mix(items):
        return tuple(rng.sample(list(items), len(items)))

    return Problem(
        mix([replace(n, offers=dict(mix(n.offers.items()))) for n in problem.nodes]),
        mix([replace(r, demands=dict(mix(r.demands.items()))) for r in problem.requests]),
        mix([replace(b, weights=dict(mix(b.weights.items()))) for b in problem.budgets]),
    )


def _draw(rng, chance, classes=None):
    """`chance` is that of each feature beyond the paper's model, wherever it can appear."""
    zones = ["north", "south"][: rng.randint(1, 2)]
    classes = classes or rng.sample(sorted(CLASSES), rng.randint(1, 3))
    nodes = tuple(
        _node(rng, f"{zone}-{index}", zone, classes, chance)
        for zone in zones
        for index in range(rng.choice((1, 2, 2)))
    )
    requests = tuple(
        Request(
            f"slice-{index}",
            rng.choice(classes),
            float(rng.randint(1, 20)),
            {z: rng.randint(5, 60) / 10 for z in rng.sample(zones, rng.randint(1, len(zones)))},
        )
        for index in range(rng.randint(2, 5))
    )
    budgets = tuple(
        Budget(
            f"quota {index}",
            rng.randint(0, 9) / 10,
            {request.name: rng.randint(1, 4) / 10 for request in rng.sample(requests, 2)},
        )
        for index in range(rng.choice((0, 0, 1, 2)))
    )
    return Problem(nodes, requests, budgets)


def _node(rng, name, zone, classes, chance):
    free = Resources(
        *(0.0 if rng.random() < 0.03 else rng.randint(30, 140) / 10 for _ in range(3)),
        memory=rng.choice((math.inf, 4.0, 8.0)),
        pods=rng.choice((math.inf, 1.0, 2.0, 3.0)),
    )
    offers = {each: _offer(rng, each, zone, chance) for each in classes if rng.random() < 0.9}
    return Node(name, zone, free, offers)


def _offer(rng, slice_class, zone, chance):
    resource = CLASSES[slice_class]

    def sometimes(*choices, otherwise=0.0):
        return rng.choice(choices) if rng.random() < chance else otherwise

    def collateral(own):
        return Resources(*(own if r == resource else rng.randint(0, 8) / 10 for r in range(3)))

    def fixed_cost():
        cost = collateral(0.0)._replace(memory=rng.choice((0.0, 1.5, 3.0)), pods=1.0)
        return sometimes(cost, otherwise=Resources())

    def sizes():
        return {"step": sometimes(1.5, 2.0, 3.0), "min_share": sometimes(1.0, 2.5, 4.0)}

    def cell(radio):
        channels = ("1", "6", "11")[: rng.randint(1, 3)] if slice_class == "wifi" else ()
        return Cell(
            radio,
            blocks=float(rng.randint(3, 9)),
            slots=rng.choice((0, 1, 1, 2, 2, 3, 3)),
            start_cost=fixed_cost(),
            channels=channels,
            domain=rng.choice((zone, "city", "city")),
            **sizes(),
        )

    first = collateral(0.0)
    second = Resources(*(round(a + b, 1) for a, b in zip(first, collateral(0.0), strict=True)))
    cells = None
    if chance and slice_class in RADIO_CLASSES:
        cells = tuple(map(cell, rng.sample(("a", "b"), rng.choice((0, 1, 1, 1, 1, 2)))))
    curve = sometimes(((2.0, first), (rng.choice((2.5, 4.0, 7.0)), second)), otherwise=())
    return Offer(resource, collateral(1.0), fixed_cost(), curve, cells=cells, **sizes())


def _fitted(seed, capacity_for):
    """Lays most requests on the nodes at random, and makes the capacities from what they use."""
    rng = random.Random(seed)
    problem = _draw(rng, chance=rng.choice((0, 0.3)))
    used = defaultdict(lambda: [Fraction(0)] * len(Resources._fields))
    started = set()

    def charge(node, cost):
        used[node.name] = [a + b for a, b in zip(used[node.name], cost, strict=True)]

    for request in problem.requests[1:]:
        for zone, demand in request.demands.items():
            hosts = [n for n in problem.nodes if n.zone == zone and request.slice_class in n.offers]
            hosts = rng.sample(hosts, min(len(hosts), rng.randint(1, 2)))
            for node in hosts:
                offer = node.offers[request.slice_class]
                cell = offer.cells[0] if offer.cells else None
                amount = max(exact(demand) / len(hosts), exact((cell or offer).min_share))
                if step := exact((cell or offer).step):
                    amount = math.ceil(amount / step) * step
                charge(node, cost_of(offer, amount))
                if cell and (node.name, cell) not in started:
                    started.add((node.name, cell))
                    charge(node, map(exact, cell.start_cost))

    def tight(node):
        return Resources(*(max(0.0, float(figure)) for figure in capacity_for(used[node.name])))

    return replace(problem, nodes=tuple(replace(n, free=tight(n)) for n in problem.nodes))


SEEDS = range(int(os.environ.get("PROPERTY_SEEDS", "8")))
ALGORITHMS = ("o-esp", "v-esp", "dc-esp")
