"""Whether a request would fit once released pods have stopped, and given slices have left.

Preemption and reservations ask what would happen, which the cluster state cannot answer, since it
never gives capacity back. So nodes are rebuilt from the holdings that would stay, and the request
is placed on them by trial. Capacity only grows as rentals end, so the first moment at which it fits
is found by bisection.

The forecast follows the pass. It reads only the zones that it is asked about, and after an award,
an eviction or a promise it rebuilds only the nodes that have changed.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from sledge_api.slice import Allocation
from sledge_scheduler.capacity.holdings import Holding, channels_of, recorded_total
from sledge_scheduler.capacity.site import Site
from sledge_scheduler.capacity.vectors import ResourceVector, amounts, excess
from sledge_scheduler.cycle.candidate import SharesByRequest, fit_exactly
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.sizes import Ceiling, ClassCapacity
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.victims import Need
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.deadline import check_time
from sledge_solver.placement.largest_fit import place_together
from sledge_solver.plan import Share
from sledge_solver.problem import Channel, Node, Request, ResourceKey
from sledge_solver.tolerances import CLEARLY

Gone = frozenset[SliceKey]
NOBODY: Gone = frozenset()
_MOST_CEILINGS = 64


@dataclass(eq=False)
class Host:
    """A node with the holdings that would stay on it. A change of these makes a new one."""

    site: Site
    holdings: list[Holding]
    # What they were worked out from: the cluster's holdings, and the shares of their owners.
    taken: list[Holding]
    shares: list[tuple[Entry, list[Allocation]]]
    views: dict[tuple[Gone, frozenset[Channel]], Node] = field(default_factory=dict)

    @cached_property
    def owners(self) -> Gone:
        return frozenset(holding.owner for holding in self.holdings)

    @cached_property
    def running(self) -> Gone:
        return frozenset(holding.owner for holding in self.holdings if not holding.promised)

    @cached_property
    def frees(self) -> list[tuple[ResourceKey, SliceKey, float]]:
        """The most that each slice's leaving frees of each resource."""
        return [
            (resource, holding.owner, float(use))
            for holding in self.holdings
            for resource, use in amounts(recorded_total([holding])).items()
        ]


@dataclass
class _Moment:
    """What is known to hold until the state changes again."""

    changes: int
    hosts: dict[str, list[Host]] = field(default_factory=dict)  # the open ones, by zone
    ceilings: dict[Gone, Ceiling] = field(default_factory=dict)
    ends: dict[SliceKey, datetime] | None = None
    on_channels: list[Holding] | None = None


class FutureCapacity:
    def __init__(self, state: CycleState) -> None:
        self._state, self._cluster = state, state.cluster
        self._hosts: dict[str, Host] = {}
        self._by_owner: dict[SliceKey, tuple[list[Allocation], dict[str, list[Holding]]]] = {}
        self._known = _Moment(state.changes)

    def hosts(self, zones: Iterable[str]) -> list[Host]:
        """The nodes of these zones that take new shares."""
        known, hosts = self._moment().hosts, []
        for zone in sorted(zones):
            if zone not in known:
                sites = self._cluster.zones.get(zone, ())
                known[zone] = [self._host(site) for site in sites if not site.closed]
            hosts += known[zone]
        return hosts

    def hosts_for(self, requests: Iterable[Request]) -> list[Host]:
        return self.hosts({zone for request in requests for zone in request.demands})

    def nodes(self, hosts: Sequence[Host], gone: Gone = NOBODY) -> list[Node]:
        none: frozenset[Channel] = frozenset()
        channels = none
        if any(host.site.node.spec.radios for host in hosts):
            channels = frozenset(channels_of(h for h in self._on_channels() if h.owner not in gone))
        nodes = []
        for host in hosts:
            view = gone & host.owners, channels if host.site.node.spec.radios else none
            if view not in host.views:
                kept = [holding for holding in host.holdings if holding.owner not in gone]
                host.views[view] = self._cluster.node_with(host.site, kept, channels)
            nodes.append(host.views[view])
        return nodes

    def might_fit(self, requests: Sequence[Request], gone: Gone = NOBODY) -> bool:
        """False only if they cannot. Asked again for the same slices, it reads no node."""
        ceilings = self._moment().ceilings
        if gone not in ceilings:
            if len(ceilings) >= _MOST_CEILINGS:
                ceilings.clear()
            ceilings[gone] = Ceiling(lambda zone: self.nodes(self.hosts([zone]), gone))
        return ceilings[gone].allows(requests)

    def place_all(
        self, requests: Sequence[Request], gone: Gone = NOBODY, on: Sequence[Host] | None = None
    ) -> dict[str, tuple[Share, ...]] | None:
        """On any node of their zones, or only `on` these."""
        check_time()
        nodes = self.nodes(self.hosts_for(requests) if on is None else on, gone)
        by_zone = defaultdict(list)
        for node in nodes:
            by_zone[node.zone].append(node)
        # Most trials fail here, which spares them a placement.
        if not Ceiling(by_zone.__getitem__).allows(requests):
            return None
        return place_together(nodes, requests)

    def has_room(
        self, requests: Sequence[Request], shares: SharesByRequest, gone: Gone = NOBODY
    ) -> bool:
        """Whether just these shares would fit, and be all that the requests ask for."""
        names = sorted({share.node for own in shares.values() for share in own})
        hosts = [self._host(self._cluster.sites[name]) for name in names]
        return fit_exactly(self.nodes(hosts, gone), requests, shares)

    def gone_by(self, moment: datetime) -> Gone:
        return frozenset(key for key, end in self._ends().items() if end <= moment)

    def fits_at(self, requests: Sequence[Request], gone: Gone) -> datetime | None:
        """When the ends of rentals first leave enough: now, later, or never."""

        def fits_by(moment: datetime) -> bool:
            return self.place_all(requests, gone | self.gone_by(moment)) is not None

        moments = sorted({self._state.now, *self._ends().values()})
        first = bisect_left(moments, True, key=fits_by)
        return moments[first] if first < len(moments) else None

    def freed(self, node: str, gone: Gone) -> ResourceVector:
        holdings = self._host(self._cluster.sites[node]).holdings
        staying = recorded_total(holding for holding in holdings if holding.owner not in gone)
        return excess(recorded_total(holdings), staying)

    def in_the_way(self, request: Request, on: Sequence[Host] | None = None) -> set[SliceKey]:
        """The slices whose leaving might help: those on its nodes, and on its cells' channels."""
        hosts = self.offering(request, on)
        keys = {key for host in hosts for key in host.running}
        # Only an empty node lists all its cells, with all their channels.
        empty = (self._cluster.empty_node(h.site) for h in hosts if h.site.node.spec.radios)
        offers = (node.offers.get(request.slice_class) for node in empty)
        cells = [cell for offer in offers if offer for cell in offer.cells or ()]
        wanted = {cell.channel(name) for cell in cells for name in cell.channels}
        for holding in self._on_channels() if wanted else ():
            clashes = (held.excludes(other) for held in channels_of([holding]) for other in wanted)
            if not holding.promised and any(clashes):
                keys.add(holding.owner)
        return keys

    def offering(self, request: Request, on: Sequence[Host] | None = None) -> list[Host]:
        hosts = self.hosts(request.demands) if on is None else on
        return [
            host
            for host, node in zip(hosts, self.nodes(hosts), strict=True)
            if request.slice_class in node.offers and node.zone in request.demands
        ]

    def needs(self, request: Request, gone: Gone, on: Sequence[Host] | None = None) -> list[Need]:
        """What must at least be freed, by zone and resource, at the zone's cheapest rates."""
        by_zone: dict[str | None, list[Host]] = defaultdict(list)
        for host in self.offering(request, on):
            by_zone[host.site.zone].append(host)
        needs = []
        for zone in request.demands:
            if not (hosts := by_zone[zone]):
                continue
            capacity = ClassCapacity(self.nodes(hosts, gone), request.slice_class)
            for resource, cost in capacity.least_cost(request, zone).items():
                if (lacking := cost - capacity.free[resource]) > CLEARLY * cost:
                    needs.append(Need(lacking, _freed_by_owner(hosts, resource, gone)))
        return needs

    def _moment(self) -> _Moment:
        if self._known.changes != self._state.changes:
            self._known = _Moment(self._state.changes)
        return self._known

    def _host(self, site: Site) -> Host:
        taken, host = self._cluster.holdings.get(site.name, []), self._hosts.get(site.name)
        if host and host.taken == taken and all(e.allocations is had for e, had in host.shares):
            return host
        owners = sorted({holding.owner for holding in taken if not holding.promised})
        entries = [self._state.entries[key] for key in owners]
        holdings = [holding for holding in taken if holding.promised]
        for entry in entries:
            holdings += self._kept_by(entry).get(site.name, ())
        shares = [(entry, entry.allocations) for entry in entries]
        host = self._hosts[site.name] = Host(site, holdings, [*taken], shares)
        return host

    def _kept_by(self, entry: Entry) -> dict[str, list[Holding]]:
        """By node, what the slice holds and has not given up in this pass."""
        known = self._by_owner.get(entry.key)
        if not known or known[0] is not entry.allocations:
            known = self._by_owner[entry.key] = entry.allocations, {}
            grant = entry.grant
            for holding in self._state.holdings(entry, grant, entry.allocations) if grant else ():
                known[1].setdefault(holding.allocation.node, []).append(holding)
        return known[1]

    def _on_channels(self) -> list[Holding]:
        known = self._moment()
        if known.on_channels is None:
            sites = self._cluster.sites.values()
            hosts = (self._host(site) for site in sites if site.node.spec.radios)
            known.on_channels = [h for host in hosts for h in host.holdings if channels_of([h])]
        return known.on_channels

    def _ends(self) -> dict[SliceKey, datetime]:
        known, state = self._moment(), self._state
        if known.ends is None:
            known.ends = {e.key: end for e, _ in state.admitted() if (end := state.end_of(e))}
        return known.ends


def _freed_by_owner(
    hosts: Iterable[Host], resource: ResourceKey, gone: Collection[SliceKey]
) -> dict[SliceKey, float]:
    freed: dict[SliceKey, float] = defaultdict(float)
    for host in hosts:
        for kind, owner, use in host.frees:
            if kind == resource and owner not in gone:
                freed[owner] += use
    return freed
