"""Figures through time, laid out as lines for the report's SVG."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from sledge_cli.replay.result import ReplayResult
from sledge_cli.replay.use import StepFunction, running_total
from sledge_cli.wording import number, span, unit_of_good
from sledge_solver.tolerances import TINY

WIDTH, HEIGHT = 480, 170  # of the area inside the axes
_POINTS = 240
_MOST_ZONES = 12
_MOST_PRICES = 12


@dataclass(frozen=True, slots=True)
class Plot:
    title: str
    lines: dict[str, str]  # each as the points of a polyline, by name
    levels: list[tuple[float, str]]  # the marks of the two axes, each at its coordinate
    times: list[tuple[float, str]]


def plots(result: ReplayResult) -> dict[str, list[Plot]]:
    """By section of the page."""
    start, end = result.period
    end = max(end, start + timedelta(minutes=1))
    clock = [start + (end - start) * (step / _POINTS) for step in range(_POINTS + 1)]
    sections = {
        "Value and waits": [_value(result, clock), _waiting(result, clock)],
        "Use": list(_use(result, clock))[:_MOST_ZONES],
        "Prices": list(_prices(result, clock))[:_MOST_PRICES],
    }
    return {title: section for title, section in sections.items() if section}


def _value(result: ReplayResult, clock: Sequence[datetime]) -> Plot:
    offered: defaultdict[datetime, float] = defaultdict(float)
    earned: defaultdict[datetime, float] = defaultdict(float)
    for fate in result.fates:
        offered[fate.arrived_at] += fate.value
        earned[fate.admitted_at or fate.arrived_at] += fate.earned
    lines = {
        name: _sampled(running_total(changes, clock[0], clock[-1]), clock)
        for name, changes in (("earned", earned), ("offered", offered))
    }
    lines["hindsight bound, at the end"] = [result.bound] * len(clock)
    return _plot("Value so far", lines, clock)


def _waiting(result: ReplayResult, clock: Sequence[datetime]) -> Plot:
    running: defaultdict[datetime, float] = defaultdict(float)
    waiting: defaultdict[datetime, float] = defaultdict(float)
    for fate in result.fates:
        waiting[fate.arrived_at] += 1
        waiting[fate.admitted_at or fate.left_at or fate.arrived_at] -= 1
        for stay in fate.stays:
            running[stay.start] += 1
            running[stay.end] -= 1
    lines = {
        name: _averaged(running_total(changes, clock[0], clock[-1]), clock)
        for name, changes in (("running", running), ("waiting", waiting))
    }
    return _plot("Slices", lines, clock)


def _use(result: ReplayResult, clock: Sequence[datetime]) -> Iterator[Plot]:
    zones: defaultdict[str, dict[str, list[float]]] = defaultdict(dict)
    for use in result.uses:
        zones[use.zone][use.resource] = [100 * each for each in _averaged(use.steps, clock)]
    for zone, lines in zones.items():
        yield _plot(f"Zone {zone}, in % of its capacity", lines, clock, top=100)


def _prices(result: ReplayResult, clock: Sequence[datetime]) -> Iterator[Plot]:
    """One plot for each class or resource, since their units differ."""
    by_good: defaultdict[str, dict[str, list[float]]] = defaultdict(dict)
    for zone, changes in sorted(result.history.prices.items())[:_MOST_ZONES]:
        moments = [moment for moment, _ in changes]
        for index, now in enumerate(clock):
            latest = bisect_right(moments, now)
            if latest and (prices := changes[latest - 1][1]):
                for kind, name, price in prices.in_force(now):
                    unit = unit_of_good(kind, name, result.snapshot.classes)
                    lines = by_good[f"{name}, per {unit} and hour"]
                    lines.setdefault(zone, [0.0] * len(clock))[index] = price
    for title, lines in sorted(by_good.items()):
        yield _plot(title, lines, clock)


def _sampled(steps: StepFunction, clock: Sequence[datetime]) -> list[float]:
    moments = [moment for moment, _ in steps]
    return [steps[bisect_right(moments, now) - 1][1] for now in clock]


def _averaged(steps: StepFunction, clock: Sequence[datetime]) -> list[float]:
    """The mean until the next tick: samples of a figure that jumps would be noise."""
    ticks = np.array([(now - clock[0]).total_seconds() for now in clock])
    edges = np.array([*((at - clock[0]).total_seconds() for at, _ in steps), ticks[-1]])
    area = np.cumsum([0.0, *(np.diff(edges) * [figure for _, figure in steps])])
    means = np.diff(np.interp(ticks, edges, area)) / np.diff(ticks)
    return [*means.tolist(), steps[-1][1]]


def _plot(
    title: str, lines: Mapping[str, Sequence[float]], clock: Sequence[datetime], top: float = 0.0
) -> Plot:
    top = top or _round_above(max(map(max, lines.values())))
    seconds = (clock[-1] - clock[0]).total_seconds()
    return Plot(
        title,
        {
            name: " ".join(
                f"{WIDTH * index / _POINTS:g},{HEIGHT * (1 - figure / top):.1f}"
                for index, figure in enumerate(figures)
            )
            for name, figures in lines.items()
        },
        [(HEIGHT * (1 - part / 4), _short(top * part / 4)) for part in range(5)],
        [(WIDTH * part / 4, span(seconds * part / 4)) for part in range(5)],
    )


def _round_above(figure: float) -> float:
    """The next number whose quarters are round too."""
    if figure < TINY:
        return 4.0
    decade = 10.0 ** math.floor(math.log10(figure))
    return next(
        each * decade for each in (1, 1.2, 1.6, 2, 4, 6, 8, 10) if each * decade >= figure * 0.999
    )


def _short(figure: float) -> str:
    return number(figure) if figure == 0 or 1e-4 <= figure < 1e7 else f"{figure:.2g}"
