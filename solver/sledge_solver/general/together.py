"""Placing a few requests, all of them or none, whatever their windows and areas."""

from collections.abc import Iterable, Sequence

from sledge_solver.deadline import Deadline
from sledge_solver.decimals import exactly
from sledge_solver.general.layout import Demand, Layout
from sledge_solver.general.program import LARGEST, MOST_TRIES, STRICT, Program, program_size
from sledge_solver.plan import Share
from sledge_solver.problem import Node, Problem, Request

_SECONDS = 5.0


@exactly
def place_all(
    nodes: Iterable[Node], requests: Sequence[Request]
) -> dict[str, tuple[Share, ...]] | None:
    """Return the shares of all these requests by name, or None if they do not fit together.

    Where first fit fails, a program decides. The answer is also None if that is too large to be
    solved in seconds.
    """
    layout, deadline = Layout(Problem(tuple(nodes), tuple(requests))), Deadline(_SECONDS)
    if all(map(layout.place, layout.bids)):
        return layout.shares()
    layout.clear()
    if not all(map(_may_fit, layout.demands)) or program_size(layout) > LARGEST:
        return None
    program = Program(layout, layout.bids)
    for admit in program.admit.values():
        program.model.row([(admit, 1)], lower=1)
    program.model.maximise((piece.used, -1.0) for own in program.pieces.values() for piece in own)
    for _ in range(MOST_TRIES):
        values = program.model.solve(deadline, gap=0.5, options=STRICT).values
        if values is None:
            break
        if program.admit_to_layout(values, deadline):
            return layout.shares()
        layout.clear()
        program.forbid(values)
    return None


def _may_fit(demand: Demand) -> bool:
    """Whether the seats would hold the demand if they did not compete."""
    if demand.replicas:
        return sum(map(demand.has_room, demand.hosts)) >= demand.replicas
    return sum(seat.largest() for seat in demand.seats(demand.hosts)) >= demand.amount
