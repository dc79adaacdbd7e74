"""What is left on a node at each moment, in exact decimals. Callers run `exactly`."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from sledge_solver.decimals import INFINITY, ZERO, exact
from sledge_solver.instance.costs import CostFunction, counted
from sledge_solver.instance.sizes import Sizes
from sledge_solver.problem import Cell, Channel, Node, Offer, Window
from sledge_solver.windows import state_at

Costs = list[tuple[int, Decimal]]  # by number of resource


class Role(NamedTuple):
    """What a radio does at one moment."""

    slice_class: str
    channel: Channel | None  # None if the cell needs none, or has its channel already


@dataclass(slots=True)
class Station:
    """A cell with shares on it, at one moment."""

    role: Role
    shares: int = 0
    blocks: Decimal = ZERO


class Common:
    """What all the hosts of a layout share."""

    def __init__(self, devices: Sequence[str]) -> None:
        self.devices = devices  # they are numbered after the `Resources`
        # By domain and moment. The hosts of one domain all have the same moments.
        self.on_air: defaultdict[tuple[str, int], list[Channel]] = defaultdict(list)
        self._by_identity: dict[int, CostFunction] = {}
        self._by_terms: dict[object, CostFunction] = {}

    def figures(self, state: Node) -> list[float]:
        """Return what a node has free, by number of resource."""
        return [*state.free, *counted(state.devices, self.devices)]

    def cost_function(self, offer: Offer) -> CostFunction:
        if id(offer) not in self._by_identity:
            terms = offer.per_unit, offer.per_share, offer.curve, offer.devices
            if terms not in self._by_terms:
                self._by_terms[terms] = CostFunction(offer, self.devices)
            self._by_identity[id(offer)] = self._by_terms[terms]
        return self._by_identity[id(offer)]


class Host:
    """A node at the moments that can bind, which are known by their position."""

    def __init__(self, node: Node, moments: list[float], common: Common) -> None:
        self.node, self.moments, self.common = node, moments, common
        self.changes = 0  # how often a share has come or gone
        self.stations: dict[tuple[str, int], Station] = {}  # by radio and moment
        self._seats: dict[tuple[str, int, int], list[Seat]] = {}

    @cached_property
    def states(self) -> list[Node]:
        """By moment."""
        if not self.node.later:
            return [self.node] * len(self.moments)
        return [state_at(self.node, moment) for moment in self.moments]

    @cached_property
    def free(self) -> list[list[Decimal]]:
        """By resource and moment."""
        distinct = {id(state): state for state in self.states}
        figures = {
            key: [*map(exact, self.common.figures(state))] for key, state in distinct.items()
        }
        return list(map(list, zip(*[figures[id(state)] for state in self.states], strict=True)))

    def seats(self, slice_class: str, window: Window) -> "list[Seat]":
        """Return the places for a share of the class that last through the window."""
        first, last = bisect_left(self.moments, window[0]), bisect_left(self.moments, window[1])
        key = slice_class, first, last
        if key not in self._seats:
            self._seats[key] = list(self._lasting(slice_class, slice(first, last)))
        return self._seats[key]

    def _lasting(self, slice_class: str, span: slice) -> "Iterator[Seat]":
        states = self.states[span] if self.node.later else self.states[span][:1]
        if not states or any(slice_class not in state.offers for state in states):
            return
        offer = states[0].offers[slice_class]
        if offer.cells is None:
            yield Seat(self, span, offer, [offer])
            return
        offers = [state.offers[slice_class] for state in self.states[span]]
        for radio in sorted(cell.radio for cell in offer.cells):
            cells = [cell for met in offers for cell in met.cells or () if cell.radio == radio]
            if len(cells) == len(offers):
                for channel in _lasting_channels(cells):
                    yield RadioSeat(self, span, offer, slice_class, cells, channel)


def _lasting_channels(cells: Sequence[Cell]) -> list[str | None]:
    """A share keeps its cell running, and so on one channel."""
    on_air = {cell.on_channel for cell in cells} - {""}
    idle = [cell.channels for cell in cells if cell.channels]
    if not idle:
        return [None] if len(on_air) < 2 else []
    lasting = (name for name in dict.fromkeys(idle[0]) if all(name in names for names in idle))
    return [name for name in lasting if on_air <= {name}]


class Seat(Sizes):
    """A place for shares of one class on one host, through one window."""

    __slots__ = ("_largest", "_seen", "cost_function", "host", "span")
    radio: str | None = None
    channel: str | None = None

    def __init__(
        self, host: Host, span: slice, offer: Offer, terms: Sequence[Offer | Cell]
    ) -> None:
        super().__init__(max(met.step for met in terms), max(met.min_share for met in terms))
        self.host, self.span = host, span
        self.cost_function = host.common.cost_function(offer)
        self._largest, self._seen = ZERO, -1

    def largest(self) -> Decimal:
        """Return the largest further share that fits, or zero."""
        if self._seen != self.host.changes:
            free = [min(row[self.span]) for row in self.host.free]
            self._largest = self.round_down(self.cost_function.largest(free))
            self._seen = self.host.changes
        return self._largest

    def fits(self, amount: Decimal, costs: Costs) -> bool:
        free, span = self.host.free, self.span
        for resource, cost in costs:  # noqa: SIM110 (this is the inner loop of every search)
            if cost > min(free[resource][span]):
                return False
        return True

    def change(self, shares: int, amount: Decimal, costs: Costs) -> None:
        """Add a share that fits, or with -1 remove one."""
        self.host.changes += 1
        for resource, cost in costs:
            row, taken = self.host.free[resource], shares * cost
            row[self.span] = [free - taken for free in row[self.span]]


class RadioSeat(Seat):
    """A seat on one radio, with one channel if it ever meets the cell idle."""

    def __init__(
        self,
        host: Host,
        span: slice,
        offer: Offer,
        slice_class: str,
        cells: Sequence[Cell],
        channel: str | None,
    ) -> None:
        super().__init__(host, span, offer, cells)
        self.radio: str = cells[0].radio
        self.channel = channel
        self.stays = [  # each moment of the span, with the cell and the role that it needs then
            (
                moment,
                cell,
                Role(slice_class, cell.channel(channel) if channel and cell.channels else None),
            )
            for moment, cell in enumerate(cells, span.start)
        ]

    def largest(self) -> Decimal:
        blocks, free = self._room()
        return blocks and self.round_down(min(blocks, self.cost_function.largest(free)))

    def fits(self, amount: Decimal, costs: Costs) -> bool:
        blocks, free = self._room()
        return amount <= blocks and all(cost <= free[resource] for resource, cost in costs)

    def change(self, shares: int, amount: Decimal, costs: Costs) -> None:
        super().change(shares, amount, costs)
        for moment, cell, role in self.stays:
            key = self.radio, moment
            station = self.host.stations.setdefault(key, Station(role))
            station.shares += shares
            station.blocks += shares * amount
            if station.shares != max(shares, 0):
                continue
            # The first share starts the station, and the last one stops it.
            for resource, cost in enumerate(cell.start_cost):
                self.host.free[resource][moment] -= shares * exact(cost)
            if role.channel:
                on_air = self.host.common.on_air[cell.domain, moment]
                (on_air.append if station.shares else on_air.remove)(role.channel)
            if not station.shares:
                del self.host.stations[key]

    def _room(self) -> tuple[Decimal, list[Decimal]]:
        """Return the blocks and the resources that one more share has, once its station runs."""
        host = self.host
        blocks, least = INFINITY, [INFINITY] * len(host.free)
        for moment, cell, role in self.stays:
            free = [row[moment] for row in host.free]
            station = host.stations.get((self.radio, moment))
            if station is None:
                station = Station(role)
                on_air = host.common.on_air[cell.domain, moment]
                if role.channel and any(map(role.channel.excludes, on_air)):
                    return ZERO, least
                for resource, cost in enumerate(cell.start_cost):
                    free[resource] -= exact(cost)
            if station.role != role or station.shares >= cell.slots or min(free) < 0:
                return ZERO, least
            blocks = min(blocks, exact(cell.blocks) - station.blocks)
            least = list(map(min, least, free))
        return blocks, least
