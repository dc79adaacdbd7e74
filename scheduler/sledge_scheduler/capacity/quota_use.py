"""What a quota counts of a slice: its shares as they are granted, after rounding."""

from collections.abc import Iterable, Mapping
from decimal import ROUND_CEILING, Decimal

from sledge_api.cost import RESOURCE_NAMES, RESOURCE_OF_TYPE, UNITS, Load
from sledge_api.quantity import EXACT, product, to_megabytes
from sledge_api.slice import Allocation, Grant
from sledge_api.slice_quota import SliceQuotaSpec
from sledge_scheduler.capacity.vectors import excess, from_load
from sledge_solver.decimals import exact
from sledge_solver.plan import Share
from sledge_solver.problem import MEMORY, Node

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
        placed[share.zone] = EXACT.add(placed.get(share.zone, 0), exact(share.amount))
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
