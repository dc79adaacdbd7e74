"""Whole demands: shares that are not cut, each on another node. Callers run `exactly`."""

from decimal import Decimal

import numpy as np

from sledge_solver.decimals import exact
from sledge_solver.instance.arrays import Floats, Indices, Zone
from sledge_solver.placement.choice import cheapest
from sledge_solver.placement.node_state import Costs
from sledge_solver.placement.zone_state import Accounts
from sledge_solver.problem import Request, Whole
from sledge_solver.tolerances import ROUNDING


def extra_costs(zone: Zone, whole: Whole) -> Costs | None:
    """As `Zone.extra`, for the ledger."""
    extra = zone.extra(whole)
    if extra is None:
        return None
    return [(resource, exact(cost)) for resource, cost in enumerate(extra.tolist()) if cost]


class Replicas:
    """The shares of one whole demand. `parts` has their amounts, by index of spot."""

    def __init__(
        self, accounts: Accounts, request: Request, whole: Whole, parts: dict[int, Decimal]
    ) -> None:
        self._accounts, self._whole, self._parts = accounts, whole, parts
        self._class, self._amount = request.slice_class, request.demands[accounts.zone.name]
        self._spots = accounts.zone.spots(self._class)
        self._extra = extra_costs(accounts.zone, whole)

    def put(self, index: int, channel: str | None = None) -> bool:
        """Book one more replica on this spot, if one is missing and fits there."""
        node = self._spots.node.item
        if self._extra is None or len(self._parts) >= self._whole.replicas:
            return False
        if any(node(other) == node(index) for other in self._parts):
            return False
        spot = self._accounts.spot(self._class, index)
        amount = spot.round_up(exact(self._amount))
        if not spot.host.take(self._extra):
            return False
        if not spot.take(amount, channel):
            spot.host.release(self._extra)
            return False
        self._parts[index] = amount
        self._accounts.touch(self._class, [index])
        return True

    def complete(self, prices: Floats | None) -> bool:
        """Book the missing replicas where they cost least. False if too few fit."""
        missing = self._whole.replicas - len(self._parts)
        if missing and (extra := self._accounts.zone.extra(self._whole)) is not None:
            costs = self._spots.share_costs(self._amount) + extra
            fitting = self._fitting(costs)
            while len(fitting) >= missing > 0:
                index = cheapest(self._accounts, self._class, fitting, costs, prices)
                missing -= self.put(index)
                fitting = fitting[fitting != index] if missing else fitting
        return not missing

    def release(self) -> None:
        for index, amount in self._parts.items():
            spot = self._accounts.spot(self._class, index)
            spot.release(amount)
            spot.host.release(self._extra or [])
        self._accounts.touch(self._class, self._parts)

    def _fitting(self, costs: Floats) -> Indices:
        holding = self._spots.holding(costs, self._accounts.free())
        if self._spots.on_radios or self._spots.curved:
            holding &= self._accounts.room(self._class) >= self._amount * (1 - ROUNDING)
        return np.flatnonzero(holding)
