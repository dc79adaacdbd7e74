"""Sites and areas on a drawing: to scale where sites have locations, else zone by zone."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from sledge_api.places import Area, Location
from sledge_cli.report.loads import NodeLoad
from sledge_cli.rows import SliceRow
from sledge_cli.wording import number

WIDTH = 1100
_SHORTEST = 220
_METERS_PER_DEGREE = 111_195
_SMALLEST_SPAN = 200.0  # meters, so that a single site has a scale too
_SURROUNDINGS = 2000.0  # meters beyond the sites, at least, in which an area widens the map
_LINE = 16  # pixels between two zones' names
_MOST_BADGES = 9
_BADGE = 16  # pixels across
_CORNERS = [(x * away, y * away) for away in (12, 24, 36) for y in (-1, 1) for x in (1, -1)]

Point = tuple[float, float]


class Canvas(NamedTuple):
    """A phone gets a drawing of its own, since a scaled one would have unreadable names."""

    name: str
    width: int
    tallest: int
    margin: int
    most_labelled: int  # on a map to scale


WIDE, NARROW = Canvas("wide", WIDTH, 620, 56, 24), Canvas("narrow", 340, 480, 42, 8)


@dataclass(frozen=True, slots=True)
class MapMarker:
    load: NodeLoad
    x: float
    y: float
    reach: float = 0.0


@dataclass(frozen=True, slots=True)
class ZoneOutline:
    zone: str
    outline: list[Point]
    label: Point


@dataclass(frozen=True, slots=True, eq=False)
class Circle:
    """An area, with the slices that have room in it or else those that were refused there."""

    rows: list[SliceRow]
    x: float
    y: float
    radius: float


@dataclass(frozen=True, slots=True)
class SiteMap:
    canvas: Canvas
    sites: list[MapMarker]
    height: float
    scale: tuple[float, str] | None = None  # a bar's length and caption; None if not to scale
    circles: list[Circle] = field(default_factory=list)
    areas_left_out: int = 0

    @property
    def labelled(self) -> bool:
        return len(self.sites) <= (self.canvas if self.scale else WIDE).most_labelled

    @property
    def radius(self) -> float:
        room = math.sqrt(self.canvas.width / WIDTH / (len(self.sites) or 1))
        return max(2.0, min(11.0, 75 * room))

    @property
    def zones(self) -> list[ZoneOutline]:
        points: defaultdict[str, list[Point]] = defaultdict(list)
        for site in self.sites:
            points[site.load.zone].append((site.x, site.y))
        return [
            ZoneOutline(zone, _convex_hull(sites), min(sites, key=lambda point: point[1]))
            for zone, sites in sorted(points.items())
        ]

    def badges(self, ranks: Mapping[str, int]) -> dict[Circle, Point]:
        """Return where the first refusals show their ranks, seen from their circles' centres.

        Tenants ask for the same spot, so each takes the first corner that no earlier one covers.
        """
        refused = (circle for circle in self.circles if circle.rows[0].is_refused)
        ranked = (circle for circle in refused if ranks[circle.rows[0].label] <= _MOST_BADGES)
        taken: list[Point] = []
        badges: dict[Circle, Point] = {}
        for circle in sorted(ranked, key=lambda circle: ranks[circle.rows[0].label]):
            for dx, dy in _CORNERS:
                spot = circle.x + dx, circle.y + dy
                if all(math.dist(spot, other) >= _BADGE for other in taken):
                    badges[circle] = dx, dy
                    taken.append(spot)
                    break
        return badges


_Areas = list[tuple[Area, list[SliceRow]]]


def site_map(
    loads: list[NodeLoad], rows: Sequence[SliceRow] = (), canvas: Canvas = WIDE
) -> SiteMap:
    located = [(load, load.spec.location) for load in loads if load.spec.location]
    areas = _areas(rows)
    return _to_scale(located, areas, canvas) if located else _schematic(loads, areas, canvas)


def clear_line(x: float, y: float, half: float, written: list[tuple[Point, float]]) -> float:
    """Return the line at or just above `y` where a name covers no earlier one, and note it."""
    beside = [line for (middle, line), reach in written if abs(middle - x) < reach + half]
    lines = (y - up * _LINE for up in range(3) if y - up * _LINE >= _LINE)
    clear = (line for line in lines if all(abs(line - other) > _LINE - 1 for other in beside))
    chosen = next(clear, y)
    written.append(((x, chosen), half))
    return chosen


def _areas(rows: Sequence[SliceRow]) -> _Areas:
    """Return each area once for those with room, and once for the refused, which go on top."""
    found: dict[tuple[bool, str], tuple[Area, list[SliceRow]]] = {}
    for row in rows:
        for demand in row.demands:
            if demand.area and (row.allocations or row.is_refused):
                found.setdefault((row.is_refused, demand.place), (demand.area, []))[1].append(row)
    return [found[key] for key in sorted(found)]


def _to_scale(located: list[tuple[NodeLoad, Location]], areas: _Areas, canvas: Canvas) -> SiteMap:
    origin = located[0][1]
    middle = sum(place.latitude for _, place in located) / len(located)

    def meters(place: Location) -> Point:
        # Longitudes are measured from one site, so that the date line does not split the map.
        east = (place.longitude - origin.longitude + 180) % 360 - 180
        east *= math.cos(math.radians(middle))
        return east * _METERS_PER_DEGREE, -place.latitude * _METERS_PER_DEGREE

    spots = [meters(place) for _, place in located]
    discs = [(meters(area), area.radius_meters) for area, _ in areas]
    (left, top), (right, bottom) = _frame(spots, discs)
    pixels = min(
        (canvas.width - 2 * canvas.margin) / max(right - left, _SMALLEST_SPAN),
        (canvas.tallest - 2 * canvas.margin) / max(bottom - top, _SMALLEST_SPAN),
    )
    height = max((bottom - top) * pixels + 2 * canvas.margin, _SHORTEST)

    def drawn(spot: Point) -> Point:
        x = canvas.width / 2 + (spot[0] - (left + right) / 2) * pixels
        return x, height / 2 + (spot[1] - (top + bottom) / 2) * pixels

    sites = [
        MapMarker(load, *drawn(spot), min(_reach(load) * pixels, 2 * WIDTH))
        for (load, _), spot in zip(located, spots, strict=True)
    ]
    circles = [
        Circle(rows, *drawn(centre), radius * pixels)
        for (_, rows), (centre, radius) in zip(areas, discs, strict=True)
    ]
    shown = [circle for circle in circles if _is_in_view(circle, canvas.width, height)]
    scale = _scale_bar(pixels, canvas.width)
    return SiteMap(canvas, _fanned_out(sites), height, scale, shown, len(circles) - len(shown))


def _frame(sites: list[Point], discs: list[tuple[Point, float]]) -> tuple[Point, Point]:
    """Return the corners around the sites and the areas near them.

    A far or vast area, such as one with a wrong sign, must not shrink the sites to a dot.
    """
    (left, top), (right, bottom) = _corners(sites)
    near = max(right - left, bottom - top, _SURROUNDINGS)
    points = list(sites)
    for (x, y), radius in discs:
        if left - near <= x <= right + near and top - near <= y <= bottom + near:
            reach = radius if radius <= near else 0.0
            points += [(x - reach, y - reach), (x + reach, y + reach)]
    return _corners(points)


def _corners(points: list[Point]) -> tuple[Point, Point]:
    xs, ys = zip(*points, strict=True)
    return (min(xs), min(ys)), (max(xs), max(ys))


def _is_in_view(circle: Circle, width: float, height: float) -> bool:
    nearest = min(max(circle.x, 0), width), min(max(circle.y, 0), height)
    return math.dist(nearest, (circle.x, circle.y)) <= circle.radius


def _reach(load: NodeLoad) -> float:
    return (load.spec.coverage.radius_meters if load.spec.coverage else None) or 0.0


def _fanned_out(sites: list[MapMarker]) -> list[MapMarker]:
    """Nodes in one cabinet would hide each other."""
    before: defaultdict[tuple[int, int], int] = defaultdict(int)
    fanned = []
    for site in sites:
        spot = round(site.x), round(site.y)
        turn = before[spot]
        before[spot] += 1
        away = 14 * math.sqrt(turn)
        x, y = site.x + away * math.sin(2.4 * turn), site.y - away * math.cos(2.4 * turn)
        fanned.append(MapMarker(site.load, x, y, site.reach))
    return fanned


def _scale_bar(pixels: float, width: int) -> tuple[float, str]:
    longest = max(width / 6, 100) / pixels
    power = 10.0 ** math.floor(math.log10(longest))
    meters = max(step * power for step in (1, 2, 5) if step * power <= longest)
    caption = f"{number(meters / 1000)} km" if meters >= 1000 else f"{number(meters)} m"
    return meters * pixels, caption


def _schematic(loads: list[NodeLoad], areas: _Areas, canvas: Canvas) -> SiteMap:
    pitch = 110 if len(loads) <= WIDE.most_labelled else 24
    left = canvas.margin + 18
    columns = (canvas.width - 2 * left) // pitch + 1
    sites, top = [], canvas.margin + 10
    for _, group in groupby(sorted(loads, key=lambda load: load.zone), lambda load: load.zone):
        for index, load in enumerate(group):
            row, column = divmod(index, columns)
            sites.append(MapMarker(load, left + column * pitch, top + row * min(pitch, 50)))
        top = int(sites[-1].y) + 100
    return SiteMap(canvas, sites, top - 40, areas_left_out=len(areas))


def _convex_hull(points: list[Point]) -> list[Point]:
    """Andrew's monotone chain."""

    def half(ordered: list[Point]) -> list[Point]:
        chain: list[Point] = []
        for x, y in ordered:
            while len(chain) > 1:
                (ax, ay), (bx, by) = chain[-2:]
                if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                    break
                chain.pop()
            chain.append((x, y))
        return chain

    ordered = sorted(points)
    return half(ordered) + half(ordered[::-1])
