"""`policy.queue: oldest-first`: no slice gets a resource that an older one waits for."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cache

from sledge_api.places import is_zone, place_name, site_of
from sledge_api.reasons import NO_CAPACITY, Reason, Refusal
from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.cycle.batch import admit_alone, obstacles
from sledge_scheduler.cycle.bundles import grant_edit
from sledge_scheduler.cycle.candidate import Group
from sledge_scheduler.cycle.future_capacity import FutureCapacity
from sledge_scheduler.cycle.preemption import Preemption
from sledge_scheduler.cycle.sizes import Ceiling, Sizes, ZoneResource
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.stuck import refuse_for_room
from sledge_scheduler.decision import BatchSummary
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.placement.largest_fit import place_together
from sledge_solver.problem import BLOCKS, Node, ResourceKey, Resources


class _Closed:
    """Resources that are closed in a place, and so in every place that has one of its nodes."""

    def __init__(self, cluster: ClusterState) -> None:
        self._cluster = cluster
        self._places: set[ZoneResource] = set()
        self._on_nodes: set[ZoneResource] = set()  # by the name of a node
        self._in_zones: set[ZoneResource] = set()  # on any of the zone's nodes

    def update(self, resources: Iterable[ZoneResource]) -> None:
        for place, resource in {*resources} - self._places:
            self._places.add((place, resource))
            for site in self._cluster.sites_at(place):
                self._on_nodes.add((site.name, resource))
                self._in_zones.add((site.zone or "", resource))

    def among(self, resources: Iterable[ZoneResource]) -> set[ZoneResource]:
        return {pair for pair in resources if self._has(*pair)}

    def _has(self, place: str, resource: ResourceKey) -> bool:
        if is_zone(place):
            return (place, resource) in self._in_zones
        sites = self._cluster.sites_at(place)
        return any((site.name, resource) in self._on_nodes for site in sites)


class OldestFirst:
    """What a higher priority waits for is closed to the lower ones too."""

    def __init__(self, state: CycleState, preemption: Preemption, future: FutureCapacity) -> None:
        self._state, self._preemption, self._future = state, preemption, future
        self._sizes = Sizes(state.cluster)
        # A waiting slice closes its main resources to those whose main resources they are too,
        # and any other that it lacks to all who take some.
        self._awaited, self._lacked = _Closed(state.cluster), _Closed(state.cluster)
        self._emptied = cache(self._emptied_nodes)
        self._ceiling = Ceiling(self._emptied)
        # By shape: whether a group fits on the emptied nodes.
        self._could_start: dict[Hashable, bool] = {}
        self._waiting: list[Group] = []  # those that hold others up
        self._ends: dict[SliceKey, float] = {}  # when each of them will have come and gone
        self._queued: list[Group] = []
        self._in_vain: list[Group] = []

    def serve(self, tier: Sequence[Group]) -> list[BatchSummary]:
        state, batches = self._state, []
        state.by_value_alone = False
        for group in sorted(tier, key=self._age):
            main: set[ZoneResource] = set()
            grows = {zone for member in group for zone in member.growth}
            if any(entry.wanted.outlasts(entry.term) for entry in group.entries if entry.grant):
                grows = group.places
            with state.isolating(*group.entries):
                main, taken = self._sizes.resources(group)
                closed = self._awaited.among(main) | self._lacked.among(taken)
                contested = grows.intersection(zone for zone, _ in closed)
                if contested and not self._comes_after_the_waiting(group):
                    place = min(contested)
                    where = f"{'at' if site_of(place) else 'in'} {place_name(place)}"
                    message = f"an older slice waits for room {where}"
                    group.refuse(Refusal(Reason.QUEUED, message))
                    self._queued.append(group)
                    continue
                if not group.is_admitted and not self._may_start(group):
                    self._in_vain.append(group)
                    continue
                if state.gets_turn(*group.entries):
                    batches += self._admit(group)
                    if self._waits_for_capacity(group):
                        self._waiting.append(group)
                        self._awaited.update(resource for resource in main if resource[0] in grows)
                        for zone in grows.intersection(zone for zone, _ in taken - main):
                            self._lacked.update(self._lacks(group, zone, main, taken))
            # It keeps its place while there is no time to decide on it.
            if group.key in state.turns.deferred and group[0].entry.competes:
                self._waiting.append(group)
                self._awaited.update(resource for resource in main if resource[0] in grows)
        self._preemption.for_refused(tier)
        return batches

    def finish(self) -> list[BatchSummary]:
        self._reject_the_hopeless([group for group in self._queued if not group.is_admitted])
        return refuse_for_room(self._in_vain, self._state)

    def _admit(self, group: Group) -> list[BatchSummary]:
        if not group.is_admitted:
            return [admit_alone(group, self._state)]
        grant_edit(group[0], self._state)
        return []

    def _waits_for_capacity(self, group: Group) -> bool:
        """A slice holds others up only if the ends of rentals can give it what it waits for.

        They cannot give it quota, a node that takes no slices, or room that is booked or in use by
        foreign pods.
        """
        if any(entry.wanted.opens or entry.wants_other_time for entry in group.entries):
            return False  # waiting does not change what is free at another time
        refusals = [entry.refusal for entry in group.entries if entry.refusal]
        if any(why.never for why in refusals) or all(w.reason not in NO_CAPACITY for w in refusals):
            return False
        if (shape := group.shape) not in self._could_start:
            emptied = (node for place in sorted(group.places) for node in self._emptied(place))
            nodes = [*{node.name: node for node in emptied}.values()]
            nodes += self._own_closed_nodes(group)
            fits = place_together(nodes, group.requests) is not None
            if fits and self._state.cluster.timeline.starts:
                running = frozenset(entry.key for entry, _ in self._state.running())
                fits = self._future.place_all(group.requests, running) is not None
            self._could_start[shape] = fits
        return self._could_start[shape]

    def _comes_after_the_waiting(self, group: Group) -> bool:
        """A booking passes nobody if it opens when the older slices will have had their rentals."""
        if not group[0].entry.wanted.opens:
            return False
        older = (other for other in self._waiting if not other.zones.isdisjoint(group.zones))
        return all(self._end_of(other) <= group.window.start for other in older)

    def _end_of(self, group: Group) -> float:
        if group.key not in self._ends:
            opens = self._future.fits_at(group)
            terms = (self._future.term_from(entry, opens) for entry in group.entries if opens)
            self._ends[group.key] = min((term.window.end for term in terms), default=math.inf)
        return self._ends[group.key]

    def _may_start(self, group: Group) -> bool:
        """False if it is known, without a placement, to wait in vain."""
        if group[0].entry.wanted.opens:
            return True  # a node that is closed for maintenance now may serve it
        return self._ceiling.allows(group.requests) and self._could_start.get(group.shape, True)

    def _emptied_nodes(self, zone: str) -> list[Node]:
        """The nodes that take slices now, once all slices have left them."""
        cluster = self._state.cluster
        return [cluster.node_with(s, (), ()) for s in cluster.sites_in([zone]) if not s.closed]

    def _own_closed_nodes(self, group: Group) -> list[Node]:
        """An edit may go on using what it has on a node that takes no new shares."""
        cluster = self._state.cluster
        names = sorted({share.node for share in group[0].entry.allocations})
        sites = (cluster.sites[name] for name in names if name in cluster.sites)
        return [cluster.node_to_resize(site, group.key) for site in sites if site.closed]

    def _lacks(
        self, group: Group, zone: str, main: set[ZoneResource], taken: set[ZoneResource]
    ) -> Iterator[ZoneResource]:
        """Which of its other resources decide whether it fits. Several may be short at once, so
        each is tried with the rest all free, with the main ones in use, and with all in use."""
        cluster = self._state.cluster
        nodes = [
            (cluster.node_to_resize(site, group.key), cluster.node_with(site, (), ()))
            for site in cluster.sites_in([zone])
            if not site.closed
        ]
        requests = [
            entry.request(grant, entry.value - entry.charge, {zone: amount})
            for entry, grant in group
            if (amount := grant.demands.get(zone))
        ]

        @cache
        def fits(in_use: frozenset[ResourceKey]) -> bool:
            return place_together([_mixed(*pair, in_use) for pair in nodes], requests) is not None

        chief, every = (frozenset(at for z, at in each if z == zone) for each in (main, taken))
        for resource in every - chief:
            trials = (frozenset[ResourceKey](), chief, every)
            if any(not fits(each | {resource}) and fits(each - {resource}) for each in trials):
                yield zone, resource

    def _age(self, group: Group) -> tuple[datetime, datetime, tuple[str, str]]:
        now = self._state.now
        created = max(each.slice.metadata.creation_timestamp or now for each in group.entries)
        return group.waiting_since or now, created, group.key

    def _reject_the_hopeless(self, queued: Sequence[Group]) -> None:
        """A slice that can never fit should not have to reach the head of the queue to hear it."""
        if not queued:
            return
        for group, own in zip(queued, obstacles(queued, self._state), strict=True):
            if own and any(why and why.never for why in own):
                group.refuse_each(own)


def _mixed(now: Node, empty: Node, in_use: frozenset[ResourceKey]) -> Node:
    """A node with these resources as they are now, and the others as if it were empty."""
    free = Resources(*[(now if at in in_use else empty).free[at] for at in range(len(now.free))])
    left = dict(now.devices)
    devices = tuple((at, left.get(at, 0.0) if at in in_use else n) for at, n in empty.devices)
    return replace(now if BLOCKS in in_use else empty, free=free, devices=devices)
