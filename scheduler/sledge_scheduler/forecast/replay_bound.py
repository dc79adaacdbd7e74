"""The hindsight bound: what no policy could exceed, even one that knew every arrival in advance.

It is a linear program over time. A request may be admitted in part, and shares may move between a
place's nodes at any moment. If tenants wait or can lose their room, a rental may also be served in
pieces, at any time between its arrival and the latest moment at which it could end. A booking is
served only in its own window. Maintenance and a booking's lead only take room, and are left out.

Writing out every node at every moment would take minutes, so the program is solved by cutting
planes: a zone's capacity enters as a few weighted sums (`replay_cuts`), and only at the moments
that overrun them. The bound is read from the dual solution, so it holds however early that stops,
and whatever the solver's tolerances.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple, TypeVar

import numpy as np

from sledge_api.edge_node import EdgeNode
from sledge_api.policy import Policy
from sledge_api.slice import Slice
from sledge_scheduler.cycle.candidate import Candidate
from sledge_scheduler.cycle.lifecycle import review_slices
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.forecast.replay import arrivals, from_scratch
from sledge_scheduler.forecast.replay_cuts import ZoneCuts
from sledge_scheduler.prices.goods import Goods, goods_of
from sledge_scheduler.snapshot.objects import Snapshot
from sledge_solver.deadline import Deadline
from sledge_solver.explain.diagnosis import never_fitting
from sledge_solver.instance.arrays import Floats, Indices
from sledge_solver.instance.linked import linked_sets
from sledge_solver.lp.highs import LinearModel
from sledge_solver.problem import ALWAYS, Node, Request
from sledge_solver.tolerances import (
    CLEARLY,
    HINDSIGHT_CUT_DEPTH,
    HINDSIGHT_DIGITS,
    HINDSIGHT_PROGRESS,
)

_MOST_ROUNDS = 15
_MOST_MOMENTS = 4000
_MOST_PIECES = 30_000
_PIECES_A_RENTAL = 4
_TERMS_A_ROUND = 60_000
_MOST_AREAS = 100  # that get cuts of their own; the others count only in the sets around them

_Object = TypeVar("_Object", Slice, EdgeNode)


class _Rental(NamedTuple):
    request: Request
    value: float
    arrives: float  # all times are in seconds
    lasts: float  # infinite if it has no duration
    patience: float  # how much later it may start


class _RentalPiece(NamedTuple):
    """A variable: the fraction of a request that is served from period `first` to before `last`."""

    rental: int
    first: int
    last: int
    most: float
    served: float  # the fraction of the rental that this is, at 1


def hindsight_bound(snapshot: Snapshot, policy: Policy, patience: timedelta = timedelta()) -> float:
    """An upper bound on what `replay` earns on these nodes, under this objective."""
    if not snapshot.slices:
        return 0.0
    nodes, rentals = _admissible(from_scratch(snapshot), policy, patience)
    if not rentals:
        return 0.0
    evicts = policy.preemption or any(
        node.spec.maintenance for node in snapshot.edge_nodes.values()
    )
    pieces = list(_in_pieces(rentals, evicts) if patience or evicts else _on_arrival(rentals))
    everything = math.fsum(each.value for each in rentals)
    bound = _Program(nodes, rentals, pieces).bound() * (1 + CLEARLY)
    return min(everything, float(f"{bound:.{HINDSIGHT_DIGITS}g}"))


def _admissible(
    snapshot: Snapshot, policy: Policy, patience: timedelta
) -> tuple[tuple[Node, ...], list[_Rental]]:
    arrived = arrivals(snapshot)
    origin = min(arrived.values())
    state = CycleState(_timeless(snapshot), policy, origin)
    review_slices(state)
    rentals = []
    for key, entry in state.entries.items():
        if not entry.requested or state.tenancy.refusal(key, entry.requested, ALWAYS):
            continue
        spec, arrives = snapshot.slices[key].spec, (arrived[key] - origin).total_seconds()
        request = Candidate(entry, entry.requested).request
        lasts = spec.period.total_seconds() if spec.period else math.inf
        rental = _Rental(request, state.loss(entry), arrives, lasts, patience.total_seconds())
        rentals.append(
            _booked(rental, (spec.start - origin).total_seconds()) if spec.start else rental
        )
    nodes = state.cluster.free_nodes()
    never_fits = never_fitting(nodes)
    return nodes, [
        each for each in _ended_together(rentals) if each.value and not never_fits(each.request)
    ]


def _timeless(snapshot: Snapshot) -> Snapshot:
    """Return the snapshot without starts and maintenance, so that one moment judges all slices."""

    def without(resource: _Object, **cleared: object) -> _Object:
        return resource.model_copy(update={"spec": resource.spec.model_copy(update=cleared)})

    return replace(
        snapshot,
        slices={key: without(asking, start=None) for key, asking in snapshot.slices.items()},
        edge_nodes={
            name: without(node, maintenance=[]) for name, node in snapshot.edge_nodes.items()
        },
    )


def _booked(rental: _Rental, start: float) -> _Rental:
    """Return the rental in its window. One that arrives late earns for the rest of it."""
    begins = max(start, rental.arrives)
    lasts = max(start + rental.lasts - begins, 0.0)
    return _Rental(rental.request, rental.value * (lasts / rental.lasts), begins, lasts, 0.0)


def _ended_together(rentals: Sequence[_Rental]) -> Iterator[_Rental]:
    """A bundle ends with its shortest rental, and its other slices earn for that long."""
    shortest: dict[str, float] = defaultdict(lambda: math.inf)
    for each in rentals:
        if bundle := each.request.bundle:
            shortest[bundle] = min(shortest[bundle], each.lasts)
    for each in rentals:
        lasts = shortest[each.request.bundle]
        if lasts < each.lasts:
            each = each._replace(value=each.value * lasts / each.lasts, lasts=lasts)
        yield each


def _on_arrival(rentals: Sequence[_Rental]) -> Iterator[_RentalPiece]:
    """Load only rises when a request arrives, so those moments are the periods."""
    moments = np.unique([each.arrives for each in rentals])
    moments = moments[:: -math.ceil(len(moments) / _MOST_MOMENTS)][::-1]
    for index, each in enumerate(rentals):
        first, last = moments.searchsorted([each.arrives, each.arrives + each.lasts])
        yield _RentalPiece(index, int(first), int(last), 1.0, 1.0)


def _in_pieces(rentals: Sequence[_Rental], evicts: bool) -> Iterator[_RentalPiece]:
    """Load is averaged over periods. One more, after all rentals, is for slices that never end."""
    timed = [each for each in rentals if each.lasts < math.inf]
    windows = np.array(
        [(each.arrives, each.arrives + each.patience + each.lasts) for each in timed]
    )
    edges = np.unique(windows)
    if timed:
        shortest = float(np.median([each.lasts for each in timed])) / _PIECES_A_RENTAL
        edges = edges[np.unique(edges // shortest, return_index=True)[1]]
        edges = np.union1d(edges, [windows.max()])
        while len(edges) > 2 and (
            len(edges) > _MOST_MOMENTS or np.diff(edges.searchsorted(windows)).sum() > _MOST_PIECES
        ):
            edges = np.union1d(edges[::2], edges[-1:])
    periods = max(len(edges), 1)
    for index, each in enumerate(rentals):
        end = each.arrives + each.patience + each.lasts
        if each.lasts == math.inf:
            surely = periods if evicts else int(edges.searchsorted(each.arrives + each.patience))
            yield _RentalPiece(index, min(surely, periods - 1), periods, 1.0, 1.0)
            continue
        first = int(edges.searchsorted(each.arrives, "right")) - 1
        for period in range(first, int(edges.searchsorted(end))):
            left, right = edges[period : period + 2]
            most = min(min(right, end) - max(left, each.arrives), each.lasts) / (right - left)
            yield _RentalPiece(index, period, period + 1, most, (right - left) / each.lasts)


def _confined_goods(
    nodes: Sequence[Node], requests: Sequence[Request]
) -> Iterator[tuple[list[Node], dict[int, Goods]]]:
    """Yield sets of nodes, each with the goods that a request can get nowhere else, by its index.

    The sets are the zones, each stretch of places that overlap, and the most crowded areas.
    """
    numbers = {node.name: number for number, node in enumerate(nodes)}
    zones: defaultdict[str, set[int]] = defaultdict(set)
    for number, node in enumerate(nodes):
        zones[node.zone].add(number)
    demands: defaultdict[frozenset[int], list[tuple[int, Goods]]] = defaultdict(list)
    for index, request in enumerate(requests):
        for place in request.demands:
            names = request.areas.get(place)
            own = zones[place] if names is None else (numbers[n] for n in names if n in numbers)
            demands[frozenset(own)].append((index, goods_of(request, place)))
    crowded = sorted(demands, key=lambda hosts: -len(demands[hosts]) / len(hosts))[:_MOST_AREAS]
    stretches = linked_sets(len(nodes), demands)
    for hosts in dict.fromkeys(map(frozenset, (*zones.values(), *stretches, *crowded))):
        wanted = defaultdict[int, Goods](lambda: defaultdict(float))
        for index, goods in (pair for own in demands if own <= hosts for pair in demands[own]):
            for good, amount in goods.items():
                wanted[index][good] += amount
        if wanted:
            yield [nodes[number] for number in sorted(hosts)], wanted


class _Program:
    def __init__(
        self, nodes: Sequence[Node], rentals: Sequence[_Rental], pieces: Sequence[_RentalPiece]
    ) -> None:
        owner, self._first, self._last, self._most, served = map(
            np.array, zip(*pieces, strict=True)
        )
        # Each variable runs from 0 to 1, so that no gain or factor depends on a period's length.
        served = served * self._most
        self._gains: Floats = np.array([each.value for each in rentals])[owner] * served
        self._model = LinearModel()
        self._model.variables(len(pieces))
        self._scale = float(self._gains.max())
        self._model.maximise(enumerate(self._gains / self._scale))
        self._rows: list[tuple[Indices, Floats]] = []
        for own in np.split(np.arange(len(pieces)), np.flatnonzero(np.diff(owner)) + 1):
            if len(own) > 1:
                self._add(own, served[own], "served_once")

        self._zones: list[tuple[ZoneCuts, Indices, Floats]] = []
        for members, wanted in _confined_goods(nodes, [rental.request for rental in rentals]):
            asking = sorted(wanted)
            cuts = ZoneCuts(members, [wanted[index] for index in asking])
            here = np.flatnonzero(np.isin(owner, asking))
            needs = cuts.needs[np.searchsorted(asking, owner[here])]
            self._zones.append((cuts, here, needs * self._most[here, None]))

    def bound(self) -> float:
        best, values = float(self._gains.sum()), np.ones(len(self._gains))
        for _ in range(_MOST_ROUNDS):
            known = len(self._rows)
            for zone in self._zones:
                self._cut_off(values, *zone)
            if len(self._rows) == known:
                break
            solution = self._model.solve(Deadline())
            if solution.values is None or not solution.finished:
                break
            values, before, best = solution.values, best, min(best, self._dual_value())
            if known and best > before * (1 - HINDSIGHT_PROGRESS):
                break
        return best

    def _cut_off(self, values: Floats, cuts: ZoneCuts, here: Indices, needs: Floats) -> None:
        """Add a row for the worst period of each stretch of time in which the zone is overrun."""
        first, last = self._first[here], self._last[here]
        changes = np.zeros((self._last.max() + 1, needs.shape[1]))
        np.add.at(changes, first, needs * values[here, None])
        np.subtract.at(changes, last, needs * values[here, None])
        fullness, weights = cuts.fullness(changes.cumsum(axis=0)[:-1])
        overrun = np.flatnonzero(fullness > 1 + HINDSIGHT_CUT_DEPTH)
        if not len(overrun):
            return
        terms_a_row = (last - first).sum() / len(fullness)
        affordable = math.ceil(_TERMS_A_ROUND / len(self._zones) / max(terms_a_row, 1))
        for stretch in np.array_split(overrun, min(len(overrun), affordable)):
            period = stretch[fullness[stretch].argmax()]
            active = (first <= period) & (period < last)
            self._add(here[active], needs[active] @ weights[period], "capacity_cut")

    def _add(self, variables: Indices, factors: Floats, name: str) -> None:
        """A row: their weighted sum is at most 1."""
        self._rows.append((variables, factors))
        terms = zip(variables.tolist(), factors.tolist(), strict=True)
        self._model.row(terms, upper=1.0, name=name)

    def _dual_value(self) -> float:
        """By weak duality this is a bound for any multipliers that are not negative."""
        duals = np.abs(self._model.duals(range(len(self._rows)))) * self._scale
        reduced = self._gains.copy()
        for (variables, factors), dual in zip(self._rows, duals, strict=True):
            if dual:
                reduced[variables] -= dual * factors
        return float(duals.sum() + np.maximum(reduced, 0).sum())
