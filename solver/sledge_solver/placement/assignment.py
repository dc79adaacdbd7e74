"""A set of admitted requests with their shares in every zone, which can grow and shrink."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache

import numpy as np

from sledge_solver.deadline import Deadline
from sledge_solver.decimals import exact, exactly
from sledge_solver.instance.arrays import Floats
from sledge_solver.instance.presolve import PresolvedBatch, spent
from sledge_solver.placement.node_state import Channels
from sledge_solver.placement.packing import Packing
from sledge_solver.plan import Share
from sledge_solver.problem import Request
from sledge_solver.tolerances import SMALL


class Assignment:
    """Always feasible: every admitted request is placed in all its zones, within all budgets."""

    def __init__(self, batch: PresolvedBatch, admitted: Iterable[int] = ()) -> None:
        """The caller must then place those that it names as `admitted`, or drop them."""
        self.batch = batch
        self.admitted = set(admitted)
        channels: Channels = {}
        self.packings = {name: Packing(zone, channels) for name, zone in batch.zones.items()}

    @property
    def value(self) -> float:
        return self.batch.value_of(self.admitted)

    @exactly
    def fill(
        self, candidates: Iterable[int], deadline: Deadline, *, stop_at_miss: bool = False
    ) -> None:
        """Admit, in this order, each request or bundle that fits beside those that are here."""
        left = [exact(b.limit) - spent(b, self.admitted) for b in self.batch.budgets]
        charges: dict[int, list[tuple[int, float]]] = {}
        for number, budget in enumerate(self.batch.budgets):
            for index, weight in budget.weights.items():
                charges.setdefault(index, []).append((number, weight))
        for index in candidates:
            if deadline.expired:
                return
            if index in self.admitted:
                continue
            members, due = self.batch.together(index), defaultdict[int, Decimal](Decimal)
            for member in members:
                for number, weight in charges.get(member, ()):
                    due[number] += exact(weight)
            if all(due[number] <= left[number] for number in due) and self._add(members, deadline):
                for number, charge in due.items():
                    left[number] -= charge
            elif stop_at_miss:
                return

    def admit_within_budgets(self, ranked: Sequence[int]) -> None:
        """Count these requests as admitted, before they are placed. The last give way."""
        self.admitted.update(ranked)
        while overdrawn := self.batch.overdrawn(self.admitted):
            charged = self.admitted.intersection(overdrawn[0].weights)
            self.drop(next(index for index in reversed(ranked) if index in charged))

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
        """Remove the request, and the rest of its bundle."""
        for member in self.batch.together(index):
            request = self.batch.requests[member]
            self.admitted.discard(member)
            for zone in request.demands:
                self.packings[zone].remove(request)

    def _add(self, members: Sequence[int], deadline: Deadline) -> bool:
        requests = [self.batch.requests[index] for index in members]
        demands = [(self.packings[z], each) for each in requests for z in sorted(each.demands)]
        if len(members) > 1:  # what may split can make do with what the rest leave
            demands.sort(key=lambda pair: pair[0].zone.name not in pair[1].whole)
        if not all(packing.may_take(request) for packing, request in demands):
            return False
        # One bundle may have thousands of demands, so the clock is read for each.
        if all(not deadline.expired and packing.add(request) for packing, request in demands):
            self.admitted.update(members)
            return True
        self.drop(members[0])
        return False


def from_shares(batch: PresolvedBatch, shares: Mapping[int, Iterable[Share]]) -> Assignment:
    """Take over shares that fit together. Where they exceed a demand, they are trimmed."""
    homes = {node.name: name for name, zone in batch.zones.items() for node in zone.nodes}

    @cache
    def indices(zone: str, slice_class: str) -> dict[tuple[str, str | None], int]:
        bins = batch.zones[zone].bins(slice_class)
        places = enumerate(zip(bins.names, bins.cells, strict=True))
        return {(node, cell.radio if cell else None): index for index, (node, cell) in places}

    assignment = Assignment(batch, shares)
    for index, parts in shares.items():
        request = batch.requests[index]
        for share in parts:
            zone = homes[share.node]
            place = indices(zone, request.slice_class)[share.node, share.radio]
            assignment.packings[zone].assign(request, place, exact(share.amount), share.channel)
    for index in shares:
        request = batch.requests[index]
        packings = (assignment.packings[zone] for zone in sorted(request.demands))
        if index in assignment.admitted and not all(each.complete(request) for each in packings):
            assignment.drop(index)
    return assignment


def sizes(batch: PresolvedBatch) -> list[float]:
    """Each request's demands, as fractions of what their zones can host, summed."""
    return [sum(size_in(batch, each, z) for z in sorted(each.demands)) for each in batch.requests]


def size_in(batch: PresolvedBatch, request: Request, zone: str) -> float:
    """The largest fraction that one demand takes of anything in its zone."""
    size = request.total(zone) / batch.ceilings[zone, request.slice_class]
    if (whole := request.whole.get(zone)) and (any(whole.extra) or whole.devices):
        extra = batch.zones[zone].extra(whole)
        assert extra is not None, "a batch has only requests that may fit"
        size = max(size, whole.replicas * float((extra * batch.zones[zone].scarcity).max()))
    return size


def by_density(batch: PresolvedBatch, values: Floats | None = None) -> list[int]:
    """All requests, those first that give most value for their size."""
    values = batch.values if values is None else values
    return _ranked(batch, values, np.array(sizes(batch)))


def greedy_orders(batch: PresolvedBatch) -> Iterator[list[int]]:
    """By value for size; the same with budgets counted in the size; and by value alone, since
    one small request can keep out a large one that is worth far more."""
    size = np.array(sizes(batch))
    yield _ranked(batch, batch.values, size)
    if batch.budgets:
        for budget in batch.budgets:
            size[list(budget.weights)] += np.array([*budget.weights.values()]) / budget.limit
        yield _ranked(batch, batch.values, size)
    yield [*np.argsort(-batch.by_bundle(batch.values), kind="stable").tolist()]


def _ranked(batch: PresolvedBatch, values: Floats, size: Floats) -> list[int]:
    density = batch.by_bundle(values) / np.maximum(batch.by_bundle(size), SMALL)
    return [*np.argsort(-density, kind="stable").tolist()]
