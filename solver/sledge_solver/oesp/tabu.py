"""From a fractional admission to a good whole one, by tabu search over the cuts.

With dozens of tight zones the master is a knapsack that branching alone improves only slowly.
"""

import numpy as np

from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats, Mask
from sledge_solver.tolerances import CLEARLY, NEAR, TINY

_CORE = 120  # requests nearest the margin; the others stay as the linear program has them
_TENURE = 8  # the most moves for which a move may not be undone
_FINE_RISE, _FINE_FALL = 1.005, 0.97


def round_off(
    rows: Floats, values: Floats, prices: Floats, start: Mask, moves: int, deadline: Deadline
) -> Mask:
    """A valuable set with `rows @ set <= 1`, found near `start`. `prices` are the rows' duals."""
    margins = values - np.einsum("i,ir->r", prices, rows)
    chosen = _repaired(rows, values, start)
    core = np.argsort(np.abs(margins), kind="stable")[:_CORE]
    core = core[values[core] > 0]
    if len(core) > 1:
        chosen = _searched(rows, values, prices, chosen, core, moves, deadline)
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


def _searched(
    rows: Floats,
    values: Floats,
    prices: Floats,
    chosen: Mask,
    core: np.ndarray,
    moves: int,
    deadline: Deadline,
) -> Mask:
    """Add or drop one request at a time, crossing in and out of what fits.

    Overfull rows are fined, and a row's fine rises for as long as it is overfull.
    """
    over = rows[:, chosen].sum(axis=1) - 1
    sign = np.where(chosen[core], -1.0, 1.0)
    steps = np.ascontiguousarray(rows[:, core].T) * sign[:, None]
    gains = values[core] * sign
    fines = prices + prices.mean() + CLEARLY * values.max()
    free_from = np.zeros(len(core), dtype=int)
    tenures = np.random.default_rng(0).integers(1, 2 + min(len(core) // 3, _TENURE), moves)
    gained, most, best = 0.0, 0.0, sign.copy()
    for move in range(moves):
        if move % 64 == 0 and deadline.expired:
            break
        fined = np.einsum("ri,i->r", np.maximum(over + steps, 0.0), fines)
        if (closing := np.where(fined <= 0, gains, -np.inf)).max() + gained > most:
            pick = int(closing.argmax())
        else:
            pick = int(np.where(free_from <= move, gains - fined, -np.inf).argmax())
        over += steps[pick]
        gained += gains[pick]
        steps[pick] *= -1
        gains[pick] *= -1
        sign[pick] *= -1
        free_from[pick] = move + 1 + tenures[move]
        overfull = over > NEAR
        if overfull.any():
            fines[overfull] *= _FINE_RISE
        else:
            fines *= _FINE_FALL
            if gained > most:
                most, best = gained, sign.copy()
    chosen = chosen.copy()
    chosen[core] = best < 0
    return chosen
