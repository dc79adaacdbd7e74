"""How much more of one resource a zone's nodes need for a demand that may be split.

The answer counts all that the further shares take: collateral, fixed costs, the start of base
stations and the rounding to steps, less what the nodes have left over. The bins that could hold
more are put in a row, cheapest first, so that a demand is a search in their running sums. With one
bin the figure is the least that will do. With several it is enough, if it goes to the right nodes.
"""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from sledge_solver.decimals import exactly
from sledge_solver.instance.arrays import RESOURCES, Floats, ZoneArrays, in_steps
from sledge_solver.instance.costs import share_cost
from sledge_solver.placement.zone_state import ZoneState
from sledge_solver.problem import Node, Resources
from sledge_solver.tolerances import LARGE, SUMMING


class TopUp:
    """What a class lacks of `resource`, which is a place in `Resources`."""

    def __init__(self, zone: ZoneArrays, slice_class: str, resource: int) -> None:
        assert resource < RESOURCES, "a device is no collateral"
        bins = self._bins = zone.bins(slice_class)
        self._resource = resource

        def with_plenty(node: Node) -> Node:
            free = [LARGE if at == resource else left for at, left in enumerate(node.free)]
            return replace(node, free=Resources(*free))

        now = _filled(zone, slice_class, bins.running.astype(float))
        most = _filled(zone.changed(with_plenty), slice_class, now)
        now = np.minimum(now, most)
        paid = self._costs(now)
        left_over = zone.free[:, resource] - np.bincount(bins.node, paid, len(zone.nodes))
        growing = np.flatnonzero(most > now * (1 + SUMMING))
        gains, costs = (most - now)[growing], (self._costs(most) - paid)[growing]
        rates = (costs - left_over[bins.node[growing]]) / gains
        # A share that is there already has paid its fixed costs, so it grows first.
        order = np.lexsort((rates, now[growing] == 0))
        row = growing[order]
        credit = paid[row]
        nodes, firsts = np.unique(bins.node[row], return_index=True)
        credit[firsts] += left_over[nodes]
        full = np.maximum(costs[order] + paid[row] - credit, 0.0)
        self._rungs = [*zip(row.tolist(), now[row].tolist(), credit.tolist(), strict=True)]
        self._amounts: list[float] = np.cumsum([now.sum(), *gains[order]]).tolist()
        self._missing: list[float] = np.cumsum([0.0, *full]).tolist()

    def missing(self, demand: float) -> float | None:
        """None if no amount of the resource would be enough."""
        noise = demand * SUMMING
        rung = bisect_left(self._amounts, demand - noise) - 1
        if not 0 <= rung < len(self._rungs):
            return None
        index, held, credit = self._rungs[rung]
        size = max(held + demand - self._amounts[rung], self._bins.least.item(index))
        if step := self._bins.step.item(index):
            size = float(in_steps(np.array(size - noise), np.array(step)))
        return self._missing[rung] + max(self._cost(index, size) - credit, 0.0) or None

    def _costs(self, sizes: Floats) -> Floats:
        bins, resource = self._bins, self._resource
        if bins.curved:
            costs = np.array([self._cost(*share) for share in enumerate(sizes.tolist())])
        else:
            costs = (bins.start + bins.fixed)[:, resource] + bins.unit[:, resource] * sizes
        return np.where(sizes > 0, costs, 0.0)

    def _cost(self, index: int, size: float) -> float:
        offer, resource = self._bins.offers[index], self._resource
        start: float = self._bins.start.item(index, resource)
        if offer.curve:
            return start + share_cost(offer, size)[resource]
        return start + offer.per_share[resource] + offer.per_unit[resource] * size


@exactly
def _filled(zone: ZoneArrays, slice_class: str, preference: Floats) -> Floats:
    """By bin, the sizes of shares that fit together and leave room for no other."""
    bins = zone.bins(slice_class)
    if not (bins.compete or bins.curved):
        return np.minimum(bins.largest(zone.free), LARGE)
    state, sizes = ZoneState(zone, {}), np.zeros(len(bins))
    for index in np.lexsort((-bins.blocks, -preference)).tolist():
        bin_ = state.bin(slice_class, index)
        if (size := bin_.largest()) and bin_.take(size):
            sizes[index] = float(size)
    return sizes
