"""The five steps of V-ESP, and the repair that the fourth needs.

This is node aggregation: ESP is solved on a few virtual nodes, and each one's shares are then
divided among the real nodes that it stands for. A virtual node can promise what its group cannot
host, so the plan is repaired on the real nodes, and its bound is taken from them.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from sledge_solver.check import checked
from sledge_solver.deadline import Deadline
from sledge_solver.decimals import exact, exactly, rounded_up
from sledge_solver.instance.parts import Outcome, Part, added_up, in_turns, independent_parts
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.lp.highs import load_if_time_allows
from sledge_solver.oesp.listing import MOST_REQUESTS
from sledge_solver.oesp.search import Search, best_by_parts
from sledge_solver.placement.assignment import Assignment, by_density, from_shares
from sledge_solver.placement.placer import Placer
from sledge_solver.placement.rearranging import rearranged
from sledge_solver.plan import Options, Plan, Share
from sledge_solver.problem import Node, Problem
from sledge_solver.vesp.similarity import Grouping
from sledge_solver.vesp.virtual import virtual_node, virtual_request

_VIRTUAL_GAP = 0.025  # virtual nodes are off by more, so a closer proof on them would buy nothing
_GROUPING = Grouping()  # lives as long as the process, and so keeps its groups between batches


@checked
def solve_vesp(
    problem: Problem, options: Options, deadline: Deadline, grouping: Grouping | None = None
) -> Plan:
    """For another measure of similarity, pass `Grouping(distance)`."""
    deadline = deadline.part(0.85)  # the rest is for writing out the plan and checking it
    batch = PresolvedBatch(problem, options.objective)
    search = Search(batch)
    # Virtual nodes hide much of what whole demands and many classes need, and may do worse.
    greedy = Assignment(batch)
    if not search.suits_cuts:
        greedy.fill(by_density(batch), deadline.part(0.5))

    # Steps 1 and 2: each zone groups its nodes and advertises one virtual node for each group.
    grouping_time = deadline.part(0.3)
    groups = {
        zone.nodes[group[0]].name: [zone.nodes[index] for index in group]
        for zone in batch.zones.values()
        for group in (grouping or _GROUPING).groups(zone, options.epsilon, grouping_time)
    }
    nodes, requests = map(virtual_node, groups.values()), map(virtual_request, problem.requests)
    virtual = PresolvedBatch(
        Problem(tuple(nodes), tuple(requests), problem.budgets), options.objective
    )

    # Step 3: ESP on the virtual nodes, part by part.
    gap = max(options.gap, min(options.epsilon, _VIRTUAL_GAP))
    best = best_by_parts(virtual, deadline.part(0.5), gap)
    indices = {request.name: index for index, request in enumerate(batch.requests)}
    virtual_shares = {
        indices[name]: shares
        for index, shares in best.shares.items()
        if (name := virtual.requests[index].name) in indices
    }

    # Steps 4 and 5: each group divides what its virtual node was given. A virtual node can claim
    # more than its group holds, and then the zone's other nodes help out or requests give way.
    # Whether whole shares fit is hidden from it altogether, so they go straight to the zone.
    assignment = (
        None if batch.has_whole else _divide(batch, groups, virtual_shares, deadline.part(0.4))
    )
    assignment = assignment or search.placer.repair(virtual_shares, deadline.part(0.7))
    # It can also claim less, since it hides which of its nodes suits which class.
    assignment.fill(by_density(batch), deadline.part(0.7))
    plans = [assignment.shares(), greedy.shares()]
    parts = independent_parts(batch)
    if any(len(part.indices) > MOST_REQUESTS for part in parts) and len(plans[0]) < len(indices):
        load_if_time_allows(deadline)  # for the bounds
    outcomes = {}
    for number, turn in in_turns(range(len(parts)), lambda n: parts[n].batch.size, deadline):
        part = parts[number]
        part_search = search if part.batch is batch else Search(part.batch)
        outcomes[number] = _best_of(plans, part, part_search, turn)
    return batch.plan(*added_up(parts, (outcomes[number] for number in range(len(parts)))))


def _best_of(
    plans: Sequence[Mapping[int, Sequence[Share]]], part: Part, search: Search, deadline: Deadline
) -> Outcome:
    """The plan that is best in this part, with what fits once it is rearranged, and a bound."""
    own = (
        {place: plan[index] for place, index in enumerate(part.indices) if index in plan}
        for plan in plans
    )
    shares = max(own, key=part.batch.value_of)
    if len(shares) < len(part.indices) and (
        fuller := rearranged(search.placer, shares, by_density(part.batch), deadline.part(0.5))
    ):
        shares = {**fuller.shares()}
    if len(shares) == len(part.indices):
        return Outcome(shares, part.batch.value_of(shares))
    return Outcome(shares, search.relaxed_bound(deadline))


def _divide(
    batch: PresolvedBatch,
    groups: Mapping[str, Sequence[Node]],
    virtual_shares: Mapping[int, Sequence[Share]],
    deadline: Deadline,
) -> Assignment | None:
    """Each group is placed like a zone of its own. None if one cannot host its part."""
    nodes = tuple(replace(node, zone=name) for name, group in groups.items() for node in group)
    requests = tuple(
        replace(batch.requests[index], demands=_by_node(shares))
        for index, shares in sorted(virtual_shares.items())
    )
    divided = PresolvedBatch(Problem(nodes, requests))
    if len(divided.requests) < len(requests):
        return None
    assignment = Placer(divided).place(range(len(requests)), deadline)
    if assignment is None:
        return None
    return from_shares(
        batch, dict(zip(sorted(virtual_shares), assignment.shares().values(), strict=True))
    )


@exactly
def _by_node(shares: Sequence[Share]) -> dict[str, float]:
    amounts: defaultdict[str, Decimal] = defaultdict(Decimal)
    for share in shares:
        amounts[share.node] += exact(share.amount)
    return {node: rounded_up(amount) for node, amount in amounts.items()}
