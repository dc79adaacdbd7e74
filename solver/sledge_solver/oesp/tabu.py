"""From a fractional admission to a good whole one, by tabu search over the cuts.

With dozens of tight zones the master is a knapsack that branching alone improves only slowly.
Many short walks from different starts do better than one long one, and move in one array operation.
"""

from typing import NamedTuple

import numpy as np

from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats, Mask
from sledge_solver.tolerances import CLEARLY, NEAR, TINY

_CORE = 120  # requests nearest the margin; the others stay as the linear program has them
_TENURE = 8  # the most moves for which a move may not be undone
_FINE_RISE, _FINE_FALL = 1.02, 0.97
_SHAKE = 0.25  # the noise on the admission that further walkers start from
_REACH = 6  # a row with room for so many typical steps is not watched


class Effort(NamedTuple):
    moves: int
    walkers: int = 1
    seed: int = 0


def round_off(
    rows: Floats, values: Floats, prices: Floats, start: Floats, effort: Effort, deadline: Deadline
) -> Mask:
    """A valuable set with `rows @ set <= 1`, found near `start`. `prices` are the rows' duals."""
    margins = values - np.einsum("i,ir->r", prices, rows)
    chosen = _repaired(rows, values, start > 0.5)
    core = np.argsort(np.abs(margins), kind="stable")[:_CORE]
    core = core[values[core] > 0]
    if len(core) > 1:
        rng = np.random.default_rng(effort.seed)
        starts = start[core] + rng.normal(0, _SHAKE, (effort.walkers, len(core))) > 0.5
        starts[0] = chosen[core]
        steps, room = rows[:, core], 1 - rows[:, chosen].sum(axis=1)
        room += steps @ starts[0]  # what the others leave to the core
        watched = room - steps @ start[core] <= _REACH * steps.std(axis=1) + steps.max(axis=1)
        knapsack = _Knapsack(steps[watched], room[watched], values[core], prices[watched])
        found = chosen.copy()
        found[core] = _walked(knapsack, starts, effort.moves, rng, deadline)
        chosen = max(_repaired(rows, values, found), chosen, key=values.__matmul__)
    over = rows[:, chosen].sum(axis=1) - 1
    for index in np.argsort(-margins, kind="stable"):
        if not chosen[index] and values[index] > 0 and (over + rows[:, index]).max() <= NEAR:
            chosen[index] = True
            over += rows[:, index]
    return chosen


def _repaired(rows: Floats, values: Floats, start: Mask) -> Mask:
    """Drop whatever relieves the overfull rows most cheaply, until none is."""
    chosen = start.copy()
    while (over := rows[:, chosen].sum(axis=1) - 1).max() > NEAR:
        relief = np.minimum(rows[over > NEAR], over[over > NEAR, None]).sum(axis=0)
        chosen[np.where(chosen, relief / np.maximum(values, TINY), -1.0).argmax()] = False
    return chosen


class _Knapsack(NamedTuple):
    weights: Floats  # by row and item
    room: Floats
    values: Floats
    prices: Floats


def _walked(
    knapsack: _Knapsack, starts: Mask, moves: int, rng: np.random.Generator, deadline: Deadline
) -> Mask:
    """The best set that fits on walks from these starts, of which the first must fit.

    A walker adds or drops one item at a time, crossing in and out of what fits. Overfull rows are
    fined, and a row's fine rises for as long as it is overfull.
    """
    weights, room, values, prices = knapsack
    if not len(room):
        return np.ones(len(values), bool)
    walkers, steps = np.arange(len(starts)), np.ascontiguousarray(weights.T)
    over, worth, signs = starts @ steps - room, starts @ values, np.where(starts, -1.0, 1.0)
    # Single precision only chooses the moves, which is most of the work.
    rough_steps = (signs[:, :, None] * steps).astype(np.float32)
    excess = np.empty_like(rough_steps)
    fines = np.tile(prices + prices.mean() + CLEARLY * values.max(), (len(starts), 1))
    free_from = np.zeros(starts.shape, int)
    tenures = rng.integers(1, 2 + min(len(values) // 3, _TENURE), (moves, len(starts)))
    best: Mask = starts[0]
    most, highest = worth[0], values.max()
    for move in range(moves):
        if move % 16 == 0 and deadline.expired:
            break
        np.add(rough_steps, over.astype(np.float32)[:, None], out=excess)
        np.maximum(excess, 0, out=excess)
        fined = (excess @ fines.astype(np.float32)[:, :, None])[:, :, 0]
        gains = signs * values
        scores = np.where(free_from <= move, gains - fined, -np.inf)
        records = (fined <= 0) & (gains > (most - worth)[:, None])  # these are never tabu
        picks = np.where(records, gains + 2 * highest, scores).argmax(axis=1)
        picked = walkers, picks
        over += signs[picked][:, None] * steps[picks]
        worth += gains[picked]
        signs[picked] *= -1
        rough_steps[picked] *= -1
        free_from[picked] = move + 1 + tenures[move]
        overfull = over > NEAR
        fits = ~overfull.any(axis=1)
        fines[overfull] *= _FINE_RISE
        if fits.any():
            fines[fits] *= _FINE_FALL
            leader = np.where(fits, worth, -np.inf).argmax()
            if worth[leader] > most:
                most, best = worth[leader], signs[leader] < 0
    return best
