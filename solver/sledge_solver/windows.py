"""Nodes that change with time, as one request sees them.

A share stays where it is for its whole window. So a request that has no rival fits a changing node
just if it fits the least that the node has at any moment of that window. In one case
the view errs, on the safe side: where a node can pay for the start of either of two radios but not
of both, the second is charged for it.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import chain, product
from operator import itemgetter, sub

from sledge_solver.decimals import ZERO, exact, exactly, rounded_up
from sledge_solver.problem import NOTHING, UNLIMITED, Cell, Node, Offer, Resources, Window

_MOMENT = itemgetter(0)
_Spare = dict[int, list[Decimal]]


def state_at(node: Node, moment: float) -> Node:
    """Return what the node is at a moment, as a node that does not change."""
    if passed := bisect_right(node.later, moment, key=_MOMENT):
        return node.later[passed - 1][1]
    if not node.later:
        return node
    return Node(node.name, node.zone, node.free, node.offers, node.size, node.devices)


def states_in(node: Node, window: Window) -> list[Node]:
    """Return the states that the node passes through during the window, in order."""
    first = bisect_right(node.later, window.start, key=_MOMENT)
    last = bisect_left(node.later, window.end, key=_MOMENT)
    return [state_at(node, window.start), *(state for _, state in node.later[first:last])]


def through(node: Node, window: Window) -> Node:
    """Return what the node has at every moment of the window, as a node that does not change."""
    return least_of(states_in(node, window)) if node.later else node


def is_seen_exactly(node: Node) -> bool:
    """Say whether all that fits the node through a window also fits `through` that window."""
    if not node.later:
        return True
    states = node, *(state for _, state in node.later)
    offers = (offer for state in states for offer in state.offers.values())
    return len({c.radio for offer in offers for c in offer.cells or () if any(c.start_cost)}) < 2


def least_of(states: Sequence[Node]) -> Node:
    """Return the node that has only what each of these states of one node has."""
    first, *others = states
    if not others:
        return first
    free = Resources(*map(min, *[state.free for state in states]))
    counts = [dict(state.devices) for state in others] if first.devices else []
    devices = [
        (name, least)
        for name, count in first.devices
        if (least := min(count, *[later.get(name, 0.0) for later in counts]))
    ]
    offers = first.offers
    if any(state.offers is not offers and state.offers != offers for state in others):
        offers = _lasting_offers(states, free)
    return Node(first.name, first.zone, free, offers, first.size, tuple(devices))


@exactly
def _lasting_offers(states: Sequence[Node], free: Resources) -> dict[str, Offer]:
    offers = {
        name: offer
        for name, offer in states[0].offers.items()
        if all(name in state.offers for state in states)
    }
    # By radio and class, the cell in each state that has it.
    roles: defaultdict[str, defaultdict[str, list[Cell]]] = defaultdict(lambda: defaultdict(list))
    for state, name in product(states, offers):
        for cell in state.offers[name].cells or ():
            roles[cell.radio][name].append(cell)
    if not roles:
        return offers
    # By resource and state, what the node has above its least. That pays for a part of a base
    # station which is idle only then. Radios may start together, so each takes its part away.
    starts = {cell.start_cost for by_class in roles.values() for cell in chain(*by_class.values())}
    spare = {
        at: [exact(state.free[at]) - exact(least) for state in states]
        for at, least in enumerate(free)
        if least < UNLIMITED and any(cost[at] for cost in starts)
    }
    lasting = defaultdict(list)
    for _, by_class in sorted(roles.items()):
        before = spare
        for name, cells in by_class.items():
            if len(cells) == len(states) and (kept := _lasting_cell(cells, before)):
                lasting[name].append(kept)
                if len(roles) > 1:
                    spare = _spare_beside(kept, cells, before, spare)
    return {
        name: offer if offer.cells is None else replace(offer, cells=tuple(lasting[name]))
        for name, offer in offers.items()
    }


def _lasting_cell(cells: Sequence[Cell], spare: _Spare) -> Cell | None:
    """A share keeps its base station running, so the station cannot change its channel."""
    on_air = {cell.on_channel for cell in cells if cell.on_channel}
    if len(on_air) > 1:
        return None
    idle = [cell for cell in cells if cell.channels]
    model = idle[0] if idle else cells[0]
    channels = tuple(
        channel
        for channel in model.channels
        if on_air <= {channel} and all(channel in cell.channels for cell in idle)
    )
    start_cost = list(NOTHING)
    for at, by_state in spare.items():
        costs = (exact(cell.start_cost[at]) for cell in cells)
        start_cost[at] = rounded_up(max(ZERO, *map(sub, costs, by_state)))
    return replace(
        model,
        blocks=min(cell.blocks for cell in cells),
        slots=min(cell.slots for cell in cells) if channels or not idle else 0,
        step=max(cell.step for cell in cells),
        min_share=max(cell.min_share for cell in cells),
        start_cost=Resources(*start_cost) if any(start_cost) else NOTHING,
        channels=channels or model.channels,
    )


def _spare_beside(lasting: Cell, cells: Sequence[Cell], before: _Spare, left: _Spare) -> _Spare:
    """Return what is spare once the radio starts in this role, or in one that has left less."""
    return {
        at: [
            min(kept, had - exact(cell.start_cost[at]) + exact(lasting.start_cost[at]))
            for cell, had, kept in zip(cells, before[at], left[at], strict=True)
        ]
        for at in before
    }
