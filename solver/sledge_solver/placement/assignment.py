"""A set of admitted requests with their shares in every zone, which can grow and shrink."""

from collections.abc import Iterable

import numpy as np

from sledge_solver.deadline import Work
from sledge_solver.instance.arrays import Floats
from sledge_solver.instance.costs import exact, exactly
from sledge_solver.instance.presolve import Batch, spent
from sledge_solver.placement.node_state import Channels
from sledge_solver.placement.packing import Packing
from sledge_solver.plan import Share


class Layout:
    """Always feasible: every admitted request is placed in all its zones, within all budgets."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.admitted: set[int] = set()
        channels: Channels = set()
        self.packings = {name: Packing(zone, channels) for name, zone in batch.zones.items()}

    @property
    def value(self) -> float:
        return self.batch.worth(self.admitted)

    @exactly
    def fill(self, candidates: Iterable[int], work: Work, *, stop_at_miss: bool = False) -> None:
        """Admit, in this order, each request that fits beside those that are here."""
        left = [exact(b.limit) - spent(b, self.admitted) for b in self.batch.budgets]
        charges: dict[int, list[tuple[int, float]]] = {}
        for number, budget in enumerate(self.batch.budgets):
            for index, weight in budget.weights.items():
                charges.setdefault(index, []).append((number, weight))
        for index in candidates:
            if work.expired:
                return
            if index in self.admitted:
                continue
            due = [(number, exact(weight)) for number, weight in charges.get(index, ())]
            if all(weight <= left[number] for number, weight in due) and self._add(index):
                for number, charge in due:
                    left[number] -= charge
            elif stop_at_miss:
                return

    def shares(self) -> dict[int, list[Share]]:
        shares: dict[int, list[Share]] = {}
        for index in sorted(self.admitted):
            request = self.batch.requests[index]
            shares[index] = []
            for zone in sorted(request.demands):
                self.packings[zone].absorb_slivers(request)
                shares[index] += self.packings[zone].shares(request)
        return shares

    def drop(self, index: int) -> None:
        request = self.batch.requests[index]
        self.admitted.discard(index)
        for zone in request.demands:
            self.packings[zone].remove(request)

    def _add(self, index: int) -> bool:
        request = self.batch.requests[index]
        packings = [self.packings[zone] for zone in sorted(request.demands)]
        if not all(packing.may_take(request) for packing in packings):
            return False
        if all(packing.add(request) for packing in packings):
            self.admitted.add(index)
            return True
        self.drop(index)
        return False


def sizes(batch: Batch) -> list[float]:
    """Each request's demands, as fractions of what their zones can host, summed."""
    return [
        sum(
            request.demands[zone] / batch.ceilings[zone, request.slice_class]
            for zone in sorted(request.demands)
        )
        for request in batch.requests
    ]


def by_density(batch: Batch, values: Floats | None = None) -> list[int]:
    """All requests, those first that give most value for their size."""
    values = batch.values if values is None else values
    return [*np.argsort(-values / np.maximum(sizes(batch), 1e-100), kind="stable").tolist()]
