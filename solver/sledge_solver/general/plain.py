"""Rewriting a part as a plain problem, where time and areas make no difference to it.

That takes places that are equal or disjoint, rivals whose windows share a stretch of time, and
nodes that are nowhere in those windows tighter than in that stretch. Both problems then have the
same plans, so the plain one's bound holds too.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, chain

from sledge_solver.decimals import ZERO, exact, exactly
from sledge_solver.instance.linked import linked_sets
from sledge_solver.instance.reach import Place, nodes_by_place, place_of, rivals, states_of
from sledge_solver.plan import Share
from sledge_solver.problem import ALWAYS, Cell, Channel, Node, Problem, Request, Window, hull
from sledge_solver.windows import least_of, states_in, through

AREA = "\0area "  # starts the name of a zone that stands for an area

_Holder = tuple[str, str, Channel]  # a node, one of its radios, and a channel


def is_plain(problem: Problem) -> bool:
    """Whether nothing changes, no demand names nodes, and all windows are open at some moment."""
    start, end = _shared([request.window for request in problem.requests] or [ALWAYS])
    return (
        start < end
        and not any(node.later for node in problem.nodes)
        and not any(budget.later for budget in problem.budgets)
        and not any(request.areas for request in problem.requests)
    )


@exactly
def as_plain(part: Problem) -> Problem | None:
    """Return the plain problem that has the part's plans, if any. Its budgets must be steady."""
    reached = nodes_by_place(part)
    zones = _as_zones(reached)
    if zones is None:
        return None
    requests = [_in_zones(request, zones) for request in part.requests]
    if any(
        len(new.demands) < len(old.demands)
        for new, old in zip(requests, part.requests, strict=True)
    ):
        return None  # a plain request has one demand in a zone
    nodes: list[Node] = []
    for indices in linked_sets(len(requests), rivals(part.requests, reached)):
        group = [part.requests[index] for index in indices]
        places = {zones[p]: p for r in group for p in (place_of(r, key) for key in r.demands)}
        hosts = [(node, zone) for zone, place in places.items() for node in reached[place]]
        steady = _steady([node for node, _ in hosts], group)
        if steady is None:
            return None
        for node, (_, zone) in zip(steady, hosts, strict=True):
            nodes.append(node if node.zone == zone else replace(node, zone=zone))
    return Problem(tuple(nodes), tuple(requests), part.budgets)


def busiest_moment(part: Problem) -> Problem:
    """Return a plain relaxation: the requests by zone that are open when they are worth most."""
    by_zone = [request for request in part.requests if not request.areas]
    steps = [(r.window.start, r.value) for r in by_zone] + [
        (r.window.end, -r.value) for r in by_zone
    ]
    steps.sort()
    worth = accumulate(step for _, step in steps)
    _, (moment, _) = max(zip(worth, steps, strict=True), default=(0, (0, 0)))
    requests = [request for request in by_zone if request.window.is_open_at(moment)]
    shared = _shared([request.window for request in requests] or [ALWAYS])
    classes = {request.slice_class for request in requests}
    nodes = (
        states_in(node, shared)[0]
        if any(_cells(s, classes) for s in states_of(node))
        else through(node, shared)
        for node in part.nodes
    )
    return Problem(tuple(nodes), tuple(replace(r, window=ALWAYS) for r in requests), part.budgets)


def restored(
    request: Request, plain: Request, shares: Sequence[Share], nodes: Mapping[str, Node]
) -> Iterator[Share]:
    """Give the shares of a plain request their keys back, and the channels that they must keep."""
    keys = dict(zip(plain.demands, request.demands, strict=True))
    for share in shares:
        channel = share.channel
        if share.radio is not None and channel is None:
            states = states_in(nodes[share.node], request.window)
            cells = [
                _cells(s, [request.slice_class])[request.slice_class, share.radio] for s in states
            ]
            if any(cell.channels for cell in cells):
                channel = max(cell.on_channel for cell in cells)
        yield Share(share.node, keys[share.zone], share.amount, share.radio, channel)


def _shared(windows: Collection[Window]) -> Window:
    return Window(max(start for start, _ in windows), min(end for _, end in windows))


def _as_zones(reached: Mapping[Place, Sequence[Node]]) -> dict[Place, str] | None:
    """Name a zone for each place. None if two places share some nodes but not all."""
    members = {place: frozenset(node.name for node in nodes) for place, nodes in reached.items()}
    sets = set(members.values())
    if sum(map(len, sets)) > len(frozenset().union(*sets)):
        return None
    names = {nodes: AREA + min(nodes, default="") for nodes in sets}
    names |= {nodes: place for place, nodes in members.items() if nodes and isinstance(place, str)}
    return {place: names[nodes] for place, nodes in members.items()}


def _in_zones(request: Request, zones: Mapping[Place, str]) -> Request:
    names = {key: zones[place_of(request, key)] for key in request.demands}
    demands = {names[key]: amount for key, amount in request.demands.items()}
    whole = {names[key]: terms for key, terms in request.whole.items() if key in names}
    return replace(request, demands=demands, whole=whole, window=ALWAYS, areas={})


def _steady(nodes: Sequence[Node], requests: Sequence[Request]) -> list[Node] | None:
    """Return each node at its tightest, if these rivals all meet it so at the same time."""
    windows = [request.window for request in requests]
    shared = _shared(windows)
    if shared.start >= shared.end:
        return None
    covering = hull(windows)
    classes = {request.slice_class for request in requests}
    steady, kept = [], set[_Holder]()
    for node in nodes:
        if node.later:
            met, choices = states_in(node, covering), states_in(node, shared)
            if not any(_cells(state, classes) for state in choices):
                choices = [least_of(choices)]
            tight = (s for s in choices if all(_is_within(s, other, classes) for other in met))
            if (tightest := next(tight, None)) is None:
                return None
            kept.update(_kept_channels(tightest, met, classes))
            steady.append(tightest)
        else:
            steady.append(node)
    return None if kept and _are_contested(kept, steady, classes) else steady


def _cells(node: Node, classes: Collection[str]) -> dict[tuple[str, str], Cell]:
    """Return the cells that take shares, by class and radio."""
    offers = ((name, node.offers[name]) for name in classes if name in node.offers)
    return {(name, c.radio): c for name, offer in offers for c in offer.cells or () if c.slots}


def _is_within(tight: Node, other: Node, classes: Collection[str]) -> bool:
    """Whether all that fits one state of a node also fits the other."""
    devices, others = dict(other.devices), _cells(other, classes)
    if any(count > devices.get(name, 0) for name, count in tight.devices) or any(
        name in tight.offers and name not in other.offers for name in classes
    ):
        return False
    dearer = defaultdict(list)  # by radio, what each of its cells costs more to start
    for key, cell in _cells(tight, classes).items():
        if key not in others or not _cell_is_within(cell, others[key]):
            return False
        if cell.start_cost != others[key].start_cost:
            pairs = zip(cell.start_cost, others[key].start_cost, strict=True)
            dearer[cell.radio].append([exact(later) - exact(cost) for cost, later in pairs])
    for resource, (least, free) in enumerate(zip(tight.free, other.free, strict=True)):
        more = sum(max(ZERO, *(cost[resource] for cost in costs)) for costs in dearer.values())
        if least > free or (more and exact(least) + more > exact(free)):
            return False
    return True


def _cell_is_within(cell: Cell, other: Cell) -> bool:
    if cell.channels:
        tunes = all(name in other.channels for name in cell.channels)
    else:
        tunes = cell.on_channel in other.channels or not other.channels
    return (
        tunes
        and other.on_channel in ("", cell.on_channel)
        and (cell.step, cell.min_share) == (other.step, other.min_share)
        and cell.blocks <= other.blocks
        and cell.slots <= other.slots
    )


def _kept_channels(tight: Node, met: Sequence[Node], classes: Collection[str]) -> Iterator[_Holder]:
    """A share on a running cell holds its channel once the cell would have fallen idle."""
    running = {key: cell for key, cell in _cells(tight, classes).items() if not cell.channels}
    for state in met if running else ():
        for key, cell in _cells(state, classes).items():
            if cell.channels and key in running:
                yield tight.name, cell.radio, cell.channel(running[key].on_channel)


def _are_contested(kept: set[_Holder], nodes: Sequence[Node], classes: Collection[str]) -> bool:
    """Whether another cell might take a channel that a kept one excludes."""
    by_domain = defaultdict(list)
    for holder in kept:
        by_domain[holder[2].domain].append(holder)
    choices = (
        (node.name, cell.radio, cell.channel(name))
        for node in nodes
        for cell in _cells(node, classes).values()
        for name in cell.channels
    )
    return any(
        (node, radio) != holder[:2] and channel.excludes(holder[2])
        for node, radio, channel in chain(kept, choices)
        for holder in by_domain[channel.domain]
    )
