"""Why each request that a plan leaves out was left out.

A plan says only who was admitted, and a tenant needs to know whether to wait, to pay more or to ask
for less. So each request is tried alone against three states of the nodes: empty, as they are now,
and with the plan carried out. The first state that it does not fit in is the answer: it is too
large for good, too large for now, or outbid. This counterfactual test needs nothing from the
search, so it serves all three algorithms, and it tells a tenant nothing of its rivals.

A request sees only its own places, through its own window.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import accumulate
from typing import NamedTuple

from sledge_solver.deadline import Deadline, check_time
from sledge_solver.decimals import ZERO, exact, exactly
from sledge_solver.explain import facts
from sledge_solver.explain.allowance import Allowance
from sledge_solver.explain.capacities import Capacities, Members, Rooms, members_of
from sledge_solver.explain.facts import Diagnosis
from sledge_solver.explain.rooms import Room
from sledge_solver.explain.shortage import ZoneCapacity
from sledge_solver.placement.largest_fit import place_alone, place_together
from sledge_solver.placement.remainder import Remainder
from sledge_solver.plan import Plan
from sledge_solver.problem import Node, Problem, Request, Window

_NOT_REACHED = facts.NotReached()


@dataclass(frozen=True, slots=True)
class Setting:
    """What a diagnosis may know beside the problem."""

    # The full value of each request that competed with what a charge left of it.
    values: Mapping[str, float] = field(default_factory=dict)
    # By place, how many nodes take no slices. If None, and for an area that is not listed, all
    # those that the problem leaves out.
    closed: Mapping[str, int] | None = None
    capacities: Capacities = field(default_factory=Capacities)
    # All the nodes of a place that is no zone, given its key. A request that lists fewer, here or
    # for a zone, is kept off the others by their maintenance. If None, it lists them all.
    nodes_of: Callable[[str], frozenset[str]] | None = None


class _Place(NamedTuple):
    """The nodes of one demand in each state. A state that has none of them is None."""

    empty: Room | None  # those with maintenance too
    now: Room | None
    planned: Room | None
    closed: int
    in_maintenance: int


def diagnose(
    problem: Problem, plan: Plan, empty: tuple[Node, ...], setting: Setting | None = None
) -> dict[str, Diagnosis]:
    """A diagnosis for every request that is not in the plan. The arguments are `Diagnoser`'s."""
    diagnoser = Diagnoser(problem, plan, empty, setting)
    groups = defaultdict(list)
    for request in sorted(problem.requests, key=lambda request: request.name):
        if request.name not in plan.shares:
            groups[request.bundle, "" if request.bundle else request.name].append(request)
    return {
        request.name: why
        for members in groups.values()
        for request, why in zip(members, diagnoser.of(members), strict=True)
    }


def contenders(problem: Problem, capacities: Capacities, deadline: Deadline) -> Problem:
    """The problem without the requests that plainly do not fit, and without their bundles.

    It has the same plans, and does not change when only such requests come and go. Those that are
    not looked at by the deadline stay in it.
    """
    rooms = Rooms(problem.nodes, capacities)
    out, torn = set(), set()
    for request in problem.requests:
        if deadline.expired:
            break
        if rooms.rules_out(request):
            out.add(request.name)
            torn.add(request.bundle)
    if not out:
        return problem
    torn.discard("")
    kept = {r.name: r for r in problem.requests if r.name not in out and r.bundle not in torn}
    asked = {members_of(request, key) for request in kept.values() for key in request.demands}
    named = {name for members in asked if not isinstance(members, str) for name in members}
    budgets = (
        replace(budget, weights={name: w for name, w in budget.weights.items() if name in kept})
        for budget in problem.budgets
    )
    return Problem(
        tuple(node for node in problem.nodes if node.zone in asked or node.name in named),
        tuple(kept.values()),
        tuple(budget for budget in budgets if budget.weights),
    )


def never_fitting(
    empty: tuple[Node, ...], setting: Setting | None = None
) -> Callable[[Request], bool]:
    """A test of whether a request is too much for these nodes even with nothing on them."""
    diagnoser = Diagnoser(Problem((), ()), Plan({}, 0.0, None), empty, setting)
    return exactly(lambda request: diagnoser.never(request) is not None)


class Diagnoser:
    """The three states of one batch's nodes, from which its requests are diagnosed one by one."""

    @exactly
    def __init__(
        self, problem: Problem, plan: Plan, empty: tuple[Node, ...], setting: Setting | None = None
    ) -> None:
        """`empty` holds the nodes as they are with nothing running. It may hold more than the
        problem does: those are the nodes that the requests may not use for now."""
        self._setting = setting = setting or Setting()
        self._silent_zones = set(plan.silent_zones)
        winners = {r.name: r for r in problem.requests if r.name in plan.shares}
        self._net = _Worth((winner.window, winner.value) for winner in winners.values())
        self._full = _Worth((winner.window, self._value(winner)) for winner in winners.values())
        self._bundles: dict[str, list[Request]] = defaultdict(list)
        for request in problem.requests:
            if request.bundle:
                self._bundles[request.bundle].append(request)
        listed = {(node.zone, node.name) for node in empty}
        everything = [*empty, *(n for n in problem.nodes if (n.zone, n.name) not in listed)]
        self._empty = Rooms(everything, setting.capacities)
        self._now = Rooms(problem.nodes, setting.capacities)
        self._remainder = Remainder(problem.nodes)
        for name, winner in winners.items():
            self._remainder.add(winner, plan.shares[name])
        self._planned: dict[Room, Room] = {}
        self._left: dict[str, Node] = {}  # by name, what the plan leaves of a node
        self._places: dict[tuple[str, Members], _Place] = {}
        self._allowances: dict[str, list[Allowance]] = {}
        for budget in sorted(problem.budgets, key=lambda b: (b.description, b.limit)):
            allowance = Allowance(budget, winners)
            for name in budget.weights:
                self._allowances.setdefault(name, []).append(allowance)

    @exactly
    def of(self, members: Sequence[Request]) -> list[Diagnosis]:
        """For a request that the plan leaves out, or for all those of a bundle."""
        own = [self._alone(request) for request in members]
        if not members[0].bundle or _NOT_REACHED not in own:
            return own
        together = self._together(members, own)
        return [together if why is _NOT_REACHED else why for why in own]

    def known(self, request: Request) -> Diagnosis | None:
        """The diagnosis, if just the same room was found too large for these nodes already."""
        return self._recalled(request, self._case(request))

    def _recalled(self, request: Request, case: Hashable) -> Diagnosis | None:
        if self._allowances and self._over_budget(request, by_itself=True):
            return None
        return self._setting.capacities.recall(case)

    def _case(self, request: Request) -> Hashable:
        """All that `TooLarge` depends on."""
        case: list[Hashable] = [
            request.slice_class,
            *request.demands.items(),
            *request.whole.items(),
        ]
        for key in request.demands:
            empty, now, planned, closed, in_maintenance = self._place(request, key)
            case += empty and empty.identity, closed, in_maintenance
            if now and planned:
                case += now.identity, planned.identity, planned.span(request.window)
        return tuple(case)

    def _place(self, request: Request, key: str) -> _Place:
        members = request.areas.get(key, key)
        if (known := self._places.get((key, members))) is None:
            is_zone, nodes_of = key in self._empty.zones, self._setting.nodes_of
            all_members = key if is_zone else members
            if nodes_of and not is_zone and key in request.areas:
                all_members = nodes_of(key)
            empty, now = self._empty.of(all_members), self._now.of(members)
            usable = _count(self._empty.of(members))
            closed = usable - _count(now)
            if self._setting.closed is not None:
                closed = self._setting.closed.get(key, 0 if is_zone else closed)
            known = _Place(
                empty, now, now and self._after_plan(now), closed, _count(empty) - usable
            )
            self._places[key, members] = known
        return known

    def _after_plan(self, room: Room) -> Room:
        if room not in self._planned:
            changed = [node for node in room.nodes if self._remainder.changes(node)]
            self._left |= {
                n.name: self._remainder.of(n) for n in changed if n.name not in self._left
            }
            self._planned[room] = (
                room.changed(lambda node: self._left.get(node.name, node)) if changed else room
            )
        return self._planned[room]

    def _capacity(self, request: Request, key: str, state: facts.State) -> ZoneCapacity:
        room: Room = getattr(self._place(request, key), state)
        return room.during(request.window, request.slice_class, key)

    def _nodes(self, requests: Iterable[Request], state: facts.State) -> list[Node]:
        places = (self._place(request, key) for request in requests for key in request.demands)
        rooms: Iterable[Room] = dict.fromkeys(getattr(place, state) for place in places)
        return [*{node.name: node for room in rooms for node in room.nodes}.values()]

    def _alone(self, request: Request) -> Diagnosis:
        case = self._case(request)
        if known := self._recalled(request, case):
            return known
        why = (
            self.never(request)
            or self._over_budget(request, by_itself=True)
            or self._not_now(request)
        )
        if isinstance(why, facts.TooLarge):
            self._setting.capacities.keep(case, why)
        return (
            why
            or self._over_budget(request, by_itself=False)
            or self._outbid(request)
            or self._silent(request)
            or _NOT_REACHED
        )

    def _together(self, members: Sequence[Request], own: Sequence[Diagnosis]) -> Diagnosis:
        """For the members of a bundle that would each fit alone."""
        for why in own:
            if why is not _NOT_REACHED:
                return facts.MateLeftOut(why)
        allowances = (
            found for member in members for found in self._allowances.get(member.name, ())
        )
        for allowance in dict.fromkeys(allowances):
            if overdraft := allowance.overdraft(members):
                return facts.OverBudget(allowance.budget, *overdraft, as_bundle=True)
        state = self._first_misfit(members)
        return facts.BundleClash(state) if state else _NOT_REACHED

    def _first_misfit(self, requests: Sequence[Request]) -> facts.State | None:
        """Return the first state in which these requests do not fit together."""
        misfit: facts.State | None = None
        tried: list[Node] | None = None
        for state in ("planned", "now", "empty"):
            nodes = self._nodes(requests, state)
            if nodes != tried and place_together(nodes, requests) is not None:
                break
            misfit, tried = state, nodes
        return misfit

    def never(self, request: Request) -> Diagnosis | None:
        for key in sorted(request.demands):
            check_time()
            if (room := self._place(request, key).empty) is None:
                return facts.UnknownZone(key)
            empty = room.during(request.window, request.slice_class, key)
            if not empty.offers(request.slice_class):
                return facts.NotOffered(key, request.slice_class)
            if empty.lacks(request, surely=True):
                return facts.TooLarge("empty", empty.shortage(request))
        return self._channel_clash(request, "empty")

    def _over_budget(self, request: Request, *, by_itself: bool) -> Diagnosis | None:
        for allowance in self._allowances.get(request.name, ()):
            weight, window = allowance.budget.weights[request.name], request.window
            if weight > (allowance.limit(window) if by_itself else allowance.left(window)):
                return facts.OverBudget(allowance.budget, weight, allowance.left(window))
        return None

    def _not_now(self, request: Request) -> Diagnosis | None:
        for key in sorted(request.demands):
            check_time()
            place = self._place(request, key)
            now = place.now.during(request.window, request.slice_class, key) if place.now else None
            if now is None or not now.offers(request.slice_class):
                return _no_open_node(request, key, place)
            if now.lacks(request):
                # The figures are those after the plan, so that the next pass finds the same.
                planned = self._capacity(request, key, "planned")
                latest = planned if place.planned is place.now or planned.lacks(request) else now
                shortage, away = latest.shortage(request), place.in_maintenance
                return facts.TooLarge("now", shortage, place.closed, in_maintenance=away)
        return None

    def _outbid(self, request: Request) -> Diagnosis | None:
        for key in sorted(request.demands):
            check_time()
            if (planned := self._capacity(request, key, "planned")).lacks(request):
                # It may also have lost a tie, or to a greater number, or to a search that ended.
                own = self._bundles.get(request.bundle, [request])
                net = sum(exact(member.value) for member in own)
                full = sum(exact(self._value(member)) for member in own)
                outvalued = self._net.during(request.window) > net
                by_charges = outvalued and self._full.during(request.window) <= full
                return facts.TooLarge(
                    "planned", planned.shortage(request), 0, outvalued, by_charges
                )
        if not self._overlaps(request, "planned"):
            return self._channel_clash(request, "planned")
        state = self._first_misfit([request])
        return facts.PlacesOverlap(state) if state else None

    def _overlaps(self, request: Request, state: facts.State) -> bool:
        if not request.areas or len(request.demands) < 2:
            return False
        rooms = (getattr(self._place(request, key), state) for key in request.demands)
        return sum(map(_count, rooms)) > len(self._nodes([request], state))

    def _channel_clash(self, request: Request, state: facts.State) -> Diagnosis | None:
        """Say if places that can each host their demand cannot do so all at once."""
        if len(request.demands) < 2 or self._overlaps(request, state):
            return None
        places = {key: self._capacity(request, key, state).zone for key in request.demands}
        if sum(zone.bins(request.slice_class).needs_channels for zone in places.values()) < 2:
            return None
        nodes = [
            replace(node, zone=key, later=()) for key, at in places.items() for node in at.nodes
        ]
        fits = place_alone(nodes, replace(request, areas={})) is not None
        return None if fits else facts.ChannelClash(state, min(places))

    def _value(self, request: Request) -> float:
        """Return its value before any charge."""
        return self._setting.values.get(request.name, request.value)

    def _silent(self, request: Request) -> Diagnosis | None:
        silent = self._silent_zones.intersection(request.demands)
        return facts.SilentZone(min(silent)) if silent else None


def _no_open_node(request: Request, key: str, place: _Place) -> Diagnosis:
    slice_class, usable = request.slice_class, request.areas.get(key)
    offering = {
        n.name for n in (place.empty.nodes if place.empty else ()) if slice_class in n.offers
    }
    if usable is not None and offering.isdisjoint(usable):
        return facts.InMaintenance(key, slice_class)
    kept_off = any(node.name in offering for node in (place.now.nodes if place.now else ()))
    return facts.NoOpenNode(key, slice_class, kept_off)


def _count(room: Room | None) -> int:
    return len(room.nodes) if room else 0


class _Worth:
    """The summed value of those winners that a window meets. Its callers run `exactly`."""

    def __init__(self, winners: Iterable[tuple[Window, float]]) -> None:
        by_start, by_end = (
            defaultdict[float, Decimal](Decimal),
            defaultdict[float, Decimal](Decimal),
        )
        for window, value in winners:
            by_start[window.start] += exact(value)
            by_end[window.end] += exact(value)
        self._starts, self._ends = sorted(by_start), sorted(by_end)
        self._started = [*accumulate(map(by_start.__getitem__, self._starts), initial=ZERO)]
        self._ended = [*accumulate(map(by_end.__getitem__, self._ends), initial=ZERO)]

    def during(self, window: Window) -> Decimal:
        started = self._started[bisect_left(self._starts, window.end)]
        return started - self._ended[bisect_right(self._ends, window.start)]
