"""Circles on the globe, and which stretches of one's rim lie in others.

Places are unit vectors, so neither the poles nor the date line are special. Along a rim, the
squared chord to any fixed place is `a + b cos t + c sin t`, which is a *wave* here. Being within a
site's reach, or nearer to one site than to another, is a wave that is below zero. That holds on
one arc, whose ends have a closed form. Nothing is sampled.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from sledge_api.places import EARTH_RADIUS_METERS
from sledge_solver.tolerances import PRECISION_METERS

Array = NDArray[np.float64]
# Rows of a first and a last angle within one turn. A row whose last is not later is empty.
Arcs = Array

_TURN = 2 * math.pi
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def unit_vectors(degrees: Iterable[tuple[float, float]]) -> Array:
    """Return a row for each latitude and longitude. Two names of one place give equal rows."""
    north, east = np.radians(np.array([*degrees], dtype=float).reshape(-1, 2)).T
    rows = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], 1)
    rounded: Array = np.round(rows, 14) + 0.0  # the sum turns -0.0 into 0.0
    return rounded


def degrees_of(place: Array) -> tuple[float, float]:
    x, y, z = place
    return math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))


def meters_from(place: Array, others: Array) -> Array:
    chords = np.sqrt(((others - place) ** 2).sum(axis=1))
    meters: Array = 2 * EARTH_RADIUS_METERS * np.arcsin(np.minimum(chords / 2, 1.0))
    return meters


def squared_chord(meters: Array | float) -> Array:
    angle = np.minimum(np.divide(meters, EARTH_RADIUS_METERS), math.pi)
    squared: Array = (2 * np.sin(angle / 2)) ** 2
    return squared


class Rim:
    """The edge of a circle. Its angles run anticlockwise."""

    def __init__(self, centre: Array, meters: float) -> None:
        self.centre = centre
        self._squared_chord = float(squared_chord(meters))
        self._sine = math.sin(min(meters / EARTH_RADIUS_METERS, math.pi))
        x, y, z = centre
        east = math.atan2(y, x)
        cosine, sine = math.cos(east), math.sin(east)
        self._axes = np.array([[-sine, cosine, 0.0], [-z * cosine, -z * sine, math.hypot(x, y)]])

    @property
    def enclosed(self) -> float:
        """The circle's area on the unit sphere."""
        return math.pi * self._squared_chord

    def waves(self, places: Array) -> Array:
        """Return a row of `a, b, c` for the squared chord to each place."""
        # Differences keep their digits where a dot product of near places would round to 1.
        offsets = places - self.centre
        constant = self._squared_chord + (offsets**2).sum(axis=1) * (1 - self._squared_chord / 2)
        # Unlike `@`, einsum gives equal rows equal sums, whatever their positions.
        across = np.einsum("ij,kj->ik", offsets, self._axes)
        return np.column_stack([constant, -2 * self._sine * across])

    def points(self, angles: Array) -> Array:
        around = np.column_stack([np.cos(angles), np.sin(angles)]) @ self._axes
        points: Array = self.centre * (1 - self._squared_chord / 2) + self._sine * around
        return points

    def outside(self, *taken: Arcs) -> Arcs:
        """Return the stretches that none of these arcs has."""
        arcs = np.concatenate([part.reshape(-1, 2) for part in taken])
        arcs = arcs[arcs[:, 0] < arcs[:, 1]]
        arcs = arcs[np.argsort(arcs[:, 0])]
        firsts = np.concatenate([[0.0], np.maximum.accumulate(arcs[:, 1])])
        lasts = np.concatenate([arcs[:, 0], [_TURN]])
        is_long = (lasts - firsts) * self._sine * EARTH_RADIUS_METERS > PRECISION_METERS
        return np.column_stack([firsts[is_long], lasts[is_long]])

    def swept(self, arcs: Arcs, origin: Array) -> float:
        """Return the signed area that the line from `origin` sweeps along the arcs.

        By Stokes's theorem, the sum over a region's whole boundary is the region's area.
        """
        halves = (arcs[:, 1:] - arcs[:, :1]) / 2
        angles = (arcs[:, :1] + halves * (_NODES + 1)).ravel()
        points = self.points(angles)
        headings = self._sine * np.column_stack([-np.sin(angles), np.cos(angles)]) @ self._axes
        rates = np.cross(points - origin, headings) @ origin / (1 + points @ origin)
        return float(rates @ (halves * _WEIGHTS).ravel())


def below(waves: Array, levels: Array | float = 0.0) -> Arcs:
    """Return where each wave is below its level, as two arcs, since one may pass angle zero."""
    margin, height = waves[:, 0] - levels, np.hypot(waves[:, 1], waves[:, 2])
    cosine = np.divide(margin, height, out=np.where(margin < 0, -1.0, 1.0), where=height > 0)
    half = np.arccos(np.clip(cosine, -1, 1))
    first = (np.arctan2(-waves[:, 2], -waves[:, 1]) - half) % _TURN
    arcs = np.zeros((len(waves), 2, 2))
    arcs[:, 0, 0] = first
    arcs[:, 0, 1] = np.minimum(first + 2 * half, _TURN)
    arcs[:, 1, 1] = first + 2 * half - _TURN
    return arcs


def above(waves: Array, levels: Array | float = 0.0) -> Arcs:
    return below(-waves, -levels)


def both(one: Arcs, other: Arcs) -> Arcs:
    """Intersect two results of `below`, wave by wave."""
    firsts = np.maximum(one[:, :, None, 0], other[:, None, :, 0])
    lasts = np.minimum(one[:, :, None, 1], other[:, None, :, 1])
    return np.stack([firsts, lasts], axis=-1)
