"""A zone as arrays: the form in which thousands of nodes are looked at in one operation.

Arrays of resources have a column for each of `Resources`, and then one for each of the zone's
devices.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import chain
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from sledge_solver.instance.costs import CostFunction, counted
from sledge_solver.problem import NOTHING, Cell, Devices, Node, Offer, Resources, Whole
from sledge_solver.tolerances import ROUNDING, TINY

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

RESOURCES = len(Resources._fields)


def matrix(rows: Sequence[Resources]) -> Floats:
    if not rows or (rows[0] == rows[-1] and rows.count(rows[0]) == len(rows)):
        return np.tile(np.array(rows[:1], float).reshape(-1, RESOURCES), (len(rows), 1))
    flat = np.fromiter(chain.from_iterable(rows), float, len(rows) * RESOURCES)
    return flat.reshape(len(rows), RESOURCES)


def in_steps(amounts: Floats, step: Floats) -> Floats:
    """Raised to a whole number of steps, and to at least one, where the step is not zero."""
    steps = np.ceil(amounts / np.where(step > 0, step, 1.0) * (1 - ROUNDING))
    return np.where(step > 0, np.maximum(steps, 1) * step, amounts)


def _widened(figures: Floats, devices: Iterable[Devices], names: Sequence[str]) -> Floats:
    if not names:
        return figures
    rows = list(devices) or [()] * len(figures)
    kinds = {each: number for number, each in enumerate(dict.fromkeys(rows))}
    counts = np.array([counted(each, names) for each in kinds]).reshape(-1, len(names))
    return np.hstack([figures, counts[[kinds[each] for each in rows]]])


def _cells_in_order(offer: Offer) -> Sequence[Cell | None]:
    return (None,) if offer.cells is None else sorted(offer.cells, key=attrgetter("radio"))


class Bins:
    """Every place in a zone where a share of one class can lie: a node, or a cell of one."""

    def __init__(
        self, nodes: Sequence[Node], slice_class: str, devices: Sequence[str] = ()
    ) -> None:
        hosts = [index for index, node in enumerate(nodes) if slice_class in node.offers]
        self.offers: list[Offer] = [nodes[index].offers[slice_class] for index in hosts]
        self.cells: list[Cell | None] = [None] * len(hosts)
        if any(offer.cells is not None for offer in self.offers):
            places = [
                (index, offer, cell)
                for index, offer in zip(hosts, self.offers, strict=True)
                for cell in _cells_in_order(offer)
            ]
            hosts = [index for index, _, _ in places]
            self.offers = [offer for _, offer, _ in places]
            self.cells = [cell for _, _, cell in places]
        terms = self.terms = [
            cell or offer for offer, cell in zip(self.offers, self.cells, strict=True)
        ]
        self.names = [nodes[index].name for index in hosts]
        self._node_count, self._devices = len(nodes), devices
        self._cost_functions: dict[int, CostFunction] = {}
        self.node: Indices = np.array(hosts, dtype=np.intp)
        self.unit = _widened(matrix([offer.per_unit for offer in self.offers]), (), devices)
        fixed = matrix([offer.per_share for offer in self.offers])
        self.fixed = _widened(fixed, (offer.devices for offer in self.offers), devices)
        self.step: Floats = np.array([term.step for term in terms], dtype=float)
        self.least = self.round_up(np.array([term.min_share for term in terms], dtype=float))
        self._has_steps = bool(self.step.any())
        self._has_least = bool(self.least.any())
        self.curved = any(offer.curve for offer in self.offers)
        self.on_radios = any(self.cells)
        self.start: Floats = np.zeros_like(self.unit)
        self.blocks: Floats = np.full(len(hosts), np.inf)
        self.slots: Floats = np.full(len(hosts), np.inf)
        if self.on_radios:
            starts = [cell.start_cost if cell else NOTHING for cell in self.cells]
            self.start[:, :RESOURCES] = matrix(starts)
            self.blocks = np.array([cell.blocks if cell else np.inf for cell in self.cells], float)
            self.slots = np.array([cell.slots if cell else np.inf for cell in self.cells], float)

    def __len__(self) -> int:
        return len(self.offers)

    def cost_function(self, index: int) -> CostFunction:
        offer = self.offers[index]  # nodes that are alike share one
        if id(offer) not in self._cost_functions:
            self._cost_functions[id(offer)] = CostFunction(offer, self._devices)
        return self._cost_functions[id(offer)]

    @cached_property
    def uniform(self) -> bool:
        """Whether a share costs the same on every bin."""
        figures = (self.unit, self.fixed, self.step, self.least)
        return not self.curved and all((each == each[:1]).all() for each in figures)

    @cached_property
    def smallest(self) -> float:
        """No share is smaller, so a demand of up to this amount is never split."""
        return float(self.least.min(initial=np.inf))

    def share_costs(self, amount: float) -> Floats:
        """By bin and resource, what one share that covers the amount costs, curves aside.

        There is only one row if all are equal.
        """
        rows = slice(1 if self.uniform else None)
        sizes = np.maximum(self.least[rows], amount)
        if self._has_steps:
            sizes = in_steps(sizes, self.step[rows])
        return self.fixed[rows] + self.unit[rows] * sizes[:, None]

    def holding(self, costs: Floats, free: Floats) -> Mask:
        """The bins whose node may have these `share_costs` free; no other has."""
        free = free if len(self) == len(free) and not self.on_radios else free[self.node]
        holds = np.ones(len(self), bool)
        for resource in np.flatnonzero(costs.any(axis=0)).tolist():
            holds &= free[:, resource] >= costs[:, resource] * (1 - ROUNDING)
        return holds

    @cached_property
    def first_of_node(self) -> list[int]:
        """A node's bins run from its entry here to the next node's."""
        return [*self.node.searchsorted(np.arange(self._node_count + 1)).tolist()]

    @cached_property
    def running(self) -> Mask:
        """Which bins cost nothing to start."""
        return ~(self.tuned | self.start.any(axis=1))

    @cached_property
    def tuned(self) -> Mask:
        """Which bins need a channel."""
        return np.array([bool(cell and cell.channels) for cell in self.cells], dtype=bool)

    @cached_property
    def nodes_by_domain(self) -> dict[str, list[int]]:
        """The nodes of the bins that need a channel."""
        nodes = defaultdict(list)
        for node, cell in zip(self.node.tolist(), self.cells, strict=True):
            if cell and cell.channels:
                nodes[cell.domain].append(node)
        return nodes

    @cached_property
    def needs_channels(self) -> bool:
        return self.on_radios and bool(self.tuned.any())

    @cached_property
    def compete(self) -> bool:
        """Whether a share on one bin can leave less for another."""
        return self.needs_channels or bool((np.diff(self.node) == 0).any())

    @cached_property
    def has_share_costs(self) -> bool:
        """Whether a share takes anything that does not grow with its amount."""
        return self.on_radios or bool(self.fixed.any())

    @cached_property
    def plain(self) -> bool:
        """Whether this is the paper's model, in which any amount is allowed and costs pro rata."""
        return not (self.has_share_costs or self.curved or self._has_least)

    def round_up(self, amounts: Floats) -> Floats:
        """Each bin's amount, raised to a whole number of its steps, and to at least one."""
        return in_steps(amounts, self.step)

    def round_down(self, amounts: Floats) -> Floats:
        step = np.where(self.step > 0, self.step, 1.0)
        return np.where(self.step > 0, np.floor(amounts / step) * step, amounts)

    def limits(self, free: Floats) -> Floats:
        """By bin and resource, the amount at which the resource runs out, curves aside."""
        left = free.take(self.node, axis=0) * (1 + ROUNDING) - self.fixed
        if self.on_radios:
            left -= self.start
        limits: Floats = np.divide(
            left, self.unit, out=np.full(left.shape, np.inf), where=self.unit > 0
        )
        limits[left < 0] = 0.0
        return limits

    def largest(self, free: Floats) -> Floats:
        """No less than the largest share on each bin; tight unless there are curves."""
        amounts: Floats = self.limits(free).min(axis=1)
        if not (self.on_radios or self._has_least):
            return amounts
        amounts = self.round_down(np.minimum(amounts, self.blocks * (1 + ROUNDING)))
        return np.where((amounts >= self.least * (1 - ROUNDING)) & (self.slots > 0), amounts, 0.0)


class ZoneArrays:
    """The nodes of one zone, in order of name."""

    def __init__(self, name: str, nodes: Iterable[Node]) -> None:
        self.name = name
        self.nodes = sorted(nodes, key=attrgetter("name"))
        self._bins: dict[str, Bins] = {}

    @cached_property
    def free(self) -> Floats:
        free = matrix([node.free for node in self.nodes])
        return _widened(free, (node.devices for node in self.nodes), self.devices)

    @cached_property
    def devices(self) -> list[str]:
        """The extended resources that a node has, or that an offer asks for."""
        lists = {node.devices for node in self.nodes}
        for offers in {id(node.offers): node.offers for node in self.nodes}.values():
            lists.update([offer.devices for offer in offers.values() if offer.devices])
        return sorted({name for each in lists for name, _ in each})

    @cached_property
    def scarcity(self) -> Floats:
        """By resource, what fraction of all that is free one unit is. Zero if it cannot run out."""
        total = self.free.sum(axis=0)
        scarcity: Floats = np.divide(1, total, out=np.zeros_like(total), where=total > TINY)
        return scarcity

    def extra(self, whole: Whole) -> Floats | None:
        """What each replica takes beside its offer's cost. None if no node has such a device."""
        if any(count and name not in self.devices for name, count in whole.devices):
            return None
        return np.array([*whole.extra, *counted(whole.devices, self.devices)], dtype=float)

    @cached_property
    def radios(self) -> list[list[str]]:
        """By node, the names of the radios that have a cell for any class."""
        return [
            sorted({cell.radio for offer in node.offers.values() for cell in offer.cells or ()})
            for node in self.nodes
        ]

    def bins(self, slice_class: str) -> Bins:
        if slice_class not in self._bins:
            self._bins[slice_class] = Bins(self.nodes, slice_class, self.devices)
        return self._bins[slice_class]

    def changed(self, change: Callable[[Node], Node]) -> "ZoneArrays":
        """Bins say nothing of what is free, so they are kept where the offers are."""
        after = ZoneArrays(self.name, map(change, self.nodes))
        if all(a.offers is b.offers for a, b in zip(self.nodes, after.nodes, strict=True)):
            after._bins, after.devices = self._bins, self.devices
        return after


def zones_of(nodes: Iterable[Node]) -> dict[str, ZoneArrays]:
    by_zone = defaultdict(list)
    for node in nodes:
        by_zone[node.zone].append(node)
    return {name: ZoneArrays(name, by_zone[name]) for name in sorted(by_zone)}
