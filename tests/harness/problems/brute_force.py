"""The optimum of a tiny problem by enumeration, in fractions. It shares no code with the solver.

Every set of requests is tried, best first. In each zone every layout is tried: which node or radio
holds a share, of how many steps, or on which straight piece of its cost curve. What then remains
is linear, and an exact simplex decides it.
"""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, product
from typing import NamedTuple

from sledge_solver.problem import MEMORY, Cell, Node, Request, Whole

DEVICES = ("fpga", "gpu")


def exact(figure):
    return Fraction(repr(figure))


def cost_of(offer, amount):
    """What a share of `amount` costs, as one fraction for each resource."""
    cost = [
        exact(a) + exact(b) * amount for a, b in zip(offer.per_share, offer.per_unit, strict=True)
    ]
    points = [(0, [0] * len(cost)), *((exact(x), list(map(exact, y))) for x, y in offer.curve)]
    pieces = list(pairwise(points))
    if not pieces:
        return cost
    (x0, y0), (x1, y1) = next((piece for piece in pieces if amount <= piece[1][0]), pieces[-1])
    along = (amount - x0) / (x1 - x0)
    return [c + a + (b - a) * along for c, a, b in zip(cost, y0, y1, strict=True)]


class Piece(NamedTuple):
    """A share of any amount from `low` to `high`, between which its cost is linear."""

    request: Request
    node: Node
    cell: Cell | None
    low: Fraction
    high: Fraction
    uses: dict  # at `low`, by limit
    slopes: dict  # for each unit above `low`, by limit


def optimum(problem, objective="value"):
    requests = problem.requests
    zones = {zone for request in requests for zone in request.demands}

    @cache
    def ways_to_host(zone, chosen):
        nodes = [node for node in problem.nodes if node.zone == zone]
        return _channel_needs(nodes, [requests[index] for index in chosen], zone)

    def worth(chosen):
        return sum(exact(requests[i].value) if objective == "value" else 1 for i in chosen)

    def feasible(chosen):
        taken = {requests[i].bundle for i in chosen} - {""}
        if any(each.bundle in taken for i, each in enumerate(requests) if i not in chosen):
            return False
        for budget in problem.budgets:
            spent = sum(exact(budget.weights.get(requests[i].name, 0)) for i in chosen)
            if spent > exact(budget.limit):
                return False
        ways = []
        for zone in sorted(zones):
            ways.append(ways_to_host(zone, tuple(i for i in chosen if zone in requests[i].demands)))
            if not ways[-1]:
                return False
        return any(_channels_suffice(frozenset().union(*needs)) for needs in product(*ways))

    indices = range(len(requests))
    sets = [chosen for size in range(len(requests) + 1) for chosen in combinations(indices, size)]
    return float(worth(next(filter(feasible, sorted(sets, key=worth, reverse=True)))))


def _channels_suffice(cells):
    def parts(cell, name):
        spans = dict(cell.spectrum).get(name, ())
        return [(cell.domain, part) for part in {name}.union(*(range(*span) for span in spans))]

    choices = [[parts(cell, name) for name in cell.channels] for _, cell in cells]
    used = ([part for channel in taken for part in channel] for taken in product(*choices))
    return any(len(set(taken)) == len(taken) for taken in used)


def _channel_needs(nodes, requests, zone):
    """The sets of channel-taking cells with which the zone can host all the requests."""
    limits = limits_of(nodes)
    layouts = [_layouts(nodes, request, exact(request.demands[zone])) for request in requests]
    found = set()

    def extend(pieces, remaining):
        needs = frozenset((p.node.name, p.cell) for p in pieces if p.cell and p.cell.channels)
        if any(known <= needs for known in found) or not _one_role_per_radio(pieces):
            return
        if not _amounts_exist(pieces, limits, zone):
            return
        if not remaining:
            found.add(needs)
            return
        for layout in remaining[0]:
            extend(pieces + layout, remaining[1:])

    if all(layouts):
        extend((), sorted(layouts, key=len))
    return found


def limits_of(nodes):
    limits = {}
    for node in nodes:
        limits |= {(node.name, name): exact(dict(node.devices).get(name, 0)) for name in DEVICES}
        for resource, free in enumerate(node.free):
            if math.isfinite(free):
                limits[node.name, resource] = exact(free)
        for name, offer in node.offers.items():
            for cell in offer.cells or ():
                limits[node.name, name, cell.radio, "blocks"] = exact(cell.blocks)
                limits[node.name, name, cell.radio, "slots"] = cell.slots
    return limits


def _layouts(nodes, request, demand):
    choices = []
    for node in nodes:
        if offer := node.offers.get(request.slice_class):
            for cell in (None,) if offer.cells is None else offer.cells:
                choices.append([None, *pieces_of(request, demand, node, offer, cell)])
    layouts = (tuple(filter(None, picked)) for picked in product(*choices))
    if nodes and (whole := request.whole.get(nodes[0].zone)):
        return [
            each
            for each in layouts
            if len(each) == len({p.node.name for p in each}) == whole.replicas
        ]
    return sorted((each for each in layouts if sum(p.high for p in each) >= demand), key=len)


def pieces_of(request, demand, node, offer, cell):
    step, smallest = exact((cell or offer).step), exact((cell or offer).min_share)
    largest = max(demand, smallest)
    if step:
        counts = range(max(1, math.ceil(smallest / step)), math.ceil(largest / step) + 1)
        spans = [(count * step, count * step) for count in counts]
    else:
        bends = [exact(x) for x, _ in offer.curve if smallest < exact(x) < largest]
        spans = pairwise([smallest, *bends, largest])
    if node.zone in request.whole:
        size = math.ceil(largest / step) * step if step else largest
        spans = [(size, size)]
    whole = request.whole.get(node.zone, Whole())
    for low, high in spans:
        uses, slopes = {}, {}
        ends = zip(cost_of(offer, low), cost_of(offer, high), strict=True)
        for resource, (at_low, at_high) in enumerate(ends):
            uses[node.name, resource] = at_low
            slopes[node.name, resource] = (at_high - at_low) / (high - low) if high > low else 0
        uses[node.name, MEMORY] += exact(whole.memory)
        for name, count in offer.devices + whole.devices:
            uses[node.name, name] = uses.get((node.name, name), 0) + exact(count)
        if cell:
            key = (node.name, request.slice_class, cell.radio)
            uses[*key, "blocks"], slopes[*key, "blocks"], uses[*key, "slots"] = low, 1, 1
        yield Piece(request, node, cell, low, high, uses, slopes)


def _one_role_per_radio(pieces):
    roles = {(p.node.name, p.cell.radio, p.request.slice_class) for p in pieces if p.cell}
    return len(roles) == len({role[:2] for role in roles})


def _amounts_exist(pieces, limits, zone):
    used, short = Counter(), {}
    for node, cell in {(p.node.name, p.cell) for p in pieces if p.cell}:
        used.update({(node, r): exact(cost) for r, cost in enumerate(cell.start_cost) if cost})
    for piece in pieces:
        used.update({key: use for key, use in piece.uses.items() if use})
        name = piece.request.name
        short[name] = short.get(name, exact(piece.request.demands[zone])) - piece.low
    if any(use > limits[key] for key, use in used.items() if key in limits):
        return False

    growing = [p for p in pieces if p.high > p.low and short[p.request.name] > 0]
    rows = defaultdict(lambda: [0] * len(growing))
    room = {}
    for column, piece in enumerate(growing):
        rows[column][column], room[column] = 1, piece.high - piece.low
        rows[piece.request.name][column], room[piece.request.name] = 1, short[piece.request.name]
        for key, slope in piece.slopes.items():
            if slope and key in limits:
                rows[key][column], room[key] = slope, limits[key] - used[key]
    most = largest_sum([[*row, room[key]] for key, row in rows.items()], len(growing))
    return most == sum(missing for missing in short.values() if missing > 0)


def largest_sum(rows, columns):
    """max sum(x) with x >= 0 and `row[:-1] . x <= row[-1]`, where 0 is feasible. Bland's rule."""
    table = [[Fraction(entry) for entry in row] for row in [*rows, [-1] * columns + [0]]]
    outside, basic = list(range(columns)), list(range(columns, columns + len(rows)))
    while rising := [j for j in range(columns) if table[-1][j] < 0]:
        j = min(rising, key=outside.__getitem__)
        limiting = (i for i in range(len(rows)) if table[i][j] > 0)
        _, _, i = min((table[i][-1] / table[i][j], basic[i], i) for i in limiting)
        pivot, table[i][j] = table[i][j], Fraction(1)
        table[i] = [entry / pivot for entry in table[i]]
        for other, row in enumerate(table):
            if other != i and row[j]:
                factor, row[j] = row[j], 0
                table[other] = [a - factor * b for a, b in zip(row, table[i], strict=True)]
        outside[j], basic[i] = basic[i], outside[j]
    return table[-1][-1]
