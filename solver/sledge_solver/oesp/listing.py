"""The search of a handful of requests, which lists all their sets and needs no program.

This is the search by cuts with an array for its master. Setting up Pyomo and HiGHS takes ten times
as long as such a batch needs, and a city's batch may fall into thousands of them.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from sledge_solver.instance.arrays import Floats, Mask
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.oesp.incumbent import BestAssignment, Incumbent
from sledge_solver.placement.placer import Placer
from sledge_solver.relaxation.channel_cuts import channel_cuts
from sledge_solver.relaxation.separation import PROOF
from sledge_solver.tolerances import CLEARLY

MOST_REQUESTS = 10
_MOST_MISSES = 3  # sets that pass every cut and do not pack; only a program can rule those out


def search_by_listing(placer: Placer, best: Incumbent) -> None:
    """Take the most valuable set that passes the cuts. A `BestAssignment` must also pack it."""
    batch, misses = best.batch, 0
    sets, points = _sets_by_value(best)
    untried = np.ones(len(sets), bool)
    for cut in _plain_cuts(batch):
        untried &= sets @ cut <= 1 + CLEARLY
    while misses < _MOST_MISSES and not best.time().expired:
        row = int(untried.argmax())  # the empty set passes every cut
        chosen = frozenset(np.flatnonzero(sets[row]).tolist())
        if not misses:
            best.ceiling = min(best.ceiling, points[row])
        if best.is_within_gap() or not best.is_beaten_by(chosen):
            return
        untried[row] = False
        if batch.overdrawn(chosen):
            continue
        if (broken := _broken_cut(placer, chosen, best)) is not None:
            untried &= sets @ broken <= 1 + CLEARLY
        elif isinstance(best, BestAssignment):
            misses += not best.try_packing(chosen)
        elif not best.time().expired:  # or else not every zone was asked
            best.chosen = chosen


@cache
def _all_sets(requests: int) -> Mask:
    """Row r holds the requests whose bits are set in r."""
    sets: Mask = (np.arange(2**requests)[:, None] >> np.arange(requests)) & 1 > 0
    return sets


def _sets_by_value(best: Incumbent) -> tuple[Mask, list[int]]:
    """Every set of whole bundles and its points, the best first. Worthless requests stay out."""
    sets, points = _all_sets(len(best.values)), [0]
    for index in range(len(best.values)):
        own = best.scale.of([index])
        points += [others + own for others in points]
    allowed = (sets == sets[:, best.batch.leaders]).all(axis=1) & ~(sets @ (best.values <= 0))
    rows = sorted(np.flatnonzero(allowed).tolist(), key=lambda row: -points[row])
    return sets[rows], [points[row] for row in rows]


def _plain_cuts(batch: PresolvedBatch) -> Iterator[Floats]:
    """The channels' cuts, and one for each resource of a zone, with every demand at its cheapest.

    Unlike the zones' relaxations, these count the memory and the devices of whole demands.
    """
    yield from channel_cuts(batch)
    for name, zone in batch.zones.items():
        taken = np.zeros((len(batch.requests), len(zone.scarcity)))
        for index in batch.asking[name]:
            request = batch.requests[index]
            bins, whole = zone.bins(request.slice_class), request.whole.get(name)
            taken[index] = bins.fixed.min(axis=0) + bins.unit.min(axis=0) * request.demands[name]
            if whole:
                taken[index] = (taken[index] + zone.extra(whole)) * whole.replicas
        yield from (taken * zone.scarcity).T


def _broken_cut(placer: Placer, chosen: frozenset[int], best: Incumbent) -> Floats | None:
    """A cut of some zone's relaxation that proves that the set does not fit."""
    for name in best.batch.zones:
        oracle = placer.oracle(name)
        separation = oracle.separate(oracle.load(chosen), deadline=best.time())
        if separation.least > PROOF:
            cut = np.zeros(len(best.values))
            cut[oracle.requests] = np.minimum(separation.cut @ oracle.needs, 2.0)
            return cut
    return None
