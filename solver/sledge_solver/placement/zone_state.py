"""What is left of a whole zone, in exact decimals and as arrays of floats.

Decimals are too slow to look at thousands of nodes, and floats too loose to decide a fit. So a
node gets its decimals when it is first used, and the arrays follow only the nodes that changed.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal

import numpy as np

from sledge_solver.decimals import exactly
from sledge_solver.instance.arrays import Floats, Mask, ZoneArrays
from sledge_solver.placement.node_state import Bin, Channels, NodeState
from sledge_solver.problem import Channel

_ONE_BY_ONE = 8  # up to so many changed nodes, decimals are quicker than arrays
_FEW_CLASSES, _FEW_BINS = 8, 64  # with more classes on fewer bins, arrays are always quicker


class ZoneState:
    """Whoever changes a bin says so with `touch`. Zones of one group share `channels`."""

    def __init__(self, zone: ZoneArrays, channels: Channels) -> None:
        self.zone = zone
        self.choices = 0  # how often a bin was chosen for a share
        self._channels = channels
        self._hosts: dict[int, NodeState] = {}
        self._bins: defaultdict[str, dict[int, Bin]] = defaultdict(dict)
        self._totals: dict[str, Mapping[int, Decimal]] = {}  # by class and node
        self._free: Floats | None = None
        self._stale: set[int] = set()  # nodes whose row in `_free` is out of date
        self._touched: list[int] = []  # a node for each change
        self._capacities: dict[str, tuple[Floats, int]] = {}  # by class, as of so many changes
        self._channels_seen: dict[tuple[str, str], set[Channel]] = {}  # by class and domain

    def bin(self, slice_class: str, index: int) -> Bin:
        known = self._bins[slice_class]
        bin_ = known.get(index)
        if bin_ is None:
            bins = self.zone.bins(slice_class)
            node = bins.node.item(index)
            host = self._hosts.get(node) or self._open(node)
            bin_ = known[index] = Bin(host, bins.cost_function(index), bins.terms[index])
        return bin_

    def charge_totals(self, slice_class: str, totals: Mapping[int, Decimal]) -> None:
        """Take amounts of a plain class, by bin, that are known to fit, before all else."""
        bins, indices = self.zone.bins(slice_class), list(totals)
        nodes = bins.node[indices]
        self._totals[slice_class] = dict(zip(nodes.tolist(), totals.values(), strict=True))
        amounts = np.fromiter(map(float, totals.values()), float, len(totals))
        self.free()[nodes] -= bins.unit[indices] * amounts[:, None]

    def touch(self, slice_class: str, indices: Iterable[int]) -> None:
        nodes = [*map(self.zone.bins(slice_class).node.item, indices)]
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

    def free_capacity(self, slice_class: str) -> Floats:
        """By bin, about the largest further share; never much less. Not to be written to."""
        bins = self.zone.bins(slice_class)
        if slice_class in self._capacities:
            capacity, changes = self._capacities[slice_class]
            stale = set(self._touched[changes:])
        else:
            unsure = bins.node.tolist() if bins.curved else self._hosts if bins.on_radios else ()
            capacity, stale = bins.largest(self.free()), set(unsure)
        if bins.needs_channels:
            stale.update(self._retuned(slice_class))
        by_arrays = len(self._capacities) > _FEW_CLASSES and len(capacity) < _FEW_BINS
        if len(stale) > (0 if by_arrays else _ONE_BY_ONE) and not (bins.on_radios or bins.curved):
            capacity[:] = bins.largest(self.free())
        elif stale:
            self._refresh(slice_class, capacity, stale)
        self._capacities[slice_class] = capacity, len(self._touched)
        return capacity

    def running(self, slice_class: str) -> Mask:
        """Which bins take a share without a radio, a channel or a start being spent on it."""
        running = self.zone.bins(slice_class).running.copy()
        running[[i for i, bin_ in self._bins[slice_class].items() if bin_.count]] = True
        return running

    def _retuned(self, slice_class: str) -> Iterator[int]:
        """The nodes in whose domain any zone has taken or freed a channel since the last look."""
        for domain, nodes in self.zone.bins(slice_class).nodes_by_domain.items():
            taken = self._channels.get(domain, set())
            if self._channels_seen.get((slice_class, domain)) != taken:
                self._channels_seen[slice_class, domain] = set(taken)
                yield from nodes

    @exactly
    def _refresh(self, slice_class: str, capacity: Floats, nodes: set[int]) -> None:
        first = self.zone.bins(slice_class).first_of_node
        for node in nodes:
            for index in range(first[node], first[node + 1]):
                capacity[index] = self.bin(slice_class, index).largest()

    def _open(self, node: int) -> NodeState:
        host = self._hosts[node] = NodeState(
            self.zone.nodes[node], self._channels, self.zone.devices
        )
        for slice_class, totals in self._totals.items():
            if node in totals:
                bins = self.zone.bins(slice_class)
                cost_function = bins.cost_function(bins.first_of_node[node])
                for resource, cost in cost_function.cost(totals[node]):
                    host.free[resource] -= cost
        return host
