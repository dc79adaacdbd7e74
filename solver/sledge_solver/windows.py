"""Nodes that change with time, as one request sees them.

A share stays where it is for its whole window. So a request that has no rival fits a changing node
just if it fits the least that the node has at any moment of that window.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter

from sledge_solver.decimals import exact, exactly, rounded_up
from sledge_solver.problem import NOTHING, UNLIMITED, Cell, Node, Offer, Resources, Window

_MOMENT = itemgetter(0)


def states_in(node: Node, window: Window) -> list[Node]:
    """Return the states that the node passes through during the window, in order."""
    first = bisect_right(node.later, window.start, key=_MOMENT)
    last = bisect_left(node.later, window.end, key=_MOMENT)
    opening = node.later[first - 1][1] if first else replace(node, later=())
    return [opening, *(state for _, state in node.later[first:last])]


def through(node: Node, window: Window) -> Node:
    """Return what the node has at every moment of the window, as a node that does not change."""
    return least_of(states_in(node, window)) if node.later else node


def least_of(states: Sequence[Node]) -> Node:
    """Return the node that has only what each of these states of one node has."""
    first, *others = states
    if not others:
        return first
    free = Resources(*map(min, *[state.free for state in states]))
    counts = [dict(state.devices) for state in others] if first.devices else []
    devices = [(name, min(n, *[of.get(name, 0.0) for of in counts])) for name, n in first.devices]
    offers = first.offers
    if any(state.offers is not offers for state in others):
        offers = {
            name: offer if offer.cells is None else _with_lasting_cells(name, offer, states, free)
            for name, offer in offers.items()
            if all(name in state.offers for state in others)
        }
    return Node(first.name, first.zone, free, offers, first.size, tuple(d for d in devices if d[1]))


def _with_lasting_cells(name: str, offer: Offer, states: Sequence[Node], free: Resources) -> Offer:
    by_radio = [{cell.radio: cell for cell in state.offers[name].cells or ()} for state in states]
    radios = [radio for radio in by_radio[0] if all(radio in cells for cells in by_radio)]
    cells = (_lasting_cell([of[radio] for of in by_radio], states, free) for radio in radios)
    return replace(offer, cells=tuple(filter(None, cells)))


@exactly
def _lasting_cell(cells: Sequence[Cell], states: Sequence[Node], free: Resources) -> Cell | None:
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
    # Where the node has more than its least, that pays for a part of the station.
    start_cost = [
        max(
            rounded_up(exact(cell.start_cost[at]) - exact(state.free[at]) + exact(least))
            for cell, state in zip(cells, states, strict=True)
        )
        if least < UNLIMITED
        else 0.0
        for at, least in enumerate(free)
    ]
    return replace(
        model,
        blocks=min(cell.blocks for cell in cells),
        slots=min(cell.slots for cell in cells) if channels or not idle else 0,
        step=max(cell.step for cell in cells),
        min_share=max(cell.min_share for cell in cells),
        start_cost=Resources(*start_cost) if any(start_cost) else NOTHING,
        channels=channels or model.channels,
    )
