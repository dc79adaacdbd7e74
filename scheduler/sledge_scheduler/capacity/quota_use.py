"""What a quota counts of a slice: its shares as they are granted, after rounding."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from decimal import ROUND_CEILING, Decimal
from itertools import accumulate
from operator import itemgetter

from sledge_api.cost import RESOURCE_NAMES, RESOURCE_OF_TYPE, UNITS, Load
from sledge_api.quantity import EXACT, product, to_megabytes
from sledge_api.slice import Allocation, Grant
from sledge_api.slice_quota import SliceQuotaSpec
from sledge_scheduler.capacity.term import PRESENT
from sledge_scheduler.capacity.vectors import excess, from_load
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.decimals import exact
from sledge_solver.plan import Share
from sledge_solver.problem import ALWAYS, MEMORY, Node, Window, hull

# By what is counted: each type of slice, "slices", "memory", and each extended resource.
Weights = dict[str, Decimal]

_RESOURCES = {**{str(kind): at for kind, at in RESOURCE_OF_TYPE.items()}, "memory": MEMORY}
_MEMORY_PER_GIPS = 100.0  # in MB: 4 GB for each cpu, as general-purpose machines have


def quota_unit(counted: str) -> str:
    return UNITS[_RESOURCES[counted]] if counted in _RESOURCES else counted


def as_figures(weights: Mapping[str, Decimal]) -> dict[str, float]:
    """The weights under the names that a status gives them."""
    return {
        RESOURCE_NAMES[_RESOURCES[counted]] if counted in _RESOURCES else counted: float(weight)
        for counted, weight in weights.items()
    }


def stated_limits(quota: SliceQuotaSpec) -> dict[str, float]:
    limits = quota.limits
    stated = {
        "networking": limits.resource_blocks,
        "storage": None if limits.storage is None else to_megabytes(limits.storage),
        "compute": limits.gips,
        "slices": limits.slices,
        "memory": None if limits.memory is None else to_megabytes(limits.memory),
        **(limits.resources or {}),
    }
    return {counted: limit for counted, limit in stated.items() if limit is not None}


def implied_limits(stated: Weights) -> Weights:
    """A limit on compute bounds memory too, or a crumb of CPU could fill a node."""
    if "compute" not in stated or "memory" in stated:
        return {}
    return {"memory": exact(product(float(stated["compute"]), _MEMORY_PER_GIPS))}


def weights(grant: Grant, shares: Iterable[Allocation | Share] = ()) -> Weights:
    """What the grant counts with these shares. A share that was lost still counts."""
    counted = {grant.type: Decimal(0), "slices": Decimal(1)}
    of_pod = list(grant.workload.devices.items()) if grant.workload else []
    placed: dict[str, Decimal] = {}
    for share in shares:
        place = share.place if isinstance(share, Allocation) else share.zone
        placed[place] = EXACT.add(placed.get(place, 0), exact(share.amount))
    for zone, amount in grant.demands.items():
        replicas = grant.replicas(zone)
        granted = max(EXACT.multiply(exact(amount), replicas), placed.get(zone, Decimal(0)))
        counted[grant.type] = EXACT.add(counted[grant.type], granted)
        per_replica: list[tuple[str, float]] = [*of_pod]
        if whole := grant.whole.get(zone):
            per_replica += [("memory", whole.memory_megabytes), ("storage", whole.megabytes)]
            per_replica += whole.resources.items()
        for name, weight in per_replica:
            if weight:
                counted[name] = EXACT.fma(exact(weight), replicas, counted.get(name, 0))
    return counted


def unreturned(grant: Grant, share: Allocation, claimed: Load) -> Weights:
    """What a pod still has beyond its share, while its kubelet has yet to shrink it."""
    beyond = excess(from_load(claimed), from_load(share.cost or Load()))
    return {"memory": beyond.memory} | ({"compute": beyond.gips} if grant.type == "compute" else {})


def summed(slices: Iterable[Weights]) -> Weights:
    total: Weights = {}
    for counts in slices:
        for counted, weight in counts.items():
            total[counted] = EXACT.add(total.get(counted, 0), weight)
    return total


class QuotaUse:
    """What one tenant's slices count, each through its window."""

    def __init__(self) -> None:
        self.held: dict[SliceKey, tuple[Weights, Window]] = {}
        self._sum: Weights = {}
        self._ahead: set[SliceKey] = set()
        self._steps: dict[str, list[tuple[float, Decimal]]] = {}

    def take(self, key: SliceKey, counts: Weights, window: Window) -> None:
        """The write of an edit may fail, so the slice counts with the larger of old and new."""
        had, before = self.held.get(key, ({}, window))
        larger = had | {name: max(weight, had.get(name, weight)) for name, weight in counts.items()}
        self.put(key, (larger, hull((window, before))))

    def put(self, key: SliceKey, held: tuple[Weights, Window] | None) -> None:
        for counted, weight in self.held.pop(key, ({}, ALWAYS))[0].items():
            self._sum[counted] = EXACT.subtract(self._sum[counted], weight)
        self._ahead.discard(key)
        self._steps.clear()
        if held:
            self.held[key], self._sum = held, summed([self._sum, held[0]])
            if held[1].start != PRESENT:
                self._ahead.add(key)

    def held_through(self, key: SliceKey, window: Window) -> Weights:
        """Return what the slice counts already at every moment of the window."""
        counts, own = self.held.get(key, ({}, ALWAYS))
        return counts if own.covers(window) else {}

    def peak(
        self, counted: str, window: Window = ALWAYS, besides: Collection[SliceKey] = ()
    ) -> Decimal:
        """Return the most that the slices count at any moment of the window."""
        besides = [key for key in besides if key in self.held]
        if window.start == PRESENT and not self._ahead:
            own = summed(self.held[key][0] for key in besides)
            return EXACT.subtract(self._sum.get(counted, 0), own.get(counted, 0))
        steps = self._sweep(counted, besides) if besides else self.steps(counted)
        first = bisect_right(steps, window.start, key=itemgetter(0)) - 1
        last = bisect_left(steps, window.end, key=itemgetter(0))
        return max(used for _, used in steps[first : max(last, first + 1)])

    def steps(self, counted: str) -> list[tuple[float, Decimal]]:
        """Return the sum at present, and after each change."""
        if counted not in self._steps:
            self._steps[counted] = self._sweep(counted, ())
        return self._steps[counted]

    def _sweep(self, counted: str, besides: Collection[SliceKey]) -> list[tuple[float, Decimal]]:
        changes = defaultdict(Decimal, {PRESENT: Decimal(0)})
        for key, (counts, (start, end)) in self.held.items():
            if counted in counts and key not in besides:
                changes[start] = EXACT.add(changes[start], counts[counted])
                changes[end] = EXACT.subtract(changes[end], counts[counted])
        moments = sorted(changes.keys() - {math.inf})
        return list(
            zip(moments, accumulate(map(changes.__getitem__, moments), EXACT.add), strict=True)
        )


class Rounding:
    """The least that some nodes would grant for a demand of one class."""

    def __init__(self, nodes: Iterable[Node], slice_class: str) -> None:
        offers = [offer for node in nodes if (offer := node.offers.get(slice_class))]
        grids = [
            (max(offer.step, place.step), max(offer.min_share, place.min_share))
            for offer in offers
            for place in offer.cells or (offer,)
        ]
        steps = {step for step, _ in grids}
        self._step = exact(steps.pop()) if len(steps) == 1 else None
        self._smallest = min((smallest for _, smallest in grids), default=0.0)

    def least(self, amount: float) -> float:
        amount = max(amount, self._smallest)
        if not self._step:
            return amount
        steps = EXACT.divide(exact(amount), self._step).to_integral_value(ROUND_CEILING)
        return float(EXACT.multiply(steps, self._step))
