"""What a node, or several together, holds and has free through time."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from sledge_api.cost import RESOURCE_NAMES, Load
from sledge_api.edge_node import CalendarStep, EdgeNode, Maintenance
from sledge_api.fields import find_condition
from sledge_api.kinds import Json
from sledge_api.quantity import EXACT
from sledge_api.reasons import Reason
from sledge_scheduler.decision import NodeReport
from sledge_solver.decimals import exact
from sledge_solver.problem import MEMORY, PODS, ResourceKey

Figures = Mapping[ResourceKey, float]
_Sums = dict[ResourceKey, Decimal]  # exact, so that what comes and goes leaves no crumb


class Period(NamedTuple):
    """A time in which nothing changes. It lasts until the next period starts."""

    start: datetime
    held: Figures
    booked: Figures  # the part of `held` that is for Booked slices
    free: Figures
    in_maintenance: int  # how many nodes


@dataclass(frozen=True)
class Schedule:
    capacity: Figures  # memory and pods only where they are limited
    periods: list[Period]  # the first is the present
    maintenance: Sequence[Maintenance] = ()  # of a single node, unless it is over
    closed: str = ""  # why a single node takes no new shares, at any time

    @cached_property
    def peak(self) -> Figures:
        """The most that is ever held of each resource."""
        return {key: max(period.held[key] for period in self.periods) for key in self.capacity}

    def spans(self) -> Iterable[tuple[Period, datetime | None]]:
        """Return each period with its end. The last has none."""
        ends = [period.start for period in self.periods[1:]]
        return zip(self.periods, [*ends, None], strict=True)


def node_schedule(
    node: EdgeNode, report: NodeReport, steps: Sequence[CalendarStep] | None, now: datetime
) -> Schedule:
    """Lay the node's maintenance over its steps. With no steps, it keeps what it holds now."""
    ledger = report.ledger
    steps = steps or [CalendarStep(held=ledger.allocated)]
    capacity = _limits(ledger.capacity, steps)
    outages = sorted((m for m in node.spec.maintenance if m.end > now), key=lambda m: m.start)
    closed = _why_closed(report)

    starts = [max(step.start or now, now) for step in steps]
    edges = (max(edge, now) for outage in outages for edge in (outage.start, outage.end))
    periods = []
    for moment in sorted({now, *starts, *edges}):
        step = steps[max(bisect_right(starts, moment) - 1, 0)]
        held, booked = (_of(capacity, load) for load in (step.held, step.booked))
        is_down = any(outage.start <= moment < outage.end for outage in outages)
        free = {
            key: 0.0 if is_down or closed else max(float(exact(limit) - exact(held[key])), 0.0)
            for key, limit in capacity.items()
        }
        periods.append(Period(moment, held, booked, free, int(is_down)))
    return Schedule(capacity, _without_repeats(periods), outages, closed)


def together(schedules: Iterable[Schedule], now: datetime) -> Schedule:
    """Add the schedules up moment by moment, so that the peak is the peak of the sum."""
    capacity: _Sums = {}
    changes: defaultdict[datetime, list[tuple[int, Period]]] = defaultdict(list, {now: []})
    for schedule in schedules:
        _add(capacity, schedule.capacity, 1)
        for period, end in schedule.spans():
            changes[period.start].append((1, period))
            if end:
                changes[end].append((-1, period))
    held, booked, free = (dict.fromkeys(capacity, Decimal(0)) for _ in range(3))
    periods, in_maintenance = [], 0
    for moment in sorted(changes):
        for sign, period in changes[moment]:
            _add(held, period.held, sign)
            _add(booked, period.booked, sign)
            _add(free, period.free, sign)
            in_maintenance += sign * period.in_maintenance
        periods.append(
            Period(moment, _floats(held), _floats(booked), _floats(free), in_maintenance)
        )
    return Schedule(_floats(capacity), _without_repeats(periods))


def figures_of(load: Load) -> dict[ResourceKey, float]:
    return dict([*enumerate(load.resources()), *(load.devices or {}).items()])


def figures_document(figures: Figures) -> Json:
    """Return the figures under the names that a ledger gives them."""
    named: Json = {RESOURCE_NAMES[k]: plain(n) for k, n in figures.items() if isinstance(k, int)}
    devices = {key: plain(count) for key, count in figures.items() if isinstance(key, str)}
    return named | ({"resources": devices} if devices else {})


def plain(figure: float) -> int | float:
    return int(figure) if float(figure).is_integer() else figure


def _limits(capacity: Load, steps: Sequence[CalendarStep]) -> Figures:
    limits = figures_of(capacity)
    for key, stated in (MEMORY, capacity.memory_megabytes), (PODS, capacity.pods):
        if stated is None:
            del limits[key]
    for step in steps:
        for device in step.held.devices or ():  # slices may hold one that the node has lost
            limits.setdefault(device, 0.0)
    return limits


def _of(capacity: Figures, load: Load) -> Figures:
    figures = figures_of(load)
    return {key: figures.get(key, 0.0) for key in capacity}


def _add(sums: _Sums, figures: Figures, sign: int) -> None:
    for key, figure in figures.items():
        sums[key] = EXACT.fma(exact(figure), sign, sums.get(key, 0))


def _floats(sums: _Sums) -> Figures:
    return {key: float(total) for key, total in sums.items()}


def _why_closed(report: NodeReport) -> str:
    condition = find_condition(report.conditions, "Schedulable")
    if condition and condition.status == "False" and condition.reason != Reason.MAINTENANCE:
        return condition.reason
    return ""


def _without_repeats(periods: list[Period]) -> list[Period]:
    return [next(alike) for _, alike in groupby(periods, key=lambda period: period[1:])]
