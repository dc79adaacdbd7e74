"""The last word on a plan, in exact arithmetic.

It shares no code with the models, `costs` or `windows`, so that one mistake cannot be made twice.
A limit can first be broken only when a window opens or the limit changes, so those are the moments
that it looks at.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from functools import lru_cache, wraps
from itertools import combinations, pairwise, product
from operator import itemgetter
from typing import Any, TypeVar, cast

from sledge_solver.plan import Objective, Options, Plan, Share
from sledge_solver.problem import (
    Budget,
    Cell,
    Node,
    Offer,
    Problem,
    Request,
    Resources,
    Span,
    Whole,
)
from sledge_solver.tolerances import CHECK_MARGIN, CHECK_OVERSHOOT, CHECK_VALUE

# No cost is negative, so floats sum millions of them to within this. Anything closer is worked out.
_CLEARLY_BELOW = 1 - CHECK_MARGIN

# A share with its class, its terms, what it takes on top of them, and its amount.
_PlacedShare = tuple[str, Offer, Cell | None, Whole | None, Share, Decimal]

# A started cell: its channel's name and spans, its node and its radio.
_OnAir = tuple[str, tuple[Span, ...], str, str]

_T = TypeVar("_T")
_Timed = list[tuple[float, float, _T]]  # things, each with its start and its end
_Solve = TypeVar("_Solve", bound=Callable[..., Plan])


def violations(problem: Problem, plan: Plan, objective: Objective | None = None) -> list[str]:
    """Everything that is wrong with a plan. With no objective given, its value may be of either."""
    nodes = {node.name: node for node in problem.nodes}
    requests = {request.name: request for request in problem.requests}
    found = [f"{name} is admitted but was not requested" for name in plan.shares.keys() - requests]
    admitted = [requests[name] for name in plan.shares if name in requests]
    opens_at_once = all(request.window.start == -math.inf for request in admitted)
    by_node: defaultdict[str, _Timed[_PlacedShare]] = defaultdict(list)
    by_domain: defaultdict[str, _Timed[_OnAir]] = defaultdict(list)
    with localcontext(prec=MAX_PREC):
        for request in admitted:
            found += _request_faults(request, plan.shares[request.name], nodes, by_node, by_domain)
        for name, placed in by_node.items():
            node = nodes[name]
            if opens_at_once and not node.later:
                found += _node_faults(node, [share for _, _, share in placed])
                continue
            for moment, present in _moments(placed, node.later):
                found += _dated(_node_faults(_at(moment, node, node.later), present), moment)
        for domain, started in by_domain.items():
            for moment, on_air in _moments(started):
                found += _dated(_channel_faults(domain, set(on_air)), moment)
        for budget in problem.budgets:
            found += _budget_faults(budget, requests, plan)
        left_out = {each.bundle for each in problem.requests if each.name not in plan.shares}
        torn = {each.bundle for each in admitted if each.bundle} & left_out
        found += (f"only a part of the bundle {name} is admitted" for name in torn)
        found += _value_faults(admitted, plan, objective)
    return sorted(found)


@lru_cache(maxsize=4096)
def _decimal(number: float) -> Decimal:
    return Decimal(str(number))


def _at(moment: float, first: _T, later: tuple[tuple[float, _T], ...]) -> _T:
    """Return the state that something is in at a moment."""
    passed = bisect_right(later, moment, key=itemgetter(0))
    return later[passed - 1][1] if passed else first


def _moments(
    things: _Timed[_T], changes: tuple[tuple[float, object], ...] = ()
) -> Iterable[tuple[float, list[_T]]]:
    """Return each moment at which a thing starts or a change comes, with the things there then."""
    moments = sorted({start for start, _, _ in things}.union(moment for moment, _ in changes))
    present: list[list[_T]] = [[] for _ in moments]
    for start, end, thing in things:
        for others in present[bisect_left(moments, start) : bisect_left(moments, end)]:
            others.append(thing)
    return filter(itemgetter(1), zip(moments, present, strict=True))


def _dated(faults: Iterable[str], moment: float) -> Iterable[str]:
    return faults if moment == -math.inf else (f"{fault} at {moment}" for fault in faults)


def _budget_faults(budget: Budget, requests: dict[str, Request], plan: Plan) -> Iterator[str]:
    counted: _Timed[Decimal] = []
    for name, weight in budget.weights.items():
        if name in plan.shares and name in requests:
            start, end = (-math.inf, math.inf) if budget.for_good else requests[name].window
            counted.append((start, end, _decimal(weight)))
    for moment, weights in _moments(counted, budget.later):
        used, limit = sum(weights), _at(moment, budget.limit, budget.later)
        if used and used > _decimal(limit):
            yield from _dated([f"{budget.description} is {limit}, but {used} is admitted"], moment)


def _request_faults(
    request: Request,
    shares: tuple[Share, ...],
    nodes: dict[str, Node],
    by_node: defaultdict[str, _Timed[_PlacedShare]],
    by_domain: defaultdict[str, _Timed[_OnAir]],
) -> Iterator[str]:
    if len({(share.node, share.radio) for share in shares}) < len(shares):
        yield f"{request.name} has two shares in one place"
    by_zone: dict[str, list[tuple[Decimal, Offer | Cell]]] = {zone: [] for zone in request.demands}
    for share in shares:
        stays = _stays(request, share, nodes.get(share.node))
        if isinstance(stays, str):
            yield f"{request.name} on {share.node}: {stays}"
            continue
        terms = _strictest(stays)
        fault = _size_fault(share.amount, terms)
        if share.radio is not None or share.channel is not None:
            fault = fault or _tuning_fault(share.channel, stays)
        if fault:
            yield f"{request.name} on {share.node}: {fault}"
            continue
        amount = Decimal(str(share.amount))
        by_zone[share.zone].append((amount, terms))
        whole = request.whole.get(share.zone)
        for start, end, (offer, cell) in stays:
            placed = request.slice_class, offer, cell, whole, share, amount
            by_node[share.node].append((start, end, placed))
            if cell and cell.channels and share.channel:
                spans = dict(cell.spectrum).get(share.channel, ())
                on_air = share.channel, spans, share.node, cell.radio
                by_domain[cell.domain].append((start, end, on_air))
    for zone, parts in by_zone.items():
        if (whole := request.whole.get(zone)) is None:
            yield from _amount_faults(request, zone, parts)
            continue
        hosts = {share.node for share in shares if share.zone == zone}
        if not len(parts) == len(hosts) == whole.replicas:
            yield f"{request.name} needs one share on each of {whole.replicas} nodes of {zone}"
        for part in parts:
            yield from _amount_faults(request, zone, [part])


def _amount_faults(
    request: Request, zone: str, parts: list[tuple[Decimal, Offer | Cell]]
) -> Iterator[str]:
    demand = _decimal(request.demands[zone])
    excess = sum([amount for amount, _ in parts]) - demand
    if excess < 0:
        yield f"{request.name} is short of its demand in {zone} by {-excess}"
    elif excess and any(_can_shrink(*part, excess - demand * CHECK_OVERSHOOT) for part in parts):
        yield f"{request.name} exceeds its demand in {zone} by {excess} without need"


def _stays(
    request: Request, share: Share, node: Node | None
) -> _Timed[tuple[Offer, Cell | None]] | str:
    """Return the offer and the cell that a share lies on through its window, or why it cannot."""
    if node is None:
        return "no such node"
    if share.zone in request.areas and share.zone in request.demands:
        if node.name not in request.areas[share.zone]:
            return f"the node is not among those of {share.zone}"
    elif share.zone != node.zone or share.zone not in request.demands:
        return f"the node is in {node.zone}, which is not the zone asked for"
    start, end = request.window
    if not node.later:
        found = _terms(request, share, node)
        return found if isinstance(found, str) else [(start, end, found)]
    stays = []
    edges = [start, *(moment for moment, _ in node.later if start < moment < end), end]
    for since, until in pairwise(edges):
        found = _terms(request, share, _at(since, node, node.later))
        if isinstance(found, str):
            return found
        stays.append((since, until, found))
    return stays


def _terms(request: Request, share: Share, state: Node) -> tuple[Offer, Cell | None] | str:
    offer = state.offers.get(request.slice_class)
    if offer is None:
        return f"the node does not offer {request.slice_class}"
    if offer.cells is None and share.radio is None:
        return offer, None
    cell = next((cell for cell in offer.cells or () if cell.radio == share.radio), None)
    return (offer, cell) if cell else f"radio {share.radio} has no cell for {request.slice_class}"


def _strictest(stays: _Timed[tuple[Offer, Cell | None]]) -> Offer | Cell:
    """Return the largest step and smallest share that a share meets in its window."""
    offer, cell = stays[0][2]
    if cell is None:
        return offer
    met = [cell for _, _, (_, cell) in stays if cell]
    step, min_share = max(terms.step for terms in met), max(terms.min_share for terms in met)
    if (step, min_share) == (cell.step, cell.min_share):
        return cell
    return replace(cell, step=step, min_share=min_share)


def _size_fault(amount: float, terms: Offer | Cell) -> str | None:
    if not 0 < amount < math.inf or amount < terms.min_share:
        return f"{amount} is below the smallest share or is no amount"
    if terms.step and float(round(amount / terms.step) * _decimal(terms.step)) != amount:
        return f"{amount} is not a whole number of steps of {terms.step}"
    return None


def _tuning_fault(channel: str | None, stays: _Timed[tuple[Offer, Cell | None]]) -> str | None:
    """A share names a channel if it ever meets its cell idle, and keeps that one throughout."""
    cells = [cell for _, _, (_, cell) in stays if cell]
    choices = [cell.channels for cell in cells if cell.channels]
    if any(channel not in channels for channels in choices) or (channel and not choices):
        return f"channel {channel} is not one that it can use"
    kept = sorted({name for name in (channel, *(cell.on_channel for cell in cells)) if name})
    return f"its cell would change between channels {' and '.join(kept)}" if kept[1:] else None


def _can_shrink(amount: Decimal, terms: Offer | Cell, spare: Decimal) -> bool:
    step, smallest = _decimal(terms.step), _decimal(terms.min_share)
    if amount <= spare:
        return True
    if step:
        return step <= spare and amount - step >= smallest
    return spare > 0 and amount > smallest


def _node_faults(node: Node, placed: list[_PlacedShare]) -> Iterator[str]:
    fixed_costs, curved = [], []
    by_radio: dict[str, list[tuple[str, Cell, Share]]] = {}
    devices: dict[str, Decimal] = {}
    for slice_class, offer, cell, whole, share, amount in placed:
        if whole:
            fixed_costs.append(Resources(megabytes=whole.megabytes, memory=whole.memory))
        for name, count in offer.devices + whole.devices if whole else offer.devices:
            devices[name] = devices.get(name, 0) + _decimal(count)
        if any(offer.per_share):
            fixed_costs.append(offer.per_share)
        if cell:
            if cell.radio not in by_radio:
                fixed_costs.append(cell.start_cost)
            by_radio.setdefault(cell.radio, []).append((slice_class, cell, share))
        if offer.curve:
            curved.append(_on_curve(offer, Fraction(amount)))
    for resource, free in enumerate(node.free):
        rough = 0.0
        for _, offer, _, _, share, _ in placed:
            rough += offer.per_unit[resource] * share.amount
        for cost in fixed_costs:
            rough += cost[resource]
        if rough < free * _CLEARLY_BELOW and not curved:
            continue
        costs = [_decimal(offer.per_unit[resource]) * amount for _, offer, *_, amount in placed]
        used = sum(costs + [_decimal(cost[resource]) for cost in fixed_costs], Decimal(0))
        total = Fraction(used) + sum(cost[resource] for cost in curved) if curved else used
        if total and total > _decimal(free):
            name = Resources._fields[resource]
            yield f"{node.name} has {free} {name} free, but {float(total)} are taken"
    for name, taken in devices.items():
        if taken > _decimal(free := dict(node.devices).get(name, 0)):
            yield f"{node.name} has {free} {name} free, but {taken} are taken"
    for radio, on_radio in by_radio.items():
        yield from (f"radio {radio} of {node.name} {fault}" for fault in _radio_faults(on_radio))


def _channel_faults(domain: str, on_air: set[_OnAir]) -> Iterator[str]:
    names = [name for name, *_ in on_air]
    for name in set(names):
        if names.count(name) > 1:
            yield f"channel {name} is used {names.count(name)} times in domain {domain}"
    for (name, spans, *_), (other, others, *_) in combinations(sorted(on_air), 2):
        shared = (min(a[1], b[1]) - max(a[0], b[0]) for a, b in product(spans, others))
        if name != other and max(shared, default=0) > 0:
            yield f"channels {name} and {other} overlap in domain {domain}"


def _on_curve(offer: Offer, amount: Fraction) -> list[Fraction]:
    points = [(0.0, Resources()), *offer.curve]
    end = next((i for i, (x, _) in enumerate(points) if amount <= _decimal(x)), len(points) - 1)
    (x0, *low), (x1, *high) = (
        [Fraction(_decimal(figure)) for figure in (x, *cost)]
        for x, cost in points[end - 1 : end + 1]
    )
    along = (amount - x0) / (x1 - x0)
    return [a + (b - a) * along for a, b in zip(low, high, strict=True)]


def _radio_faults(on_radio: list[tuple[str, Cell, Share]]) -> Iterator[str]:
    if len({slice_class for slice_class, _, _ in on_radio}) > 1:
        yield "plays more than one role"
        return
    cell = on_radio[0][1]
    if cell.channels and len({share.channel for _, _, share in on_radio}) > 1:
        yield "is on more than one channel"
    if len(on_radio) > cell.slots:
        yield f"has {cell.slots} slots, but {len(on_radio)} shares"
    total = sum(_decimal(share.amount) for _, _, share in on_radio)
    if total > _decimal(cell.blocks):
        yield f"has {cell.blocks} blocks free, but {total} are taken"


def _value_faults(
    admitted: list[Request], plan: Plan, objective: Objective | None
) -> Iterator[str]:
    values = {
        "value": float(sum(_decimal(request.value) for request in admitted)),
        "count": float(len(admitted)),
    }
    allowed = [values[objective]] if objective else list(values.values())
    if not any(math.isclose(plan.value, value, rel_tol=CHECK_VALUE) for value in allowed):
        yield f"the plan claims a value of {plan.value}, but is worth {allowed[0]}"
    if plan.bound is not None and not plan.bound >= plan.value:
        yield f"the bound {plan.bound} is below the plan's own value {plan.value}"


class UnsoundPlan(Exception):
    """An algorithm's plan failed the check. That is a bug in the solver, never in the input."""


def checked(algorithm: _Solve) -> _Solve:
    """The algorithm then hands out no plan that has a violation."""

    @wraps(algorithm)
    def solve(problem: Problem, options: Options, *arguments: Any, **named: Any) -> Plan:
        plan = algorithm(problem, options, *arguments, **named)
        if faults := violations(problem, plan, options.objective):
            raise UnsoundPlan(f"{options.algorithm}: {'; '.join(faults[:5])}")
        return plan

    return cast(_Solve, solve)
