"""From a set of requests to their shares: by packing where that works, and by proof where not.

This is the subproblem of the Benders decomposition, tried from cheap to dear. The relaxation
rules out most sets that do not fit. Bin packing places most that do, guided by the relaxation's own
solution where the zone is nearly full. Only what is left goes to a mixed-integer program.
"""

import math
from collections.abc import Collection, Sequence

from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import ZoneArrays
from sledge_solver.instance.presolve import PresolvedBatch, ZoneGroup
from sledge_solver.placement.assignment import Assignment, by_density, size_in
from sledge_solver.placement.exact_placement import Feasibility, place_exactly
from sledge_solver.placement.packing import TIDY_DIGITS, Packing
from sledge_solver.problem import Request
from sledge_solver.relaxation.separation import PROOF, Separation, SeparationOracle
from sledge_solver.relaxation.width import oracles_are_affordable
from sledge_solver.tolerances import CLEARLY, PLAN_PRECISION, REPLAN_PRECISION, TINY

_LIGHT_LOAD = 0.8  # up to this load, whole demands are tried on single nodes first
_FEW = 64  # and in a zone with no more nodes and demands than this, where trying costs nothing
_SOME_SLACK = CLEARLY  # enough for floats to vouch for a fit


class Placer:
    def __init__(self, batch: PresolvedBatch) -> None:
        self.batch = batch
        self.has_oracles = oracles_are_affordable(batch)
        self._oracles: dict[str, SeparationOracle] = {}

    def oracle(self, zone: str) -> SeparationOracle:
        if zone not in self._oracles:
            asking = {index: self.batch.requests[index] for index in self.batch.asking[zone]}
            self._oracles[zone] = SeparationOracle(self.batch.zones[zone], asking)
        return self._oracles[zone]

    def place(self, chosen: Collection[int], deadline: Deadline) -> Assignment | None:
        """Exactly this set, or None if it does not fit or time runs out."""
        assignment = Assignment(self.batch, chosen)
        if self.batch.overdrawn(assignment.admitted):
            return None
        placed = all(
            self.place_group(each, assignment, deadline) is Feasibility.PLACED
            for each in self.batch.zone_groups
        )
        return assignment if placed else None

    def place_group(
        self, zone_group: ZoneGroup, assignment: Assignment, deadline: Deadline
    ) -> Feasibility:
        """Place the assignment's admitted requests in one zone group that is still empty."""
        asking = sorted(zone_group.requests & assignment.admitted)
        chosen = {index: self.batch.requests[index] for index in asking}
        for zone in zone_group.zones if self.has_oracles else ():
            oracle = self.oracle(zone.name)
            if oracle.separate(oracle.load(chosen), deadline=deadline).least > PROOF:
                return Feasibility.INFEASIBLE
        if not any(self._pack(assignment, zone.name, deadline) for zone in zone_group.zones):
            return Feasibility.PLACED
        for zone in zone_group.zones:
            assignment.packings[zone.name].clear(chosen.values())
        return place_exactly(zone_group, chosen, assignment.packings, deadline)

    def repair(
        self, chosen: Collection[int], deadline: Deadline, order: Sequence[int] | None = None
    ) -> Assignment:
        """As much of the set as packing can place. Those last in `order` give way first."""
        assignment = Assignment(self.batch, chosen)
        order = by_density(self.batch) if order is None else order
        assignment.admit_within_budgets([index for index in order if index in assignment.admitted])
        ranks = {index: rank for rank, index in enumerate(order)}
        lap, lap_zones = deadline.part(), 0
        for done, (zone, asking) in enumerate(self.batch.asking.items()):
            if lap.elapsed > deadline.left / 3 and lap_zones:
                # At this pace no request would be placed in all its zones, so fewer go on.
                needed = lap.elapsed / lap_zones * (len(self.batch.asking) - done)
                ranked = [index for index in order if index in assignment.admitted]
                for index in ranked[max(int(len(ranked) * deadline.left / needed), 0) :]:
                    assignment.drop(index)
                lap, lap_zones = deadline.part(), 0
            lap_zones += 1
            missing = self._pack(assignment, zone, deadline)
            here = assignment.admitted.intersection(asking)
            weakest = sorted((index for index in here if index in ranks), key=ranks.__getitem__)
            for index in [index for index in weakest if index in missing]:
                request, packing = self.batch.requests[index], assignment.packings[zone]
                if deadline.expired:
                    assignment.drop(index)
                while index in assignment.admitted and not (
                    packing.may_take(request) and packing.add(request)
                ):
                    assignment.drop(weakest.pop())
        return assignment

    def _pack(self, assignment: Assignment, zone: str, deadline: Deadline) -> set[int]:
        """Pack the admitted requests of one zone. Returns those that did not fit."""
        packing = assignment.packings[zone]
        requests = {
            index: self.batch.requests[index]
            for index in self.batch.asking[zone]
            if index in assignment.admitted
        }
        if not requests or deadline.expired:
            return set(requests)
        if not self.has_oracles or any(zone in each.whole for each in requests.values()):
            falling = self._hardest_first(requests, zone)
            return {
                index for index in falling if deadline.expired or not packing.add(requests[index])
            }
        oracle = self.oracle(zone)
        if (
            max(len(requests), len(packing.zone.nodes)) <= _FEW
            or oracle.separate(oracle.load(requests) / _LIGHT_LOAD, deadline=deadline).most <= 1
        ):
            falling = self._hardest_first(requests, zone)
            if all(not deadline.expired and packing.add(requests[index]) for index in falling):
                return set()
            packing.clear(requests.values())
        if deadline.expired:
            return set(requests)
        return _pack_by_plan(packing, oracle, requests, deadline)

    def _hardest_first(self, requests: dict[int, Request], zone: str) -> list[int]:
        """Whole demands before those that may split, and large before small."""
        return sorted(
            requests,
            key=lambda i: (zone not in requests[i].whole, -size_in(self.batch, requests[i], zone)),
        )


def _pack_by_plan(
    packing: Packing, oracle: SeparationOracle, requests: dict[int, Request], deadline: Deadline
) -> set[int]:
    """Give each class the nodes that the relaxation gives it, and cut its demands from those."""
    zone = packing.zone
    by_class: dict[str, list[Request]] = {}
    for request in sorted(requests.values(), key=lambda each: -each.demands[zone.name]):
        by_class.setdefault(request.slice_class, []).append(request)
    plain = all(zone.bins(name).plain for name in by_class)
    load = oracle.load(requests)
    separation = oracle.separate(load, PLAN_PRECISION, deadline)
    if plain and separation.least < 1 < separation.most + _SOME_SLACK:
        separation = oracle.separate(load, _SOME_SLACK, deadline)
    if plain and (slack := 1 - separation.most) > _SOME_SLACK:
        digits = max(TIDY_DIGITS, 1 + math.ceil(-math.log10(slack)))
        totals = {name: oracle.amounts(separation, name) for name in by_class}
        unfinished = packing.cut(by_class, totals, digits)
    else:
        unfinished = _follow_plan(packing, oracle, separation, requests, by_class, deadline)
    missing = {each.name for each in unfinished if deadline.expired or not packing.complete(each)}
    return {index for index, request in requests.items() if request.name in missing}


def _follow_plan(
    packing: Packing,
    oracle: SeparationOracle,
    separation: Separation,
    requests: dict[int, Request],
    by_class: dict[str, list[Request]],
    deadline: Deadline,
) -> list[Request]:
    """Class by class in decimals, the most awkward first. Returns what is unfinished.

    Steps and fixed costs push each class off the plan, so the rest are planned anew.
    """
    classes = sorted(by_class, key=lambda name: (-_awkwardness(packing.zone, name), name))
    unfinished: list[Request] = []
    for done, name in enumerate(classes):
        if deadline.expired:
            return unfinished + [request for late in classes[done:] for request in by_class[late]]
        if name == classes[-1]:
            targets = packing.free_capacity(name).copy()
        else:
            if done:
                waiting = {i: r for i, r in requests.items() if r.slice_class in classes[done:]}
                oracle = SeparationOracle(packing.zone, waiting, packing.state.free())
                separation = oracle.separate(oracle.load(waiting), REPLAN_PRECISION, deadline)
            targets = packing.spread(name, oracle.amounts(separation, name))
        unfinished += [
            request
            for request in by_class[name]
            if not packing.follow(request, targets, TIDY_DIGITS + 1)
            and not packing.complete(request, TIDY_DIGITS + 1)
        ]
    return unfinished


def _awkwardness(zone: ZoneArrays, slice_class: str) -> float:
    """Radios first; then by how large the smallest share is beside the largest."""
    bins = zone.bins(slice_class)
    coarseness = bins.least / (bins.largest(zone.free) + bins.least + TINY)
    return bins.on_radios + float(coarseness.mean())
