"""What is held on each node through time.

Running rentals, bookings and held room are all holdings: an owner, a share and a window. Those that
run begin at `PRESENT`, and the others are *ahead*. Free room does not only grow with time, but it
shrinks only where a holding ahead begins. So a window is judged at its own start and at those
*rises*, and with nothing ahead the present says it all.
"""

import math
from bisect import bisect_left, bisect_right, insort
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from sledge_scheduler.capacity.holdings import Holding, held_by, recorded_total
from sledge_scheduler.capacity.term import PRESENT
from sledge_scheduler.capacity.vectors import ResourceVector, total
from sledge_solver.problem import Channel, Node, Window
from sledge_solver.windows import least_of


class OnAir(NamedTuple):
    """A channel that a base station holds."""

    channel: Channel
    window: Window
    node: str
    radio: str


class Step(NamedTuple):
    """What a node holds from one moment until the next step."""

    moment: float
    held: ResourceVector
    booked: ResourceVector  # the part that is ahead


# Makes a node as it is at a moment, from what is held on it and on the air around it then.
View = Callable[[float, Sequence[Holding], frozenset[Channel]], Node]


def on_air(holdings: Iterable[Holding]) -> Iterator[OnAir]:
    for holding in holdings:
        if station := holding.allocation.station:
            for channel in held_by(station):
                yield OnAir(channel, holding.window, holding.allocation.node, station.radio.name)


def open_at(holdings: Iterable[Holding], moment: float) -> list[Holding]:
    return [held for held in holdings if held.window.start <= moment < held.window.end]


def steps(holdings: Sequence[Holding]) -> list[Step]:
    """Return what these holdings of one node add up to, from the present to their last change."""
    moments = {PRESENT, *(moment for held in holdings for moment in held.window)} - {math.inf}
    found = []
    for moment in sorted(moments):
        held = open_at(holdings, moment)
        ahead = (holding for holding in held if holding.is_ahead)
        found.append(Step(moment, recorded_total(held), recorded_total(ahead)))
    return found


class Course:
    """One node through time. It is made anew when its holdings change."""

    def __init__(
        self, holdings: Sequence[Holding], channels: Collection[OnAir], now: float, view: View
    ) -> None:
        self._holdings, self._channels, self._now, self._view = holdings, channels, now, view
        starts = {taken.window.start for taken in self._taken} - {PRESENT}
        self._rises = sorted({max(start, now) for start in starts})
        self._states: dict[float, Node] = {}
        self._least: dict[tuple[float, int], Node] = {}

    @property
    def _taken(self) -> Sequence[Holding | OnAir]:
        return [*self._holdings, *self._channels]

    @cached_property
    def _changes(self) -> list[float]:
        """The first is now, after which pods that should have stopped are taken to be gone."""
        moments = {moment for taken in self._taken for moment in taken.window}
        return sorted({self._now, *(moment for moment in moments if self._now < moment < math.inf)})

    def through(self, window: Window) -> Node:
        """Return what is free at every moment of the window."""
        first = window.start
        if first != PRESENT:
            first = self._changes[max(bisect_right(self._changes, first) - 1, 0)]
        last = bisect_left(self._rises, window.end)
        if (first, last) not in self._least:
            rises = self._rises[bisect_right(self._rises, first) : last]
            self._least[first, last] = least_of([self._at(moment) for moment in (first, *rises)])
        return self._least[first, last]

    def changing(self, starts: Sequence[float]) -> Node:
        """Return the node with its later states, for requests that begin at one of `starts`."""
        # Room that comes free is of use to nobody before the next start.
        places = {bisect_left(starts, change) for change in self._changes} - {len(starts)}
        later, last = [], self._at(PRESENT)
        for moment in sorted({*self._rises, *(starts[place] for place in places)}):
            state = self._at(self._changes[bisect_right(self._changes, moment) - 1])
            if state != last:
                later.append((moment, last := state))
        return replace(self._at(PRESENT), later=tuple(later)) if later else self._at(PRESENT)

    def _at(self, moment: float) -> Node:
        if moment not in self._states:
            taken = frozenset(c.channel for c in self._channels if c.window.is_open_at(moment))
            self._states[moment] = self._view(moment, open_at(self._holdings, moment), taken)
        return self._states[moment]


class Timeline:
    """The holdings of all nodes, and the channels of all interference domains."""

    def __init__(self, now: float) -> None:
        self.now = now
        self.present: dict[str, list[Holding]] = defaultdict(list)  # by node
        self.ahead: dict[str, list[Holding]] = defaultdict(list)
        self.on_air: dict[str, Counter[OnAir]] = defaultdict(Counter)  # by domain
        self.channels: dict[str, Counter[Channel]] = defaultdict(Counter)  # those taken at present
        self.starts: list[float] = []  # of all that is ahead, or is asked for ahead; in order
        self._at_most: dict[str, dict[float, ResourceVector]] = defaultdict(dict)

    def add(self, holding: Holding) -> None:
        name = holding.allocation.node
        if holding.is_ahead:
            self.ahead[name].append(holding)
            self.expect(holding.window.start)
        else:
            self.present[name].append(holding)
        if holding.allocation.station:
            self._at_most.pop(name, None)
            for taken in on_air([holding]):
                self.add_channel(taken)
        elif not holding.promised and (known := self._at_most.get(name)):
            for moment in filter(holding.window.is_open_at, known):
                known[moment] = total((known[moment], holding.cost))

    def add_channel(self, taken: OnAir) -> None:
        self.on_air[taken.channel.domain][taken] += 1
        if taken.window.start == PRESENT:
            self.channels[taken.channel.domain][taken.channel] += 1

    def remove(self, promised: Holding) -> None:
        holdings = self.ahead if promised.is_ahead else self.present
        holdings[promised.allocation.node].remove(promised)
        for taken in on_air([promised]):
            self.on_air[taken.channel.domain] -= Counter([taken])
            if not promised.is_ahead:
                self.channels[taken.channel.domain] -= Counter([taken.channel])

    def expect(self, start: float) -> None:
        """Note a moment at which something begins, or may."""
        if self.next_start(start := max(start, self.now)) != start:
            insort(self.starts, start)

    def next_start(self, moment: float) -> float:
        place = bisect_left(self.starts, moment)
        return self.starts[place] if place < len(self.starts) else math.inf

    def in_effect(self, window: Window) -> Window:
        """Return a window that meets just what this one meets.

        A rental for now has another end in every pass. Lengthened up to the next start, it stays
        the same from pass to pass, and most rentals have the same window.
        """
        if window.start == PRESENT:
            return Window(PRESENT, self.next_start(window.end))
        return Window(max(window.start, self.now), window.end)

    def on(self, node: str) -> list[Holding]:
        return [*self.present.get(node, ()), *self.ahead.get(node, ())]

    def moments(self, node: str, window: Window) -> set[float]:
        """Return the moments after the present at which the node may hold most in the window."""
        starts = {window.start, *(held.window.start for held in self.ahead.get(node, ()))}
        moments = {max(start, self.now) for start in starts - {PRESENT}}
        return {moment for moment in moments if window.start <= moment < window.end}

    def held_at(self, node: str, moment: float) -> list[Holding]:
        """Return what slices have on the node then. Room that is only promised is left out."""
        return [holding for holding in open_at(self.on(node), moment) if not holding.promised]

    def at_most(self, node: str, moment: float) -> ResourceVector:
        """Return a bound on what `held_at` adds up to, which is quick to ask again."""
        known = self._at_most[node]
        if moment not in known:
            known[moment] = recorded_total(self.held_at(node, moment))
        return known[moment]
