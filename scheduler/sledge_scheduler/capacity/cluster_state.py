"""What every node has and holds during one pass. Capacity is only ever taken, never returned.

Room that this pass frees may still be used by a pod that has not stopped, and the write that frees
it may fail. So a node is charged the larger of what is on record and what still runs, and freed
room is first seen by a later pass. Any subset of one pass's writes is then safe.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import cached_property

from sledge_api.claim import Claim
from sledge_api.cost import RESOURCE_OF_TYPE, Load
from sledge_api.slice import Allocation, Slice
from sledge_api.spectrum import channel_in, channel_names
from sledge_scheduler.capacity.allocatable import footprint
from sledge_scheduler.capacity.cell_identities import CellIdentities
from sledge_scheduler.capacity.dynamic_devices import DynamicDevices
from sledge_scheduler.capacity.holdings import (
    Holding,
    RadioUse,
    Runner,
    channels_of,
    charge_at,
    cost_at,
    cost_of,
    recorded_total,
    recorded_use,
    solver_node,
    unrecorded_use,
)
from sledge_scheduler.capacity.offers import share_load
from sledge_scheduler.capacity.site import Catalogue, Site, survey
from sledge_scheduler.capacity.surcharges import Surcharges, as_vector
from sledge_scheduler.capacity.vectors import (
    ZERO,
    ResourceVector,
    excess,
    from_load,
    is_within,
    larger,
    total,
)
from sledge_scheduler.capacity.volumes import Volumes
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.nodes_and_pods import PodInfo
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot, key_of
from sledge_solver.placement.shortlist import RoomIndex
from sledge_solver.problem import NOTHING, Channel, Node, Offer, Resources


class ClusterState:
    def __init__(self, snapshot: Snapshot, now: datetime) -> None:
        self.snapshot = snapshot
        self.pods: dict[tuple[str, Runner], list[PodInfo]] = defaultdict(list)
        self.holdings: dict[str, list[Holding]] = defaultdict(list)
        self._live: dict[str, dict[Runner, ResourceVector]] = defaultdict(dict)
        self._channels: dict[str, set[Channel]] = defaultdict(set)  # those taken, by domain
        self._free: dict[str, Node] = {}
        self._empty: dict[str, Node] = {}
        self._open_room: dict[str, RoomIndex] = {}  # by zone
        self._empty_room: dict[str, RoomIndex] = {}
        self._outdated: dict[str | None, set[str]] = defaultdict(set)  # in `_open_room`, by zone
        self._speeds = {name: each.spec.gips_per_core for name, each in snapshot.edge_nodes.items()}

        foreign = self._count_pods()
        self.surcharges = Surcharges(snapshot, self.pods)
        self._on_stations = {  # by node and radio
            (name, radio): as_vector(surcharge, self._speeds[name])
            for name, radios in self.surcharges.stations.items()
            for radio, surcharge in radios.items()
        }
        self.sites = self._survey(foreign, now)
        zone_of = {name: site.zone for name, site in self.sites.items() if site.zone}
        staying = {
            name
            for name, site in self.sites.items()
            if not (site.unavailable_since or site.node.spec.drain)
        }
        self.volumes = Volumes(snapshot, zone_of, staying - snapshot.observed.drained)
        for name, confinements in self.volumes.confinements().items():
            self.sites[name] = self.sites[name].among(confinements)
        self.zones: dict[str, list[Site]] = {}
        for site in self.sites.values():
            if site.zone:
                self.zones.setdefault(site.zone, []).append(site)
        self.recorded: dict[SliceKey, list[Allocation]] = {}  # each slice's shares, priced
        for key, each in snapshot.slices.items():
            if each.status.allocations:
                shares = self.recorded[key] = self.priced_allocations(each)
                speeds = [self._speeds.get(share.node) for share in shares]
                for holding in self._with_stations(_recorded_holdings(each, shares, speeds)):
                    self.holdings[holding.allocation.node].append(holding)
                    if holding.allocation.station:
                        self._take_channels(channels_of([holding]))
        self._lingering: dict[str, ResourceVector] = {}
        self._untouched: dict[str, ResourceVector] = {}  # what is held, until the pass takes more
        for name in self.holdings.keys() | self._live.keys():
            use = recorded_use(self.holdings.get(name, ()))
            self._lingering[name] = unrecorded_use(use, self._live.get(name, {}))
            self._untouched[name] = total((*use.values(), self._lingering[name]))
        self._at_most = defaultdict(lambda: ZERO, self._untouched)  # plus all that is taken

    def _survey(self, foreign: dict[str, list[PodInfo]], now: datetime) -> dict[str, Site]:
        snapshot = self.snapshot
        variants, catalogue = self.surcharges.classes(), Catalogue.of(snapshot)
        dynamic, sites = DynamicDevices(snapshot), {}
        for name, node in sorted(snapshot.edge_nodes.items()):
            others, stock = (
                dynamic.with_claims(name, foreign.get(name, ())),
                dynamic.stocks.get(name),
            )
            sites[name] = survey(node, others, snapshot, now, variants, catalogue, stock)
        return sites

    def _count_pods(self) -> dict[str, list[PodInfo]]:
        """Count the operator's pods and DaemonSets. Returns the foreign pods, by node."""
        snapshot = self.snapshot
        keys = {(key[0], each.metadata.uid): key for key, each in snapshot.slices.items()}
        foreign, ours = defaultdict(list), defaultdict(list)
        for pod in snapshot.pods:
            claim = pod.claim
            if claim is None or (runner := _runner(pod, keys, snapshot)) is None:
                if pod.is_pod:
                    foreign[pod.node].append(pod)
                continue
            ours[runner].append(pod)
            if claim.radio:
                self._take_channels(_claimed_channels(claim, snapshot))
            if pod.is_pod:
                self.pods[pod.node, runner].append(pod)
        for runner, pods in ours.items():
            owner = None if isinstance(runner, str) else snapshot.slices.get(runner)
            speeds = [self._speeds.get(pod.node) for pod in pods]
            live = _slice_use(owner, pods, speeds) if owner else _live_use(pods, speeds, ())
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
        ]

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
        promised: bool = False,
    ) -> list[Holding]:
        holdings = [
            Holding(owner, slice_class, each, cost_of(each, self.sites.get(each.node)), promised)
            for each in allocations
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

    def take(self, holdings: Collection[Holding]) -> set[Channel]:
        """Returns the channels that they are the first to take."""
        for holding in holdings:
            name = holding.allocation.node
            self.holdings[name].append(holding)
            self._at_most[name] = total((self._at_most[name], holding.cost))
            self._untouched.pop(name, None)
        added = self._take_channels(channels_of(holdings))
        self._forget_views(holdings, added)
        return added

    def _take_channels(self, channels: Iterable[Channel]) -> set[Channel]:
        added = {channel for channel in channels if channel not in self._channels[channel.domain]}
        for channel in added:
            self._channels[channel.domain].add(channel)
        return added

    def _forget_views(self, holdings: Iterable[Holding], channels: Iterable[Channel]) -> None:
        """Drop what was worked out for the nodes that these holdings and channels bear on."""
        names = {holding.allocation.node for holding in holdings}
        for channel in channels:
            names.update(self._in_domain.get(channel.domain, ()))
        for name in names:
            # A node that has no view is in no index, or is noted as outdated already.
            if self._free.pop(name, None):
                self._outdated[self.sites[name].zone].add(name)

    @contextmanager
    def promising(self, promised: Sequence[Holding]) -> Iterator[None]:
        """Keep `promised` room off the market for a while. Nothing runs in it."""
        added = self.take(promised)
        try:
            yield
        finally:
            for holding in promised:
                self.holdings[holding.allocation.node].remove(holding)
            for channel in added:
                self._channels[channel.domain].remove(channel)
            self._forget_views(promised, added)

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
        for name, holdings in added.items():
            site = self.sites[name]
            limit = site.admissible
            if not site.node.spec.radios:
                plain = total([self._at_most[name], *[each.cost for each in holdings]])
                if is_within(plain, limit):
                    continue
            after = self.allocated(name, holdings)
            # On a node that is over its capacity already, a share may still shrink.
            if any(excess(after, limit)) and any(
                excess(after, larger(limit, self.allocated(name)))
            ):
                return False
        return True

    def sites_in(self, zones: Iterable[str] | None) -> list[Site]:
        chosen = sorted(self.zones if zones is None else zones)
        return [site for zone in chosen for site in self.zones.get(zone, ())]

    def free_nodes(self, zones: Iterable[str] | None = None) -> tuple[Node, ...]:
        """The nodes that take new shares, less all that is held."""
        return tuple(self.free_node(site) for site in self.sites_in(zones) if not site.closed)

    def open_room(self, zone: str) -> RoomIndex:
        """The zone's `free_nodes` as an index, which is up to date until more room is taken."""
        outdated = self._outdated.pop(zone, ())
        if zone not in self._open_room:
            self._open_room[zone] = RoomIndex(zone, self.free_nodes([zone]))
            return self._open_room[zone]
        for name in outdated:
            if not (site := self.sites[name]).closed:
                self._open_room[zone].update(self.free_node(site))
        return self._open_room[zone]

    def empty_room(self, zone: str) -> RoomIndex:
        """The zone's `empty_nodes` as an index."""
        if zone not in self._empty_room:
            self._empty_room[zone] = RoomIndex(zone, self.empty_nodes([zone]))
        return self._empty_room[zone]

    def free_node(self, site: Site) -> Node:
        if site.name not in self._free:
            self._free[site.name] = self._view(site, None)
        return self._free[site.name]

    def node_to_resize(self, site: Site, owner: SliceKey) -> Node:
        """The node as `owner` sees it: its own room is free to it, even if the node is closed."""
        holdings = self.holdings.get(site.name, ())
        if not site.closed and all(each.owner != owner for each in holdings):
            return self.free_node(site)
        return self._view(site, owner)

    def _view(self, site: Site, resizing: SliceKey | None) -> Node:
        holdings = self.holdings.get(site.name, ())
        live = self._live.get(site.name, {})
        free = site.admissible
        if holdings or live:
            held = self._untouched.get(site.name) or total(
                (*recorded_use(holdings).values(), self._lingering.get(site.name, ZERO))
            )
            free = excess(free, held)
        own: set[str] = set()
        if resizing:
            own = {each.slice_class for each in holdings if each.owner == resizing}
            closed = site.closed or own & site.barred
            free = total((ZERO if closed else free, _reusable(holdings, live, resizing)))
        domains = map(site.domain_of, site.node.spec.radios)
        use = RadioUse(
            self.snapshot.classes,
            holdings,
            frozenset(live),
            frozenset(channel for domain in domains for channel in self._channels[domain]),
            resizing,
            self._on_stations,
        )
        return solver_node(site, free, use, site.barred - own)

    def empty_nodes(self, zones: Iterable[str] | None = None) -> tuple[Node, ...]:
        """Every node with nothing on it, closed ones too: the most that could ever fit."""
        return tuple(map(self.empty_node, self.sites_in(zones)))

    def empty_node(self, site: Site) -> Node:
        if site.name not in self._empty:
            untouched = site.name not in self.holdings and site.name not in self._live
            if (
                untouched
                and site.admissible is site.offered
                and not (site.node.spec.radios or site.barred)
            ):
                self._empty[site.name] = self.free_node(site)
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


def class_of(each: Slice) -> str:
    return each.status.grant.slice_class if each.status.grant else each.spec.slice_class


@per_object
def _recorded_holdings(
    of: Slice, shares: Sequence[Allocation], speeds: Sequence[float | None]
) -> list[Holding]:
    key, slice_class = key_of(of.metadata), class_of(of)
    return [
        Holding(key, slice_class, each, charge_at(each, speed or each.gips_per_core))
        for each, speed in zip(shares, speeds, strict=True)
    ]


def _live_use(
    pods: Sequence[PodInfo], speeds: Sequence[float | None], shares: Sequence[Allocation]
) -> tuple[tuple[str, ResourceVector], ...]:
    """By node, the most that a runner's pods and DaemonSets claim, or that its pods request."""
    use: dict[str, ResourceVector] = {}
    requested: dict[str, ResourceVector] = {}
    on_node: dict[str, list[Allocation]] = defaultdict(list)
    for share in shares:
        on_node[share.node].append(share)
    for pod, speed in zip(pods, speeds, strict=True):
        claimed = _claimed(pod, speed, on_node[pod.node])
        use[pod.node] = larger(use.get(pod.node, ZERO), claimed)
        if pod.is_pod and speed:
            requested[pod.node] = total((requested.get(pod.node, ZERO), footprint(pod, speed)))
    return tuple([(name, larger(each, requested.get(name, each))) for name, each in use.items()])


@per_object
def _slice_use(
    owner: Slice, pods: Sequence[PodInfo], speeds: Sequence[float | None]
) -> tuple[tuple[str, ResourceVector], ...]:
    return _live_use(pods, speeds, owner.status.allocations)


def _claimed(pod: PodInfo, speed: float | None, here: Sequence[Allocation]) -> ResourceVector:
    """A claim is in the GIPS of its day. Its share's record says what a core was worth then."""
    assert pod.claim is not None, "only the operator's pods have a runner"
    if speed and any(each.gips_per_core != speed for each in here):
        for each in here:
            if each.cost == pod.claim.cost:
                return cost_at(each, speed)
    return from_load(pod.claim.cost)


def _claimed_channels(claim: Claim, snapshot: Snapshot) -> set[Channel]:
    """An LTE or NR station of release 0.1.0 names none, and holds what its radio declares."""
    if claim.channel:
        return {channel_in(claim.domain, claim.channel)}
    node, slice_class = snapshot.edge_nodes.get(claim.node), snapshot.classes.get(claim.slice_class)
    driver = slice_class.spec.radio if slice_class else None
    return {
        channel_in(claim.domain, name)
        for radio in (node.spec.radios if node else ())
        if radio.name == claim.radio
        for role in ((driver.driver,) if driver else ("lte", "nr"))
        for name in channel_names(radio, role)
    }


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


def _runner(
    pod: PodInfo, keys: dict[tuple[str, str], SliceKey], snapshot: Snapshot
) -> Runner | None:
    if pod.slice_uid:
        # A UID is not a valid name, so the pods of a deleted slice are never taken for another's.
        owner = keys.get((pod.namespace, pod.slice_uid))
        return owner or (pod.namespace, f"/{pod.slice_uid}")
    if pod.claim and snapshot.system_namespace in (None, pod.namespace):
        return pod.claim.radio or None
    return None
