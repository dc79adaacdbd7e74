"""Whole demands: shares that are not cut, each on another node. Callers run `exactly`."""

from decimal import Decimal

import numpy as np

from sledge_solver.deadline import check_time
from sledge_solver.decimals import exact
from sledge_solver.instance.arrays import Floats, Indices, ZoneArrays
from sledge_solver.placement.choice import cheapest
from sledge_solver.placement.node_state import Costs
from sledge_solver.placement.zone_state import ZoneState
from sledge_solver.problem import Request, Whole
from sledge_solver.tolerances import ROUNDING


def extra_costs(zone: ZoneArrays, whole: Whole) -> Costs | None:
    """As `ZoneArrays.extra`, in decimals."""
    extra = zone.extra(whole)
    if extra is None:
        return None
    return [(resource, exact(cost)) for resource, cost in enumerate(extra.tolist()) if cost]


class Replicas:
    """The shares of one whole demand. `parts` has their amounts, by index of bin."""

    def __init__(
        self, state: ZoneState, request: Request, whole: Whole, parts: dict[int, Decimal]
    ) -> None:
        self._state, self._whole, self._parts = state, whole, parts
        self._class, self._amount = request.slice_class, request.demands[state.zone.name]
        self._bins = state.zone.bins(self._class)
        self._extra = extra_costs(state.zone, whole)

    def put(self, index: int, channel: str | None = None) -> bool:
        """Assign one more replica on this bin, if one is missing and fits there."""
        first, node = self._bins.first_of_node, self._bins.node.item(index)
        if self._extra is None or len(self._parts) >= self._whole.replicas:
            return False
        if any(other in self._parts for other in range(first[node], first[node + 1])):
            return False
        bin_ = self._state.bin(self._class, index)
        amount = bin_.round_up(exact(self._amount))
        if not bin_.host.take(self._extra):
            return False
        if not bin_.take(amount, channel):
            bin_.host.release(self._extra)
            return False
        self._parts[index] = amount
        self._state.touch(self._class, [index])
        return True

    def complete(self, prices: Floats | None) -> bool:
        """Assign the missing replicas where they cost least. False if too few fit."""
        missing = self._whole.replicas - len(self._parts)
        if missing and (extra := self._state.zone.extra(self._whole)) is not None:
            costs = self._bins.share_costs(self._amount) + extra
            fitting = self._fitting(costs)
            while len(fitting) >= missing > 0:
                check_time()
                index = cheapest(self._state, self._class, fitting, costs, prices)
                missing -= self.put(index)
                fitting = fitting[fitting != index] if missing else fitting
        return not missing

    def _fitting(self, costs: Floats) -> Indices:
        holding = self._bins.holding(costs, self._state.free())
        if self._bins.on_radios or self._bins.curved:
            holding &= self._state.free_capacity(self._class) >= self._amount * (1 - ROUNDING)
        return np.flatnonzero(holding)
