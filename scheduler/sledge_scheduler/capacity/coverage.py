"""Which sites serve a circle: each point belongs to the nearest site that reaches it.

Walk from a point that a site serves straight to that site. The site stays in reach, and no farther
site becomes the nearer one. So the walk leaves the site's part of the circle only across the
circle's rim, or across the rim of a nearer site that did not reach the point. A site therefore
serves the circle just if it stands in it, or is the nearest somewhere along one of those rims.
Rims also bound what nobody reaches, and give its area.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sledge_api.places import EARTH_RADIUS_METERS, Area
from sledge_scheduler.capacity.rims import (
    Arcs,
    Array,
    Rim,
    above,
    below,
    both,
    degrees_of,
    meters_from,
    squared_chord,
    unit_vectors,
)
from sledge_solver.tolerances import CHORD_ROUNDING, PRECISION_METERS

_FEW = 32


class Mast(NamedTuple):
    name: str
    latitude: float
    longitude: float
    reach: float  # in metres


class Served(NamedTuple):
    sites: tuple[str, ...]  # in order of name
    uncovered: float = 0.0  # the fraction of the circle that none of them reaches
    gap: tuple[float, float] | None = None  # a latitude and longitude at the edge of that part


class MastMap:
    """Some sites, with the answers that they have given."""

    def __init__(self, masts: tuple[Mast, ...]) -> None:
        self._masts, self._rows = masts, {mast.name: row for row, mast in enumerate(masts)}
        self._places = unit_vectors((mast.latitude, mast.longitude) for mast in masts)
        self._reaches = np.array([mast.reach for mast in masts], dtype=float)
        self.serving = lru_cache(maxsize=16384)(self._serving)
        self.nearest = lru_cache(maxsize=16384)(self._nearest)

    def around(self, area: Area) -> list[str]:
        """Return the sites in the circle, and any that rounding may have put just outside it."""
        is_near = self._distances(area) <= area.radius_meters + PRECISION_METERS
        return [self._masts[row].name for row in np.flatnonzero(is_near)]

    def _nearest(self, area: Area) -> Mast | None:
        return self._masts[int(self._distances(area).argmin())] if self._masts else None

    def _serving(self, area: Area, without: frozenset[str] = frozenset()) -> Served:
        distances, radius = self._distances(area), area.radius_meters
        distances[[self._rows[name] for name in without if name in self._rows]] = math.inf
        matters = distances < radius + self._reaches
        # One site that reaches the whole circle rules out all that are farther from every point.
        if (reaches_all := distances + radius <= self._reaches).any():
            matters &= distances <= distances[reaches_all].min() + 2 * radius
        return _served(area, tuple(self._masts[index] for index in np.flatnonzero(matters)))

    def _distances(self, area: Area) -> Array:
        return meters_from(unit_vectors([(area.latitude, area.longitude)])[0], self._places)


@lru_cache(maxsize=64)
def mast_map(masts: tuple[Mast, ...]) -> MastMap:
    """Return the same map from pass to pass while the sites stay the same."""
    return MastMap(masts)


@lru_cache(maxsize=4096)
def _served(area: Area, masts: tuple[Mast, ...]) -> Served:
    """Only sites near the circle are given, so a change elsewhere costs it no new answer."""
    if not masts:
        return Served((), 1.0, (area.latitude, area.longitude))
    return _Survey(area, masts).served()


class _Survey:
    """One circle among the discs that sites reach. Sites with the same disc count as one."""

    def __init__(self, area: Area, masts: tuple[Mast, ...]) -> None:
        self._masts = masts
        # The outermost millimetre is left out, so that a circle may be just a site's coverage.
        self._radius = max(area.radius_meters - PRECISION_METERS, PRECISION_METERS)
        self._rim = Rim(unit_vectors([(area.latitude, area.longitude)])[0], self._radius)
        places = unit_vectors((mast.latitude, mast.longitude) for mast in masts)
        self._rows = np.column_stack([[mast.reach for mast in masts], places])
        discs = np.unique(self._rows, axis=0)  # by rising reach
        self._reaches, self._places = discs[:, 0], discs[:, 1:].copy()
        self._levels = squared_chord(self._reaches)
        self._chords = np.sqrt(self._levels)

    def served(self) -> Served:
        distances = meters_from(self._rim.centre, self._places)
        serving = set(np.flatnonzero(distances < self._radius).tolist())
        waves = self._rim.waves(self._places)
        bare = self._rim.outside(below(waves, self._levels))
        serving.update(self._nearest_along(self._rim, waves, self._levels, bare))
        edges = [(self._rim, bare, 1.0)]  # of what nobody reaches, with the side that it is on
        for disc in np.flatnonzero(np.abs(distances - self._reaches) < self._radius):
            rim = Rim(self._places[disc], self._reaches[disc])
            heirs, bare = self._beyond(int(disc), rim)
            serving.update(heirs)
            edges.append((rim, bare, -1.0))
        return Served(self._names(serving), *self._gap([e for e in edges if len(e[1])]))

    def _beyond(self, disc: int, rim: Rim) -> tuple[list[int], Arcs]:
        """Return the discs that take over where this one ends, and the arcs where none does."""
        apart = 2 - 2 * (self._places @ rim.centre)  # squared chords, roughly
        near = apart <= (self._chords + self._chords[disc]) ** 2 + CHORD_ROUNDING
        near[disc] = False
        others = np.flatnonzero(near)
        abroad = above(rim.waves(self._rim.centre[None]), squared_chord(self._radius))
        # In a dense network a few neighbours have all of the rim already.
        for rivals in (others[np.argsort(apart[others])[:_FEW]], others):
            nearer = self._nearer(disc, rim, rivals)
            if not len(rim.outside(abroad, nearer)):
                return [], np.zeros((0, 2))
        waves, levels = rim.waves(self._places[others]), self._levels[others]
        bare = rim.outside(abroad, below(waves, levels))
        heirs = self._nearest_along(rim, waves, levels, abroad, nearer, bare)
        return [int(others[heir]) for heir in heirs], bare

    def _nearer(self, disc: int, rim: Rim, rivals: NDArray[np.intp]) -> Arcs:
        """Return the arcs of a disc's own rim on which a rival is in reach and nearer."""
        rivals = rivals[(self._places[rivals] != rim.centre).any(axis=1)]
        levels = np.minimum(self._levels[rivals], self._levels[disc])
        return below(rim.waves(self._places[rivals]), levels)

    @staticmethod
    def _nearest_along(rim: Rim, waves: Array, levels: Array, *skipped: Arcs) -> Iterator[int]:
        """Yield the index of each wave that is somewhere the lowest of those below their levels."""
        done, in_reach, found = [*skipped], below(waves, levels), set()
        while len(left := rim.outside(*done)):
            # Not the very middle, where two sites of a symmetric layout are equally near.
            angle = left[0] @ (0.382, 0.618)
            heights = waves[:, 0] + waves[:, 1] * math.cos(angle) + waves[:, 2] * math.sin(angle)
            heights[heights > levels] = math.inf
            nearest = int(heights.argmin()) if np.isfinite(heights).any() else None
            if nearest is None or nearest in found:  # the angle is on the very end of an arc
                step = (left[0, 1] - left[0, 0]) / 100
                done.append(np.array([angle - step, angle + step]))
                continue
            found.add(nearest)
            yield nearest
            # As in argmin, the first of equal waves wins.
            ties = np.where(np.arange(len(waves)) < nearest, math.ulp(0.0), 0.0)
            beaten = both(in_reach, below(waves - waves[nearest], ties))
            done.append(rim.outside(beaten, above(waves[[nearest]], levels[nearest])))

    def _names(self, serving: set[int]) -> tuple[str, ...]:
        """Sites that stand in one place are equally near, so a device may take any in reach."""
        shortest: dict[tuple[float, ...], float] = {}
        for disc in sorted(serving):
            shortest.setdefault(tuple(self._places[disc]), self._reaches[disc])
        named = zip(self._masts, self._rows[:, 1:].tolist(), strict=True)
        return tuple(
            sorted(m.name for m, place in named if m.reach >= shortest.get((*place,), math.inf))
        )

    def _gap(
        self, edges: list[tuple[Rim, Arcs, float]]
    ) -> tuple[float, tuple[float, float] | None]:
        if not edges:
            return 0.0, None
        area = sum(side * rim.swept(arcs, self._rim.centre) for rim, arcs, side in edges)
        # Rounding must not make a sliver pass for nothing.
        area = max(area, (PRECISION_METERS / EARTH_RADIUS_METERS) ** 2)
        rim, arcs, _ = edges[0]
        longest = arcs[(arcs[:, 1] - arcs[:, 0]).argmax()]
        point = rim.points(longest.mean(keepdims=True))[0]
        return min(area / self._rim.enclosed, 1.0), degrees_of(point)
