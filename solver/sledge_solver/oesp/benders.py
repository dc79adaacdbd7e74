"""The search by cuts, which is logic-based Benders decomposition.

Written out, ESP has a variable for each request and node. Here a master problem chooses only which
requests to admit. Each zone then places the set, or answers with a cut that the master must keep
from then on. Most cuts come from the zone's convex relaxation, at the cost of one array operation;
only a set that passes these and still does not pack needs an integer program. The master's optimum
is always a bound.

A `BestAssignment` takes a set once it is placed. Any other incumbent takes one that breaks no cut.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats, Mask
from sledge_solver.lp.highs import can_start
from sledge_solver.oesp.incumbent import BestAssignment, Incumbent
from sledge_solver.oesp.master import Master
from sledge_solver.oesp.tabu import Effort, round_off
from sledge_solver.placement.assignment import Assignment
from sledge_solver.placement.exact_placement import Feasibility
from sledge_solver.tolerances import CUT_DEPTH, CUT_DEPTH_OF_LARGE_BATCH, FIRST_CUT_DEPTH

_MOST_UNDECIDED = 4
_MANY_TIGHT = 12
_LARGE_BATCH = 200
_SECONDS_TO_BUILD = 5e-5  # for each request in the master; Pyomo does not look at the clock
_FIRST_WALKERS, _FIRST_MOVES = 32, 300
_RESTARTS, _WALKERS, _MOVES_OF_A_RESTART = 12, 48, 250
# Steps and fixed costs waste capacity that the relaxation counts on, so full sets may not pack.
_FILLS = (1.0, 0.99, 0.975, 0.955, 0.93, 0.89, 0.8)


class Fractional(NamedTuple):
    admitted: Floats  # by request
    prices: Floats  # by cut


def search_by_cuts(master: Master, best: Incumbent) -> None:
    # 1. Cut the master's relaxation until no zone is overfilled.
    fractional = None if best.is_within_gap() else relax(master, best, best.time().part(0.45))
    if fractional is None or best.is_within_gap():
        return

    # 2. Round it to a first set.
    if isinstance(best, BestAssignment):
        _round_and_pack(master, best, fractional)
    else:
        chosen, passes = _rounded(master, best, fractional, 1.0, best.deadline)
        best.chosen = chosen if passes else best.chosen

    # 3. A large master may not get far by branching, so its bound and its set are first refined.
    restart = partial(_restart_rounding, master, best, fractional)
    if len(best.values) > _LARGE_BATCH and not best.is_within_gap():
        finer = _cut_deeper(master, best, CUT_DEPTH_OF_LARGE_BATCH, best.time().part(0.25))
        _restart_rounding(master, best, finer or fractional, 0.8)
        restart = partial(frozenset)

    # 4. Branch. Each better set that the master proposes is taken, or becomes a cut.
    while not best.is_within_gap() and len(best.undecided) < _MOST_UNDECIDED:
        solution = master.solve(best.chosen, best.gap, best.time(), restart)
        best.lower_ceiling(solution.bound)
        if solution.values is None or best.is_within_gap():
            return
        chosen = frozenset((solution.values[: len(best.values)] > 0.5).nonzero()[0].tolist())
        if best.is_beaten_by(chosen) and (
            master.rejects(chosen, best.deadline) or not _take(master, best, chosen)
        ):
            continue
        if not solution.finished:
            return
        if not best.is_within_gap():
            # To HiGHS a request can be admitted to one part in a million, which may outweigh a
            # whole small one. Without this set it must show what else it has.
            master.exclude_subsets(chosen)


def relax(master: Master, best: Incumbent, deadline: Deadline) -> Fractional | None:
    """Seed the master with the cuts around its fractional optimum."""
    building = _SECONDS_TO_BUILD * len(best.values)
    if not best.scale.total or not can_start(best.deadline.part(keep=building)):
        return None
    master.set_objective(best.scale.coefficients)
    depth = CUT_DEPTH if len(best.values) <= _LARGE_BATCH else FIRST_CUT_DEPTH
    master.separate((best.values > 0).astype(float), depth, deadline)
    return _cut_deeper(master, best, depth, deadline)


def _cut_deeper(
    master: Master, best: Incumbent, depth: float, deadline: Deadline
) -> Fractional | None:
    """Solve the relaxation and cut, until it overfills no zone by more than `depth`."""
    fractional = None
    while True:
        solution, prices = master.relax(deadline if fractional else best.time())
        if solution.values is None or not solution.finished:
            return fractional
        fractional = Fractional(solution.values[: len(best.values)], prices)
        best.lower_ceiling(solution.bound)
        if not master.separate(fractional.admitted, depth, deadline):
            return fractional


def _take(master: Master, best: Incumbent, chosen: frozenset[int]) -> bool:
    """Make a better set that passed the cuts the best so far, or tell the master why not."""
    if not isinstance(best, BestAssignment):
        if best.deadline.expired:  # then not every zone was asked
            return False
        best.chosen = chosen
        return True
    assignment, deadline = Assignment(best.batch, chosen), best.placing_time()
    for group in best.batch.zone_groups:
        feasibility = best.placer.place_group(group, assignment, deadline)
        if feasibility is Feasibility.INFEASIBLE:
            master.add_no_good_cut(group, chosen, deadline)
        elif feasibility is Feasibility.UNDECIDED:
            master.exclude_unproven(group, chosen)
            best.undecided.append(best.ceiling)
        if feasibility is not Feasibility.PLACED:
            if not best.time().expired:
                best.try_packing(chosen)
            return False
    best.offer(assignment)
    return True


def _round_and_pack(master: Master, best: BestAssignment, fractional: Fractional) -> None:
    if len(prices := fractional.prices):
        cost = np.einsum("i,ir->r", prices, np.array(master.cuts[: len(prices)]))
        cost, values = best.batch.by_bundle(cost), best.batch.by_bundle(best.values)
        best.order.sort(key=lambda index: cost[index] / values[index])

    def may_pack() -> bool:
        return not best.is_within_gap() and best.time().left >= best.placing_seconds / 2

    # Packing is slow. After a miss, sets that are nearer to it than to what did pack go last.
    hoped, put_off = math.inf, []
    for fill in _FILLS:
        chosen, _ = _rounded(master, best, fractional, fill, best.time().part(0.25))
        if best.scale.of(chosen) > hoped:
            put_off.append(chosen)
        elif not best.is_beaten_by(chosen) or best.try_packing(chosen) or not may_pack():
            break
        else:
            hoped = (best.scale.of(chosen) + best.scale.of(best.chosen)) // 2
    for chosen in reversed(put_off):
        if may_pack() and best.is_beaten_by(chosen) and not best.try_packing(chosen):
            return


def _restart_rounding(
    master: Master, best: Incumbent, fractional: Fractional, of_the_time: float = 0.4
) -> frozenset[int]:
    """With many tight cuts, branching finds good sets far more slowly than tabu search does."""
    if np.count_nonzero(fractional.prices) < _MANY_TIGHT:
        return best.chosen
    deadline = best.time().part(of_the_time)
    for seed in range(_RESTARTS):
        if deadline.expired or best.is_within_gap():
            break
        effort = Effort(_MOVES_OF_A_RESTART, _WALKERS, seed)
        chosen, passes = _rounded(master, best, fractional, 1.0, deadline, effort)
        if passes and best.is_beaten_by(chosen) and not _take(master, best, chosen):
            break
    return best.chosen


def _rounded(
    master: Master,
    best: Incumbent,
    fractional: Fractional,
    fill: float,
    deadline: Deadline,
    effort: Effort | None = None,
) -> tuple[frozenset[int], bool]:
    """A good set that fills no zone beyond `fill`, and whether it passed every zone's cuts."""
    start = fractional.admitted[best.batch.leaders]
    picked = start > 0.5
    effort = effort or Effort(min(2 * len(picked), _FIRST_MOVES), _FIRST_WALKERS)
    while True:
        if cuts := len(master.cuts):
            rows = np.array(master.cuts)
            rows[master.first_zone_cut :] /= fill
            prices = np.pad(fractional.prices, (0, cuts - len(fractional.prices)))
            picked = _round_off(best, rows, prices, start, effort, deadline)
        chosen = frozenset(picked.nonzero()[0].tolist())
        rejected = master.rejects(chosen, deadline)
        if not rejected or deadline.expired or len(master.cuts) == cuts or not effort.moves:
            return chosen, not rejected and not deadline.expired
        start, effort = picked.astype(float), effort._replace(moves=effort.moves // 3)


def _round_off(
    best: Incumbent, rows: Floats, prices: Floats, start: Floats, effort: Effort, deadline: Deadline
) -> Mask:
    """To the tabu search a bundle is one request, its first."""
    batch, values = best.batch, best.scale.coefficients
    if batch.bundles:
        leads = batch.leaders == np.arange(len(batch.leaders))
        rows = np.array([batch.by_bundle(row) for row in rows]) * leads
        values, start = batch.by_bundle(values) * leads, start * leads
    return round_off(rows, values, prices, start, effort, deadline)[batch.leaders]
