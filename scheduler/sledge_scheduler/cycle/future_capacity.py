"""Whether a request would fit once released pods have stopped, and given slices have left.

Preemption and reservations ask what would happen, which the cluster state cannot answer, since it
never gives capacity back. So nodes are rebuilt from the holdings that would stay, and the request
is placed on them by trial. Capacity only grows as rentals end, so the first moment at which it fits
is found by bisection.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime

from sledge_scheduler.capacity.holdings import channels_of, recorded_total
from sledge_scheduler.capacity.vectors import ResourceVector, amounts, excess
from sledge_scheduler.cycle.sizes import ClassCapacity, most_units
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.victims import Need
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.placement.largest_fit import place_together
from sledge_solver.plan import Share
from sledge_solver.problem import Node, Request, ResourceKey
from sledge_solver.tolerances import CLEARLY


class FutureCapacity:
    def __init__(self, state: CycleState, avoid: Collection[str] = ()) -> None:
        """Nothing is placed on the nodes to `avoid`."""
        self._now, self._avoid = state.now, avoid
        self._ends = {
            key: end for key, each in state.entries.items() if (end := state.end_of(each))
        }
        self._cluster = state.cluster
        self._holdings = state.kept_holdings()
        self._on_channels = [
            each for holdings in self._holdings.values() for each in holdings if channels_of([each])
        ]
        self._owners = {
            name: {each.owner for each in holdings} for name, holdings in self._holdings.items()
        }
        self._nodes: dict[object, Node] = {}

    def nodes(self, request: Request, gone: frozenset[SliceKey] = frozenset()) -> tuple[Node, ...]:
        channels = frozenset(channels_of(h for h in self._on_channels if h.owner not in gone))
        nodes = []
        for site in self._cluster.sites_in(request.demands):
            if site.closed or site.name in self._avoid:
                continue
            leaving = gone.intersection(self._owners.get(site.name, ()))
            key = site.name, leaving, channels if site.node.spec.radios else None
            if key not in self._nodes:
                kept = [h for h in self._holdings.get(site.name, ()) if h.owner not in gone]
                self._nodes[key] = self._cluster.node_with(site, kept, channels)
            nodes.append(self._nodes[key])
        return tuple(nodes)

    def place_all(
        self, requests: Sequence[Request], gone: frozenset[SliceKey] = frozenset()
    ) -> dict[str, tuple[Share, ...]] | None:
        nodes = {node.name: node for each in requests for node in self.nodes(each, gone)}
        if not all(_might_fit(each, nodes.values()) for each in requests):
            return None
        return place_together(nodes.values(), requests)

    def gone_by(self, moment: datetime) -> frozenset[SliceKey]:
        return frozenset(key for key, end in self._ends.items() if end <= moment)

    def fits_at(self, requests: Sequence[Request], gone: frozenset[SliceKey]) -> datetime | None:
        """When the ends of rentals first leave enough: now, later, or never."""

        def fits_by(moment: datetime) -> bool:
            return self.place_all(requests, gone | self.gone_by(moment)) is not None

        moments = sorted({self._now, *self._ends.values()})
        first = bisect_left(moments, True, key=fits_by)
        return moments[first] if first < len(moments) else None

    def freed(self, node: str, gone: frozenset[SliceKey]) -> ResourceVector:
        holdings = self._holdings.get(node, ())
        staying = recorded_total(each for each in holdings if each.owner not in gone)
        return excess(recorded_total(holdings), staying)

    def in_the_way(self, request: Request) -> set[SliceKey]:
        """The slices whose leaving might help: those on its nodes, and on its cells' channels."""
        nodes = [node for node in self.nodes(request) if request.slice_class in node.offers]
        holdings = [each for node in nodes for each in self._holdings.get(node.name, ())]
        # Only an empty node lists all its cells, with all their channels.
        empty = (self._cluster.empty_node(self._cluster.sites[node.name]) for node in nodes)
        offers = (node.offers.get(request.slice_class) for node in empty)
        cells = [cell for offer in offers if offer for cell in offer.cells or ()]
        wanted = {cell.channel(name) for cell in cells for name in cell.channels}
        for holding in self._on_channels:
            if any(held.excludes(other) for held in channels_of([holding]) for other in wanted):
                holdings.append(holding)
        return {each.owner for each in holdings if not each.promised}

    def needs(self, request: Request, gone: frozenset[SliceKey]) -> list[Need]:
        """What must at least be freed, by zone and resource, at the zone's cheapest rates."""
        needs = []
        offering = [
            node for node in self.nodes(request, gone) if request.slice_class in node.offers
        ]
        for zone in request.demands:
            nodes = [node for node in offering if node.zone == zone]
            frees: dict[ResourceKey, dict[SliceKey, float]] = defaultdict(
                lambda: defaultdict(float)
            )
            for node in nodes:
                for holding in self._holdings.get(node.name, ()):
                    for resource, use in amounts(recorded_total([holding])).items():
                        frees[resource][holding.owner] += float(use)
            capacity = ClassCapacity(nodes, request.slice_class)
            for resource, cost in capacity.least_cost(request, zone).items() if nodes else ():
                if (lacking := cost - capacity.free[resource]) > CLEARLY * cost:
                    needs.append(Need(lacking, frees[resource]))
        return needs


def _might_fit(request: Request, nodes: Iterable[Node]) -> bool:
    """By the costs per unit alone. Most trials fail here, which spares them a placement."""
    most = dict.fromkeys(request.demands, 0.0)
    for node in nodes:
        if node.zone in most and (offer := node.offers.get(request.slice_class)):
            most[node.zone] += most_units(node, offer)
    return all(request.total(zone) <= amount * (1 + CLEARLY) for zone, amount in most.items())
