"""Prices and a bound for a network too large for a linear program, by Lagrangian relaxation.

At any prices for the pools' capacity, no plan is worth more than that capacity plus what requests
gain over their cheapest arcs. The prices are tuned to lower this bound: one rises while its
resource is short, in steps that grow until the sign turns (Rprop). Requests and arcs are chosen
softly at first, since otherwise all demand would swing from one pool to the next.
"""

from typing import NamedTuple

import numpy as np

from sledge_solver.counts.network import FlowNetwork, RequestGroups
from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats
from sledge_solver.lp.rprop import Rprop
from sledge_solver.tolerances import LEAST_PRICE, SUMMING

_ROUNDS = {False: 400, True: 50}  # by whether there are prices to start from
_FIRST_SOFTNESS = {False: 0.25, True: 0.05}  # the relative difference in price that sways a choice
_LAST_SOFTNESS = 0.01
_WARM_RANGE = 1e4  # a warm start's prices are at most so many times below a cold one's
_BARRIER = 0.005  # about the fraction of all value by which it loosens the bound


class Relaxed(NamedTuple):
    bound: float
    prices: Floats  # by pool and resource, of all its capacity
    admitted: Floats  # by group


class Subproblem(NamedTuple):
    """What is still to be decided, and the prices so far."""

    waiting: Floats  # by group
    capacity: Floats  # by pool and resource, the fraction that is free
    prices: Floats


def item_prices(network: FlowNetwork, prices: Floats) -> Floats:
    """What each item costs on its cheapest arc."""
    cheapest = np.full(network.item_count, np.inf)
    np.minimum.at(cheapest, network.arc_item, (network.costs * prices[network.arc_pool]).sum(1))
    return cheapest


def descend(
    network: FlowNetwork, groups: RequestGroups, deadline: Deadline, rest: Subproblem | None = None
) -> Relaxed:
    """The best prices that the rounds, or the time, allow."""
    total = float(groups.values @ groups.sizes)
    costs = np.ascontiguousarray(network.costs.T)
    hosted, firsts, rank = np.unique(network.arc_item, return_index=True, return_inverse=True)
    shape = (len(costs), network.pool_count)
    prices = np.full(shape, total / max(2 * shape[0] * shape[1], 1))
    waiting, capacity = groups.sizes, np.ones(shape)
    if rest:
        waiting, capacity = rest.waiting, rest.capacity.T
        prices = np.maximum(rest.prices.T, prices / _WARM_RANGE)
    rounds, first_softness = _ROUNDS[bool(rest)], _FIRST_SOFTNESS[bool(rest)]
    apart, together, zones = Rprop(), Rprop(), network.zone_of_pool
    best = Relaxed(float(groups.values @ waiting), np.zeros(shape).T, waiting)
    cheapest, clock, allowed = np.zeros(network.item_count), deadline.part(), deadline.left
    for done in range(rounds if costs.size else 0):
        if deadline.expired:
            break
        # The clock counts only if it is well ahead, so that the result seldom depends on it.
        progress = max(done / rounds, 1.2 * clock.elapsed / allowed - 0.2)
        softness = first_softness * (_LAST_SOFTNESS / first_softness) ** progress
        on_arc = np.einsum("ra,ra->a", costs, prices.take(network.arc_pool, axis=1)) + LEAST_PRICE
        cheapest[hosted] = np.minimum.reduceat(on_arc, firsts)
        charges = groups.charges(cheapest)
        bound = (prices * capacity).sum() + (np.maximum(groups.values - charges, 0) * waiting).sum()
        admitted = waiting / (
            1 + np.exp(np.clip((charges / groups.values - 1) / softness, -40, 40))
        )
        if bound < best.bound:
            best = Relaxed(float(bound), prices.T.copy(), admitted)

        weights = np.exp(np.maximum((1 - on_arc / cheapest[network.arc_item]) / softness, -40))
        flows = weights * (groups.demand(admitted)[hosted] / np.add.reduceat(weights, firsts))[rank]
        loads = np.array([np.bincount(network.arc_pool, row * flows, shape[1]) for row in costs])
        # Without this barrier a zone that is not full would have no prices to place shares by.
        excess = loads - capacity + _BARRIER * total / prices.size / prices
        # A zone's prices also move together, which changes who is admitted but not where.
        in_zone = np.bincount(zones, (prices * excess).sum(axis=0)).astype(float)
        change = apart.step(excess, softness) + together.step(in_zone, softness)[zones]
        prices = np.clip(prices * np.exp(change), total * SUMMING, total)
    return best
