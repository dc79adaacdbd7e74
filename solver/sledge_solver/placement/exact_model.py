"""Placement in a zone group as a mixed-integer program, with every rule and no approximation.

Steps, fixed costs, curves and radios make what a node can host non-convex, so the relaxation cannot
prove that a set fits. Here each possible share has a size, and a binary for whether it exists. The
rows named `capacity` are the paper's capacity constraint. The model grows with requests times
nodes, so it is built only for a zone group where packing has failed, and for an export.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from sledge_solver.deadline import Deadline
from sledge_solver.decimals import exact, exactly
from sledge_solver.instance.arrays import Floats, ZoneArrays
from sledge_solver.instance.presolve import PresolvedBatch, ZoneGroup
from sledge_solver.lp.highs import LinearModel, can_start
from sledge_solver.placement.node_state import Bin, Costs
from sledge_solver.placement.packing import Packing
from sledge_solver.placement.replicas import extra_costs
from sledge_solver.problem import Cell, Channel, Request, Whole
from sledge_solver.tolerances import CLEARLY

_MOST_SHARES = 4000  # possible ones; beyond it HiGHS settles nothing in seconds
_SECONDS_TO_BUILD = 4e-4  # for each of them
_MOST_STEPS = 10**5  # finer steps than this are treated as none, and rounded afterwards
_LENIENCE = CLEARLY  # of a demand, so that rounding never turns an exact fit into a refusal

_Rows = defaultdict[tuple[str, *tuple[Hashable, ...]], list[tuple[int, float]]]


@dataclass(frozen=True, eq=False)
class MergedDemand:
    """One request's demand in a zone, or all of a plain class's, which are interchangeable."""

    zone: str
    requests: tuple[Request, ...]
    amount: Decimal
    extra: Costs | None = None  # if it is whole: what each replica takes beside its offer's cost
    plain: bool = False  # any amount is allowed and costs pro rata, so a share needs no binary


@dataclass(frozen=True, eq=False)
class Piece:
    """A possible share, over a range of sizes in which its cost is linear."""

    demand: MergedDemand
    index: int  # of the bin
    bin: Bin
    low: Decimal
    high: Decimal
    size: int  # variables: the share as a fraction of `high`,
    used: int | None  # whether there is a share, if that matters,
    steps: int | None  # and how many steps it has
    channel: str | None = None  # once it is chosen

    def costs(self) -> list[tuple[int, Decimal, Decimal]]:
        """Each resource that it uses, and how much at its lowest and at its highest size."""
        ends = map(self.bin.cost_function.cost, (self.low, self.high))
        return [(resource, low, high) for (resource, low), (_, high) in zip(*ends, strict=True)]


def admission_model(batch: PresolvedBatch) -> LinearModel:
    """A model whose binary i admits request i, and with it the rest of its bundle."""
    model = LinearModel()
    model.variables(len(batch.requests), integer=True)
    for first, *others in batch.bundles:
        for other in others:
            model.row([(first, 1.0), (other, -1.0)], lower=0, upper=0, name="bundle")
    return model


def is_affordable(
    zone_group: ZoneGroup, requests: Mapping[int, Request], deadline: Deadline
) -> bool:
    """Whether the model is small enough to be of use, and to be built in the time left."""
    size = 0
    for zone in zone_group.zones:
        asking = [each for each in requests.values() if zone.name in each.demands]
        shared = {each.slice_class for each in asking if _is_interchangeable(each, zone)}
        apart = [each.slice_class for each in asking if not _is_interchangeable(each, zone)]
        size += sum(len(zone.bins(name)) for name in [*shared, *apart])
    return size <= _MOST_SHARES and deadline.left > size * _SECONDS_TO_BUILD and can_start(deadline)


def _is_interchangeable(request: Request, zone: ZoneArrays) -> bool:
    return zone.name not in request.whole and zone.bins(request.slice_class).plain


class PlacementModel:
    """Adds to a model what it takes for each request to be placed if its `admit` variable is 1."""

    @exactly
    def __init__(
        self,
        model: LinearModel,
        zone_group: ZoneGroup,
        requests: Mapping[int, Request],
        admit: Mapping[int, int],
    ) -> None:
        self._model = model
        self.pieces: list[Piece] = []
        self.demands: list[MergedDemand] = []
        self._running: dict[Bin, int] = {}
        self._tunings: dict[Bin, dict[str, int]] = {}
        # Rows of the forms `sum <= 1` and `sum <= 0`, by their name and what they limit.
        self._limits: _Rows = defaultdict(list)
        self._links: _Rows = defaultdict(list)
        for zone in zone_group.zones:
            packing = Packing(zone, {})
            groups = defaultdict(list)
            for index, request in sorted(requests.items()):
                if whole := request.whole.get(zone.name):
                    self._add_whole(packing, request, whole, admit[index])
                elif zone.name in request.demands:
                    plain = _is_interchangeable(request, zone)
                    groups[request.slice_class if plain else index].append(index)
            for group in groups.values():
                self._add_demand(packing, [(requests[index], admit[index]) for index in group])
        self._exclude_overlaps()
        self.rows = {
            key: model.row(terms, upper=limit, name=key[0])
            for limit, rows in ((1.0, self._limits), (0.0, self._links))
            for key, terms in rows.items()
        }

    def channel(self, bin: Bin, values: Floats) -> str | None:
        tunings = self._tunings.get(bin, {})
        return next((name for name, variable in tunings.items() if values[variable] > 0.5), None)

    def forbid(self, values: Floats) -> None:
        """Rule out this choice of shares and steps, and nothing else."""
        changes, ones = [], 0
        for piece in self.pieces:
            if piece.used is None:
                continue
            used = values[piece.used] > 0.5
            changes.append((piece.used, -1.0 if used else 1.0))
            ones += used
            if used and piece.steps is not None:
                steps, most = round(values[piece.steps]), round(piece.high / piece.bin.step)
                more, fewer = self._model.variables(2, integer=True)
                self._model.row([(piece.steps, 1), (more, -steps - 1)], lower=0, name="more_steps")
                self._model.row(
                    [(piece.steps, 1), (fewer, most - steps + 1)], upper=most, name="fewer_steps"
                )
                changes += [(more, 1.0), (fewer, 1.0)]
        self._model.row(changes, lower=1 - ones, name="no_good_cut")

    def _exclude_overlaps(self) -> None:
        """Spans that overlap all hold the highest of their lower ends, so those ends get rows."""
        domains: defaultdict[str, list[tuple[Channel, int]]] = defaultdict(list)
        for bin_, tunings in self._tunings.items():
            assert bin_.cell, "only cells are tuned"
            for name, tuned in tunings.items():
                domains[bin_.cell.domain].append((bin_.cell.channel(name), tuned))
        for domain, choices in domains.items():
            for end in sorted({low for channel, _ in choices for low, _ in channel.spans}):
                rivals = [
                    (channel.name, tuned)
                    for channel, tuned in choices
                    if any(low <= end < high for low, high in channel.spans)
                ]
                if len({name for name, _ in rivals}) > 1:  # one name has its row already
                    terms = [(tuned, 1.0) for _, tuned in rivals]
                    self._limits["one_cell_a_frequency", domain, end] = terms

    def _add_demand(self, packing: Packing, members: list[tuple[Request, int]]) -> None:
        zone, slice_class = packing.zone.name, members[0][0].slice_class
        amount = sum((exact(request.demands[zone]) for request, _ in members), Decimal(0))
        bins = packing.zone.bins(slice_class)
        demand = MergedDemand(zone, tuple(each for each, _ in members), amount, plain=bins.plain)
        self.demands.append(demand)
        cover = [
            (admit, -request.demands[zone] / float(amount) * (1 - _LENIENCE))
            for request, admit in members
        ]
        for index in range(len(bins)):
            bin_ = packing.bin(slice_class, index)
            for low, high in _ranges(bin_, amount):
                piece = self._add_piece(demand, index, bin_, low, high)
                whole = piece.used is not None and low >= amount
                cover.append(
                    (piece.used or 0, 1.0) if whole else (piece.size, float(high / amount))
                )
        self._model.row(cover, lower=-_LENIENCE, name="demand")

    def _add_whole(self, packing: Packing, request: Request, whole: Whole, admit: int) -> None:
        zone, extra = packing.zone, extra_costs(packing.zone, whole)
        amount = exact(request.demands[zone.name])
        demand = MergedDemand(zone.name, (request,), amount * whole.replicas, extra or [])
        self.demands.append(demand)
        cover = [(admit, -float(whole.replicas))]
        for index in range(len(zone.bins(request.slice_class)) if extra is not None else 0):
            bin_ = packing.bin(request.slice_class, index)
            size, costs = bin_.round_up(amount), extra or []
            if size <= bin_.largest() and all(bin_.host.free[r] >= cost for r, cost in costs):
                used = self._add_piece(demand, index, bin_, size, size).used
                assert used is not None
                cover.append((used, 1.0))
                self._limits["one_replica_a_node", demand, bin_.host].append((used, 1.0))
                for resource, cost in costs:
                    self._charge(bin_, resource, used, cost)
        self._model.row(cover, lower=0, upper=0, name="replicas")

    def _add_piece(
        self, demand: MergedDemand, index: int, bin_: Bin, low: Decimal, high: Decimal
    ) -> Piece:
        model = self._model
        size, used, steps = model.variable(), None, None
        if not demand.plain:
            used = model.variable(integer=True)
            model.row([(size, 1), (used, -1)], upper=0, name="largest_share")
            if low:
                model.row([(size, 1), (used, -float(low / high))], lower=0, name="smallest_share")
            if bin_.cost_function.curve:
                self._limits["one_piece_of_a_curve", demand, bin_].append((used, 1.0))
        if bin_.step and high <= _MOST_STEPS * bin_.step:
            steps = model.variable(round(high / bin_.step), integer=True)
            model.row([(size, float(high / bin_.step)), (steps, -1)], 0, 0, name="whole_steps")
        piece = Piece(demand, index, bin_, low, high, size, used, steps)
        for resource, at_low, at_high in piece.costs():
            slope = (at_high - at_low) / (high - low) if high > low else Decimal(0)
            self._charge(bin_, resource, size, slope * high)
            if used is not None:
                self._charge(bin_, resource, used, at_low - slope * low)
        if bin_.cell and used is not None:
            running = self._cell(bin_, bin_.cell)
            model.row([(used, 1), (running, -1)], upper=0, name="cell_runs")
            self._links["slots_of_a_cell", bin_].append((used, 1.0))
            self._links["blocks_of_a_cell", bin_].append((size, float(high) / bin_.cell.blocks))
        self.pieces.append(piece)
        return piece

    def _charge(self, bin_: Bin, resource: int, variable: int, cost: Decimal) -> None:
        free = bin_.host.free[resource]
        if cost and free and free.is_finite():
            self._limits["capacity", bin_.host, resource].append((variable, float(cost / free)))

    def _cell(self, bin_: Bin, cell: Cell) -> int:
        """The variable that says whether the cell runs."""
        if bin_ not in self._running:
            running = self._running[bin_] = self._model.variable(integer=True)
            self._limits["one_role_a_radio", bin_.host, cell.radio].append((running, 1.0))
            self._links["slots_of_a_cell", bin_].append((running, -float(cell.slots)))
            self._links["blocks_of_a_cell", bin_].append((running, -1.0))
            for resource, cost in enumerate(cell.start_cost):
                self._charge(bin_, resource, running, exact(cost))
            tunings = self._tunings[bin_] = {}
            for channel in dict.fromkeys(cell.channels):
                tuned = tunings[channel] = self._model.variable(integer=True)
                self._limits["one_cell_a_channel", cell.domain, channel].append((tuned, 1.0))
            if tunings:
                terms = [(running, -1), *((tuned, 1) for tuned in tunings.values())]
                self._model.row(terms, 0, 0, name="one_channel_a_cell")
        return self._running[bin_]


def _ranges(bin_: Bin, demand: Decimal) -> Iterator[tuple[Decimal, Decimal]]:
    """The sizes that a share of the demand can have on a bin, split where its curve bends."""
    top = min(bin_.largest(), bin_.round_up(demand))
    if top:
        bends = [amount for amount, _ in bin_.cost_function.curve[:-1] if bin_.least < amount < top]
        yield from pairwise([bin_.least, *bends, top])
