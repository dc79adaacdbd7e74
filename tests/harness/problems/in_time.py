"""Seeded problems with windows, changing nodes and areas, and their optimum by enumeration.

The enumeration shares no code with the solver. It tries every layout of every set of requests, and
holds each one to every limit in every hour.
"""

import math
import random
from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

from sledge_solver.problem import ALWAYS, NOTHING, Problem, Resources, Window
from tests.harness.problems import brute_force, small_problems
from tests.harness.problems.brute_force import exact

HOURS = range(4)  # nothing changes before the first or after the last
SPECTRUM = (("1", ((0, 4),)), ("6", ((3, 7),)), ("11", ((7, 9),)))


def in_time(seed):
    rng = random.Random(seed)
    return _with_time(rng, _base(rng, seed))


def in_areas(seed):
    rng = random.Random(seed)
    return _with_areas(rng, _base(rng, seed))


def in_time_and_areas(seed, base=None):
    rng = random.Random(seed)
    return _with_time(rng, _with_areas(rng, base(seed) if base else _base(rng, seed)))


def on_radios(seed):
    """Whole and split demands on few channels, which overlap, and on cells that start and stop."""
    rng = random.Random(seed)
    drawn = small_problems.of_classes(seed, ("wifi", "wifi", "lte"))
    return _with_time(rng, _with_areas(rng, drawn) if seed % 3 == 0 else drawn)


def for_now(seed):
    """Requests that all start now, on nodes that change. Many of these are plain in effect."""
    rng = random.Random(seed)
    drawn = rng.choice((in_time, on_radios))(seed)
    ends = rng.choice(((1,), (2,), (math.inf,), (1, 2, math.inf)))
    requests = (replace(r, window=Window(end=rng.choice(ends))) for r in drawn.requests)
    return replace(drawn, requests=tuple(requests))


KINDS = (in_time, in_areas, in_time_and_areas, on_radios, for_now)


def _base(rng, seed):
    kinds = small_problems.KINDS
    return rng.choice((*kinds[:-1], small_problems.real_demands, small_problems.real_demands))(seed)


def _with_areas(rng, problem):
    names = [node.name for node in problem.nodes] + ["gone"]

    def area():
        return frozenset(rng.sample(names, rng.randint(1, min(len(names), 3))))

    return replace(
        problem,
        requests=tuple(
            replace(request, areas={key: area() for key in request.demands if rng.random() < 0.6})
            for request in problem.requests
        ),
    )


def _with_time(rng, problem):
    def window():
        start, end = sorted(rng.sample(range(len(HOURS) + 1), 2))
        timed = Window(start or -math.inf, math.inf if end == len(HOURS) else end)
        return rng.choice((timed, timed, timed, ALWAYS))

    def changes():
        return sorted(rng.sample(HOURS[1:], rng.choice((0, 1, 1, 2))))

    nodes = (
        replace(_state(rng, node), later=tuple((hour, _state(rng, node)) for hour in changes()))
        for node in problem.nodes
    )
    budgets = (
        replace(
            budget,
            later=tuple((hour, rng.randint(0, 9) / 10) for hour in changes()),
            for_good=rng.random() < 0.3,
        )
        for budget in problem.budgets
    )
    requests = (replace(request, window=window()) for request in problem.requests)
    return Problem(tuple(nodes), tuple(requests), tuple(budgets))


def _state(rng, node):
    """The node with some of its room taken, some of its cells running, or an offer closed."""

    def cell_now(cell):
        if rng.random() < 0.7:
            return replace(cell, spectrum=SPECTRUM)
        channel = rng.choice(cell.channels or ("",))
        blocks = cell.blocks / rng.choice((1, 2))
        return replace(cell, blocks=blocks, start_cost=NOTHING, channels=(), on_channel=channel)

    def offer_now(offer):
        cells = offer.cells and tuple(cell_now(c) for c in offer.cells if rng.random() < 0.95)
        return replace(offer, cells=cells)

    return replace(
        node,
        free=Resources(*(free / rng.choice((1, 1, 1, 1, 2)) for free in node.free)),
        offers={name: offer_now(o) for name, o in node.offers.items() if rng.random() < 0.95},
        devices=tuple(device for device in node.devices if rng.random() < 0.9),
    )


class _Share(NamedTuple):
    demand: tuple  # the request's name and the key
    piece: brute_force.Piece
    cells: dict  # by hour of its window
    channel: str | None


def optimum(problem, objective="value"):
    requests = problem.requests
    limits = {
        (hour, *key): limit
        for hour in HOURS
        for key, limit in brute_force.limits_of(
            [_at(hour, n, n.later) for n in problem.nodes]
        ).items()
    }
    layouts = [[_layouts(problem, request, key) for key in request.demands] for request in requests]

    def extend(shares, remaining):
        return _fits(shares, limits) and (
            not remaining or any(extend(shares + more, remaining[1:]) for more in remaining[0])
        )

    @cache
    def can_be_placed(chosen):
        if not all(
            can_be_placed(fewer) for fewer in combinations(chosen, len(chosen) - 1) if fewer
        ):
            return False
        return extend((), sorted((ways for i in chosen for ways in layouts[i]), key=len))

    def feasible(chosen):
        admitted = [requests[index] for index in chosen]
        taken = {request.bundle for request in admitted} - {""}
        if any(request.bundle in taken for request in requests if request not in admitted):
            return False
        for budget, hour in product(problem.budgets, HOURS):
            counted = (r for r in admitted if budget.for_good or r.window.is_open_at(hour))
            spent = sum(exact(budget.weights.get(request.name, 0)) for request in counted)
            if spent > exact(_at(hour, budget.limit, budget.later)):
                return False
        return not chosen or can_be_placed(chosen)

    def worth(chosen):
        return sum(exact(requests[i].value) if objective == "value" else 1 for i in chosen)

    indices = range(len(requests))
    sets = [chosen for size in range(len(requests) + 1) for chosen in combinations(indices, size)]
    return float(worth(next(filter(feasible, sorted(sets, key=worth, reverse=True)))))


def _at(hour, first, later):
    return [first, *(state for moment, state in later if moment <= hour)][-1]


def _layouts(problem, request, key):
    """Every way to give one demand its shares."""
    demand, whole = exact(request.demands[key]), request.whole.get(key)
    hours = [hour for hour in HOURS if request.window.is_open_at(hour)]
    choices = []
    for node in (node for node in problem.nodes if request.may_use(node, key)):
        offers = [_at(hour, node, node.later).offers.get(request.slice_class) for hour in hours]
        if None in offers:
            continue
        alone = replace(request, whole={node.zone: whole} if whole else {})
        for cell in (None,) if offers[0].cells is None else offers[0].cells:
            met = [
                cell and next((c for c in offer.cells if c.radio == cell.radio), None)
                for offer in offers
            ]
            if cell and None in met:
                continue
            pieces = brute_force.pieces_of(alone, demand, node, offers[0], cell)
            cells = dict(zip(hours, met, strict=True))
            ways = product(pieces, _channels(met) if cell else [None])
            choices.append([None, *(_Share((request.name, key), p, cells, c) for p, c in ways)])
    layouts = (tuple(filter(None, picked)) for picked in product(*choices))
    if whole:
        return [
            w for w in layouts if len(w) == len({s.piece.node.name for s in w}) == whole.replicas
        ]
    return sorted((w for w in layouts if sum(s.piece.high for s in w) >= demand), key=len)


def _channels(cells):
    if not any(cell.channels for cell in cells):
        return [None] * (len({cell.on_channel for cell in cells}) == 1)
    return [
        name
        for name, _ in SPECTRUM
        if all(name in (cell.channels or (cell.on_channel,)) for cell in cells)
    ]


def _fits(shares, limits):
    seats = {(s.demand[0], s.piece.node.name, s.piece.cell and s.piece.cell.radio) for s in shares}
    if len(seats) < len(shares):
        return False
    used, stations = Counter(), defaultdict(set)
    for share in shares:
        for hour, cell in share.cells.items():
            used.update({(hour, *key): use for key, use in share.piece.uses.items() if use})
            if cell:
                role = share.piece.request.slice_class, cell, cell.channels and share.channel
                stations[hour, share.piece.node.name, cell.radio].add(role)
    for (hour, node, _), ((_, cell, channel), *others) in stations.items():
        if others:
            return False
        used.update(
            {(hour, node, r): exact(cost) for r, cost in enumerate(cell.start_cost) if cost}
        )
        spans = dict(cell.spectrum).get(channel, ())
        for part in {channel}.union(*(range(*span) for span in spans)) if channel else ():
            used[hour, "air", cell.domain, part] += 1
    if any(use > limits.get(key, 1 if key[1] == "air" else math.inf) for key, use in used.items()):
        return False

    short = {s.demand: exact(s.piece.request.demands[s.demand[1]]) for s in shares}
    for share in shares:
        short[share.demand] -= share.piece.low
    growing = [s for s in shares if s.piece.high > s.piece.low and short[s.demand] > 0]
    rows, room = defaultdict(lambda: [0] * len(growing)), {}
    for column, (demand, piece, cells, _) in enumerate(growing):
        rows[column][column], room[column] = 1, piece.high - piece.low
        rows[demand][column], room[demand] = 1, short[demand]
        for hour, (limit, slope) in product(cells, piece.slopes.items()):
            if slope and (key := (hour, *limit)) in limits:
                rows[key][column], room[key] = slope, limits[key] - used[key]
    table = list({(*row, room[key]) for key, row in rows.items()})
    most = brute_force.largest_sum(table, len(growing))
    return most == sum(missing for missing in short.values() if missing > 0)
