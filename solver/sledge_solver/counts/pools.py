"""A zone's equal nodes as one pool, and what a class costs on each pool.

Every figure is the most favourable one among a pool's nodes. So whatever fits on the nodes fits
on their pool, also when unequal nodes have to share one.
"""

from collections.abc import Sequence

import numpy as np

from sledge_solver.instance.arrays import RESOURCES, Bins, Floats, Indices, ZoneArrays, in_steps
from sledge_solver.problem import Offer
from sledge_solver.tolerances import HUGE, ROUNDING, TINY


class Pools:
    """Costs have a column for each of the zone's resources, and a last one for radios."""

    def __init__(self, zone: ZoneArrays, classes: Sequence[str], most: int, *, merge: bool) -> None:
        self.zone = zone
        self.of_node = _kinds(zone, classes) if merge else np.arange(len(zone.nodes))
        kinds = int(self.of_node.max()) + 1
        self.are_equal = kinds <= most
        if not self.are_equal:
            self.of_node = self.of_node * most // kinds
        self.count = min(kinds, most)
        self.nodes: list[Indices] = np.split(
            np.argsort(self.of_node, kind="stable"), np.bincount(self.of_node).cumsum()[:-1]
        )
        on_radios = any(zone.bins(name).on_radios for name in classes)
        radios = [*map(len, zone.radios)] if on_radios else [0] * len(zone.nodes)
        free = np.column_stack([zone.free, radios])
        self.capacity, self.largest = np.zeros((2, self.count, free.shape[1]))
        np.add.at(self.capacity, self.of_node, free)
        np.maximum.at(self.largest, self.of_node, free)


class PoolCosts:
    """What shares of one class cost at least, on each of the pools that can take one."""

    def __init__(self, pools: Pools, slice_class: str) -> None:
        bins = pools.zone.bins(slice_class)
        top = bins.largest(pools.zone.free)
        usable = np.flatnonzero(top > 0)
        usable = usable[np.argsort(pools.of_node[bins.node[usable]], kind="stable")]
        self.pools, firsts = np.unique(pools.of_node[bins.node[usable]], return_index=True)

        def least(figures: Floats) -> Floats:
            return np.minimum.reduceat(figures[usable], firsts)

        self._unit = least(_per_unit(bins))
        self._fixed = least(np.column_stack([bins.fixed, np.zeros(len(bins))]))
        self._top, self._least = -least(-top), least(bins.least)
        self._step = np.where(least(bins.step) == -least(-bins.step), least(bins.step), 0.0)
        self._largest = pools.largest[self.pools]

    def whole(self, amounts: Floats, extras: Floats) -> Floats:
        """By demand, pool and resource, the cost of one share. Infinite where it cannot fit."""
        sizes = in_steps(np.maximum(amounts[:, None], self._least), self._step)
        costs: Floats = self._fixed + self._unit * sizes[:, :, None]
        costs[:, :, :-1] += extras[:, None]
        fits = (costs * (1 - ROUNDING) <= self._largest).all(axis=2)
        costs[~fits | (sizes * (1 - ROUNDING) > self._top)] = np.inf
        return costs

    def split(self, amounts: Floats) -> Floats:
        """Likewise for so much in shares, of which none is larger than that or than its node."""
        shares = np.maximum(amounts[:, None] / self._top, 1.0)
        return self._fixed * shares[:, :, None] + self._unit * amounts[:, None, None]


def _per_unit(bins: Bins) -> Floats:
    """With the gentlest slope of a curve, and a radio and its start spread over its blocks."""
    radio = 1 / np.maximum(bins.blocks, TINY)
    radio[bins.blocks <= 0] = 0.0
    unit = np.column_stack([bins.unit + bins.start * radio[:, None], radio])
    if bins.curved:
        unit[:, :RESOURCES] += [_gentlest_slope(offer) for offer in bins.offers]
    return unit


def _gentlest_slope(offer: Offer) -> Floats:
    if not offer.curve:
        return np.zeros(RESOURCES)
    amounts = np.array([0.0, *(amount for amount, _ in offer.curve)])
    costs = np.array([np.zeros(RESOURCES), *(cost for _, cost in offer.curve)])
    last = (costs[-1] - costs[-2]) / (amounts[-1] - amounts[-2])
    slope: Floats = np.minimum((costs[1:] / amounts[1:, None]).min(axis=0), last)
    return slope


def _kinds(zone: ZoneArrays, classes: Sequence[str]) -> Indices:
    """A number for each node, the same for equal ones, and near for those of like size."""
    rng = np.random.default_rng(0)
    digest = np.zeros(len(zone.nodes))
    for bins in map(zone.bins, classes):
        figures = [bins.unit, bins.fixed, bins.step, bins.least, bins.blocks]
        table = np.log1p(np.minimum(np.column_stack([*figures, np.ones(len(bins))]), HUGE))
        digest += np.bincount(bins.node, (table * rng.random(table.shape[1])).sum(1), len(digest))
    keys = np.column_stack([zone.free[:, ::-1], digest])
    return np.unique(keys, axis=0, return_inverse=True)[1].ravel()
