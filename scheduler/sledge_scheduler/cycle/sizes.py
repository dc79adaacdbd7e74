"""How large a request is beside its zones, so that requests of different classes compare.

The measure is the dominant share, as in Dominant Resource Fairness: the fraction of an empty zone
that the request would fill, by the resource that runs out first, collateral included.
"""

import math
from collections import Counter
from functools import cache, partial
from typing import NamedTuple

from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.cycle.candidate import Group
from sledge_solver.problem import BLOCKS, GIPS, MEGABYTES, Node, Offer, Request


def most_units(node: Node, offer: Offer) -> float:
    """An upper bound on what the node takes of a class: it leaves out all but costs per unit."""
    return min(free / rate for free, rate in zip(node.free, offer.per_unit, strict=True) if rate)


class _ClassCapacity(NamedTuple):
    """What the empty nodes of one zone have for one class."""

    amount: float
    memory: float
    devices: Counter[str]
    uses: frozenset[int]  # which of blocks, storage and compute the class takes


class Sizes:
    def __init__(self, cluster: ClusterState) -> None:
        self._capacity = cache(partial(_class_capacity, cluster))

    def of(self, group: Group) -> float:
        """Summed over its slices and zones. Infinite where a zone has nothing for it."""
        return sum(self._share(each, zone) for each in group.requests for zone in each.demands)

    def resources(self, group: Group) -> set[tuple[str, int]]:
        """The resources that it takes, each with its zone."""
        return {
            (zone, resource)
            for each in group.requests
            for zone in each.demands
            for resource in self._capacity(zone, each.slice_class).uses
        }

    def _share(self, request: Request, zone: str) -> float:
        capacity = self._capacity(zone, request.slice_class)
        asked = [(request.total(zone), capacity.amount)]
        if whole := request.whole.get(zone):
            asked.append((whole.replicas * whole.memory, capacity.memory))
            asked += [(whole.replicas * n, capacity.devices[name]) for name, n in whole.devices]
        return max(needs / has if has else math.inf for needs, has in asked if needs)


def _class_capacity(cluster: ClusterState, zone: str, slice_class: str) -> _ClassCapacity:
    amount, memory, devices, uses = 0.0, 0.0, Counter[str](), set[int]()
    for node in cluster.empty_nodes([zone]):
        if offer := node.offers.get(slice_class):
            amount += most_units(node, offer)
            memory += node.free.memory
            devices.update({name: int(count) for name, count in node.devices})
            uses.update(at for at in (BLOCKS, MEGABYTES, GIPS) if offer.per_unit[at])
    return _ClassCapacity(amount, memory, devices, frozenset(uses))
