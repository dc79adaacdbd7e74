"""`policy.queue: oldest-first`: no slice gets a resource that an older one waits for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cache

from sledge_api.reasons import NO_CAPACITY, Reason, Refusal
from sledge_scheduler.cycle.batch import admit_alone, obstacles, summed
from sledge_scheduler.cycle.bundles import grant_edit
from sledge_scheduler.cycle.candidate import Group
from sledge_scheduler.cycle.sizes import Sizes, ZoneResource
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.decision import BatchSummary
from sledge_solver.placement.largest_fit import place_together
from sledge_solver.problem import BLOCKS, Node, ResourceKey, Resources


class OldestFirst:
    """What a higher priority waits for is closed to the lower ones too."""

    def __init__(self, state: CycleState) -> None:
        self._state = state
        self._sizes = Sizes(state.cluster)
        # A waiting slice closes its main resources to those whose main resources they are too,
        # and any other that it lacks to all who take some.
        self._awaited: set[ZoneResource] = set()
        self._lacked: set[ZoneResource] = set()

    def serve(self, tier: Sequence[Group]) -> BatchSummary | None:
        state, batches, queued = self._state, [], []
        for group in sorted(tier, key=self._age):
            with state.isolating(*group.entries):
                grows = {zone for each in group for zone in each.growth}
                main, taken = self._sizes.resources(group)
                closed = (main & self._awaited) | (taken & self._lacked)
                if contested := grows.intersection(zone for zone, _ in closed):
                    message = f"an older slice waits for room in zone {min(contested)}"
                    group.refuse(Refusal(Reason.QUEUED, message))
                    queued.append(group)
                    continue
                if group.is_admitted:
                    grant_edit(group[0], state)
                else:
                    batches.append(admit_alone(group, state))
                if self._waits_for_capacity(group):
                    self._awaited |= {each for each in main if each[0] in grows}
                    for zone in grows.intersection(zone for zone, _ in taken - main):
                        self._lacked.update(self._lacks(group, zone, main, taken))
        self._reject_the_hopeless([each for each in queued if not each.is_admitted])
        return summed(batches) if batches else None

    def _waits_for_capacity(self, group: Group) -> bool:
        """A slice that waits for anything else, such as its quota, holds nobody up.

        A bundle that even empty nodes would not take is not Rejected, but waits in vain.
        """
        refusals = [each.refusal for each in group.entries if each.refusal]
        if any(why.never for why in refusals) or all(w.reason not in NO_CAPACITY for w in refusals):
            return False
        if len(group) == 1:
            return True
        empty = self._state.cluster.empty_nodes(group.zones)
        return place_together(empty, group.requests) is not None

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
        for group, own in zip(queued, obstacles(queued, self._state), strict=True):
            if own and any(why and why.never for why in own):
                group.refuse_each(own)


def _mixed(now: Node, empty: Node, in_use: frozenset[ResourceKey]) -> Node:
    """A node with these resources as they are now, and the others as if it were empty."""
    free = Resources(*[(now if at in in_use else empty).free[at] for at in range(len(now.free))])
    left = dict(now.devices)
    devices = tuple((at, left.get(at, 0.0) if at in in_use else n) for at, n in empty.devices)
    return replace(now if BLOCKS in in_use else empty, free=free, devices=devices)
