"""The ledger of a whole zone, opened node by node, and a view of it as arrays."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

import numpy as np

from sledge_solver.decimals import exactly
from sledge_solver.instance.arrays import Floats, Mask, Zone
from sledge_solver.placement.node_state import Channels, NodeState, Spot

_ONE_BY_ONE = 8  # up to so many changed nodes, asking the ledger is quicker than arrays
_FEW_CLASSES, _FEW_SPOTS = 8, 64  # with more classes on fewer spots, arrays are always quicker


class Accounts:
    """Whoever books on a spot says so with `touch`. Zones of one site share `channels`."""

    def __init__(self, zone: Zone, channels: Channels) -> None:
        self.zone = zone
        self.choices = 0  # how often a spot was chosen for a share
        self._channels = channels
        self._hosts: dict[int, NodeState] = {}
        self._spots: dict[str, dict[int, Spot]] = {}
        self._wholesale: dict[str, Mapping[int, Decimal]] = {}  # by class and node
        self._free: Floats | None = None
        self._stale: set[int] = set()  # nodes whose row in `_free` is out of date
        self._touched: list[int] = []  # a node for each change
        self._rooms: dict[str, tuple[Floats, int]] = {}  # by class, as of so many changes

    def spot(self, slice_class: str, index: int) -> Spot:
        known = self._spots.get(slice_class)
        if known is None:
            known = self._spots[slice_class] = {}
        spot = known.get(index)
        if spot is None:
            spots = self.zone.spots(slice_class)
            node = spots.node.item(index)
            host = self._hosts.get(node) or self._open(node)
            spot = known[index] = Spot(host, spots.tariff(index), spots.terms[index])
        return spot

    def charge_wholesale(self, slice_class: str, totals: Mapping[int, Decimal]) -> None:
        """Book amounts of a plain class, by spot, that are known to fit, before all else."""
        spots, indices = self.zone.spots(slice_class), list(totals)
        nodes = spots.node[indices]
        self._wholesale[slice_class] = dict(zip(nodes.tolist(), totals.values(), strict=True))
        amounts = np.fromiter(map(float, totals.values()), float, len(totals))
        self.free()[nodes] -= spots.unit[indices] * amounts[:, None]

    def touch(self, slice_class: str, indices: Iterable[int]) -> None:
        nodes = [*map(self.zone.spots(slice_class).node.item, indices)]
        self._stale.update(nodes)
        self._touched += nodes

    def free(self) -> Floats:
        """What is left of each node."""
        if self._free is None:
            self._free = self.zone.free.copy()
        if nodes := list(self._stale):
            self._free[nodes] = [[*map(float, self._hosts[node].free)] for node in nodes]
            self._stale.clear()
        return self._free

    def room(self, slice_class: str) -> Floats:
        """By spot, about the largest further share; never much less. Not to be written to."""
        spots = self.zone.spots(slice_class)
        if slice_class in self._rooms:
            room, changes = self._rooms[slice_class]
            stale = set(self._touched[changes:])
        else:
            unsure = spots.node.tolist() if spots.curved else self._hosts if spots.on_radios else ()
            room, stale = spots.largest(self.free()), set(unsure)
        if spots.needs_channels:  # any zone may have taken or freed one
            stale.update(spots.node[spots.tuned].tolist())
        by_arrays = len(self._rooms) > _FEW_CLASSES and len(room) < _FEW_SPOTS
        if len(stale) > (0 if by_arrays else _ONE_BY_ONE) and not (spots.on_radios or spots.curved):
            room[:] = spots.largest(self.free())
        elif stale:
            self._refresh(slice_class, room, stale)
        self._rooms[slice_class] = room, len(self._touched)
        return room

    def running(self, slice_class: str) -> Mask:
        """Which spots take a share without a radio, a channel or a start being spent on it."""
        running = self.zone.spots(slice_class).running.copy()
        running[[i for i, spot in self._spots.get(slice_class, {}).items() if spot.count]] = True
        return running

    @exactly
    def _refresh(self, slice_class: str, room: Floats, nodes: set[int]) -> None:
        first = self.zone.spots(slice_class).first_of_node
        for node in nodes:
            for index in range(first[node], first[node + 1]):
                room[index] = self.spot(slice_class, index).largest()

    def _open(self, node: int) -> NodeState:
        host = self._hosts[node] = NodeState(
            self.zone.nodes[node], self._channels, self.zone.devices
        )
        for slice_class, totals in self._wholesale.items():
            if node in totals:
                spots = self.zone.spots(slice_class)
                for resource, cost in spots.tariff(spots.first_of_node[node]).cost(totals[node]):
                    host.free[resource] -= cost
        return host
