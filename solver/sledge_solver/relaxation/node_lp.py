"""Each node as a small linear program that holds everything the node can really host.

A column is a kind of share: a class on a bin, in its smallest size, its largest, or at a corner
of its curve. Any real share is a mix of two of them. What a column yields is an amount of its
class and, where shares have a cost of their own, one share. In the paper's model this is exact.
"""

from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from sledge_solver.instance.arrays import RESOURCES, Bins, Floats, Indices, ZoneArrays
from sledge_solver.lp.simplex import NodePrograms
from sledge_solver.problem import NOTHING, Offer
from sledge_solver.tolerances import NEAR, ROUNDING, SUMMING, TINY

_Column = tuple[Indices, dict[Hashable, Floats], dict[int, Floats]]  # nodes, costs, yields


class Relaxation:
    """`needs` says what each demand takes of each yield; yields are scaled to at most about one."""

    def __init__(self, zone: ZoneArrays, free: Floats, demands: Mapping[str, Floats]) -> None:
        self._zone, self._free = zone, free
        self.amounts: dict[str, int] = {}  # by class, which yield is its amount
        self.needs: dict[str, dict[int, Floats]] = {}  # by class and yield, for each demand
        self._columns: list[_Column] = []
        self._yields = 0
        self._most_shares = self._shares_by_node(demands)
        for slice_class, asked in demands.items():
            self._add_class(slice_class, asked)
        costs, yields = self._arrays()
        self.scale: Floats = np.maximum(yields.max(axis=1).sum(axis=1), TINY)
        self.programs = NodePrograms(costs, yields / self.scale[:, None, None])

    def _add_class(self, slice_class: str, asked: Floats) -> None:
        bins = self._zone.bins(slice_class)
        # Several shares together cannot exceed the largest single one, nor all that is asked.
        all_asked = asked.sum() * (1 + SUMMING) + len(asked) * (bins.least + bins.step)
        total = np.minimum(bins.largest(self._free), all_asked)
        top = np.minimum(total, bins.round_up(np.maximum(bins.least, asked.max())))
        amount = self.amounts[slice_class] = self._yields
        self._yields += 1 + bins.has_share_costs
        self.needs[slice_class] = {amount: _rounded_demands(bins, asked)}
        sizes, count = [top], None
        if bins.has_share_costs:
            count = amount + 1
            shares = np.ceil(asked / max(top.max(), TINY) * (1 - SUMMING))
            self.needs[slice_class][count] = np.minimum(shares, len(bins) + 1.0)
        if count is not None or bins.curved:
            sizes += [np.clip(corner, bins.least, top) for corner in _corners(bins)]

        slots = np.minimum(bins.slots, _times_it_fits(self._free[bins.node], _least_cost(bins)))
        slots = np.minimum(slots, len(asked))
        for rank, chosen in _by_radio(self._zone, bins, (total > 0) & (slots > 0)):
            nodes, place = bins.node[chosen], slice_class if rank is None else rank
            for size in (each[chosen] for each in sizes):
                fraction = size / total[chosen]
                cost = bins.fixed[chosen] + bins.unit[chosen] * size[:, None]
                cost += bins.start[chosen] * fraction[:, None]
                if bins.curved:
                    offers = (bins.offers[index] for index in chosen)
                    cost[:, :RESOURCES] += list(map(_on_curve, offers, size))
                with np.errstate(divide="ignore", invalid="ignore"):
                    used = np.where(cost > 0, cost / self._free[nodes], 0.0)
                costs: dict[Hashable, Floats] = dict(enumerate(used.T))
                costs["amount", place] = fraction
                yields = {amount: size}
                if count is not None:
                    costs["slots", place] = 1 / slots[chosen]
                    costs["shares"] = 1 / self._most_shares[nodes]
                    yields[count] = np.ones(len(nodes))
                self._columns.append((nodes, costs, yields))

    def _shares_by_node(self, demands: Mapping[str, Floats]) -> Floats:
        """How many shares of any class fit, if each costs the least that one can."""
        cheapest = np.full(self._free.shape, np.inf)
        for bins in map(self._zone.bins, demands):
            if bins.has_share_costs:
                np.minimum.at(cheapest, bins.node, _least_cost(bins))
        cheapest[np.isinf(cheapest)] = 0.0
        return np.maximum(_times_it_fits(self._free, cheapest), 1.0)

    def _arrays(self) -> tuple[Floats, Floats]:
        names = list(dict.fromkeys(name for _, costs, _ in self._columns for name in costs))
        shape = (max(len(self._columns), 1), len(self._free))
        costs, yields = np.zeros((max(len(names), 1), *shape)), np.zeros((self._yields, *shape))
        for column, (nodes, its_costs, its_yields) in enumerate(self._columns):
            for name, figures in its_costs.items():
                costs[names.index(name), column, nodes] = figures
            for row, figures in its_yields.items():
                yields[row, column, nodes] = figures
        heaviest = costs.max(axis=0)
        usable = (heaviest > 0) & (heaviest < np.inf)
        heaviest[~usable] = 1.0
        costs = np.where(usable, costs / heaviest, 0.0)
        return _without_redundant_rows(costs), np.where(usable, yields / heaviest, 0.0)


def _least_cost(bins: Bins) -> Floats:
    return bins.fixed + bins.unit * bins.least[:, None]


def _times_it_fits(free: Floats, cost: Floats) -> Floats:
    times = np.divide(free, cost, out=np.full_like(free, np.inf), where=cost > 0)
    whole: Floats = np.floor(times.min(axis=1) * (1 + ROUNDING))
    return whole


def _rounded_demands(bins: Bins, asked: Floats) -> Floats:
    """The least that the shares of each demand can add up to."""
    rounded: Floats = np.maximum(asked, bins.least.min())
    step = float(bins.step.min())
    if step and not np.fmod(bins.step, step).any():
        rounded = np.maximum(rounded, np.ceil(rounded / step * (1 - ROUNDING)) * step)
    return rounded


def _corners(bins: Bins) -> list[Floats]:
    """By bin: zero, then each amount at which its curve bends."""
    if not bins.curved:
        return [np.zeros(len(bins))]
    corners = np.zeros((1 + max(len(offer.curve) for offer in bins.offers), len(bins)))
    for index, offer in enumerate(bins.offers):
        corners[1 : 1 + len(offer.curve), index] = [amount for amount, _ in offer.curve]
    return list(corners)


def _on_curve(offer: Offer, amount: float) -> Sequence[float]:
    for (left, low), (right, high) in pairwise([(0.0, NOTHING), *offer.curve]):
        if amount <= right or right == offer.curve[-1][0]:
            along, width = amount - left, right - left
            return [a + (b - a) * along / width for a, b in zip(low, high, strict=True)]
    return NOTHING


def _by_radio(
    zone: ZoneArrays, bins: Bins, usable: np.ndarray
) -> Sequence[tuple[int | None, Indices]]:
    """The usable bins, grouped so that no group has a node twice. A radio keeps its number."""
    if not bins.on_radios:
        return [(None, usable.nonzero()[0])] if usable.any() else []
    groups: dict[int | None, list[int]] = {}
    for index in usable.nonzero()[0].tolist():
        cell = bins.cells[index]
        rank = zone.radios[bins.node[index]].index(cell.radio) if cell else None
        groups.setdefault(rank, []).append(index)
    return [(rank, np.array(group)) for rank, group in groups.items()]


def _without_redundant_rows(costs: Floats) -> Floats:
    """Drop each row that, on every node, some other row makes needless."""
    kept = list(range(len(costs)))
    for row in reversed(range(len(costs))):
        others = [other for other in kept if other != row]
        if others and (costs >= costs[row] * (1 - NEAR)).all(axis=1)[others].any(axis=0).all():
            kept = others
    return costs[kept]
