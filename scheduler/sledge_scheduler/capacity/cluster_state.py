"""What every node has and holds during one pass. Capacity is only ever taken, never returned.

Room that this pass frees may still be used by a pod that has not stopped, and the write that frees
it may fail. So a node is charged the larger of what is on record and what still runs, and freed
room is first seen by a later pass. Any subset of one pass's writes is then safe.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cached_property, partial, reduce

from sledge_api.cost import RESOURCE_OF_TYPE, Load
from sledge_api.edge_node import EdgeNode
from sledge_api.places import is_zone
from sledge_api.slice import Allocation, Slice
from sledge_scheduler.capacity.cell_identities import CellIdentities
from sledge_scheduler.capacity.claims import claimed_channels, live_use, runner_of, slice_use
from sledge_scheduler.capacity.dynamic_devices import DynamicDevices
from sledge_scheduler.capacity.holdings import (
    Holding,
    RadioUse,
    Runner,
    charge_at,
    cost_of,
    recorded_total,
    recorded_use,
    solver_node,
    unrecorded_use,
)
from sledge_scheduler.capacity.offers import share_load
from sledge_scheduler.capacity.places import Places
from sledge_scheduler.capacity.site import Catalogue, Site, survey
from sledge_scheduler.capacity.surcharges import Surcharges, as_vector
from sledge_scheduler.capacity.term import PRESENT, Term, recorded_term
from sledge_scheduler.capacity.timeline import (
    Course,
    OnAir,
    Step,
    Timeline,
    View,
    on_air,
    open_at,
    steps,
)
from sledge_scheduler.capacity.vectors import (
    ZERO,
    ResourceVector,
    excess,
    is_within,
    larger,
    total,
)
from sledge_scheduler.capacity.volumes import Volumes
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.nodes_and_pods import PodInfo
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot, key_of
from sledge_solver.placement.shortlist import RoomIndex
from sledge_solver.problem import ALWAYS, NOTHING, Channel, Node, Offer, Request, Resources, Window

_MOST_INDEXES = 256  # of open room; each booking that moves may ask for another window


class ClusterState(Places):
    def __init__(self, snapshot: Snapshot, now: datetime, lead: timedelta) -> None:
        """Nodes close `lead` before their maintenance."""
        self.snapshot = snapshot
        self.timeline = Timeline(now.timestamp())
        self.pods: dict[tuple[str, Runner], list[PodInfo]] = defaultdict(list)
        self.holdings = self.timeline.present
        self._live: dict[str, dict[Runner, ResourceVector]] = defaultdict(dict)
        self._free: dict[str, Node] = {}  # at present
        self._courses: dict[str, Course] = {}
        self._empty: dict[str, Node] = {}
        self._changed: list[str] = []  # the nodes whose views were dropped, in order
        # By place and window: an index, its nodes, and how many changes it has followed.
        self._open_room: dict[tuple[str, Window], tuple[RoomIndex, set[str], int]] = {}
        self._empty_room: dict[str, RoomIndex] = {}
        self._speeds = {name: each.spec.gips_per_core for name, each in snapshot.edge_nodes.items()}

        foreign = self._count_pods()
        self.surcharges = Surcharges(snapshot, self.pods)
        self._on_stations = {  # by node and radio
            (name, radio): as_vector(surcharge, self._speeds[name])
            for name, radios in self.surcharges.stations.items()
            for radio, surcharge in radios.items()
        }
        self.sites = self._survey(foreign, now, lead)
        zone_of = {name: site.zone for name, site in self.sites.items() if site.zone}
        staying = {
            name
            for name, site in self.sites.items()
            if not (site.unavailable_since or site.node.spec.drain)
        }
        self.volumes = Volumes(snapshot, zone_of, staying - snapshot.observed.drained, now, lead)
        for name, confinements in self.volumes.confinements().items():
            self.sites[name] = self.sites[name].among(confinements)
        super().__init__(self.sites)
        self.recorded: dict[SliceKey, list[Allocation]] = {}  # each slice's shares, priced
        for key, each in snapshot.slices.items():
            if each.status.allocations or each.status.booking:
                shares = self.recorded[key] = self.priced_allocations(each)
                speeds = [self._speeds.get(share.node) for share in shares]
                for holding in self._with_stations(_recorded_holdings(each, shares, speeds)):
                    self.timeline.add(holding)
        self._lingering: dict[str, ResourceVector] = {}
        self._untouched: dict[str, ResourceVector] = {}  # what is held, until the pass takes more
        for name in self.holdings.keys() | self._live.keys():
            use = recorded_use(self.holdings.get(name, ()))
            self._lingering[name] = unrecorded_use(use, self._live.get(name, {}))
            self._untouched[name] = total((*use.values(), self._lingering[name]))
        self._at_most = defaultdict(lambda: ZERO, self._untouched)  # plus all that is taken

    def _survey(
        self, foreign: dict[str, list[PodInfo]], now: datetime, lead: timedelta
    ) -> dict[str, Site]:
        snapshot = self.snapshot
        variants, catalogue = self.surcharges.classes(), Catalogue.of(snapshot)
        dynamic, sites = DynamicDevices(snapshot), {}
        for name, node in sorted(snapshot.edge_nodes.items()):
            others, stock = (
                dynamic.with_claims(name, foreign.get(name, ())),
                dynamic.stocks.get(name),
            )
            sites[name] = survey(node, others, snapshot, now, variants, catalogue, stock)
            if node.spec.maintenance:
                sites[name] = sites[name].with_maintenance(now, lead)
        return sites

    def _count_pods(self) -> dict[str, list[PodInfo]]:
        """Count the operator's pods and DaemonSets. Returns the foreign pods, by node."""
        snapshot = self.snapshot
        keys = {(key[0], each.metadata.uid): key for key, each in snapshot.slices.items()}
        foreign, ours = defaultdict(list), defaultdict(list)
        for pod in snapshot.pods:
            claim = pod.claim
            if claim is None or (runner := runner_of(pod, keys, snapshot)) is None:
                if pod.is_pod:
                    foreign[pod.node].append(pod)
                continue
            ours[runner].append(pod)
            for channel in claimed_channels(claim, snapshot) if claim.radio else ():
                until_it_stops = Window(PRESENT, self.timeline.now)
                self.timeline.add_channel(OnAir(channel, until_it_stops, pod.node, claim.radio))
            if pod.is_pod:
                self.pods[pod.node, runner].append(pod)
        for runner, pods in ours.items():
            owner = None if isinstance(runner, str) else snapshot.slices.get(runner)
            speeds = [self._speeds.get(pod.node) for pod in pods]
            live = slice_use(owner, pods, speeds) if owner else live_use(pods, speeds, ())
            for name, use in live:
                self._live[name][runner] = use
        return foreign

    @cached_property
    def identities(self) -> CellIdentities:
        return CellIdentities(self.sites, (s for shares in self.recorded.values() for s in shares))

    @cached_property
    def closed_nodes(self) -> Counter[str]:
        """By zone, how many nodes take no new shares."""
        return Counter(site.zone for site in self.sites.values() if site.zone and site.closed)

    @property
    def has_lingering_pods(self) -> bool:
        """Whether any pod still holds more than its slice's status gives it."""
        return any(map(any, self._lingering.values()))

    @cached_property
    def unreadable_nodes(self) -> set[str]:
        broken = (found for found in self.snapshot.broken if found.kind == "EdgeNode")
        return {str(found.body.get("metadata", {}).get("name")) for found in broken}

    @cached_property
    def _in_domain(self) -> dict[str, set[str]]:
        """By interference domain, the nodes that have a radio in it."""
        nodes = defaultdict(set)
        for name, site in self.sites.items():
            for radio in site.node.spec.radios:
                nodes[site.domain_of(radio)].add(name)
        return nodes

    def priced_allocations(self, of: Slice) -> list[Allocation]:
        """Its allocations; one written by hand, with no cost, is priced as if it were new."""
        seen = self.surcharges.seen.get(key_of(of.metadata), {})
        return [
            seen.get(each.node, each)
            if each.cost
            else each.model_copy(update={"cost": self._price(of, each)})
            for each in of.status.allocations
        ] or of.status.shares

    def _price(self, of: Slice, allocation: Allocation) -> Load:
        site = self.sites.get(allocation.node)
        if not (offer := site.offers.get(class_of(of)) if site else None):
            own = RESOURCE_OF_TYPE[of.spec.demands[0].type]
            offer = Offer(own, Resources(*[float(at == own) for at in range(len(NOTHING))]))
        whole = of.spec.whole_demands("Split").get(allocation.zone)
        return share_load(offer, allocation.amount, whole)

    def as_holdings(
        self,
        owner: SliceKey,
        slice_class: str,
        allocations: Iterable[Allocation],
        window: Window,
        promised: bool = False,
    ) -> list[Holding]:
        costs = ((share, cost_of(share, self.sites.get(share.node))) for share in allocations)
        holdings = [
            Holding(owner, slice_class, share, cost, promised, ZERO, window)
            for share, cost in costs
        ]
        return self._with_stations(holdings)

    def _with_stations(self, holdings: list[Holding]) -> list[Holding]:
        """The holdings, with what the cluster adds to the pods of their base stations."""
        if not self._on_stations:
            return holdings
        places = ((each.allocation.node, each.allocation.radio_name) for each in holdings)
        return [
            each._replace(station_surcharge=self._on_stations.get(place, ZERO))
            for each, place in zip(holdings, places, strict=True)
        ]

    def take(self, holdings: Collection[Holding]) -> None:
        self._forget_views(holdings)
        for holding in holdings:
            self.timeline.add(holding)
            if not holding.is_ahead:
                name = holding.allocation.node
                self._at_most[name] = total((self._at_most[name], holding.cost))
                self._untouched.pop(name, None)

    def _forget_views(self, holdings: Collection[Holding]) -> None:
        """Drop what was worked out for the nodes that these holdings bear on.

        The holdings must be off the timeline, so that it shows which channels only they take.
        """
        names, timeline = {holding.allocation.node for holding in holdings}, self.timeline
        for channel, window, _, _ in on_air(holdings):
            is_new = channel not in timeline.channels[channel.domain]
            if is_new or timeline.starts or window.start != PRESENT:
                names.update(self._in_domain.get(channel.domain, ()))
        for name in names:
            # A node that has no view is in no index, or is noted as changed already.
            if any([self._free.pop(name, None), self._courses.pop(name, None)]):
                self._changed.append(name)

    @contextmanager
    def promising(self, promised: Sequence[Holding]) -> Iterator[None]:
        """Keep `promised` room off the market for a while. Nothing runs in it."""
        self.take(promised)
        try:
            yield
        finally:
            for holding in promised:
                self.timeline.remove(holding)
            self._forget_views(promised)

    def has_pod(self, name: str, runner: Runner) -> bool:
        """Say whether the runner has a pod or a DaemonSet on the node."""
        return runner in self._live.get(name, ())

    def calendar(self, name: str) -> list[Step]:
        """Return what slices hold on the node at present, and at each later change."""
        holdings = [holding for holding in self.timeline.on(name) if not holding.promised]
        _, *changes = found = _steps(self.sites[name].node, holdings)
        past = [step for step in changes if step.moment <= self.timeline.now]
        return [found[0]._replace(held=self.allocated(name)), *past[-1:], *changes[len(past) :]]

    def peak(self, name: str) -> ResourceVector:
        """Return the most that slices hold of each resource of the node, now or later."""
        if not self.timeline.ahead.get(name):
            return self.allocated(name)
        return reduce(larger, [step.held for step in self.calendar(name)])

    def allocated(self, name: str, more: Iterable[Holding] = ()) -> ResourceVector:
        """What slices hold on a node, pods that are still stopping included."""
        if not more and name in self._untouched:
            return self._untouched[name]
        holdings = [each for each in self.holdings.get(name, ()) if not each.promised]
        use = recorded_use([*holdings, *more])
        return total((*use.values(), unrecorded_use(use, self._live.get(name, {}))))

    def has_capacity(self, new: Iterable[Holding]) -> bool:
        """The last word before an admission, from the recorded figures and not the solver's."""
        added: dict[str, list[Holding]] = defaultdict(list)
        for each in new:
            added[each.allocation.node].append(each)
        return all(
            self._has_capacity_now(self.sites[name], holdings)
            and self._has_capacity_later(self.sites[name], holdings)
            for name, holdings in added.items()
        )

    def _has_capacity_now(self, site: Site, new: Sequence[Holding]) -> bool:
        if not (new := [holding for holding in new if not holding.is_ahead]):
            return True
        if _plainly_fits(site, self._at_most[site.name], new):
            return True
        return _is_no_worse(site, self.allocated(site.name), self.allocated(site.name, new))

    def _has_capacity_later(self, site: Site, new: Sequence[Holding]) -> bool:
        name, timeline = site.name, self.timeline
        windows = {holding.window for holding in new} if timeline.starts else ()
        for moment in {at for window in windows for at in timeline.moments(name, window)}:
            then = open_at(new, moment)
            if not _plainly_fits(site, timeline.at_most(name, moment), then):
                held = timeline.held_at(name, moment)
                before, after = recorded_total(held), recorded_total([*held, *then])
                if not _is_no_worse(site, before, after):
                    return False
        return True

    def areas(
        self, places: Iterable[str], term: Term, own: Collection[str] = ()
    ) -> dict[str, frozenset[str]]:
        """Return the nodes of each place that is not just a zone's, for the solver.

        No booking lies across a maintenance. And `nodes_for` lists, for the sake of bookings,
        nodes that a maintenance closes to the present.
        """
        out = {
            site.name: site.zone
            for site in self._serviced
            if (term.start and site.name not in own and site.maintenance_in(term.window))
            or (site.maintenance and self.timeline.starts and not term.opens)
        }
        return {
            place: self.names_at(place).difference(out)
            for place in places
            if not is_zone(place) or place in out.values()
        }

    @cached_property
    def _serviced(self) -> list[Site]:
        return [site for site in self.sites.values() if site.node.spec.maintenance]

    def free_nodes(
        self, places: Iterable[str] | None = None, window: Window = ALWAYS
    ) -> tuple[Node, ...]:
        """The nodes that take new shares, less all that is held at any moment of the window."""
        sites = (site for site in self.sites_in(places) if site.takes_shares(window))
        return tuple(self.free_node(site, window) for site in sites)

    def nodes_for(self, requests: Collection[Request]) -> tuple[Node, ...]:
        """The nodes that these requests may use. They change with time if the windows differ."""
        places = {place for request in requests for place in request.demands}
        windows, starts = {request.window for request in requests}, self.timeline.starts
        if len(windows) <= 1:
            return self.free_nodes(places, *windows)
        sites = (site for site in self.sites_in(places) if site.takes_shares(max(windows)))
        return tuple(self._course(site).changing(starts) for site in sites)

    def open_room(self, place: str, window: Window = ALWAYS) -> RoomIndex:
        """The place's `free_nodes` as an index, which is up to date until more room is taken."""
        if known := self._open_room.get((place, window)):
            index, names, followed = known
            for name in names.intersection(self._changed[followed:]):
                index.update(self.free_node(self.sites[name], window))
        else:
            if len(self._open_room) >= _MOST_INDEXES + len(self.zones):
                self._open_room.clear()
            nodes = self.free_nodes([place], window)
            index, names = RoomIndex(place, nodes), {node.name for node in nodes}
        self._open_room[place, window] = index, names, len(self._changed)
        return index

    def empty_room(self, place: str) -> RoomIndex:
        """The place's `empty_nodes` as an index."""
        if place not in self._empty_room:
            self._empty_room[place] = RoomIndex(place, self.empty_nodes([place]))
        return self._empty_room[place]

    def free_node(self, site: Site, window: Window = ALWAYS) -> Node:
        if self.timeline.starts or window.start != PRESENT:
            return self._course(site).through(window)
        return self._at_present(site)

    def node_to_resize(self, site: Site, owner: SliceKey, window: Window = ALWAYS) -> Node:
        """The node as `owner` sees it: its own room is free to it, even if the node is closed."""
        is_open = site.takes_shares(window)
        if is_open and all(held.owner != owner for held in self.timeline.on(site.name)):
            return self.free_node(site, window)
        return self._new_course(site, partial(self._view, site, owner, is_open)).through(window)

    def _at_present(self, site: Site) -> Node:
        if site.name not in self._free:
            domains = map(site.domain_of, site.node.spec.radios)
            taken = frozenset(c for domain in domains for c in self.timeline.channels[domain])
            holdings = self.holdings.get(site.name, ())
            self._free[site.name] = self._view(site, None, True, PRESENT, holdings, taken)
        return self._free[site.name]

    def _course(self, site: Site) -> Course:
        if site.name not in self._courses:
            self._courses[site.name] = self._new_course(site, partial(self._view, site, None, True))
        return self._courses[site.name]

    def _new_course(self, site: Site, view: View) -> Course:
        return Course(self.timeline.on(site.name), self._on_air_at(site), self.timeline.now, view)

    def _on_air_at(self, site: Site) -> list[OnAir]:
        domains = set(map(site.domain_of, site.node.spec.radios))
        return [taken for domain in domains for taken in self.timeline.on_air[domain]]

    def _view(
        self,
        site: Site,
        resizing: SliceKey | None,
        is_open: bool,
        moment: float,
        holdings: Sequence[Holding],
        channels: frozenset[Channel],
    ) -> Node:
        live, free = self._live.get(site.name, {}), site.admissible
        if moment != PRESENT:
            live = self._lasting_pods(site.name, holdings)
            free = excess(free, self.later_use(site.name, holdings))
        elif holdings or live:
            held = self._untouched.get(site.name) or total(
                (*recorded_use(holdings).values(), self._lingering.get(site.name, ZERO))
            )
            free = excess(free, held)
        own: set[str] = set()
        if resizing:
            own = {each.slice_class for each in holdings if each.owner == resizing}
            closed = not is_open or own & site.barred
            free = total((ZERO if closed else free, _reusable(holdings, live, resizing)))
        classes = self.snapshot.classes
        radios = RadioUse(classes, holdings, frozenset(live), channels, resizing, self._on_stations)
        return solver_node(site, free, radios, site.barred - own)

    def later_use(self, name: str, holdings: Sequence[Holding]) -> ResourceVector:
        """Return what these holdings take of the node at a moment after the present."""
        use = recorded_use(holdings)
        return total((*use.values(), unrecorded_use(use, self._lasting_pods(name, holdings))))

    def _lasting_pods(self, name: str, holdings: Sequence[Holding]) -> dict[Runner, ResourceVector]:
        """A pod that has not shrunk may never do so, but it ends with its rental."""
        live = self._live.get(name, {})
        running = (held.owner for held in holdings if not (held.is_ahead or held.promised))
        return {owner: live[owner] for owner in running if owner in live} if live else {}

    def node_beside(self, site: Site, holdings: Sequence[Holding], window: Window) -> Node:
        """Return what the node has through the window, with just these holdings on it."""
        channels = [*(c for c in self._on_air_at(site) if c.node != site.name), *on_air(holdings)]
        return self.course_with(site, holdings, channels).through(window)

    def course_with(
        self, site: Site, holdings: Sequence[Holding], channels: Collection[OnAir]
    ) -> Course:
        """Return the node through time, with just these holdings on it and channels around it."""

        def view(_: float, held: Sequence[Holding], taken: frozenset[Channel]) -> Node:
            return self.node_with(site, held, taken)

        return Course(holdings, channels, self.timeline.now, view)

    def empty_nodes(self, places: Iterable[str] | None = None) -> tuple[Node, ...]:
        """Every node with nothing on it, closed ones too: the most that could ever fit."""
        return tuple(map(self.empty_node, self.sites_in(places)))

    def empty_node(self, site: Site) -> Node:
        if site.name not in self._empty:
            untouched = site.name not in self.holdings and site.name not in self._live
            if (
                untouched
                and site.admissible is site.offered
                and not (site.node.spec.radios or site.barred)
            ):
                self._empty[site.name] = self._at_present(site)
            else:
                use = RadioUse(self.snapshot.classes)
                self._empty[site.name] = solver_node(site, site.offered, use)
        return self._empty[site.name]

    def node_with(
        self, site: Site, holdings: Sequence[Holding], taken: Collection[Channel]
    ) -> Node:
        """The node as it would be with just `holdings` on it, once all else has stopped."""
        free = excess(site.admissible, recorded_total(holdings))
        use = RadioUse(
            self.snapshot.classes, holdings, channels=frozenset(taken), surcharges=self._on_stations
        )
        return solver_node(site, free, use, site.barred)


def _plainly_fits(site: Site, held: ResourceVector, new: Iterable[Holding]) -> bool:
    if site.node.spec.radios:
        return False
    return is_within(total([held, *[holding.cost for holding in new]]), site.admissible)


def _is_no_worse(site: Site, before: ResourceVector, after: ResourceVector) -> bool:
    """On a node that is over its capacity already, a share may still shrink."""
    return not any(excess(after, larger(site.admissible, before)))


@per_object
def _steps(node: EdgeNode, holdings: list[Holding]) -> list[Step]:
    return steps(holdings)


def class_of(each: Slice) -> str:
    return (each.status.granted or each.spec).slice_class


@per_object
def _recorded_holdings(
    of: Slice, shares: Sequence[Allocation], speeds: Sequence[float | None]
) -> list[Holding]:
    key, slice_class = key_of(of.metadata), class_of(of)
    window = recorded_term(of.status).window
    return [
        Holding(key, slice_class, each, charge_at(each, speed or each.gips_per_core), window=window)
        for each, speed in zip(shares, speeds, strict=True)
    ]


def _reusable(
    holdings: Iterable[Holding], live: Mapping[Runner, ResourceVector], owner: SliceKey
) -> ResourceVector:
    """What the slice has on a node, with what its pod has yet to give back after an edit."""
    own: dict[Runner, ResourceVector] = {}
    for each in holdings:
        if each.owner == owner and not each.promised:
            own[each.runner] = larger(own.get(each.runner, ZERO), each.cost)
    if owner in own:
        own[owner] = larger(own[owner], live.get(owner, ZERO))
    return total(own.values())
