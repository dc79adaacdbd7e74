"""Sites laid out on a drawing: to scale where they have locations, else zone by zone."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby

from sledge_api.places import Location
from sledge_cli.report.loads import NodeLoad
from sledge_cli.wording import number

WIDTH = 1100
_TALLEST, _SHORTEST, _MARGIN = 620, 220, 56
_METERS_PER_DEGREE = 111_195
_SMALLEST_SPAN = 200.0  # meters, so that a single site has a scale too
_MOST_LABELLED = 24

Point = tuple[float, float]


@dataclass(frozen=True, slots=True)
class MapMarker:
    load: NodeLoad
    x: float
    y: float
    reach: float = 0.0


@dataclass(frozen=True, slots=True)
class Area:
    zone: str
    outline: list[Point]
    label: Point


@dataclass(frozen=True, slots=True)
class SiteMap:
    sites: list[MapMarker]
    height: float
    scale: tuple[float, str] | None = None  # a bar's length and caption; None if not to scale

    @property
    def labelled(self) -> bool:
        return len(self.sites) <= _MOST_LABELLED

    @property
    def radius(self) -> float:
        return max(2.0, min(11.0, 75 / math.sqrt(len(self.sites) or 1)))

    @property
    def areas(self) -> list[Area]:
        points: defaultdict[str, list[Point]] = defaultdict(list)
        for site in self.sites:
            points[site.load.zone].append((site.x, site.y))
        return [
            Area(zone, _convex_hull(each), min(each, key=lambda point: point[1]))
            for zone, each in sorted(points.items())
        ]


def site_map(loads: list[NodeLoad]) -> SiteMap:
    located = [(load, load.spec.location) for load in loads if load.spec.location]
    return _to_scale(located) if located else _schematic(loads)


def _to_scale(located: list[tuple[NodeLoad, Location]]) -> SiteMap:
    origin = located[0][1]
    middle = sum(place.latitude for _, place in located) / len(located)
    # Longitudes are measured from one site, so that the date line does not split the map.
    easts = [
        ((place.longitude - origin.longitude + 180) % 360 - 180)
        * math.cos(math.radians(middle))
        * _METERS_PER_DEGREE
        for _, place in located
    ]
    souths = [-place.latitude * _METERS_PER_DEGREE for _, place in located]
    wide, tall = max(easts) - min(easts), max(souths) - min(souths)
    pixels = min(
        (WIDTH - 2 * _MARGIN) / max(wide, _SMALLEST_SPAN),
        (_TALLEST - 2 * _MARGIN) / max(tall, _SMALLEST_SPAN),
    )
    height = max(tall * pixels + 2 * _MARGIN, _SHORTEST)
    left, top = min(easts) + wide / 2, min(souths) + tall / 2
    sites = [
        MapMarker(
            load,
            WIDTH / 2 + (east - left) * pixels,
            height / 2 + (south - top) * pixels,
            min(_reach(load) * pixels, 2 * WIDTH),
        )
        for (load, _), east, south in zip(located, easts, souths, strict=True)
    ]
    return SiteMap(_fanned_out(sites), height, _scale_bar(pixels))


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


def _scale_bar(pixels: float) -> tuple[float, str]:
    longest = WIDTH / 6 / pixels
    power = 10.0 ** math.floor(math.log10(longest))
    meters = max(step * power for step in (1, 2, 5) if step * power <= longest)
    caption = f"{number(meters / 1000)} km" if meters >= 1000 else f"{number(meters)} m"
    return meters * pixels, caption


def _schematic(loads: list[NodeLoad]) -> SiteMap:
    pitch = 110 if len(loads) <= _MOST_LABELLED else 18
    columns = (WIDTH - 2 * _MARGIN) // pitch
    sites, top = [], _MARGIN + 10
    for _, group in groupby(sorted(loads, key=lambda load: load.zone), lambda load: load.zone):
        for index, load in enumerate(group):
            row, column = divmod(index, columns)
            sites.append(MapMarker(load, _MARGIN + 30 + column * pitch, top + row * min(pitch, 50)))
        top = int(sites[-1].y) + 100
    return SiteMap(sites, top - 40)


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
