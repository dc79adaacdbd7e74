"""How much of a class still fits, and where one request would go.

Mostly the answer is the sum of each node's largest share. Where cells compete for a node or for
channels, that sum is only a bound and a greedy filling only a start. If the two differ, a
mixed-integer program finds the largest demand, and exact placement confirms it.
"""

from collections.abc import Iterable, Sequence

from sledge_solver.deadline import Deadline, check_time
from sledge_solver.decimals import ZERO, exactly, rounded_down
from sledge_solver.general.together import place_all
from sledge_solver.instance.arrays import ZoneArrays
from sledge_solver.instance.costs import CostFunction
from sledge_solver.instance.presolve import PresolvedBatch, ZoneGroup
from sledge_solver.instance.totals import exceed_in_sum
from sledge_solver.lp.highs import LinearModel
from sledge_solver.placement.as_zones import Shares, as_zones
from sledge_solver.placement.assignment import Assignment
from sledge_solver.placement.exact_model import PlacementModel, is_affordable
from sledge_solver.placement.exact_placement import Feasibility, place_exactly
from sledge_solver.placement.node_state import Bin, NodeState
from sledge_solver.placement.packing import Packing
from sledge_solver.placement.zone_state import ZoneState
from sledge_solver.plan import Share
from sledge_solver.problem import ALWAYS, Node, Problem, Request
from sledge_solver.relaxation.channel_cuts import within_channels
from sledge_solver.tolerances import FEASIBILITY
from sledge_solver.windows import is_seen_exactly

_SECONDS = 5.0  # for the rare program that decides between radios
_SCALE = 1e3  # of its objective, to lift it clear of HiGHS's tolerances


@exactly
def largest_share(node: Node, slice_class: str) -> float:
    """The largest single share that the node takes; zero if it does not offer the class."""
    offer = node.offers.get(slice_class)
    if offer is None:
        return 0.0
    devices = [name for name, _ in offer.devices]
    host, costs = NodeState(node, {}, devices), CostFunction(offer, devices)
    cells = (None,) if offer.cells is None else offer.cells
    return float(max((Bin(host, costs, cell or offer).largest() for cell in cells), default=ZERO))


def largest_fit(nodes: Iterable[Node], slice_class: str) -> float:
    """The largest demand that these nodes of one zone can host."""
    return fit_range(ZoneArrays("", nodes), slice_class)[0]


@exactly
def fit_range(zone: ZoneArrays, slice_class: str) -> tuple[float, float]:
    """A demand that fits, and one above which none does.

    They are the same unless cells compete for a node or for channels, and then within 1e-6 of
    each other unless there are thousands.
    """
    check_time()
    state = ZoneState(zone, {})
    bins = [state.bin(slice_class, index) for index in range(len(zone.bins(slice_class)))]
    alone = sorted(((bin_.largest(), bin_) for bin_ in bins), key=lambda pair: -pair[0])
    most = sum(within_channels((bin_.cell, amount) for amount, bin_ in alone), ZERO)
    if not zone.bins(slice_class).compete:
        return rounded_down(most), rounded_down(most)
    greedy = ZERO
    for _, bin_ in alone:
        if (amount := bin_.largest()) and bin_.take(amount):
            greedy += amount
    if greedy == most:
        return rounded_down(greedy), rounded_down(most)
    return _by_program(zone, slice_class, rounded_down(greedy), rounded_down(most))


def _by_program(
    zone: ZoneArrays, slice_class: str, least: float, most: float
) -> tuple[float, float]:
    def asking(amount: float) -> dict[int, Request]:
        return {0: Request("", slice_class, 1.0, {zone.name: amount})}

    zone_group, deadline = ZoneGroup((zone,), frozenset({0})), Deadline(_SECONDS)
    if not is_affordable(zone_group, asking(most), deadline):
        return least, most
    model = LinearModel()
    fraction = model.variable()
    PlacementModel(model, zone_group, asking(most), {0: fraction})
    model.maximise([(fraction, _SCALE)])
    solution = model.solve(deadline)
    ceiling = max(least, min(most, most * (solution.bound / _SCALE + FEASIBILITY)))
    found = 0.0 if solution.values is None else most * solution.values[fraction]
    for amount in (float(f"{found:.5g}"), float(f"{found * (1 - 2 * FEASIBILITY):.7g}")):
        packings = {zone.name: Packing(zone, {})}
        if (
            amount > least
            and place_exactly(zone_group, asking(amount), packings, deadline) is Feasibility.PLACED
        ):
            least = amount
    return least, max(least, ceiling)


def place_alone(nodes: Iterable[Node], request: Request) -> tuple[Share, ...] | None:
    """The shares that the request would get with no rival, or None if it does not fit.

    Each demand goes to the cheapest node that takes it whole, or else to the largest few.
    """
    shares = place_together(nodes, [request])
    return shares[request.name] if shares else None


def place_together(nodes: Iterable[Node], requests: Sequence[Request]) -> Shares | None:
    """As `place_alone` for all of these requests, such as a bundle. The shares are by name."""
    check_time()
    nodes = tuple(nodes)
    is_plain = all(not request.areas and request.window == ALWAYS for request in requests)
    if is_plain and not any(node.later for node in nodes):
        return _place_in_zones(nodes, requests)
    if len({request.window for request in requests}) <= 1 and (view := as_zones(nodes, requests)):
        shares = view.named_back(_place_in_zones(view.nodes, view.requests))
        if shares or all(map(is_seen_exactly, nodes)):
            return shares
    return place_all(nodes, requests)


def _place_in_zones(nodes: tuple[Node, ...], requests: Sequence[Request]) -> Shares | None:
    batch = PresolvedBatch(Problem(nodes, tuple(requests)))
    if len(batch.requests) < len(requests):
        return None
    if len(requests) > 1 and exceed_in_sum(batch.zones, requests):
        return None
    assignment, deadline = Assignment(batch), Deadline(_SECONDS)
    assignment.fill(range(len(requests)), Deadline())
    if len(assignment.admitted) < len(requests):
        # Packing misses the fit of one request only where it chose among radios or channels.
        bins = (zone.bins(requests[0].slice_class) for zone in batch.zones.values())
        if len(requests) == 1 and not any(each.compete for each in bins):
            return None
        assignment = Assignment(batch, range(len(requests)))
        for zone_group in batch.zone_groups:
            asking = {index: batch.requests[index] for index in zone_group.requests}
            feasibility = place_exactly(zone_group, asking, assignment.packings, deadline)
            if feasibility is not Feasibility.PLACED:
                return None
    return {batch.requests[index].name: tuple(each) for index, each in assignment.shares().items()}
