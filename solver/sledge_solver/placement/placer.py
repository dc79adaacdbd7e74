"""From a set of requests to their shares: by packing where that works, and by proof where not.

This is the subproblem of the Benders decomposition, tried from cheap to dear. The relaxation
refutes most sets that do not fit. Bin packing places most that do, guided by the relaxation's own
solution where the zone is nearly full. Only what is left goes to a mixed-integer program.
"""

import math
from collections.abc import Collection, Sequence
from functools import cached_property

from sledge_solver.deadline import Work
from sledge_solver.instance.arrays import Zone
from sledge_solver.instance.presolve import Batch, ZoneGroup
from sledge_solver.placement.assignment import Layout, by_density, size_in
from sledge_solver.placement.exact_placement import Feasibility, place_exactly
from sledge_solver.placement.packing import TIDY_DIGITS, Packing
from sledge_solver.problem import Request
from sledge_solver.relaxation.separation import PROOF, Separation, SeparationOracle
from sledge_solver.relaxation.width import hulls_are_affordable
from sledge_solver.tolerances import CLEARLY

_ROOMY = 0.8  # up to this load, whole demands are tried on single nodes first
_FEW = 64  # and in a zone with no more nodes and demands than this, where trying costs nothing
_SOME_SLACK = CLEARLY  # enough for floats to vouch for a fit


class Placer:
    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self._hulls: dict[str, SeparationOracle] = {}

    @cached_property
    def has_hulls(self) -> bool:
        return hulls_are_affordable(self.batch)

    def hull(self, zone: str) -> SeparationOracle:
        if zone not in self._hulls:
            asking = {index: self.batch.requests[index] for index in self.batch.asking[zone]}
            self._hulls[zone] = SeparationOracle(self.batch.zones[zone], asking)
        return self._hulls[zone]

    def place(self, chosen: Collection[int], work: Work) -> Layout | None:
        """Exactly this set, or None if it does not fit or time runs out."""
        layout = Layout(self.batch)
        layout.admitted.update(chosen)
        if self.batch.overdrawn(layout.admitted):
            return None
        placed = all(
            self.settle(site, layout, work) is Feasibility.PLACED for site in self.batch.sites
        )
        return layout if placed else None

    def settle(self, site: ZoneGroup, layout: Layout, work: Work) -> Feasibility:
        """Place the layout's admitted requests in one site that is still empty."""
        chosen = {i: self.batch.requests[i] for i in sorted(site.requests & layout.admitted)}
        for zone in site.zones if self.has_hulls else ():
            hull = self.hull(zone.name)
            if hull.read(hull.load(chosen), work=work).least > PROOF:
                return Feasibility.REFUTED
        if not any(self._pack(layout, zone.name, work) for zone in site.zones):
            return Feasibility.PLACED
        for zone in site.zones:
            layout.packings[zone.name].clear(chosen.values())
        return place_exactly(site, chosen, layout.packings, work)

    def repair(
        self, chosen: Collection[int], work: Work, order: Sequence[int] | None = None
    ) -> Layout:
        """As much of the set as packing finds room for. Those last in `order` give way first."""
        layout = Layout(self.batch)
        layout.admitted.update(chosen)
        order = by_density(self.batch) if order is None else order
        layout.admit_within_budgets([index for index in order if index in layout.admitted])
        lap, lap_zones = work.part(), 0
        for done, (zone, asking) in enumerate(self.batch.asking.items()):
            if lap.elapsed > work.left / 3 and lap_zones:
                # At this pace no request would be placed in all its zones, so fewer go on.
                needed = lap.elapsed / lap_zones * (len(self.batch.asking) - done)
                ranked = [index for index in order if index in layout.admitted]
                for index in ranked[max(int(len(ranked) * work.left / needed), 0) :]:
                    layout.drop(index)
                lap, lap_zones = work.part(), 0
            lap_zones += 1
            missing = self._pack(layout, zone, work)
            here = layout.admitted.intersection(asking)
            weakest = [index for index in order if index in here]
            for index in [index for index in weakest if index in missing]:
                request, packing = self.batch.requests[index], layout.packings[zone]
                if work.expired:
                    layout.drop(index)
                while index in layout.admitted and not (
                    packing.may_take(request) and packing.add(request)
                ):
                    layout.drop(weakest.pop())
        return layout

    def _pack(self, layout: Layout, zone: str, work: Work) -> set[int]:
        """Pack the admitted requests of one zone. Returns those that found no room."""
        packing = layout.packings[zone]
        requests = {
            index: self.batch.requests[index]
            for index in self.batch.asking[zone]
            if index in layout.admitted
        }
        if not requests or work.expired:
            return set(requests)
        if not self.has_hulls or any(zone in each.whole for each in requests.values()):
            falling = self._hardest_first(requests, zone)
            return {index for index in falling if work.expired or not packing.add(requests[index])}
        hull = self.hull(zone)
        if (
            max(len(requests), len(packing.zone.nodes)) <= _FEW
            or hull.read(hull.load(requests) / _ROOMY, work=work).most <= 1
        ):
            falling = self._hardest_first(requests, zone)
            if all(not work.expired and packing.add(requests[index]) for index in falling):
                return set()
            packing.clear(requests.values())
        return set(requests) if work.expired else _pack_by_plan(packing, hull, requests, work)

    def _hardest_first(self, requests: dict[int, Request], zone: str) -> list[int]:
        """Whole demands before those that may split, and large before small."""
        return sorted(
            requests,
            key=lambda i: (zone not in requests[i].whole, -size_in(self.batch, requests[i], zone)),
        )


def _pack_by_plan(
    packing: Packing, hull: SeparationOracle, requests: dict[int, Request], work: Work
) -> set[int]:
    """Give each class the nodes that the relaxation gives it, and cut its demands from those."""
    zone = packing.zone
    by_class: dict[str, list[Request]] = {}
    for request in sorted(requests.values(), key=lambda each: -each.demands[zone.name]):
        by_class.setdefault(request.slice_class, []).append(request)
    plain = all(zone.spots(name).plain for name in by_class)
    load = hull.load(requests)
    reading = hull.read(load, 1e-3, work)
    if plain and reading.least < 1 < reading.most + _SOME_SLACK:
        reading = hull.read(load, _SOME_SLACK, work)
    if plain and (slack := 1 - reading.most) > _SOME_SLACK:
        digits = max(TIDY_DIGITS, 1 + math.ceil(-math.log10(slack)))
        totals = {name: hull.amounts(reading, name) for name in by_class}
        unfinished = packing.cut(by_class, totals, digits)
    else:
        unfinished = _follow_plan(packing, hull, reading, requests, by_class, work)
    missing = {each.name for each in unfinished if work.expired or not packing.complete(each)}
    return {index for index, request in requests.items() if request.name in missing}


def _follow_plan(
    packing: Packing,
    hull: SeparationOracle,
    reading: Separation,
    requests: dict[int, Request],
    by_class: dict[str, list[Request]],
    work: Work,
) -> list[Request]:
    """Class by class through the ledger, the most awkward first. Returns what is unfinished.

    Steps and fixed costs push each class off the plan, so the rest are planned anew.
    """
    classes = sorted(by_class, key=lambda name: (-_awkwardness(packing.zone, name), name))
    unfinished: list[Request] = []
    for done, name in enumerate(classes):
        if work.expired:
            return unfinished + [request for late in classes[done:] for request in by_class[late]]
        if name == classes[-1]:
            targets = packing.room(name).copy()
        else:
            if done:
                waiting = {i: r for i, r in requests.items() if r.slice_class in classes[done:]}
                hull = SeparationOracle(packing.zone, waiting, packing.accounts.free())
                reading = hull.read(hull.load(waiting), 3e-3, work)
            targets = packing.spread(name, hull.amounts(reading, name))
        unfinished += [
            request
            for request in by_class[name]
            if not packing.follow(request, targets, TIDY_DIGITS + 1)
            and not packing.complete(request, TIDY_DIGITS + 1)
        ]
    return unfinished


def _awkwardness(zone: Zone, slice_class: str) -> float:
    """Radios first; then by how large the smallest share is beside the largest."""
    spots = zone.spots(slice_class)
    coarseness = spots.least / (spots.largest(zone.free) + spots.least + 1e-300)
    return spots.on_radios + float(coarseness.mean())
