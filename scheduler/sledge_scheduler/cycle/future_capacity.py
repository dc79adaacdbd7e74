"""Whether a request would fit once released pods have stopped, and given slices have left.

Preemption and reservations ask what would happen, which the cluster state cannot answer, since it
never gives capacity back. So nodes are rebuilt from the holdings that would stay, and the request
is placed on them by trial, through its window.

The forecast follows the pass. It reads only the zones that it is asked about, and after an award,
an eviction or a promise it rebuilds only the nodes that have changed.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property

from sledge_api.quantity import parse_duration
from sledge_api.slice import Allocation
from sledge_scheduler.capacity.holdings import Holding, channels_of, recorded_total
from sledge_scheduler.capacity.site import Site
from sledge_scheduler.capacity.term import PRESENT, Term, as_time
from sledge_scheduler.capacity.timeline import Course, OnAir, on_air
from sledge_scheduler.capacity.vectors import amounts
from sledge_scheduler.cycle.candidate import Group, SharesByRequest, fit_exactly
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.sizes import Ceiling, ClassCapacity
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.victims import Need
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.deadline import check_time
from sledge_solver.placement.largest_fit import place_together
from sledge_solver.plan import Share
from sledge_solver.problem import Node, Request, ResourceKey, Window, hull
from sledge_solver.tolerances import CLEARLY

Gone = frozenset[SliceKey]
NOBODY: Gone = frozenset()
_MOST_CEILINGS = 64
_LATER = Window(start=0.0)  # any window that does not open at present


@dataclass(eq=False)
class Host:
    """A node with the holdings that would stay on it. A change of these makes a new one."""

    site: Site
    holdings: list[Holding]
    # What they were worked out from: the cluster's holdings, and the shares of their owners.
    taken: list[Holding]
    shares: list[tuple[Entry, list[Allocation]]]
    views: dict[tuple[Gone, frozenset[OnAir]], Course] = field(default_factory=dict)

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
    hosts: dict[str, list[Host]] = field(default_factory=dict)  # by place
    ceilings: dict[Gone, Ceiling] = field(default_factory=dict)
    ends: dict[SliceKey, datetime] | None = None
    on_channels: list[Holding] | None = None
    on_air: dict[Gone, frozenset[OnAir]] = field(default_factory=dict)


class FutureCapacity:
    def __init__(self, state: CycleState) -> None:
        self._state, self._cluster = state, state.cluster
        self._hosts: dict[str, Host] = {}
        self._by_owner: dict[SliceKey, tuple[list[Allocation], dict[str, list[Holding]]]] = {}
        self._known = _Moment(state.changes)

    def hosts(self, places: Iterable[str]) -> list[Host]:
        """The nodes of these places that take new shares, now or after their maintenance."""
        known, hosts = self._moment().hosts, []
        for place in sorted(places):
            if place not in known:
                sites = (
                    site for site in self._cluster.sites_at(place) if site.takes_shares(_LATER)
                )
                known[place] = [self._host(site) for site in sites]
            hosts += known[place]
        return list(dict.fromkeys(hosts))

    def hosts_for(self, requests: Sequence[Request]) -> list[Host]:
        hosts = self.hosts({place for request in requests for place in request.demands})
        window = hull(request.window for request in requests)
        return [host for host in hosts if host.site.takes_shares(window)]

    def hosts_named(self, names: Iterable[str]) -> list[Host]:
        """Return these very nodes, whether or not they take new shares."""
        return [self._host(self._cluster.sites[name]) for name in sorted(names)]

    def nodes(self, hosts: Sequence[Host], window: Window, gone: Gone = NOBODY) -> list[Node]:
        """Return what each host has free at every moment of the window."""
        return [course.through(window) for course in self._courses(hosts, gone)]

    def _courses(self, hosts: Sequence[Host], gone: Gone) -> list[Course]:
        none: frozenset[OnAir] = frozenset()
        has_radios = any(host.site.node.spec.radios for host in hosts)
        channels, courses = self._on_air(gone) if has_radios else none, []
        for host in hosts:
            view = gone & host.owners, channels if host.site.node.spec.radios else none
            if view not in host.views:
                kept = [holding for holding in host.holdings if holding.owner not in gone]
                host.views[view] = self._cluster.course_with(host.site, kept, view[1])
            courses.append(host.views[view])
        return courses

    def _at_present(self, place: str, gone: Gone) -> list[Node]:
        hosts = [host for host in self.hosts([place]) if not host.site.closed]
        return self.nodes(hosts, Window(end=PRESENT), gone)

    def _on_air(self, gone: Gone) -> frozenset[OnAir]:
        known = self._moment().on_air
        if gone not in known:
            if len(known) >= _MOST_CEILINGS:
                known.clear()
            known[gone] = frozenset(on_air(h for h in self._on_channels() if h.owner not in gone))
        return known[gone]

    def might_fit(self, requests: Sequence[Request], gone: Gone = NOBODY) -> bool:
        """False only if they cannot. Asked again for the same slices, it reads no node."""
        if any(request.window.start != PRESENT for request in requests):
            return True
        ceilings = self._moment().ceilings
        if gone not in ceilings:
            if len(ceilings) >= _MOST_CEILINGS:
                ceilings.clear()
            ceilings[gone] = Ceiling(lambda zone: self._at_present(zone, gone))
        return ceilings[gone].allows(requests)

    def place_all(
        self, requests: Sequence[Request], gone: Gone = NOBODY, on: Sequence[Host] | None = None
    ) -> dict[str, tuple[Share, ...]] | None:
        """On any node of their zones, or only `on` these."""
        check_time()
        courses = self._courses(self.hosts_for(requests) if on is None else on, gone)
        # The slices of a bundle start together, and may end apart.
        shortest = min(request.window for request in requests)
        nodes = [course.through(shortest) for course in courses]
        by_zone = defaultdict(list)
        for node in nodes:
            by_zone[node.zone].append(node)
        for place in {place for request in requests for place in request.areas}:
            by_zone[place] = [node for node in nodes if self._cluster.sites[node.name].is_in(place)]
        # Most trials fail here, which spares them a placement.
        if not Ceiling(by_zone.__getitem__).allows(requests):
            return None
        if any(request.window != shortest for request in requests):
            nodes = [course.changing([shortest.start]) for course in courses]
        return place_together(nodes, requests)

    def has_room(
        self, requests: Sequence[Request], shares: SharesByRequest, gone: Gone = NOBODY
    ) -> bool:
        """Whether just these shares would fit, and be all that the requests ask for."""
        hosts = self.hosts_named({share.node for own in shares.values() for share in own})
        window = hull(request.window for request in requests)
        return fit_exactly(self.nodes(hosts, window, gone), requests, shares)

    def gone_by(self, moment: datetime) -> Gone:
        return frozenset(key for key, end in self._ends().items() if end <= moment)

    def fits_at(self, group: Group, after: datetime | None = None) -> datetime | None:
        """Return the first moment at which the group's term could open: now, later, or never.

        Room comes free only where a rental or a maintenance ends, so just those moments are tried.
        """
        now = self._state.now
        moments = sorted({moment for moment in self._releases(group) if moment > (after or now)})
        if after is None:
            moments.insert(0, now)
        if not self._cluster.timeline.starts and not group[0].entry.wanted.start:
            # With nothing ahead, free room only grows.
            first = bisect_left(moments, True, key=lambda at: bool(self.place_at(group, at)))
            return moments[first] if first < len(moments) else None
        allowed = (moment for moment in moments if not after or self._is_allowed(group, moment))
        return next((moment for moment in allowed if self.place_at(group, moment)), None)

    def place_at(
        self, group: Group, opens: datetime, gone: Gone = NOBODY
    ) -> dict[str, tuple[Share, ...]] | None:
        """Place the group as if its term opened then, in place of what it holds."""
        requests = [
            entry.request(requested, entry.value, term=self.term_from(entry, opens))
            for entry, requested in group
        ]
        if not group[0].entry.wanted.start:
            gone |= self.gone_by(opens)  # which knows that a bundle ends with its shortest rental
        return self.place_all(requests, gone | group.keys)

    def term_from(self, entry: Entry, opens: datetime) -> Term:
        """Return the term that the slice would ask for, if it could have its room only then."""
        state, period = self._state, entry.slice.spec.period
        if opens <= state.now or (entry.wanted.opens and opens <= entry.wanted.opens):
            return entry.wanted
        if entry.wanted.start and period:
            return Term(opens + state.lead, opens, opens + state.lead + period)
        end = entry.wanted.end if entry.admitted_at or not period else opens + period
        return Term(None, opens, end and max(end, opens + timedelta(seconds=1)))

    def _is_allowed(self, group: Group, opens: datetime) -> bool:
        """Say whether the horizon, the quota and the IMSIs let the group be booked from then."""
        state = self._state
        if opens + state.lead > state.now + parse_duration(state.policy.booking_horizon):
            return False
        windows = [self.term_from(entry, opens).window for entry in group.entries]
        grants = {entry.key: requested for entry, requested in group}
        return not state.tenancy.bundle_refusal(grants, max(windows)) and not any(
            state.tenancy.refusal(entry.key, requested, window)
            for (entry, requested), window in zip(group, windows, strict=True)
        )

    def _releases(self, group: Group) -> Iterator[datetime]:
        """The ends of all that may be in the group's way."""
        hosts, entries = self.hosts(group.places), self._state.entries
        owners = {owner for host in hosts for owner in host.running}
        if any(host.site.node.spec.radios for host in hosts):
            owners.update(holding.owner for holding in self._on_channels())
        ends = self._ends()
        promised = (held.window.end for host in hosts for held in host.holdings if held.promised)
        yield from (as_time(end) for end in promised if end < math.inf)
        if group[0].entry.wanted.start:
            owners.update(key for key in ends if key[0] == group.key[0])
            yield from (
                planned.end for host in hosts for planned in host.site.node.spec.maintenance
            )
            yield from filter(None, (entries[key].term.end for key in owners))
        else:
            yield from (ends[key] for key in owners if key in ends)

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
        hosts = self.hosts_for([request]) if on is None else on
        return [
            host
            for host, node in zip(hosts, self.nodes(hosts, request.window), strict=True)
            if request.slice_class in node.offers
            and any(request.may_use(node, place) for place in request.demands)
        ]

    def needs(self, request: Request, gone: Gone, on: Sequence[Host] | None = None) -> list[Need]:
        """What must at least be freed, by zone and resource, at the zone's cheapest rates."""
        offering, needs = self.offering(request, on), []
        for zone in request.demands:
            if not (hosts := [host for host in offering if host.site.is_in(zone)]):
                continue
            capacity = ClassCapacity(self.nodes(hosts, request.window, gone), request.slice_class)
            for resource, cost in capacity.least_cost(request, zone).items():
                if (lacking := cost - capacity.free[resource]) > CLEARLY * cost:
                    needs.append(Need(lacking, _freed_by_owner(hosts, resource, gone)))
        return needs

    def _moment(self) -> _Moment:
        if self._known.changes != self._state.changes:
            self._known = _Moment(self._state.changes)
        return self._known

    def _host(self, site: Site) -> Host:
        taken, host = self._cluster.timeline.on(site.name), self._hosts.get(site.name)
        if host and host.taken == taken and all(e.allocations is had for e, had in host.shares):
            return host
        owners = sorted({holding.owner for holding in taken if not holding.promised})
        entries = [self._state.entries[key] for key in owners]
        holdings = [holding for holding in taken if holding.promised]
        for entry in entries:
            holdings += self._kept_by(entry).get(site.name, ())
        shares = [(entry, entry.allocations) for entry in entries]
        host = self._hosts[site.name] = Host(site, holdings, taken, shares)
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
