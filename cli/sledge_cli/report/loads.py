"""What each node carries, with what slices asked for apart from what that drags along."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from sledge_api.cost import RESOURCE_OF_TYPE, Load
from sledge_api.edge_node import EdgeNodeSpec, Ledger
from sledge_api.slice import Allocation, Slice
from sledge_api.units import UNITS
from sledge_scheduler.snapshot.objects import Snapshot
from sledge_solver.problem import BLOCKS, GIPS, MEGABYTES, MEMORY, ResourceKey

RESOURCES: dict[ResourceKey, tuple[str, str]] = {
    each: (UNITS[each].resource, UNITS[each].symbol) for each in (BLOCKS, MEGABYTES, GIPS, MEMORY)
}


@dataclass(frozen=True, slots=True)
class Use:
    """One resource of one node, or of several together."""

    direct: float
    collateral: float  # with fixed costs and base stations
    capacity: float

    @property
    def total(self) -> float:
        return self.direct + self.collateral

    @property
    def fullness(self) -> float:
        return self.total / self.capacity if self.capacity else float(self.total > 0)


@dataclass(frozen=True, slots=True)
class NodeLoad:
    name: str
    zone: str
    spec: EdgeNodeSpec
    uses: Mapping[ResourceKey, Use]  # by resource; memory only where the node limits it
    slices: list[str]

    @property
    def fullness(self) -> float:
        return max(use.fullness for use in self.uses.values())


def node_loads(snapshot: Snapshot, ledgers: Mapping[str, Ledger]) -> list[NodeLoad]:
    shares: defaultdict[str, list[tuple[Slice, Allocation]]] = defaultdict(list)
    for _, each in sorted(snapshot.slices.items()):
        for allocation in each.status.allocations:
            shares[allocation.node].append((each, allocation))
    return [
        _load(name, node.spec, ledgers[name], shares[name])
        for name, node in sorted(snapshot.edge_nodes.items())
    ]


def summed(loads: Iterable[NodeLoad], resource: ResourceKey) -> Use:
    uses = [load.uses[resource] for load in loads if resource in load.uses]
    return Use(
        sum(use.direct for use in uses),
        sum(use.collateral for use in uses),
        sum(use.capacity for use in uses),
    )


def _load(
    name: str, spec: EdgeNodeSpec, ledger: Ledger, shares: list[tuple[Slice, Allocation]]
) -> NodeLoad:
    direct: defaultdict[ResourceKey, float] = defaultdict(float)
    for each, allocation in shares:
        slice_type = (each.status.grant or each.spec.demands[0]).type
        direct[RESOURCE_OF_TYPE[slice_type]] += allocation.amount
        if each.status.grant and (whole := each.status.grant.whole.get(allocation.zone)):
            direct[MEMORY] += whole.memory_megabytes
            direct[MEGABYTES] += whole.megabytes
            for device, count in whole.resources.items():
                direct[device] += count
    allocated, capacity = _figures(ledger.allocated), _figures(ledger.capacity)
    uses = {
        resource: Use(
            direct[resource], max(allocated[resource] - direct[resource], 0.0), capacity[resource]
        )
        for resource in [
            *RESOURCES,
            *(ledger.capacity.devices or ()),
            *(ledger.allocated.devices or ()),
        ]
        if resource != MEMORY or ledger.capacity.memory_megabytes is not None
    }
    names = (f"{each.metadata.namespace}/{each.metadata.name}" for each, _ in shares)
    return NodeLoad(name, ledger.zone or "", spec, uses, list(dict.fromkeys(names)))


def _figures(load: Load) -> defaultdict[ResourceKey, float]:
    return defaultdict(float, [*enumerate(load.resources()), *(load.devices or {}).items()])
