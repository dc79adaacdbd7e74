"""How much of a class still fits, and where one request would go."""

from collections.abc import Iterable

from sledge_solver.batch import Batch
from sledge_solver.layout import greedy
from sledge_solver.ledger import Host, Spot
from sledge_solver.packing import Packing
from sledge_solver.plan import Share
from sledge_solver.pricing import ZERO, Tariff, exactly, float_below
from sledge_solver.problem import Node, Problem, Request
from sledge_solver.work import Work
from sledge_solver.zone import Zone


@exactly
def largest_share(node: Node, slice_class: str) -> float:
    """The largest single share that the node takes; zero if it does not offer the class."""
    offer = node.offers.get(slice_class)
    if offer is None:
        return 0.0
    host = Host(node, set())
    cells = (None,) if offer.cells is None else offer.cells
    return float(
        max((Spot(host, Tariff(offer), cell or offer).largest() for cell in cells), default=ZERO)
    )


@exactly
def largest_fit(nodes: Iterable[Node], slice_class: str) -> float:
    """The largest demand that these nodes of one zone can host."""
    packing = Packing(Zone("", nodes), set())
    spots = [packing.spot(slice_class, i) for i in range(len(packing.zone.spots(slice_class)))]
    total = ZERO
    for spot in sorted(spots, key=Spot.largest, reverse=True):
        if (amount := spot.largest()) and spot.take(amount):
            total += amount
    return float_below(total)


def place_alone(nodes: Iterable[Node], request: Request) -> tuple[Share, ...] | None:
    """The shares that the request would get with no rival, or None if it does not fit."""
    batch = Batch(Problem(tuple(nodes), (request,)))
    return batch.plan(greedy(batch, Work()).shares(), None).shares.get(request.name)
