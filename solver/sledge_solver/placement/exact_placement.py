"""Whether a set of requests fits in a zone group, decided exactly.

HiGHS chooses which shares there are. Their sizes are then worked out in rational arithmetic, and a
choice that only fitted within HiGHS's tolerance is ruled out before it is asked again.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import replace
from decimal import Decimal
from enum import Enum, auto
from fractions import Fraction

from sledge_solver.deadline import Deadline
from sledge_solver.decimals import exact, exactly
from sledge_solver.instance.arrays import Floats
from sledge_solver.instance.presolve import ZoneGroup
from sledge_solver.lp.highs import LinearModel
from sledge_solver.lp.simplex import SparseRow, cover_exactly
from sledge_solver.placement.exact_model import MergedDemand, Piece, PlacementModel, is_affordable
from sledge_solver.placement.packing import ALL_DIGITS, TIDY_DIGITS, Packing, shortened
from sledge_solver.problem import Request
from sledge_solver.tolerances import CLEARLY, SPARE

_STRICT = {"mip_feasibility_tolerance": CLEARLY, "primal_feasibility_tolerance": CLEARLY}
_ANY_ANSWER = _STRICT | {"mip_max_nodes": 2**31 - 1}
_SHORT_SEARCH = _STRICT | {"mip_max_nodes": 20}


class Feasibility(Enum):
    PLACED = auto()
    INFEASIBLE = auto()
    UNDECIDED = auto()  # out of time, too large, or a fit that floats cannot write down


@exactly
def place_exactly(
    zone_group: ZoneGroup,
    requests: Mapping[int, Request],
    packings: Mapping[str, Packing],
    deadline: Deadline,
) -> Feasibility:
    """Assign the requests in these packings, which must be empty, or prove that they do not fit."""
    if not is_affordable(zone_group, requests, deadline):
        return Feasibility.UNDECIDED
    model = LinearModel()
    admitted = model.variable()
    model.row([(admitted, 1)], lower=1, name="all_admitted")
    shares = PlacementModel(model, zone_group, requests, dict.fromkeys(requests, admitted))
    counted = [piece.used for piece in shares.pieces if piece.used is not None]
    model.maximise((used, -1.0) for used in counted)
    failure = Feasibility.INFEASIBLE
    while True:
        solution = model.solve(deadline, gap=1.0, options=_ANY_ANSWER)
        if solution.values is None:
            return failure if solution.infeasible else Feasibility.UNDECIDED
        values = solution.values
        if values[counted].sum() > len(shares.demands) + 0.5:
            # Fewer shares are worth a short search, but not a proof that they are the fewest.
            start = {used: round(values[used]) for used in counted}
            fewer = model.solve(deadline.part(0.2), start=start, options=_SHORT_SEARCH).values
            if fewer is not None and fewer[counted].sum() < values[counted].sum() - 0.5:
                values = fewer
        pieces = _chosen(shares, values)
        if sizes := _sizes(pieces, shares.demands, Fraction(0), deadline):
            if _try_assigning(sizes, shares.demands, packings, TIDY_DIGITS):
                return Feasibility.PLACED
            for attempt in (sizes, _sizes(pieces, shares.demands, SPARE, deadline)):
                if attempt and _try_assigning(attempt, shares.demands, packings, ALL_DIGITS):
                    return Feasibility.PLACED
        if sizes is not None or deadline.expired:
            failure = Feasibility.UNDECIDED
        if not counted:
            return failure
        shares.forbid(values)


def _chosen(shares: PlacementModel, values: Floats) -> list[Piece]:
    """The shares that are to be, each with its channel and the range that its size may have."""
    pieces = []
    for piece in shares.pieces:
        if piece.used is None or values[piece.used] > 0.5:
            low, high = piece.low, piece.high
            if piece.steps is not None:
                low = high = exact(float(round(values[piece.steps]) * piece.bin.step))
            channel = shares.channel(piece.bin, values)
            pieces.append(replace(piece, low=low, high=high, channel=channel))
    return pieces


def _sizes(
    pieces: list[Piece], demands: list[MergedDemand], spare: Fraction, deadline: Deadline
) -> dict[Piece, Decimal] | None:
    """Sizes that meet every demand, and as much of `spare` as can be. None if there are none.

    The variables are how far each share is above its lowest size.
    """
    rows: defaultdict[Hashable, SparseRow] = defaultdict(dict)
    left: dict[Hashable, Fraction] = {demand: Fraction(demand.amount) for demand in demands}

    def use(key: Hashable, limit: Decimal, base: Decimal, slope: SparseRow) -> None:
        if limit.is_finite():
            left[key] = left.get(key, Fraction(limit)) - Fraction(base)
            rows[key].update(slope)

    for variable, piece in enumerate(pieces):
        bin_, width = piece.bin, Fraction(piece.high - piece.low)
        grows = {variable: Fraction(1)} if width else {}
        use(piece, piece.high, piece.low, grows)
        use(piece.demand, piece.demand.amount, piece.low, grows)
        for resource, low, high in piece.costs():
            slope = {variable: Fraction(high - low) / width} if high > low else {}
            use((bin_.host, resource), bin_.host.free[resource], low, slope)
        for resource, cost in piece.demand.extra or ():
            use((bin_.host, resource), bin_.host.free[resource], cost, {})
        if bin_.cell:
            if bin_ not in left:
                for resource, cost in enumerate(map(exact, bin_.cell.start_cost)):
                    use((bin_.host, resource), bin_.host.free[resource], cost, {})
            use(bin_, exact(bin_.cell.blocks), piece.low, grows)

    needs = {demand: max(left.pop(demand), Fraction(0)) for demand in demands}
    if any(limit < 0 for limit in left.values()):
        return None
    limits = [(rows[key], limit) for key, limit in left.items() if rows[key]]
    covers = [(rows[demand], need) for demand, need in needs.items()]
    growth = cover_exactly(len(pieces), limits, covers, spare, deadline)
    if growth is None:
        return None
    return {
        piece: piece.low + Decimal(more.numerator) / more.denominator
        for piece, more in zip(pieces, growth, strict=True)
    }


def _try_assigning(
    sizes: dict[Piece, Decimal],
    demands: list[MergedDemand],
    packings: Mapping[str, Packing],
    digits: int,
) -> bool:
    """Cut the sizes into shares of so many digits, and make up what that rounded away."""
    for demand in demands:
        supply = {piece: size for piece, size in sizes.items() if piece.demand is demand}
        if demand.extra is not None:
            for piece, size in supply.items():
                packings[demand.zone].assign(demand.requests[0], piece.index, size, piece.channel)
            continue
        for request in sorted(demand.requests, key=lambda each: -each.demands[demand.zone]):
            need = exact(request.demands[demand.zone])
            while need > 0 and supply:
                enough = [piece for piece, size in supply.items() if size >= need]
                piece = (
                    min(enough, key=supply.__getitem__)
                    if enough
                    else max(supply, key=supply.__getitem__)
                )
                bin_, size = piece.bin, supply.pop(piece)
                if enough and piece.used is None:
                    supply[piece], size = size - need, need
                need -= size
                tidy = size if bin_.step else max(shortened(size, digits), piece.low)
                packings[demand.zone].assign(request, piece.index, tidy, piece.channel)
    if all(packings[each.zone].complete(request) for each in demands for request in each.requests):
        return True
    for demand in demands:
        packings[demand.zone].clear(demand.requests)
    return False
