"""How large a request is beside its zones, so that requests of different classes compare.

The measure is the dominant share, as in Dominant Resource Fairness: the fraction of an empty zone
that the request would fill, by the resource that runs out first, collateral included.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache

from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.cycle.candidate import Group
from sledge_solver.problem import (
    BLOCKS,
    GIPS,
    MEGABYTES,
    ONE_SHARE,
    Node,
    Offer,
    Request,
    ResourceKey,
)
from sledge_solver.tolerances import CLEARLY

ZoneResource = tuple[str, ResourceKey]


def most_units(node: Node, offer: Offer) -> float:
    """An upper bound on what the node takes of a class: it leaves out all but costs per unit."""
    return min(free / rate for free, rate in zip(node.free, offer.per_unit, strict=True) if rate)


class Ceiling:
    """Rules out requests by the costs per unit alone, without a placement.

    The nodes of a zone are read once for each class, however many requests are then tested.
    """

    def __init__(self, nodes_in: Callable[[str], Iterable[Node]]) -> None:
        self._nodes_in = nodes_in
        # By zone and class: the most units of each node, largest first, and their sum.
        self._units: dict[tuple[str, str], tuple[list[float], float]] = {}

    def allows(self, requests: Iterable[Request]) -> bool:
        """False only if they cannot all fit."""
        asked: dict[tuple[str, str], float] = defaultdict(float)
        for request in requests:
            for zone, amount in request.demands.items():
                place = zone, request.slice_class
                by_node, in_all = self._units.get(place) or self._measure(*place)
                asked[place] += request.total(zone)
                if asked[place] > in_all * (1 + CLEARLY):
                    return False
                if (whole := request.whole.get(zone)) and (
                    whole.replicas > len(by_node)
                    or amount > by_node[whole.replicas - 1] * (1 + CLEARLY)
                ):
                    return False
        return True

    def _measure(self, zone: str, slice_class: str) -> tuple[list[float], float]:
        offers = ((node, node.offers.get(slice_class)) for node in self._nodes_in(zone))
        by_node = sorted((most_units(node, offer) for node, offer in offers if offer), reverse=True)
        self._units[zone, slice_class] = by_node, sum(by_node)
        return self._units[zone, slice_class]


class ClassCapacity:
    """What some nodes of one zone have for one class, and what its shares cost there."""

    def __init__(self, nodes: Iterable[Node], slice_class: str) -> None:
        self.amount = 0.0
        self.free: dict[ResourceKey, float] = defaultdict(float)
        offers = []
        for node in nodes:
            if offer := node.offers.get(slice_class):
                offers.append(offer)
                self.amount += most_units(node, offer)
                figures: list[tuple[ResourceKey, float]] = [*enumerate(node.free), *node.devices]
                for resource, amount in figures:
                    self.free[resource] += amount
        self.smallest = min((max(each.min_share, each.step) for each in offers), default=0.0)
        rates, fixed = {each.per_unit for each in offers}, {each.per_share for each in offers}
        self._per_unit = [*map(min, zip(*rates, strict=True))]
        self._per_share = [*map(min, zip(*fixed, strict=True))]
        self._devices = offers[0].devices if offers else ()
        costs = rates | fixed | {cost for each in offers for _, cost in each.curve}
        costs |= {cell.start_cost for each in offers for cell in each.cells or ()}
        self.takes = {at for cost in costs for at, figure in enumerate(cost) if figure}
        self.scales = {at for at in (BLOCKS, MEGABYTES, GIPS) if any(each[at] for each in rates)}

    def least_cost(self, request: Request, zone: str) -> dict[ResourceKey, float]:
        """What a demand takes at the cheapest rates, and in the fewest shares."""
        whole = request.whole.get(zone, ONE_SHARE)
        cost: dict[ResourceKey, float] = defaultdict(float)
        for at, (rate, fixed) in enumerate(zip(self._per_unit, self._per_share, strict=True)):
            cost[at] = rate * request.total(zone) + whole.replicas * fixed
        for at, extra in enumerate(whole.extra):
            cost[at] += whole.replicas * extra
        for name, count in self._devices + whole.devices:
            cost[name] += whole.replicas * count
        return {resource: amount for resource, amount in cost.items() if amount}


class Sizes:
    def __init__(self, cluster: ClusterState) -> None:
        self._capacity = cache(lambda zone, name: ClassCapacity(cluster.empty_nodes([zone]), name))

    def of(self, group: Group) -> float:
        """Summed over its slices and zones. Infinite where a zone has nothing for it."""
        return sum(self._share(each, zone) for each in group.requests for zone in each.demands)

    def resources(self, group: Group) -> tuple[set[ZoneResource], set[ZoneResource]]:
        """Its main resources, and all that it takes, each with its zone.

        The main ones are its devices, and the blocks, storage and compute that grow with its
        amount. The others, such as a pod slot, are taken by slices that have nothing in common.
        """
        main: set[ZoneResource] = set()
        taken: set[ZoneResource] = set()
        for request in group.requests:
            for zone in request.demands:
                capacity = self._capacity(zone, request.slice_class)
                for resource in capacity.least_cost(request, zone).keys() | capacity.takes:
                    taken.add((zone, resource))
                    if isinstance(resource, str) or resource in capacity.scales:
                        main.add((zone, resource))
        return main, taken

    def _share(self, request: Request, zone: str) -> float:
        capacity: ClassCapacity = self._capacity(zone, request.slice_class)
        least = capacity.smallest * request.whole.get(zone, ONE_SHARE).replicas
        asked = [(max(request.total(zone), least), capacity.amount)]
        asked += [(n, capacity.free[at]) for at, n in capacity.least_cost(request, zone).items()]
        return max(needs / has if has else math.inf for needs, has in asked if needs)
