"""What each node carries, with what slices asked for apart from what that drags along."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from sledge_api.cost import RESOURCE_OF_TYPE
from sledge_api.edge_node import EdgeNodeSpec
from sledge_api.units import UNITS
from sledge_cli.overview import Overview
from sledge_cli.schedule import Figures, Schedule
from sledge_solver.problem import BLOCKS, GIPS, MEGABYTES, MEMORY, PODS, ResourceKey

RESOURCES: dict[ResourceKey, tuple[str, str]] = {
    key: (UNITS[key].resource, UNITS[key].symbol) for key in (BLOCKS, MEGABYTES, GIPS, MEMORY)
}


@dataclass(frozen=True, slots=True)
class Use:
    """One resource of one node, or of several together."""

    direct: float
    collateral: float  # with fixed costs and base stations
    capacity: float
    later: float = 0.0  # how much more than now is held at the peak

    @property
    def total(self) -> float:
        return self.direct + self.collateral

    @property
    def peak(self) -> float:
        return self.total + self.later

    @property
    def fullness(self) -> float:
        """The fraction that is held at the peak."""
        return self.peak / self.capacity if self.capacity else float(self.peak > 0)


Uses = Mapping[ResourceKey, Use]  # memory only where it is limited


@dataclass(frozen=True, slots=True)
class NodeLoad:
    name: str
    zone: str
    spec: EdgeNodeSpec
    uses: Uses
    slices: list[str]  # those that hold room on it, or have booked some

    @property
    def fullness(self) -> float:
        return max(use.fullness for use in self.uses.values())


def node_loads(overview: Overview) -> list[NodeLoad]:
    direct: defaultdict[str, defaultdict[ResourceKey, float]]
    direct = defaultdict(lambda: defaultdict(float))
    labels: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for row in overview.rows:
        for share in row.allocations:
            labels[share.node][row.label] = None
            if row.opens_at:
                continue
            asked = direct[share.node]
            asked[RESOURCE_OF_TYPE[row.type]] += share.amount
            if whole := row.beside.get(share.place):
                asked[MEMORY] += whole.memory_megabytes
                asked[MEGABYTES] += whole.megabytes
                for device, count in whole.resources.items():
                    asked[device] += count
    return [
        NodeLoad(
            name,
            overview.ledgers[name].zone or "",
            overview.nodes[name].spec,
            # A tenant cannot tell what the others asked for from its collateral.
            _uses(direct[name] if overview.is_complete else schedule.periods[0].held, schedule),
            list(labels[name]),
        )
        for name, schedule in overview.schedules.items()
    ]


def summed(loads: Iterable[NodeLoad], schedule: Schedule) -> Uses:
    """`schedule` is that of these nodes together, since their peaks need not coincide."""
    direct: defaultdict[ResourceKey, float] = defaultdict(float)
    for load in loads:
        for key, use in load.uses.items():
            direct[key] += use.direct
    return _uses(direct, schedule)


def _uses(direct: Figures, schedule: Schedule) -> Uses:
    held = schedule.periods[0].held
    return {
        key: Use(
            direct[key], max(held[key] - direct[key], 0.0), has, schedule.peak[key] - held[key]
        )
        for key, has in schedule.capacity.items()
        if key != PODS
    }
