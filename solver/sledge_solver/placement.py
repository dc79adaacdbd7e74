"""From a set of requests to their shares: by packing where that works, and by proof where not."""

import math
from collections.abc import Collection, Sequence

from sledge_solver.batch import Batch, Site
from sledge_solver.hull import PROOF, Hull
from sledge_solver.layout import Layout, by_density
from sledge_solver.packing import ALL_DIGITS, TIDY_DIGITS, Packing
from sledge_solver.problem import Request
from sledge_solver.proof import Verdict, place_exactly
from sledge_solver.work import Work

_ROOMY = 0.8  # up to this load, whole demands are tried on single nodes first
_FEW = 64  # and in a zone with no more nodes and demands than this, where trying costs nothing


class Placer:
    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self._hulls: dict[str, Hull] = {}

    def hull(self, zone: str) -> Hull:
        if zone not in self._hulls:
            asking = {index: self.batch.requests[index] for index in self.batch.asking[zone]}
            self._hulls[zone] = Hull(self.batch.zones[zone], asking)
        return self._hulls[zone]

    def place(self, chosen: Collection[int], work: Work) -> Layout | None:
        """Exactly this set, or None if it does not fit or time runs out."""
        layout = Layout(self.batch)
        layout.admitted.update(chosen)
        if self.batch.overdrawn(layout.admitted):
            return None
        placed = all(self.settle(site, layout, work) is Verdict.PLACED for site in self.batch.sites)
        return layout if placed else None

    def settle(self, site: Site, layout: Layout, work: Work) -> Verdict:
        """Place the layout's admitted requests in one site that is still empty."""
        chosen = {i: self.batch.requests[i] for i in sorted(site.requests & layout.admitted)}
        for zone in site.zones:
            hull = self.hull(zone.name)
            if hull.read(hull.load(chosen)).least > PROOF:
                return Verdict.REFUTED
        if not any(self._pack(layout, zone.name, work) for zone in site.zones):
            return Verdict.PLACED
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
        while overdrawn := self.batch.overdrawn(layout.admitted):
            charged = layout.admitted.intersection(overdrawn[0].weights)
            layout.drop(next(index for index in reversed(order) if index in charged))
        for zone, asking in self.batch.asking.items():
            missing = self._pack(layout, zone, work)
            if work.expired:
                return Layout(self.batch)
            here = layout.admitted.intersection(asking)
            weakest = [index for index in order if index in here]
            for index in [index for index in weakest if index in missing]:
                request, packing = self.batch.requests[index], layout.packings[zone]
                while index in layout.admitted and not (
                    packing.may_take(request) and packing.add(request)
                ):
                    layout.drop(weakest.pop())
        return layout

    def _pack(self, layout: Layout, zone: str, work: Work) -> set[int]:
        """Pack the admitted requests of one zone. Returns those that found no room."""
        packing, hull = layout.packings[zone], self.hull(zone)
        requests = {
            index: self.batch.requests[index]
            for index in self.batch.asking[zone]
            if index in layout.admitted
        }
        if not requests or work.expired:
            return set(requests)
        load = hull.load(requests)
        if (
            max(len(requests), len(packing.zone.nodes)) <= _FEW
            or hull.read(load / _ROOMY).most <= 1
        ):
            ceilings = self.batch.ceilings
            falling = sorted(
                requests.values(), key=lambda r: -r.demands[zone] / ceilings[zone, r.slice_class]
            )
            if all(packing.add(request) for request in falling):
                return set()
            packing.clear(requests.values())
        return _pack_by_plan(packing, hull, requests)


def _pack_by_plan(packing: Packing, hull: Hull, requests: dict[int, Request]) -> set[int]:
    """Give each class the nodes that the relaxation gives it, the most awkward class first."""
    zone = packing.zone
    by_class: dict[str, list[int]] = {}
    for index in sorted(requests, key=lambda index: -requests[index].demands[zone.name]):
        by_class.setdefault(requests[index].slice_class, []).append(index)
    plain = all(zone.spots(name).plain for name in by_class)
    load = hull.load(requests)
    reading = hull.read(load) if plain else hull.read(load, 1e-3)
    slack = max(1 - reading.most, 1e-10) if plain else 1e-2
    digits = max(TIDY_DIGITS, 2 + math.ceil(-math.log10(slack)))
    waiting, unfinished = dict(requests), []
    classes = sorted(by_class, key=lambda name: (-_awkwardness(packing, name, requests), name))
    for name in classes:
        spots = zone.spots(name)
        if not plain and name == classes[-1]:
            targets = packing.room(name).copy()
        else:
            if not plain and name != classes[0]:
                # Steps and fixed costs have pushed the classes before this one off the plan.
                hull = Hull(zone, waiting, packing.free())
                reading = hull.read(hull.load(waiting), 1e-3)
            targets = packing.spread(name, hull.amounts(reading, name))
        for index in by_class[name]:
            request = waiting.pop(index)
            if not packing.follow(request, targets, digits) and (
                spots.plain or not packing.complete(request, digits)
            ):
                unfinished.append(index)
    return {index for index in unfinished if not packing.complete(requests[index], ALL_DIGITS)}


def _awkwardness(packing: Packing, slice_class: str, requests: dict[int, Request]) -> float:
    spots = packing.zone.spots(slice_class)
    return 2 * spots.on_radios + float(
        (spots.least / (spots.largest(packing.zone.free) + spots.least + 1e-300)).mean()
    )
