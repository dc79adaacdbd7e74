"""Admitting some bids beside what a layout holds, as a mixed-integer program with every rule.

HiGHS chooses which shares there are. The layout then takes them in exact decimals, so a choice that
fits only within HiGHS's tolerance is never admitted. Callers run `exactly`.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from sledge_solver.deadline import Deadline, check_time
from sledge_solver.decimals import exact
from sledge_solver.general.hosts import Host, RadioSeat, Role, Seat, Station
from sledge_solver.general.layout import Bid, Demand, Layout, Lot, Preference
from sledge_solver.general.sizing import Choice, admit_chosen
from sledge_solver.instance.arrays import Floats
from sledge_solver.lp.highs import LinearModel, Setting
from sledge_solver.problem import Cell, Channel
from sledge_solver.tolerances import CLEARLY

STRICT: dict[str, Setting] = {
    "mip_feasibility_tolerance": CLEARLY,
    "primal_feasibility_tolerance": CLEARLY,
}
LARGEST = 5000  # by `program_size`; beyond it HiGHS settles nothing in seconds
SECONDS_TO_BUILD = 2e-4  # for each unit of that size
MOST_TRIES = 8  # solutions that may turn out not to fit before a program is given up
_MOMENTS_A_UNIT = 15
_MOST_STEPS = 10**5  # finer steps than this are treated as none, and rounded afterwards

_Terms = dict[int, float]  # coefficients, by variable


class Piece(NamedTuple):
    """A possible share, over a range of sizes in which its cost is linear."""

    demand: Demand
    seat: Seat
    low: Decimal
    high: Decimal
    used: int  # variables: whether there is a share,
    grown: int | None  # and by how many units it is larger than `low`
    unit: Decimal


def program_size(layout: Layout) -> float:
    """Count the seats of all demands, long ones for more, but no further than past `LARGEST`."""
    size = 0.0
    for seat in (seat for demand in layout.demands for seat in demand.seats(demand.hosts)):
        moments = seat.span.stop - seat.span.start
        size += moments if seat.radio else 1 + moments / _MOMENTS_A_UNIT
        if size > LARGEST:
            break
    return size


class Program:
    """The variable `admit[bid]` admits a bid."""

    def __init__(
        self, layout: Layout, bids: Iterable[Bid], prefer: Preference = attrgetter("hosts")
    ) -> None:
        self._layout = layout
        self.model = LinearModel()
        self.admit: dict[Bid, int] = {}
        self.pieces: dict[Bid, list[Piece]] = {}
        self.capacity_rows: dict[int, tuple[Host, int]] = {}  # each with its host and resource
        self._most: dict[int, float] = {}  # of the variables that count steps
        # By host and resource, and then by moment.
        self._loads: defaultdict[tuple[Host, int], defaultdict[int, _Terms]]
        self._loads = defaultdict(lambda: defaultdict(dict))
        self._on_radio: defaultdict[tuple[Host, str, int, Role, Cell], list[Piece]]
        self._on_radio = defaultdict(list)
        self._one_of: defaultdict[tuple[str, *tuple[Hashable, ...]], list[int]] = defaultdict(list)
        budgets: defaultdict[int, _Terms] = defaultdict(dict)
        for bid in filter(layout.affords, bids):
            check_time()
            admit = self.admit[bid] = self.model.variable(integer=True)
            self.pieces[bid] = []
            for demand in bid.demands:
                self.pieces[bid] += self._add_demand(demand, prefer(demand), admit)
            for budget, weight in bid.weights.items():
                budgets[budget][admit] = float(weight)
        self._add_stations()
        for budget, terms in budgets.items():
            self._limit(terms, layout.allowances[budget], "budget")
        for (host, resource), loads in self._loads.items():
            check_time()
            free = host.free[resource]
            for terms, limit in _unimplied((loads[at], free[at]) for at in sorted(loads)):
                if (row := self._limit(terms, limit, "capacity")) is not None:
                    self.capacity_rows[row] = host, resource
        for key, variables in self._one_of.items():
            if len(variables) > 1:
                self.model.row([(variable, 1) for variable in variables], upper=1, name=key[0])

    def maximise(self, worth: Floats) -> None:
        """Set the objective, from what each bid of the layout is worth."""
        self.model.maximise((admit, worth[bid.number]) for bid, admit in self.admit.items())

    def start(self, admitted: Mapping[Bid, Sequence[Lot]]) -> dict[int, float]:
        """Return the integers that stand for these shares."""
        start: dict[int, float] = {}
        for bid, pieces in self.pieces.items():
            start[self.admit[bid]] = bid in admitted
            amounts = {(lot.demand, lot.seat): lot.amount for lot in admitted.get(bid, ())}
            for piece in pieces:
                amount = amounts.get((piece.demand, piece.seat), -1)
                start[piece.used] = is_used = piece.low <= amount <= piece.high
                if is_used:
                    del amounts[piece.demand, piece.seat]
                if piece.grown in self._most:
                    start[piece.grown] = is_used and float((amount - piece.low) / piece.unit)
        return start

    def admit_to_layout(self, values: Floats, deadline: Deadline) -> bool:
        """Admit what a solution admits, as far as that fits exactly. True if all of it does."""
        chosen = {
            bid: [self._choice(piece, values) for piece in pieces if values[piece.used] > 0.5]
            for bid, pieces in self.pieces.items()
            if values[self.admit[bid]] > 0.5
        }
        return admit_chosen(self._layout, chosen, deadline)

    def forbid(self, values: Floats) -> bool:
        """Rule out a solution that does not fit. True if that surely rules out none that does."""
        bids = [bid for bid, admit in self.admit.items() if values[admit] > 0.5]
        pieces = [piece for bid in bids for piece in self.pieces[bid] if values[piece.used] > 0.5]
        ones = {*(self.admit[bid] for bid in bids), *(piece.used for piece in pieces)}
        self.model.row([(variable, 1) for variable in sorted(ones)], upper=len(ones) - 1)
        return all(piece.demand.replicas for piece in pieces)

    def _choice(self, piece: Piece, values: Floats) -> Choice:
        demand, seat, low, high, _, grown, unit = piece
        if grown is None:
            return Choice(demand, seat, low, low, low)
        if grown in self._most:
            size = seat.round_up(low + round(values.item(grown)) * unit)
            return Choice(demand, seat, size, size, size)
        return Choice(demand, seat, low, high, low + exact(values.item(grown)) * unit)

    def _add_demand(self, demand: Demand, hosts: Iterable[Host], admit: int) -> list[Piece]:
        ranges = [(seat, *ends) for seat in demand.seats(hosts) for ends in _ranges(demand, seat)]
        pieces = [self._add_piece(demand, *sizes) for sizes in ranges]
        if demand.replicas:
            cover = [(piece.used, 1.0) for piece in pieces]
            self.model.row([*cover, (admit, -demand.replicas)], 0, 0, name="replicas")
            return pieces
        cover = [(piece.used, min(float(piece.low / demand.amount), 1.0)) for piece in pieces]
        cover += [(p.grown, float(p.unit / demand.amount)) for p in pieces if p.grown is not None]
        # The lenience keeps rounding from turning an exact fit into a refusal.
        self.model.row([*cover, (admit, CLEARLY - 1)], lower=0, name="demand")
        return pieces

    def _add_piece(self, demand: Demand, seat: Seat, low: Decimal, high: Decimal) -> Piece:
        model, host = self.model, seat.host
        used, grown, unit = model.variable(integer=True), None, high - low
        charges = [(resource, used, cost) for resource, cost in demand.costs(seat, low)]
        if unit:
            if seat.step and unit <= _MOST_STEPS * seat.step:
                unit, steps = seat.step, round(unit / seat.step)
                grown = model.variable(steps, integer=True)
                self._most[grown] = steps
            else:
                grown = model.variable()
            model.row(
                [(grown, 1), (used, -self._most.get(grown, 1))], upper=0, name="largest_share"
            )
            ends = zip(demand.costs(seat, low), demand.costs(seat, high), strict=True)
            charges += [
                (r, grown, (top - base) * unit / (high - low)) for (r, base), (_, top) in ends
            ]
        for resource, variable, cost in charges:
            if cost:
                loads, coefficient = self._loads[host, resource], float(cost)
                for moment in range(seat.span.start, seat.span.stop):
                    loads[moment][variable] = coefficient
        piece = Piece(demand, seat, low, high, used, grown, unit)
        self._one_of["one_share_a_place", demand.request.name, host, seat.radio].append(used)
        if isinstance(seat, RadioSeat):
            if demand.replicas > 1:
                self._one_of["one_replica_a_node", demand, host].append(used)
            for moment, cell, role in seat.stays:
                self._on_radio[host, seat.radio, moment, role, cell].append(piece)
        return piece

    def _add_stations(self) -> None:
        """Each role that a radio may take at a moment has a variable for whether it does."""
        model = self.model
        tuned: defaultdict[tuple[str, int], list[tuple[Channel, int]]] = defaultdict(list)
        for (host, radio, moment, role, cell), pieces in self._on_radio.items():
            runs = model.variable()
            station = host.stations.get((radio, moment), Station(role))
            if not station.shares:
                self._one_of["one_role_a_radio", host, radio, moment].append(runs)
                for resource, cost in enumerate(cell.start_cost):
                    if cost:
                        self._loads[host, resource][moment][runs] = cost
                if role.channel:
                    tuned[cell.domain, moment].append((role.channel, runs))
            for piece in pieces:
                model.row([(piece.used, 1), (runs, -1)], upper=0, name="cell_runs")
            if (slots := cell.slots - station.shares) < len(pieces):
                terms = [(piece.used, 1.0) for piece in pieces]
                model.row([*terms, (runs, -slots)], upper=0, name="slots_of_a_cell")
            if (blocks := exact(cell.blocks) - station.blocks) < sum(p.high for p in pieces):
                terms = [(piece.used, float(piece.low / blocks)) for piece in pieces]
                terms += [(p.grown, float(p.unit / blocks)) for p in pieces if p.grown is not None]
                model.row([*terms, (runs, -1)], upper=0, name="blocks_of_a_cell")
        for key, choices in tuned.items():
            # Spans that overlap all hold the highest of their lower ends.
            ends = sorted({low for channel, _ in choices for low, _ in channel.spans})
            for channel, runs in choices:
                self._one_of["one_cell_a_channel", key, channel.name].append(runs)
                for end in ends:
                    if any(low <= end < high for low, high in channel.spans):
                        self._one_of["one_cell_a_frequency", key, end].append(runs)

    def _limit(self, terms: _Terms, limit: Decimal, name: str) -> int | None:
        """Add a row in fractions of its limit, unless it cannot bind."""
        most = sum(cost * self._most.get(variable, 1) for variable, cost in terms.items())
        if most < (scale := float(limit)) * (1 - CLEARLY) or not scale:
            return None  # what has no room at all has no piece either
        scaled = [(variable, cost / scale) for variable, cost in terms.items()]
        return self.model.row(scaled, upper=1, name=name)


def _ranges(demand: Demand, seat: Seat) -> Iterator[tuple[Decimal, Decimal]]:
    """Return the sizes that a share can have on a seat, split where its curve bends."""
    whole = seat.round_up(demand.amount)
    if demand.replicas:
        if demand.fits(seat, whole):
            yield whole, whole
    elif top := min(seat.largest(), whole):
        bends = [amount for amount, _ in seat.cost_function.curve[:-1] if seat.least < amount < top]
        for start, end in pairwise([seat.least, *bends, top]):
            if (low := seat.round_up(start)) <= (high := seat.round_down(end)):
                yield low, high


def _unimplied(rows: Iterable[tuple[_Terms, Decimal]]) -> list[tuple[_Terms, Decimal]]:
    """Leave out each moment's row that follows from that of a moment next to it."""

    def implies(row: tuple[_Terms, Decimal], other: tuple[_Terms, Decimal]) -> bool:
        return row[1] <= other[1] and other[0].items() <= row[0].items()

    kept: list[tuple[_Terms, Decimal]] = []
    for row in rows:
        while kept and implies(row, kept[-1]):
            kept.pop()
        if not kept or not implies(kept[-1], row):
            kept.append(row)
    return kept
