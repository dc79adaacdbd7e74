"""Whether a request would fit once released pods have stopped, and given slices have left."""

from collections import defaultdict

from sledge_scheduler.capacity.holdings import channels_of, recorded_use
from sledge_scheduler.capacity.vectors import total
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.victims import Need
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.placement.largest_fit import place_alone
from sledge_solver.plan import Share
from sledge_solver.problem import Node, Request, Resources


class Forecast:
    def __init__(self, state: CycleState) -> None:
        self._infrastructure = state.infrastructure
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
        for site in self._infrastructure.sites_in(request.demands):
            if site.closed:
                continue
            key = site.name, gone.intersection(self._owners.get(site.name, ())), channels
            if key not in self._nodes:
                kept = [h for h in self._holdings.get(site.name, ()) if h.owner not in gone]
                self._nodes[key] = self._infrastructure.node_with(site, kept, channels)
            nodes.append(self._nodes[key])
        return tuple(nodes)

    def place(
        self, request: Request, gone: frozenset[SliceKey] = frozenset()
    ) -> tuple[Share, ...] | None:
        return place_alone(self.nodes(request, gone), request)

    def in_the_way(self, request: Request) -> set[SliceKey]:
        """The slices whose leaving might help: those on its nodes, and those on any channel."""
        nodes = [node for node in self.nodes(request) if request.slice_class in node.offers]
        holdings = [each for node in nodes for each in self._holdings.get(node.name, ())]
        if any(node.offers[request.slice_class].cells is not None for node in nodes):
            holdings += self._on_channels
        return {each.owner for each in holdings if not each.promised}

    def needs(self, request: Request, gone: frozenset[SliceKey]) -> list[Need]:
        """What must at least be freed, by zone and resource, at the zone's cheapest rates."""
        needs = []
        hosts = [node for node in self.nodes(request, gone) if request.slice_class in node.offers]
        for zone, amount in request.demands.items():
            nodes = [node for node in hosts if node.zone == zone]
            frees: dict[SliceKey, list[float]] = defaultdict(lambda: [0.0] * len(Resources._fields))
            for node in nodes:
                for holding in self._holdings.get(node.name, ()):
                    for resource, use in enumerate(total(recorded_use([holding]).values())[:5]):
                        frees[holding.owner][resource] += float(use)
            offers = [node.offers[request.slice_class] for node in nodes]
            for resource in range(len(Resources._fields)) if nodes else ():
                rate = min(offer.per_unit[resource] for offer in offers)
                fixed = min(offer.per_share[resource] for offer in offers)
                lacking = rate * amount + fixed - sum(node.free[resource] for node in nodes)
                if lacking > 1e-9 * (rate * amount + fixed):
                    needs.append(
                        Need(lacking, {key: each[resource] for key, each in frees.items()})
                    )
        return needs
