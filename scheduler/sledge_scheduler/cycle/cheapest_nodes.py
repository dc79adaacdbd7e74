"""Victims for a demand that may not be cut, found node by node.

A replica needs all its room on one node, so what a zone lacks in total says little about who must
leave. Each node is a small covering problem of its own. The nodes are solved in order of a lower
bound on their loss, until no bound is below the losses already found.
"""

import math
from bisect import bisect_left, insort
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.future_capacity import FutureCapacity, Gone, Host
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.deadline import check_time
from sledge_solver.eviction import least_loss
from sledge_solver.problem import Request
from sledge_solver.tolerances import CLEARLY

_FEW = 40  # candidates, among which a search of the whole zone is still exact in good time


class _Cover(NamedTuple):
    """One node's problem. A unit is a slice, or a bundle that leaves as one."""

    units: list[list[Entry]]
    losses: list[float]
    needs: list[tuple[float, list[float]]]
    bound: float  # on the loss; infinite if not even all the units are enough


class _Choice(NamedTuple):
    loss: float
    host: Host
    units: list[list[Entry]]


def goes_by_node(
    requests: Sequence[Request], hosts: Sequence[Host], candidates: Gone, state: CycleState
) -> bool:
    """Whether `CheapestNodes` is the search for these requests.

    Its answer is the least loss unless one victim can make room for two replicas.
    """
    request, *others = requests
    if others or len(request.demands) > 1 or not request.whole:
        return False
    offers = (host.site.offers.get(request.slice_class) for host in hosts)
    if any(offer and offer.cells is not None for offer in offers):
        return False
    (whole,) = request.whole.values()
    if whole.replicas == 1 or len(candidates) > _FEW:
        return True
    entries = (state.entries[key] for key in candidates)
    return not any(len(entry.allocations) > 1 or state.running_mates(entry) for entry in entries)


class CheapestNodes:
    def __init__(self, future: FutureCapacity, state: CycleState) -> None:
        self._future, self._state = future, state
        # Of the last search. The next preemptor finds all but a few nodes as they were.
        self._asked: Hashable = None
        self._covers: dict[tuple[Host, Gone], _Cover] = {}

    def victims(
        self, request: Request, hosts: Sequence[Host], candidates: Gone, reusable: Gone
    ) -> tuple[list[Entry], list[Host]] | None:
        """Who must leave, and the nodes that then take a replica. None if nobody's leaving does."""
        ((zone, whole),) = request.whole.items()
        replica = replace(request, whole={zone: replace(whole, replicas=1)})
        asked = replica.slice_class, replica.demands[zone], replica.whole[zone], replica.window
        if asked != self._asked:
            self._asked, self._covers = asked, {}
        hosts = self._future.offering(replica, hosts)
        levels = _levels(candidates, self._state)

        def covers(level: int) -> list[tuple[_Cover, Host]]:
            allowed = frozenset(key for key, own in levels.items() if own <= level)
            found = ((self._cover(replica, host, allowed, reusable), host) for host in hosts)
            return sorted((p for p in found if p[0].bound < math.inf), key=lambda p: p[0].bound)

        ladder = sorted(set(levels.values()))
        lowest = bisect_left(ladder[:-1], True, key=lambda at: len(covers(at)) >= whole.replicas)
        for level in ladder[lowest:]:
            if chosen := self._cheapest(replica, whole.replicas, covers(level), reusable):
                nodes = [choice.host for choice in chosen]
                return self._needed(request, chosen, nodes, reusable), nodes
        return None

    def _cover(self, replica: Request, host: Host, allowed: Gone, reusable: Gone) -> _Cover:
        here, own = host.running & allowed, host.owners & reusable
        if own or (cover := self._covers.get((host, here))) is None:
            check_time()
            state = self._state
            entries = (state.entries[key] for key in sorted(here))
            mates = (state.running_mates(entry) or [entry] for entry in entries)
            units = list({unit[0].key: unit for unit in mates}.values())
            losses = [sum(map(state.loss, unit)) for unit in units]
            needs = [
                (need.amount, [sum(need.frees.get(e.key, 0.0) for e in unit) for unit in units])
                for need in self._future.needs(replica, own, [host])
            ]
            bound = max((_least_loss_in_parts(losses, *need) for need in needs), default=0.0)
            cover = _Cover(units, losses, needs, bound)
            if not own:
                self._covers[host, here] = cover
        return cover

    def _cheapest(
        self, replica: Request, count: int, covers: Sequence[tuple[_Cover, Host]], reusable: Gone
    ) -> list[_Choice] | None:
        best: list[_Choice] = []
        for cover, host in covers if len(covers) >= count else ():
            if len(best) >= count and cover.bound >= best[count - 1].loss * (1 - CLEARLY):
                break
            if choice := self._solve(replica, cover, host, reusable):
                insort(best, choice, key=lambda found: found.loss)
        return best[:count] if len(best) >= count else None

    def _solve(self, replica: Request, cover: _Cover, host: Host, reusable: Gone) -> _Choice | None:
        def suffices(indices: frozenset[int]) -> bool:
            gone = reusable.union(entry.key for at in indices for entry in cover.units[at])
            return self._future.place_all([replica], gone, [host]) is not None

        if not cover.needs and suffices(frozenset()):
            return _Choice(0.0, host, [])
        if not suffices(frozenset(range(len(cover.units)))):
            return None
        chosen = sorted(least_loss(cover.losses, cover.needs, suffices))
        loss = math.fsum(cover.losses[at] for at in chosen)
        return _Choice(loss, host, [cover.units[at] for at in chosen])

    def _needed(
        self, request: Request, chosen: Sequence[_Choice], hosts: Sequence[Host], reusable: Gone
    ) -> list[Entry]:
        """A victim on one of the nodes may have left another too, and so spare somebody there."""
        units = {unit[0].key: unit for choice in chosen for unit in choice.units}
        spread = any(len(unit) > 1 or len(unit[0].allocations) > 1 for unit in units.values())
        if spread and len(hosts) > 1:
            ((zone, whole),) = request.whole.items()
            for first in sorted(units, key=lambda key: -sum(map(self._state.loss, units[key]))):
                keys = {entry.key for entry in units[first]}
                gone = reusable.union(e.key for unit in units.values() for e in unit) - keys
                beside = [host for host in hosts if not keys.isdisjoint(host.running)]
                there = replace(request, whole={zone: replace(whole, replicas=len(beside))})
                if self._future.place_all([there], gone, beside):
                    del units[first]
        return [entry for unit in units.values() for entry in unit]


def _levels(candidates: Gone, state: CycleState) -> Mapping[SliceKey, int]:
    """As in `choose_victims`: a priority that no quota grants counts only within its tenant."""
    if len({namespace for namespace, _ in candidates}) == 1:
        return {key: state.entries[key].priority for key in candidates}
    return {key: state.entries[key].rank for key in candidates}


def _least_loss_in_parts(losses: Sequence[float], amount: float, frees: Sequence[float]) -> float:
    """The loss of freeing `amount` if a unit could leave in part."""
    lacking, loss = amount * (1 - CLEARLY), 0.0
    rates = ((whole / freed, freed) for whole, freed in zip(losses, frees, strict=True) if freed)
    for rate, freed in sorted(rates):
        loss += rate * min(freed, lacking)
        if (lacking := lacking - freed) <= 0:
            return loss
    return math.inf
