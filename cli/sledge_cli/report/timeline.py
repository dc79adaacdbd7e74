"""Slices, loads and maintenance laid out along one axis of time."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from sledge_cli.overview import Overview
from sledge_cli.schedule import Figures, Period, Schedule
from sledge_solver.problem import ResourceKey

COLUMNS = 500  # of a chart, however many changes it shows
_MOST_TICKS = 8
_TICK_MINUTES = (1, 5, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080, 20160, 40320)


class Bar(NamedTuple):
    """A time on the axis, in percent."""

    left: float
    width: float


class Tick(NamedTuple):
    left: float
    moment: datetime


class Chart(NamedTuple):
    """How full something is through time, as outlines on a drawing of COLUMNS by 100."""

    held: str
    running: str  # the part that is not for Booked slices
    outages: list[Bar]
    peak: float


@dataclass(frozen=True, slots=True)
class Axis:
    start: datetime
    end: datetime

    def fraction(self, moment: datetime | None) -> float:
        """Return how far along a moment is. With None, which is never, that is the end."""
        along = ((moment or self.end) - self.start) / (self.end - self.start)
        return min(max(along, 0.0), 1.0)

    def bar(self, start: datetime | None, end: datetime | None) -> Bar:
        left = self.fraction(start or self.start)
        return Bar(round(100 * left, 2), round(100 * (self.fraction(end) - left), 2))

    @property
    def ticks(self) -> list[Tick]:
        least = (self.end - self.start).total_seconds() / 60 / _MOST_TICKS
        longer = (minutes for minutes in _TICK_MINUTES if minutes >= least)
        step = 60 * next(longer, math.ceil(least / 1440) * 1440)
        first = math.ceil(self.start.timestamp() / step) * step
        seconds = range(first, int(self.end.timestamp()), step)
        moments = (datetime.fromtimestamp(second, UTC) for second in seconds)
        return [Tick(round(100 * self.fraction(moment), 2), moment) for moment in moments]

    def chart(self, schedule: Schedule, keys: Sequence[ResourceKey]) -> Chart:
        """Draw the fullest of these resources."""

        def fullness(held: Figures, less: Figures) -> float:
            limits = ((key, schedule.capacity.get(key)) for key in keys)
            return max(((held[k] - less.get(k, 0)) / has for k, has in limits if has), default=0)

        held = self._heights(schedule, lambda period: fullness(period.held, {}))
        running = self._heights(schedule, lambda period: fullness(period.held, period.booked))
        outages = [self.bar(outage.start, outage.end) for outage in schedule.maintenance]
        return Chart(_outline(held), _outline(running), outages, max(held))

    def lanes(
        self, names: Sequence[str], overview: Overview, keys: Sequence[ResourceKey]
    ) -> list[tuple[str, Chart]]:
        """Draw these nodes, the fullest first, since a long list is folded."""
        charts = ((name, self.chart(overview.schedules[name], keys)) for name in names)
        return sorted(charts, key=lambda lane: (-lane[1].peak, not lane[1].outages))

    def _heights(self, schedule: Schedule, measure: Callable[[Period], float]) -> list[float]:
        """Return the most in each column, so that no short booking is lost."""
        heights = [0.0] * COLUMNS
        for period, end in schedule.spans():
            first = math.floor(self.fraction(period.start) * COLUMNS)
            last = math.ceil(self.fraction(end) * COLUMNS)
            height = measure(period)
            heights[first:last] = [max(height, before) for before in heights[first:last]]
        return heights


def axis_of(overview: Overview) -> Axis | None:
    """Return the time from the first booking or outage to the last, or None if there is none."""
    moments = list(_moments_ahead(overview))
    if not moments:
        return None
    margin = max((max(moments) - min(moments)) / 20, timedelta(minutes=5))
    return Axis(max(min(moments) - margin, overview.now), max(moments) + margin)


def axis_of_rentals(overview: Overview) -> Axis:
    """Return the time from now until the last rental ends, and at least an hour."""
    ends = [row.end for row in overview.holders if row.end]
    length = max([*ends, overview.now + timedelta(hours=1)]) - overview.now
    return Axis(overview.now, overview.now + length * 1.05)


def _moments_ahead(overview: Overview) -> Iterator[datetime]:
    for row in overview.rows:
        if row.has_start and row.allocations and row.start and row.end:
            yield from (max(row.opens_at or row.start, overview.now), max(row.end, overview.now))
    for schedule in overview.schedules.values():
        for period, end in schedule.spans():
            if period.in_maintenance or any(period.booked.values()):
                yield from (period.start, end or period.start)


def _outline(heights: list[float]) -> str:
    steps, column = [], 0
    # Any load at all gets a line that can be seen.
    levels = (max(round(100 * min(height, 1)), 4) if height > 0 else 0 for height in heights)
    for level, alike in groupby(levels):
        column += len(list(alike))
        steps.append(f"V{100 - level}H{column}")
    return f"M0 100{''.join(steps)}V100Z"
