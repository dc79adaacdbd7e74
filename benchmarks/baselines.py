"""What the algorithms are measured against."""

from dataclasses import replace

from sledge_solver.deadline import Deadline
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.placement.assignment import Assignment, by_density
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Node, Offer, Problem, Resources
from sledge_solver.solve import solve
from tests.harness.problems.instances import zone_by_zone


def first_come(problem: Problem, options: Options) -> Plan:
    """A queue in order of arrival, which here is the order of names."""
    batch = PresolvedBatch(problem, options.objective)
    return _queue(batch, list(range(len(batch.requests))))


def highest_value_first(problem: Problem, options: Options) -> Plan:
    batch = PresolvedBatch(problem, options.objective)
    return _queue(batch, sorted(range(len(batch.requests)), key=lambda i: -batch.requests[i].value))


def densest_first(problem: Problem, options: Options) -> Plan:
    """The usual greedy rule for a knapsack: by value for size."""
    batch = PresolvedBatch(problem, options.objective)
    return _queue(batch, by_density(batch))


def _queue(batch: PresolvedBatch, order: list[int]) -> Plan:
    """Each request in turn is placed if it fits, or passed over. Nothing placed is ever moved."""
    deadline = Deadline()
    assignment = Assignment(batch)
    assignment.fill(order, deadline)
    return replace(batch.plan(assignment.shares(), None), seconds=deadline.elapsed)


def coupling_blind(problem: Problem, options: Options) -> Plan:
    """The optimum of the same model without collateral. The real nodes may not hold it."""
    return solve(replace(problem, nodes=tuple(map(_blind, problem.nodes))), options)


def _blind(node: Node) -> Node:
    def own_resource_only(offer: Offer) -> Offer:
        per_unit = (float(index == offer.resource) for index in range(len(offer.per_unit)))
        return Offer(offer.resource, Resources(*per_unit))

    return replace(node, offers={name: own_resource_only(o) for name, o in node.offers.items()})


def zones_one_by_one(problem: Problem, options: Options) -> Plan:
    """O-ESP on each zone as a batch of its own."""
    plans = [solve(zone, options) for zone in zone_by_zone(problem)]
    shares = {name: placed for plan in plans for name, placed in plan.shares.items()}
    return Plan(shares, sum(plan.value for plan in plans), None)
