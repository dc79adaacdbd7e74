"""What a zone can host, as a convex set of a few dimensions: the sum of its nodes' polytopes.

For any weights, the zone's limit on the weighted load is the sum of each node's best vertex. That
gives cuts from outside. The same sums of vertices are loads that fit, and span it from inside.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats, ZoneArrays
from sledge_solver.lp.simplex import Cover
from sledge_solver.problem import Request
from sledge_solver.relaxation.node_lp import Relaxation
from sledge_solver.tolerances import LEAST_REACH, NEAR, SMALL, SUMMING

PROOF = 1 + SUMMING  # a load that a cut puts above this cannot fit, whatever floats have rounded
_MOST_ROUNDS = 150
_MOST_POINTS = 96


@dataclass(frozen=True)
class Separation:
    """How full a load makes the zone, where one is full: between `least` and `most`."""

    least: float
    most: float
    cut: Floats  # where `least` is above one: `cut @ load`, which is at most one for any that fits
    mix: tuple[tuple[float, Floats], ...]  # vertices by yield and node, which add up to the load


class SeparationOracle:
    """The relaxation of one zone for the requests, by index, that ask in it.

    It lets whole demands split, and leaves out what they take beside their offers' costs.
    """

    def __init__(
        self, zone: ZoneArrays, requests: Mapping[int, Request], free: Floats | None = None
    ) -> None:
        self.zone = zone
        self.requests = np.array(sorted(requests), dtype=np.intp)
        asking = [requests[index] for index in self.requests.tolist()]
        classes = np.array([request.slice_class for request in asking])
        asked = np.array([request.total(zone.name) for request in asking], dtype=float)
        relaxation = self._relaxation = Relaxation(
            zone,
            zone.free if free is None else free,
            {name: asked[classes == name] for name in sorted(set(classes.tolist()))},
        )
        size = len(relaxation.scale)
        self._axes = np.eye(size)
        # Along each axis the unit is the most that the zone can give of that yield alone.
        self._reach, self._vertices = np.ones(size), []
        for axis in range(size):
            self._vertices.append(relaxation.programs.best(self._axes[axis]))
            self._reach[axis] = max(relaxation.programs.limit(self._axes[axis]), LEAST_REACH)
        self.needs = np.zeros((size, len(asking)))  # by yield and request
        for name, needs in relaxation.needs.items():
            for axis, need in needs.items():
                unit = max(relaxation.scale[axis] * self._reach[axis], need.max() * SMALL)
                self.needs[axis, classes == name] = need / unit
        self._points = np.maximum(self._axes, [self._point(each) for each in self._vertices])
        self._column = {index: column for column, index in enumerate(self.requests.tolist())}

    def load(self, chosen: Iterable[int]) -> Floats:
        columns = sorted(self._column[index] for index in chosen if index in self._column)
        load: Floats = self.needs[:, columns].sum(axis=1)
        return load

    def separate(
        self, load: Floats, precision: float | None = None, deadline: Deadline | None = None
    ) -> Separation:
        """Narrow down how full the zone is: to `precision`, or else until it is clear if it fits.

        The load is covered with the least of the known points. The prices of that cover are put
        to the nodes as weights, and their answer is a new point, until none helps much.
        """
        self._forget_old_points()
        programs, cover = self._relaxation.programs, Cover(load)
        least, cut = float(load.max()), self._axes[load.argmax()]
        for _ in range(_MOST_ROUNDS):
            weights = cover.improve(self._points)
            if (cover.total <= 1 and precision is None) or (deadline and deadline.expired):
                break
            vertex = programs.best(weights / self._reach)
            point = self._point(vertex)
            limit, weighted = float(point @ weights), float(load @ weights)
            if weighted > max(least, 1.0) * limit:  # a cut in the making needs a proven limit
                limit = programs.limit(weights / self._reach)
            if weighted > least * limit > 0:
                least, cut = weighted / limit, weights / limit
            wanted = 0.1 * (least - 1) if precision is None else precision * cover.total
            if cover.total - least <= wanted or point @ weights <= 1 + NEAR:
                break
            self._vertices.append(vertex)
            self._points = np.vstack([self._points, point])
        mix = tuple((share, self._vertices[point]) for point, share in cover.parts())
        return Separation(least, max(least, cover.total), cut, mix)

    def amounts(self, separation: Separation, slice_class: str) -> Floats:
        """By node, its part of the class in a load that is scaled to fill the zone."""
        axis = self._relaxation.amounts[slice_class]
        total = sum(share for share, _ in separation.mix)
        mixed = np.sum([vertex[axis] * (share / total) for share, vertex in separation.mix], axis=0)
        amounts: Floats = mixed * self._relaxation.scale[axis]
        return amounts

    def _point(self, vertex: Floats) -> Floats:
        point: Floats = vertex.sum(axis=1) / self._reach
        return point

    def _forget_old_points(self) -> None:
        if len(self._vertices) > 2 * _MOST_POINTS:
            size = len(self._axes)
            self._vertices[size:] = self._vertices[-_MOST_POINTS:]
            self._points = np.vstack([self._points[:size], self._points[-_MOST_POINTS:]])
