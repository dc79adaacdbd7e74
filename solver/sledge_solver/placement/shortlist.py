"""The few nodes of a zone that decide where one demand goes, or why it goes nowhere.

Placing a demand costs time for every node that it is offered. When many are placed one after
another, as in a drain, this index looks at the zone in arrays and follows only the nodes that
change. It only proposes: a node that it lists may prove too small, but none that fits is ruled out.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from sledge_solver.instance.arrays import Floats, Indices, ZoneArrays
from sledge_solver.instance.costs import counted
from sledge_solver.placement.largest_fit import largest_share
from sledge_solver.problem import ONE_SHARE, Node, Request, Whole
from sledge_solver.tolerances import CLEARLY, HUGE, TINY

SPARE_NODES = 16  # listed beyond those that a demand needs, so that placement has a choice

Usable = Callable[[str], bool]  # by the node's name


class Shortlist(NamedTuple):
    nodes: list[Node]
    is_complete: bool  # no other usable node can take any of the demand


@dataclass(slots=True)
class _Room:
    """What each node that offers one class has for it."""

    largest: Floats  # its largest share
    running: Floats  # the most blocks on one of its base stations that run already
    on_radios: bool
    changes: int  # how many of the zone's changes it has followed


class RoomIndex:
    """The nodes of one zone. A node's room may change, but not the classes that it offers."""

    def __init__(self, zone: str, nodes: Iterable[Node]) -> None:
        self._name = zone
        self._nodes = sorted(nodes, key=lambda node: node.name)
        self._positions = {node.name: position for position, node in enumerate(self._nodes)}
        self._build()

    def _build(self) -> None:
        self._zone = ZoneArrays(self._name, map(_without_cells, self._nodes))
        self._free = self._zone.free.copy()
        self._rooms: dict[str, _Room] = {}
        self._changed: list[int] = []

    def update(self, node: Node) -> None:
        position, devices = self._positions[node.name], self._zone.devices
        self._nodes[position] = node
        if any(name not in devices for name, _ in node.devices):
            self._build()  # the arrays have no column for it
        else:
            self._free[position] = [*node.free, *counted(node.devices, devices)]
            self._changed.append(position)

    def shortlist(self, request: Request, usable: Usable, *, thorough: bool = False) -> Shortlist:
        """Enough nodes for the demand, and some to spare. `thorough` asks for all with room."""
        if len(self._nodes) <= SPARE_NODES:
            return Shortlist([node for node in self._nodes if usable(node.name)], True)
        slice_class, amount = request.slice_class, request.demands[self._name]
        whole, largest = request.whole.get(self._name), self._room(slice_class).largest
        if thorough and not whole:
            return Shortlist([*self._usable(slice_class, np.flatnonzero(largest), usable)], True)
        wanted = len(self._nodes) + 1 if thorough else (whole or ONE_SHARE).replicas + SPARE_NODES
        hosts = self._hosts(slice_class, amount, whole or ONE_SHARE)
        nodes = [*islice(self._usable(slice_class, hosts, usable), wanted)]
        if whole or nodes:
            return Shortlist(nodes, bool(whole) and len(nodes) < wanted)
        return self._for_parts(slice_class, amount, usable)

    def closest(self, request: Request, usable: Usable) -> list[Node]:
        """Beside a complete shortlist, the nodes that show what the demand lacks."""
        slice_class, bins = request.slice_class, self._zone.bins(request.slice_class)
        # A radio's channel depends on its neighbours, and so does the reason why it has none.
        if not len(bins) or self._room(slice_class).on_radios:
            return [node for node in self._nodes if usable(node.name)]
        costs = bins.share_costs(request.demands[self._name])
        if (extra := self._zone.extra(request.whole.get(self._name, ONE_SHARE))) is not None:
            costs = costs + extra
        lack = (np.maximum(costs - self._free[bins.node], 0.0) / np.maximum(costs, TINY)).sum(1)
        order = np.lexsort((lack, lack == 0))
        return [*islice(self._usable(slice_class, order, usable), SPARE_NODES)]

    def _hosts(self, slice_class: str, amount: float, whole: Whole) -> Indices:
        """The bins that may take the amount in one share, in the order of `choice.cheapest`."""
        bins, room = self._zone.bins(slice_class), self._room(slice_class)
        if (extra := self._zone.extra(whole)) is None or not len(bins):
            return np.zeros(0, np.intp)
        costs, scarcity = bins.share_costs(amount) + extra, self._zone.scarcity
        large_enough = room.largest >= amount * (1 - CLEARLY)
        hosts = np.flatnonzero(large_enough & bins.holding(costs, self._free))
        keys = [np.minimum(self._free[bins.node[hosts]], HUGE) @ scarcity]
        if len(costs) > 1:
            keys.append(costs[hosts] @ scarcity)
        if room.on_radios:
            keys.append(np.where(room.running[hosts] < amount, 1.0, 0.0))
        return hosts[np.lexsort(keys)]

    def _for_parts(self, slice_class: str, amount: float, usable: Usable) -> Shortlist:
        """The largest nodes that the demand needs, and both large and tight ones for its rest."""
        largest, hosts = self._room(slice_class).largest, self._zone.bins(slice_class).node
        falling = np.argsort(-largest, kind="stable")[: np.count_nonzero(largest)]
        nodes: list[Node] = []
        rest = amount
        for count, index in enumerate(map(int, falling)):
            if not usable((node := self._nodes[hosts[index]]).name):
                continue
            if largest[index] >= rest:
                others = falling[count:]
                tight = others[largest[others] >= rest][::-1]
                for order in (others, tight):
                    nodes += islice(self._usable(slice_class, order, usable), SPARE_NODES)
                return Shortlist([*{node.name: node for node in nodes}.values()], False)
            nodes.append(node)
            rest -= largest[index]
        return Shortlist(nodes, True)

    def _usable(self, slice_class: str, indices: Indices, usable: Usable) -> Iterator[Node]:
        nodes = map(self._nodes.__getitem__, self._zone.bins(slice_class).node[indices])
        return (node for node in nodes if usable(node.name))

    def _room(self, slice_class: str) -> _Room:
        bins = self._zone.bins(slice_class)
        if room := self._rooms.get(slice_class):
            stale = set(self._changed[room.changes :])
        else:
            hosts = bins.node.tolist()
            on_radios = any(self._nodes[at].offers[slice_class].cells is not None for at in hosts)
            room = _Room(bins.largest(self._free), np.zeros(len(bins)), on_radios, 0)
            stale = set(hosts if on_radios or bins.curved else ())  # arrays are too loose for these
            self._rooms[slice_class] = room
        for position in stale:
            node = self._nodes[position]
            if offer := node.offers.get(slice_class):
                index = bins.first_of_node[position]
                room.largest[index] = largest_share(node, slice_class)
                started = (c for c in offer.cells or () if not (c.channels or any(c.start_cost)))
                room.running[index] = max((cell.blocks for cell in started), default=0.0)
        room.changes = len(self._changed)
        return room


def _without_cells(node: Node) -> Node:
    """The node with one bin for each class. Cells come and go, and so have no place in arrays."""
    if all(offer.cells is None for offer in node.offers.values()):
        return node
    offers = {
        name: offer if offer.cells is None else replace(offer, cells=None, step=0.0, min_share=0.0)
        for name, offer in node.offers.items()
    }
    return replace(node, offers=offers)
