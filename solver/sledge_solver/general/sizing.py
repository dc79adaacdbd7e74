"""Exact sizes for the shares that HiGHS has chosen. Callers run `exactly`."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from sledge_solver.deadline import Deadline
from sledge_solver.decimals import exact
from sledge_solver.general.hosts import RadioSeat, Seat
from sledge_solver.general.layout import Bid, Demand, Layout, Lot, release, take
from sledge_solver.lp.simplex import SparseRow, cover_exactly
from sledge_solver.tolerances import SPARE

_TIDY = Context(prec=6)  # HiGHS's figures are right to about so many digits


class Choice(NamedTuple):
    """A share that is to be, with the range in which its cost is linear."""

    demand: Demand
    seat: Seat
    low: Decimal
    high: Decimal
    size: Decimal  # as HiGHS has it

    def allowed(self, size: Decimal) -> Decimal:
        return max(self.low, self.seat.round_down(min(size, self.high)))


def admit_chosen(
    layout: Layout, chosen: Mapping[Bid, Sequence[Choice]], deadline: Deadline
) -> bool:
    """Admit these bids with these shares, as far as they fit exactly. True if all of them do."""
    choices = [choice for own in chosen.values() for choice in own]
    sizes = {choice: choice.allowed(_TIDY.plus(choice.size)) for choice in choices}
    for spare in Fraction(0), SPARE:
        if _admit(layout, chosen, sizes):
            return True
        for bid in chosen.keys() & layout.admitted.keys():
            layout.remove(bid)
        if not (exact_sizes := _worked_out(choices, spare, deadline)):
            break
        sizes = exact_sizes
    return _admit(layout, chosen, sizes)


def _admit(
    layout: Layout, chosen: Mapping[Bid, Sequence[Choice]], sizes: Mapping[Choice, Decimal]
) -> bool:
    """Every share is taken before any grows, so that none grows into the room of another."""
    lots: dict[Bid, list[Lot]] = {bid: [] for bid in chosen}
    for bid, choices in chosen.items():
        for choice in choices:
            demand, seat, size = choice.demand, choice.seat, sizes[choice]
            if size := size if demand.replicas else min(size, seat.largest()):
                take(demand, seat, size, lots[bid])
    return sum(layout.admit_if_met(bid, own) for bid, own in lots.items()) == len(lots)


def _worked_out(
    choices: Sequence[Choice], spare: Fraction, deadline: Deadline
) -> dict[Choice, Decimal] | None:
    """Return sizes that meet every demand, and as much of `spare` as can be, in fractions."""
    growing = [choice for choice in choices if choice.high > choice.low]
    if not growing:
        return None
    needs = {choice.demand: Fraction(choice.demand.amount) for choice in growing}
    lots = [Lot(choice.demand, choice.seat, choice.low) for choice in choices]
    for lot in lots:
        lot.change(1)
        if lot.demand in needs:
            needs[lot.demand] = max(needs[lot.demand] - Fraction(lot.amount), Fraction(0))
    limits = _limits(growing)
    release(lots)
    if any(limit < 0 for _, limit in limits):
        return None
    supply: defaultdict[Demand, SparseRow] = defaultdict(dict)
    for variable, choice in enumerate(growing):
        supply[choice.demand][variable] = Fraction(1)
    covers = [(supply[demand], need) for demand, need in needs.items()]
    growth = cover_exactly(len(growing), limits, covers, spare, deadline)
    if growth is None:
        return None
    return {choice: choice.low for choice in choices} | {
        choice: choice.allowed(choice.low + Decimal(more.numerator) / more.denominator)
        for choice, more in zip(growing, growth, strict=True)
    }


def _limits(growing: Sequence[Choice]) -> list[tuple[SparseRow, Fraction]]:
    """Return the rows that limit how far shares can grow, once all are taken at their lowest."""
    rows: defaultdict[tuple[Hashable, Decimal], SparseRow] = defaultdict(dict)  # with what is left
    for variable, (demand, seat, low, high, _) in enumerate(growing):
        rows[variable, high - low][variable] = Fraction(1)
        ends = zip(demand.costs(seat, low), demand.costs(seat, high), strict=True)
        for (resource, base), (_, top) in ends:
            slope = Fraction(top - base) / Fraction(high - low)
            for moment, free in enumerate(seat.host.free[resource][seat.span], seat.span.start):
                if slope and free.is_finite():
                    rows[(seat.host, resource, moment), free][variable] = slope
        if isinstance(seat, RadioSeat):
            for moment, cell, _ in seat.stays:
                blocks = exact(cell.blocks) - seat.host.stations[seat.radio, moment].blocks
                if blocks.is_finite():
                    rows[(seat.host, seat.radio, moment), blocks][variable] = Fraction(1)
    return [(row, Fraction(left)) for (_, left), row in rows.items()]
