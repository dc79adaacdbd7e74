"""How full each zone was through a replay."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from sledge_api.cost import RESOURCE_NAMES, Load
from sledge_api.edge_node import Ledger
from sledge_scheduler.forecast.replay import Stay

StepFunction = list[tuple[datetime, float]]  # a figure, from each moment until the next


@dataclass(frozen=True, slots=True)
class ZoneUse:
    """One resource of one zone, in fractions of its capacity."""

    zone: str
    resource: str
    steps: StepFunction
    mean: float

    @property
    def peak(self) -> float:
        return max(fraction for _, fraction in self.steps)


def uses(
    stays: Iterable[Stay], ledgers: Iterable[Ledger], start: datetime, end: datetime
) -> list[ZoneUse]:
    """Of each resource that some slice held and every node of the zone limits."""
    zones = defaultdict(list)
    for ledger in ledgers:
        zones[ledger.zone].append(ledger.capacity)
    changes: defaultdict[tuple[str, str], defaultdict[datetime, float]]
    changes = defaultdict(lambda: defaultdict(float))
    for moment, zone, load, sign in _takings(stays):
        for resource, amount in _figures(load).items():
            if amount:
                changes[zone, resource][moment] += sign * amount
    found = []
    for (zone, resource), by_moment in sorted(changes.items()):
        limits = [_figures(capacity).get(resource, 0.0) for capacity in zones[zone]]
        if None not in limits and (capacity := sum(filter(None, limits))):
            steps = [(at, held / capacity) for at, held in running_total(by_moment, start, end)]
            found.append(ZoneUse(zone, resource, steps, _mean(steps, end)))
    return found


def running_total(
    changes: Mapping[datetime, float], start: datetime, end: datetime
) -> StepFunction:
    steps, total = {start: 0.0}, 0.0
    for moment in sorted(changes):
        if moment <= end:
            total += changes[moment]
            steps[moment] = max(total, 0.0)
    return list(steps.items())


def _takings(stays: Iterable[Stay]) -> Iterator[tuple[datetime, str, Load, int]]:
    """What is taken (1) and given back (-1). A base station counts once for all its slices."""
    events = [
        (moment, sign, share)
        for stay in stays
        for share in stay.allocations
        for moment, sign in ((stay.start, 1), (stay.end, -1))
    ]
    served: Counter[tuple[str, str]] = Counter()
    for moment, sign, share in sorted(events, key=lambda event: (event[0], -event[1])):
        yield moment, share.zone, share.cost or Load(), sign
        if share.station:
            served[share.node, share.radio_name] += sign
            if served[share.node, share.radio_name] == max(sign, 0):
                yield moment, share.zone, share.station.cost, sign


def _figures(load: Load) -> dict[str, float | None]:
    figures = load.resource_blocks, load.megabytes, load.gips, load.memory_megabytes, load.pods
    return {**dict(zip(RESOURCE_NAMES, figures, strict=True)), **(load.devices or {})}


def _mean(steps: StepFunction, end: datetime) -> float:
    if end == steps[0][0]:
        return steps[0][1]
    stretches = pairwise([*steps, (end, 0.0)])
    return sum(held * ((to - at) / (end - steps[0][0])) for (at, held), (to, _) in stretches)
