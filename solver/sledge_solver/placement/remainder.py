"""Nodes as they are, at each moment, once a plan has been carried out."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from sledge_solver.decimals import ZERO, exact, exactly, rounded_down
from sledge_solver.instance.costs import exact_cost
from sledge_solver.plan import Share
from sledge_solver.problem import (
    NOTHING,
    Cell,
    Channel,
    Node,
    Offer,
    Request,
    Resources,
    Window,
)
from sledge_solver.windows import state_at, states_in

_Placed = tuple[Request, Share]


class _Costs(NamedTuple):
    resources: list[tuple[int, Decimal]]
    devices: list[tuple[str, Decimal]]


class Remainder:
    """Works a node out only when it is asked for, since few of thousands may be of interest."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self._nodes = {node.name: node for node in nodes}
        self._placed: defaultdict[str, list[_Placed]] = defaultdict(list)
        self._channels: list[tuple[Window, Channel]] = []

    def add(self, request: Request, shares: Iterable[Share]) -> None:
        for share in shares:
            self._placed[share.node].append((request, share))
            if share.channel is not None:
                idle = next(
                    cell
                    for state in states_in(self._nodes[share.node], request.window)
                    for cell in state.offers[request.slice_class].cells or ()
                    if cell.radio == share.radio and cell.channels
                )
                self._channels.append((request.window, idle.channel(share.channel)))

    def changes(self, node: Node) -> bool:
        """Say whether the plan may leave the node with less."""
        return node.name in self._placed or bool(self._channels_near(node))

    @exactly
    def of(self, node: Node) -> Node:
        """Return the node less its shares and the channels taken, each through its window."""
        placed, channels = self._placed.get(node.name, []), self._channels_near(node)
        if not placed and not channels:
            return node
        changes = defaultdict[float, list[tuple[int, int]]](list)  # a share's number, and a sign
        for number, (request, _) in enumerate(placed):
            changes[request.window.start].append((number, 1))
            changes[request.window.end].append((number, -1))
        moments = {-math.inf, *changes, *(moment for moment, _ in node.later)}
        moments.update(moment for window, _ in channels for moment in window)
        costs = [_costs(node, *share) for share in placed]
        used, used_devices = [ZERO] * len(node.free), defaultdict[str, Decimal](Decimal)
        on_radios: dict[int, _Placed] = {}
        states = []
        for moment in sorted(moments - {math.inf}):
            for number, sign in changes.get(moment, ()):
                for resource, cost in costs[number].resources:
                    used[resource] += sign * cost
                for name, count in costs[number].devices:
                    used_devices[name] += sign * count
                if placed[number][1].radio and not on_radios.pop(number, None):
                    on_radios[number] = placed[number]
            taken = {channel for window, channel in channels if window.is_open_at(moment)}
            state = _less(state_at(node, moment), used, used_devices, on_radios.values(), taken)
            states.append((moment, state))
        return replace(states[0][1], later=tuple(states[1:])) if states[1:] else states[0][1]

    def _channels_near(self, node: Node) -> list[tuple[Window, Channel]]:
        if not self._channels:
            return []
        states = node, *(state for _, state in node.later)
        offers = (offer for state in states for offer in state.offers.values())
        domains = {cell.domain for offer in offers for cell in offer.cells or () if cell.channels}
        return [pair for pair in self._channels if pair[1].domain in domains]


def _costs(node: Node, request: Request, share: Share) -> _Costs:
    offer = state_at(node, request.window.start).offers[request.slice_class]
    resources, devices = exact_cost(offer, share.amount), offer.devices
    if whole := request.whole.get(share.zone):
        resources += [(at, exact(extra)) for at, extra in enumerate(whole.extra) if extra]
        devices += whole.devices
    return _Costs(resources, [(name, exact(count)) for name, count in devices])


def _less(
    state: Node,
    used: Sequence[Decimal],
    used_devices: Mapping[str, Decimal],
    on_radios: Collection[_Placed],
    channels: Collection[Channel],
) -> Node:
    """Return one state of a node, less what the shares that are open then take of it."""
    free = [exact(figure) - cost for figure, cost in zip(state.free, used, strict=True)]
    offers: Mapping[str, Offer] = state.offers
    for name, offer in state.offers.items() if on_radios or channels else ():
        if not offer.cells:
            continue
        cells = []
        for cell in offer.cells:
            on_radio = [(by, share) for by, share in on_radios if share.radio == cell.radio]
            if not on_radio:
                cells.append(_idle(cell, channels))
            elif on_radio[0][0].slice_class == name:
                free = [a - exact(b) for a, b in zip(free, cell.start_cost, strict=True)]
                cells.append(_running(cell, [share for _, share in on_radio]))
        offers = {**offers, name: replace(offer, cells=tuple(cells))}
    left = Resources(*[rounded_down(figure) if figure > ZERO else 0.0 for figure in free])
    spare = [
        (name, rounded_down(exact(n) - used_devices.get(name, 0))) for name, n in state.devices
    ]
    return Node(state.name, state.zone, left, offers, devices=tuple(spare))


def _idle(cell: Cell, taken: Collection[Channel]) -> Cell:
    channels = cell.channels_beside(taken)
    if cell.channels and not channels:
        return replace(cell, slots=0)
    return replace(cell, channels=channels)


def _running(cell: Cell, shares: list[Share]) -> Cell:
    return replace(
        cell,
        blocks=rounded_down(exact(cell.blocks) - sum(exact(share.amount) for share in shares)),
        slots=cell.slots - len(shares),
        start_cost=NOTHING,
        channels=(),
        on_channel=cell.on_channel or shares[0].channel or "",
    )
