"""What a set of nodes can host through any window.

Windows that meet the same changes of the set have the same room, which is worked out once. Where a
class costs the same at all times, that room is the least of some rows of one array, so thousands of
windows need no node to be built.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import cached_property

import numpy as np

from sledge_solver.explain.shortage import ZoneCapacity
from sledge_solver.instance.arrays import RESOURCES, Bins, Floats, ZoneArrays
from sledge_solver.instance.costs import counted
from sledge_solver.problem import Node, Resources, Window
from sledge_solver.windows import through

_Span = tuple[int, int]  # the first and the last step between changes that a window meets


class Room:
    """One set of nodes through time."""

    def __init__(self, arrays: ZoneArrays) -> None:
        self._arrays, self.nodes = arrays, arrays.nodes
        self.identity = object()  # `Capacities` passes it on to a room that has equal nodes
        self._moments = sorted({moment for node in self.nodes for moment, _ in node.later})
        self._capacities: dict[tuple[_Span, bool], ZoneCapacity] = {}
        self._steady: dict[str, bool] = {}
        self._views: dict[tuple[str, _Span], Node] = {}

    def changed(self, change: Callable[[Node], Node]) -> "Room":
        return Room(self._arrays.changed(change))

    def span(self, window: Window) -> _Span:
        return _span(self._moments, window) if self._moments else (0, 0)

    def during(self, window: Window, slice_class: str, key: str) -> ZoneCapacity:
        """Return what the nodes can host of this class, for the demands of this key."""
        if not self._moments:
            return self._opening.named(key)
        span, is_steady = self.span(window), self._is_steady(slice_class)
        if (capacity := self._capacities.get((span, is_steady))) is None:
            capacity = self._capacities[span, is_steady] = (
                self._least(span) if is_steady else self._node_by_node(window)
            )
        return capacity.named(key)

    def _least(self, span: _Span) -> ZoneCapacity:
        free = self._free[span[0] : span[1] + 1].min(axis=0)
        return ZoneCapacity(_Lowered(self._columns, free), self._opening.offered)

    def _node_by_node(self, window: Window) -> ZoneCapacity:
        views = []
        for node, moments in zip(self.nodes, self._own_moments, strict=True):
            case = node.name, _span(moments, window)
            if case not in self._views:
                self._views[case] = through(node, window)
            views.append(self._views[case])
        return ZoneCapacity(ZoneArrays(self._arrays.name, views))

    def _is_steady(self, slice_class: str) -> bool:
        """Say whether each node's offer of the class, with its cells, is the same at all times."""
        if slice_class not in self._steady:
            self._steady[slice_class] = all(
                state.offers is node.offers
                or state.offers.get(slice_class) == node.offers.get(slice_class)
                for node in self.nodes
                for _, state in node.later
            )
        return self._steady[slice_class]

    @cached_property
    def _opening(self) -> ZoneCapacity:
        return ZoneCapacity(self._arrays)

    @cached_property
    def _own_moments(self) -> list[list[float]]:
        return [[moment for moment, _ in node.later] for node in self.nodes]

    @cached_property
    def _columns(self) -> ZoneArrays:
        """Arrays with a column for each device that is free at any time."""
        arrays = ZoneArrays(self._arrays.name, self.nodes)
        later = {state.devices for node in self.nodes for _, state in node.later}
        arrays.devices = sorted({*arrays.devices, *(name for free in later for name, _ in free)})
        return arrays

    @cached_property
    def _free(self) -> Floats:
        """By step, node and resource."""
        devices, columns = self._columns.devices, []
        for node, moments in zip(self.nodes, self._own_moments, strict=True):
            states = node, *(state for _, state in node.later)
            rows = np.array([[*state.free, *counted(state.devices, devices)] for state in states])
            columns.append(rows[[0, *np.searchsorted(moments, self._moments, side="right")]])
        return np.stack(columns, axis=1).astype(float)


class _Lowered(ZoneArrays):
    """The nodes of other arrays with less free. They are built only if placement needs them."""

    def __init__(self, opening: ZoneArrays, free: Floats) -> None:
        self.name, self.devices, self.free = opening.name, opening.devices, free
        self._opening, self._bins = opening, opening._bins

    def bins(self, slice_class: str) -> Bins:
        return self._opening.bins(slice_class)

    @cached_property
    def nodes(self) -> list[Node]:  # type: ignore[override]
        lowered = []
        for node, row in zip(self._opening.nodes, self.free.tolist(), strict=True):
            free, devices = (
                Resources(*row[:RESOURCES]),
                zip(self.devices, row[RESOURCES:], strict=True),
            )
            lowered.append(Node(node.name, node.zone, free, node.offers, node.size, (*devices,)))
        return lowered


def _span(moments: list[float], window: Window) -> _Span:
    first = bisect_right(moments, window.start)
    return first, max(first, bisect_left(moments, window.end))
