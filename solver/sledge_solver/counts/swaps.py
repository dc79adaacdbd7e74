"""Whole demands that compete for one resource, packed by simulated annealing.

That is a multiple knapsack, on which column generation takes many seconds to do as well. A move
swaps two demands between nodes, or between a node and those left out. Each node, and the outside,
has a blank demand, so that a swap can also be a plain move. Spare room earns more the more of it
is on one node, which gathers scraps until another demand fits.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple, cast

import numpy as np

from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats, Indices
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.tolerances import FEASIBILITY, NEAR, SMALL

_AT_ONCE = 200  # demands and blanks whose pairs are looked at in one round
_SWEEPS, _MOST_ROUNDS = 200, 3000  # in a sweep, every demand is looked at about once
_HEAT = (0.07, 0.005)  # at first and at last, in the value of a typical demand at the margin
_GATHERING = 0.45  # what room for a typical demand earns, likewise


class Knapsacks(NamedTuple):
    sizes: Floats  # by request
    room: Floats  # by node


def as_knapsacks(batch: PresolvedBatch) -> Knapsacks | None:
    """None unless each request is one whole share, in one zone, at one cost on every node, and
    one resource runs out first wherever they go."""
    if len(batch.zones) != 1 or batch.budgets or batch.bundles:
        return None
    ((name, zone),) = batch.zones.items()
    for bins in map(zone.bins, batch.classes[name]):
        if bins.on_radios or not bins.uniform or len(bins) < len(zone.nodes):
            return None
    rows = []
    for request in batch.requests:
        if not (whole := request.whole.get(name)) or whole.replicas > 1:
            return None
        own = zone.bins(request.slice_class).share_costs(request.demands[name])[0]
        rows.append(own + zone.extra(whole))
    costs = np.array(rows)
    scarcest = int((costs.sum(axis=0) * zone.scarcity).argmax())
    sizes, room = costs[:, scarcest], zone.free[:, scarcest]
    if not (sizes.all() and np.isfinite(room).all()):
        return None
    most_taken = room[:, None] * (costs / sizes[:, None]).max(axis=0)
    is_alone = (most_taken * (1 - NEAR) <= zone.free)[room >= sizes.min()].all()
    return Knapsacks(sizes, room) if is_alone else None


def annealed(knapsacks: Knapsacks, values: Floats, start: Indices, deadline: Deadline) -> Indices:
    """By request, its node in the best packing found. One past the last node is outside."""
    outside, requests = len(knapsacks.room), len(values)
    typical, price = _margin(knapsacks, values)
    blanks = np.zeros(outside + 1)
    sizes = np.append(knapsacks.sizes / typical, blanks)
    worth = np.append(values / (price * typical), blanks)
    homes = np.append(start, np.arange(outside + 1))
    spare = np.append(knapsacks.room / typical * (1 + NEAR), 0.0) - np.bincount(homes, sizes)
    rng, best, most = np.random.default_rng(0), start, worth @ (homes < outside)
    noise = rng.gumbel(size=(2 * _AT_ONCE, _AT_ONCE)).astype(np.float32)
    rounds = min(_SWEEPS * math.ceil(len(homes) / _AT_ONCE), _MOST_ROUNDS)
    seconds = deadline.left
    for done in range(rounds):
        if deadline.expired or (best < outside).all():
            break
        # Where time is short, the clock takes over the cooling in the second half.
        progress = max(done / rounds, 2 * deadline.elapsed / seconds - 1)
        heat = _HEAT[0] * (_HEAT[1] / _HEAT[0]) ** progress
        seen = rng.permutation(len(homes))[:_AT_ONCE]
        placed = seen[homes[seen] < outside]
        gains = _gains(placed, seen, homes, sizes, worth, spare)
        first = rng.integers(_AT_ONCE)
        gains += np.float32(heat) * noise[first : first + len(placed), : len(seen)]
        _swap(_chosen(gains, placed, seen), homes, sizes, spare, requests)
        if (total := worth @ (homes < outside)) > most:
            best, most = homes[:requests].copy(), total
    return best


def _chosen(gains: Floats, placed: Indices, seen: Indices) -> Iterator[tuple[int, int]]:
    """Each placed demand with its best partner, if the swap gains. The best pairs come first."""
    partners, scores = gains.argmax(axis=1), gains.max(axis=1)
    rows = np.argsort(-scores, kind="stable")[: np.count_nonzero(scores > 0)]
    return zip(placed[rows].tolist(), seen[partners[rows]].tolist(), strict=True)


def _swap(
    pairs: Iterable[tuple[int, int]], homes: Indices, sizes: Floats, spare: Floats, requests: int
) -> None:
    """Change `homes` and `spare`. A node has one swap a round, and blanks stay where they are."""
    outside, busy = len(spare) - 1, set[int]()
    for one, other in pairs:
        here, there = homes.item(one), homes.item(other)
        if here == outside or here in busy or there in busy:
            continue
        growth = sizes.item(other) - sizes.item(one)
        if growth > spare.item(here) or (there < outside and -growth > spare.item(there)):
            continue
        spare[here] -= growth
        spare[there] += growth
        busy.update({here, there} - {outside})
        if one < requests:
            homes[one] = there
        if other < requests:
            homes[other] = here


def _margin(knapsacks: Knapsacks, values: Floats) -> tuple[float, float]:
    """The median size, and the value for its size of the last demand that the total room holds."""
    sizes = knapsacks.sizes
    densest = np.argsort(-values / sizes, kind="stable")[: max(np.count_nonzero(values > 0), 1)]
    last = densest[: 1 + sizes[densest].cumsum().searchsorted(knapsacks.room.sum())][-1]
    return float(np.median(sizes)), max(values.item(last) / sizes.item(last), SMALL)


def _gains(
    placed: Indices, seen: Indices, homes: Indices, sizes: Floats, worth: Floats, spare: Floats
) -> Floats:
    """What each swap of a placed demand gains. It is far below zero if the swap does not fit."""
    inside = homes[seen] < len(spare) - 1
    sizes, worth, spare = map(_rough, (sizes, worth, spare))
    growth = sizes[seen] - sizes[placed, None]
    here, there = spare[homes[placed], None], spare[homes[seen]]
    here_after, there_after = here - growth, there + growth
    gains = _earned(here_after) - _earned(here)
    gains += np.where(
        inside, _earned(there_after) - _earned(there), worth[seen] - worth[placed, None]
    )
    unfit = (here_after < -FEASIBILITY) | (inside & (there_after < -FEASIBILITY))
    gains[unfit | (homes[placed, None] == homes[seen])] = -np.inf
    return gains


def _rough(figures: Floats) -> Floats:
    """Single precision, which halves the work. It only chooses the swaps."""
    return cast(Floats, figures.astype(np.float32))


def _earned(spare: Floats) -> Floats:
    """It grows with the square up to a typical demand. Beyond, emptying a node must not pay."""
    scraps = np.minimum(spare, 1)
    return _GATHERING * scraps * (2 * spare - scraps)
