"""Greedy admission under prices: by value for the price, and each share where it is cheapest.

Greedy placement drifts from what the relaxation planned. So it admits only part of what is
planned, and then has the rest priced anew for the capacity that is really left.
"""

import numpy as np

from sledge_solver.counts.disaggregation import set_prices
from sledge_solver.counts.lagrangian import Relaxed, Subproblem, descend, item_prices
from sledge_solver.counts.network import FlowNetwork, RequestGroups
from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats
from sledge_solver.placement.assignment import Assignment
from sledge_solver.tolerances import LARGE, SMALL

_PARTS = (0.3, 0.4, 0.5, 0.5, 0.5)  # of the charges still planned, admitted before each repricing
_AT_ONCE = 3  # requests between two rises of the prices
_MOST_RISES = 40
_STEEPNESS = 0.25


def by_price(network: FlowNetwork, groups: RequestGroups, prices: Floats) -> list[int]:
    """The groups, those first that pay most for what they take."""
    charges = groups.charges(item_prices(network, prices))
    return [*np.argsort(charges / groups.values, kind="stable").tolist()]


def priced_greedy(
    network: FlowNetwork,
    groups: RequestGroups,
    relaxed: Relaxed,
    deadline: Deadline,
    packing: float,
    *,
    reprice: bool,
) -> Assignment:
    """`packing` is the seconds that placing all of it may take, which repricing must leave."""
    assignment, queues = Assignment(network.batch), [list(members) for members in groups.members]
    for part in _PARTS if reprice else ():
        set_prices(assignment, network, relaxed.prices)
        charges = groups.charges(item_prices(network, relaxed.prices))
        due, turn = part * float(charges @ relaxed.admitted), []
        for group in by_price(network, groups, relaxed.prices):
            while due > 0 and queues[group]:
                turn.append(queues[group].pop(0))
                due -= charges[group]
        _fill_evenly(assignment, turn, deadline)
        packing *= 1 - part
        if (repricing := deadline.part(0.12, keep=packing)).expired:
            continue
        admitted = np.array(
            [len(assignment.admitted.intersection(each)) for each in groups.members]
        )
        free = {zone: each.state.free() for zone, each in assignment.packings.items()}
        capacity = network.capacity_left(free, groups.demand(admitted))
        rest = Subproblem(np.array([*map(len, queues)], float), capacity, relaxed.prices)
        if (repriced := descend(network, groups, repricing, rest)).prices.any():
            relaxed = repriced
    set_prices(assignment, network, relaxed.prices)
    assignment.fill(
        (i for g in by_price(network, groups, relaxed.prices) for i in queues[g]), deadline
    )
    return assignment


def _fill_evenly(assignment: Assignment, turn: list[int], deadline: Deadline) -> None:
    """At fixed prices one resource of a node would run out and strand the others. So a price
    rises as its resource is used."""
    before = [
        (each, each.prices, np.clip(each.state.free(), SMALL, LARGE))
        for each in assignment.packings.values()
        if each.prices is not None
    ]
    for some in np.array_split(turn, min(len(turn) // _AT_ONCE + 1, _MOST_RISES)):
        assignment.fill(some.tolist(), deadline)
        for packing, prices, free in before:
            left = np.minimum(packing.state.free() / free, 1.0)
            packing.prices = prices / np.maximum(left, 0.01) ** _STEEPNESS
