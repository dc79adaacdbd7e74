"""The last word on a plan, in exact arithmetic.

It shares no code with the models or with `costs`, so that one mistake cannot be made twice.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from functools import lru_cache, wraps
from itertools import combinations, product
from typing import Any, TypeVar, cast

from sledge_solver.plan import Objective, Options, Plan, Share
from sledge_solver.problem import Cell, Node, Offer, Problem, Request, Resources, Span, Whole
from sledge_solver.tolerances import CHECK_MARGIN, CHECK_OVERSHOOT, CHECK_VALUE

# No cost is negative, so floats sum millions of them to within this. Anything closer is worked out.
_CLEARLY_BELOW = 1 - CHECK_MARGIN

# A share with its class, its terms, what it takes on top of them, and its amount.
_PlacedShare = tuple[str, Offer, Cell | None, Whole | None, Share, Decimal]

# By interference domain, the name and the spans of each started cell's channel.
_OnAir = defaultdict[str, list[tuple[str, tuple[Span, ...]]]]

_Solve = TypeVar("_Solve", bound=Callable[..., Plan])


def violations(problem: Problem, plan: Plan, objective: Objective | None = None) -> list[str]:
    """Everything that is wrong with a plan. With no objective given, its value may be of either."""
    nodes = {node.name: node for node in problem.nodes}
    requests = {request.name: request for request in problem.requests}
    found = [f"{name} is admitted but was not requested" for name in plan.shares.keys() - requests]
    admitted = [requests[name] for name in plan.shares if name in requests]
    by_node: defaultdict[str, list[_PlacedShare]] = defaultdict(list)
    with localcontext(prec=MAX_PREC):
        for request in admitted:
            found += _request_faults(request, plan.shares[request.name], nodes, by_node)
        channels: _OnAir = defaultdict(list)
        for name, placed in by_node.items():
            found += _node_faults(nodes[name], placed, channels)
        found += _channel_faults(channels)
        for budget in problem.budgets:
            used = sum(_decimal(w) for name, w in budget.weights.items() if name in plan.shares)
            if used and used > _decimal(budget.limit):
                found.append(f"{budget.description} is {budget.limit}, but {used} is admitted")
        left_out = {each.bundle for each in problem.requests if each.name not in plan.shares}
        torn = {each.bundle for each in admitted if each.bundle} & left_out
        found += (f"only a part of the bundle {name} is admitted" for name in torn)
        found += _value_faults(admitted, plan, objective)
    return sorted(found)


@lru_cache(maxsize=4096)
def _decimal(number: float) -> Decimal:
    return Decimal(str(number))


def _request_faults(
    request: Request,
    shares: tuple[Share, ...],
    nodes: dict[str, Node],
    by_node: defaultdict[str, list[_PlacedShare]],
) -> Iterator[str]:
    if len({(share.node, share.radio) for share in shares}) < len(shares):
        yield f"{request.name} has two shares in one place"
    by_zone: dict[str, list[tuple[Decimal, Offer | Cell]]] = {zone: [] for zone in request.demands}
    for share in shares:
        found = _terms(request, share, nodes.get(share.node))
        if isinstance(found, str):
            yield f"{request.name} on {share.node}: {found}"
            continue
        offer, cell = found
        amount = Decimal(str(share.amount))
        by_zone[share.zone].append((amount, cell or offer))
        whole = request.whole.get(share.zone)
        by_node[share.node].append((request.slice_class, offer, cell, whole, share, amount))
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


def _terms(request: Request, share: Share, node: Node | None) -> tuple[Offer, Cell | None] | str:
    """The offer and the cell that a share lies on, or why it cannot lie there."""
    if node is None:
        return "no such node"
    if share.zone != node.zone or share.zone not in request.demands:
        return f"the node is in {node.zone}, which is not the zone asked for"
    offer = node.offers.get(request.slice_class)
    if offer is None:
        return f"the node does not offer {request.slice_class}"
    cell = None
    if offer.cells is not None or share.radio is not None:
        cell = next((cell for cell in offer.cells or () if cell.radio == share.radio), None)
        if cell is None:
            return f"radio {share.radio} has no cell for {request.slice_class}"
    if share.channel not in (cell.channels if cell and cell.channels else (None,)):
        return f"channel {share.channel} is not one that it can use"
    terms = cell or offer
    if not 0 < share.amount < math.inf or share.amount < terms.min_share:
        return f"{share.amount} is below the smallest share or is no amount"
    if terms.step:
        steps = round(share.amount / terms.step)
        if float(steps * _decimal(terms.step)) != share.amount:
            return f"{share.amount} is not a whole number of steps of {terms.step}"
    return offer, cell


def _can_shrink(amount: Decimal, terms: Offer | Cell, spare: Decimal) -> bool:
    step, smallest = _decimal(terms.step), _decimal(terms.min_share)
    if amount <= spare:
        return True
    if step:
        return step <= spare and amount - step >= smallest
    return spare > 0 and amount > smallest


def _node_faults(node: Node, placed: list[_PlacedShare], channels: _OnAir) -> Iterator[str]:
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
        for cell, name in {(cell, share.channel) for _, cell, share in on_radio if share.channel}:
            channels[cell.domain].append((name, dict(cell.spectrum).get(name, ())))


def _channel_faults(channels: _OnAir) -> Iterator[str]:
    for domain, on_air in channels.items():
        names = [name for name, _ in on_air]
        for name in set(names):
            if names.count(name) > 1:
                yield f"channel {name} is used {names.count(name)} times in domain {domain}"
        for (name, spans), (other, others) in combinations(sorted(on_air), 2):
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
    if len({share.channel for _, _, share in on_radio}) > 1:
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
