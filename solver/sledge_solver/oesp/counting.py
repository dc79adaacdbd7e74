"""The search in counts, for whole demands, many classes, or many equal requests.

This is an aggregation of equal requests and nodes (see `counts`), solved by a matheuristic. The
aggregate's relaxation gives a bound and prices. Greedy admission by price, column generation or
swaps, and two integer programs then each propose a set, and exact packing takes what of it fits.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from sledge_solver.counts import patterns, program, swaps
from sledge_solver.counts.disaggregation import PlacementHint, chosen_of, disaggregate, set_prices
from sledge_solver.counts.greedy import by_price, priced_greedy
from sledge_solver.counts.lagrangian import Relaxed, descend
from sledge_solver.counts.network import FlowNetwork, RequestGroups
from sledge_solver.counts.program import CountModel
from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats
from sledge_solver.oesp.incumbent import BestAssignment
from sledge_solver.placement.assignment import Assignment, from_shares
from sledge_solver.plan import Share

_MOST_COUNTS = 400  # arcs to single nodes, up to which HiGHS has a chance of a proof
_LEEWAY = 1.5  # the next assignment may take so many times as long to place as the last


class CountRelaxation(NamedTuple):
    network: FlowNetwork
    groups: RequestGroups
    relaxed: Relaxed
    model: CountModel | None  # if the network is small enough for one


def search_in_counts(network: FlowNetwork, best: BestAssignment) -> None:
    """Each stage is finer and slower than the one before, and may end the search."""
    counts = relax(network, best.scale.coefficients, _time_to_relax(best))
    best.lower_ceiling(counts.relaxed.bound)
    knapsacks = swaps.as_knapsacks(best.batch)
    packing = partial(_by_swaps, knapsacks) if knapsacks else _by_patterns
    for stage in (_by_prices, packing, _by_pools, _by_nodes):
        if not best.is_within_gap() and not best.time().expired:
            stage(counts, best)


def _time_to_relax(best: BestAssignment) -> Deadline:
    """Prices are of use only if there is then time to pack by them, but the bound always is."""
    time = best.time()
    spare = 1 - _LEEWAY * best.greedy_seconds / time.left if time.left > 0 else 0.0
    return time.part(min(max(spare / 2, 0.1), 0.25))


def relax(network: FlowNetwork, values: Floats, deadline: Deadline) -> CountRelaxation:
    groups = RequestGroups(network, values)
    if len(groups.values) and program.is_affordable(network, groups, deadline):
        model = CountModel(network, groups)
        if relaxed := model.relax(deadline):
            return CountRelaxation(network, groups, relaxed, model)
    return CountRelaxation(network, groups, descend(network, groups, deadline), None)


def _by_prices(counts: CountRelaxation, best: BestAssignment) -> None:
    network, groups, relaxed, model = counts
    ranked = (i for g in by_price(network, groups, relaxed.prices) for i in groups.members[g])
    rank = {index: place for place, index in enumerate(ranked)}
    best.order.sort(key=lambda index: rank.get(best.batch.together(index)[0], len(rank)))
    deadline = best.placing_time()
    packing = _LEEWAY * best.greedy_seconds
    best.offer(priced_greedy(network, groups, relaxed, deadline, packing, reprice=not model))
    best.placing_seconds = _LEEWAY * deadline.elapsed


def _by_patterns(counts: CountRelaxation, best: BestAssignment) -> None:
    network, groups, relaxed, model = counts
    if not (model and patterns.suits(network)):
        return
    search, packed = patterns.PatternSearch(network, groups, relaxed), None
    for packed in search.improvements(best.time()):
        if best.scale.is_within(best.scale.ceiling(packed.value), best.ceiling, best.gap):
            break
    if packed:
        _place(counts, best, packed.admitted, PlacementHint.of_patterns(network, packed.patterns))


def _by_swaps(knapsacks: swaps.Knapsacks, _: CountRelaxation, best: BestAssignment) -> None:
    (zone,) = best.batch.zones.values()
    numbers = {node.name: number for number, node in enumerate(zone.nodes)}
    start = np.full(len(best.values), len(zone.nodes))
    for index, (share,) in best.assignment.shares().items():
        start[index] = numbers[share.node]
    homes = swaps.annealed(knapsacks, best.scale.coefficients, start, best.time())
    shares = {
        index: [Share(zone.nodes[home].name, zone.name, request.demands[zone.name])]
        for index, (request, home) in enumerate(zip(best.batch.requests, homes, strict=True))
        if home < len(zone.nodes) and best.values[index] > 0
    }
    best.offer(from_shares(best.batch, shares))


def _by_pools(counts: CountRelaxation, best: BestAssignment) -> None:
    """Where demands may split, pools hide little, so their best set is worth placing."""
    if not counts.model or counts.network.is_rigid.any():
        return
    flow, bound = counts.model.solve(best.time().part(0.6), best.gap)
    best.lower_ceiling(bound)
    if flow is None:
        return
    chosen = chosen_of(counts.network, counts.groups, flow.admitted)
    if best.is_beaten_by(chosen) and (apart := _single_nodes(counts, best.time().part(0.6))):
        routed = CountModel(apart, counts.groups).route(flow.admitted, best.time())
        if routed:
            _place(counts, best, flow.admitted, PlacementHint.of_arcs(apart, routed.carried))
    if best.is_beaten_by(chosen) and not best.time().expired:
        best.try_packing(chosen)


def _by_nodes(counts: CountRelaxation, best: BestAssignment) -> None:
    """One integer for each node and item, which only a small batch affords."""
    network, groups, _, model = counts
    size = network.nodes_in_pool[network.arc_pool[network.is_rigid[network.arc_item]]].sum()
    if model and 0 < size <= _MOST_COUNTS and (apart := _single_nodes(counts, best.time())):
        flow, bound = CountModel(apart, groups).solve(best.time().part(0.7), best.gap)
        best.lower_ceiling(bound)
        if flow and best.is_beaten_by(chosen_of(network, groups, flow.admitted)):
            _place(counts, best, flow.admitted, PlacementHint.of_arcs(apart, flow.carried))


def _single_nodes(counts: CountRelaxation, deadline: Deadline) -> FlowNetwork | None:
    """The same items with a pool for each node, if there is time for its program."""
    apart = FlowNetwork(counts.network.batch, merge_nodes=False)
    is_affordable = apart.pools_are_equal and program.is_affordable(apart, counts.groups, deadline)
    return apart if is_affordable else None


def _place(
    counts: CountRelaxation, best: BestAssignment, admitted: Floats, hint: PlacementHint
) -> None:
    deadline, chosen = best.placing_time(), chosen_of(counts.network, counts.groups, admitted)
    assignment = Assignment(best.batch)
    set_prices(assignment, counts.network, counts.relaxed.prices)
    ranked = [index for index in best.order if index in chosen]
    disaggregate(assignment, counts.network, ranked, hint, deadline)
    assignment.fill(best.order, deadline)
    best.placing_seconds = _LEEWAY * deadline.elapsed
    best.offer(assignment)
