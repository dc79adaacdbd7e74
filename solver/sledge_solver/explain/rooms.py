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
from sledge_solver.problem import ALWAYS, Node, Resources, Window
from sledge_solver.windows import is_seen_exactly, least_of, state_at

_Span = tuple[int, int]  # the first and the last step between changes that a window meets


class Room:
    """One set of nodes through time."""

    def __init__(self, arrays: ZoneArrays) -> None:
        self._arrays, self.nodes = arrays, arrays.nodes
        self.identity = object()  # `Capacities` passes it on to a room that has equal nodes
        self._moments = sorted({moment for node in self.nodes for moment, _ in node.later})
        self._capacities: dict[tuple[_Span, bool], ZoneCapacity] = {}
        self._steady: dict[str, bool] = {}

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
        views = (course.through(window) for course in self._courses)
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
    def _courses(self) -> list["_Course"]:
        return [*map(_Course, self.nodes)]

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
        for course in self._courses:
            moments, states = course.moments, course.states
            rows = np.array([[*state.free, *counted(state.devices, devices)] for state in states])
            columns.append(rows[[0, *np.searchsorted(moments, self._moments, side="right")]])
        return np.stack(columns, axis=1).astype(float)


class _Course:
    """One node through any window, for a class whose cells change."""

    def __init__(self, node: Node) -> None:
        self.moments = [moment for moment, _ in node.later]
        self.states = [state_at(node, ALWAYS.start), *(state for _, state in node.later)]
        self._node = node
        self._known = {(step, step): state for step, state in enumerate(self.states)}

    def through(self, window: Window) -> Node:
        return self._least(*_span(self.moments, window))

    def _least(self, first: int, last: int) -> Node:
        """Two runs of a power of two cover any span, and windows have most of them in common."""
        if (first, last) not in self._known:
            reach = (1 << ((last - first).bit_length() - 1)) - 1
            self._known[first, last] = least_of(
                [self._least(first, first + reach), self._least(last - reach, last)]
                if self._loses_nothing
                else self.states[first : last + 1]
            )
        return self._known[first, last]

    @cached_property
    def _loses_nothing(self) -> bool:
        return is_seen_exactly(self._node)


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
