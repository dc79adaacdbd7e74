"""One zone's market: it learns from requests, and lists prices for the room that is free.

The zone is modelled as a loss system of equal slots. Each good has a weight, the dual price of its
scarcity, and the zone has one curve, the opportunity cost of a slot at each level of use. A good's
price is its weight times the curve at that good's own use. Weights need a linear program, so they
are renewed only when demand or capacity has moved.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property

import numpy as np

from sledge_api.learnt import LearntDemand, LearntMarket
from sledge_api.market import Good, Price, PriceList
from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.capacity.term import PRESENT
from sledge_scheduler.cycle.refusals import capacities_of
from sledge_scheduler.prices.curve import slot_prices
from sledge_scheduler.prices.demand import (
    Arrival,
    counting,
    credible_values,
    lapse,
    rounded,
    totals,
    trend,
    typical_size,
    window,
)
from sledge_scheduler.prices.goods import Goods, capacity_for, on_offer
from sledge_scheduler.prices.weights import scarcity
from sledge_solver.explain.capacities import Rooms
from sledge_solver.explain.rooms import Room
from sledge_solver.instance.arrays import ZoneArrays
from sledge_solver.problem import Request, Window
from sledge_solver.tolerances import NEGLIGIBLE_WEIGHT

_AT_PRESENT = Window(end=PRESENT)

SPARE = 0.7  # below this offered load there is no price
# Requests differ in size and strand room on nodes, so a zone loses more of them than its model
# would. These two make up for it. They were fitted to the stream benchmark's seeds 101 to 106.
_USABLE = 0.8
_SLOTS_A_REQUEST = 0.55

_FEWEST_REQUESTS = 2.5  # a price from one or two would be little else than their bids
_MOST_SLOTS = 100
_DROP = 1.6  # a load this many times the latest is taken to be over
_STALE = 0.1  # weights are computed again after this change in the requests or the capacity
_INERTIA = 0.7  # duals jump from one vertex to the next, so weights are a moving average


class Supply:
    """The nodes of a zone that take new shares."""

    def __init__(self, zone: str, cluster: ClusterState) -> None:
        self.zone, self._cluster = zone, cluster
        self._sites = [site for site in cluster.zones[zone] if not site.closed]

    @cached_property
    def empty(self) -> ZoneArrays:
        return ZoneArrays(self.zone, (self._cluster.node_with(s, (), ()) for s in self._sites))

    @cached_property
    def capacities(self) -> Goods:
        """Of the goods that the zone has, and could run out of."""
        classes = {name for site in self._sites for name in site.offers}
        most = {good: capacity_for(good, self.empty) for good in on_offer(self.empty, classes)}
        return {good: each for good, each in most.items() if 0 < each < math.inf}

    def size(self, goods: Goods) -> float:
        capacities = self.capacities
        return max(amount / capacities.get(good, math.inf) for good, amount in goods.items())

    def free(self) -> ZoneArrays:
        """Return the nodes at present. Room that is only held for a waiting slice is free."""
        cluster, nodes = self._cluster, []
        for site in self._sites:
            holdings = cluster.holdings.get(site.name, ())
            real = [each for each in holdings if not each.promised]
            if len(real) < len(holdings):
                nodes.append(cluster.node_with(site, real, ()))
            else:
                nodes.append(cluster.free_node(site, _AT_PRESENT))
        return ZoneArrays(self.zone, nodes)

    def free_during(self, window: Window, good: str) -> float:
        """Return how much of the good is free at every moment of the window."""
        if self._ahead is None:
            return 0.0
        kind, _, name = good.partition(":")
        room = self._ahead.during(window, "" if kind == "resource" else name, self.zone)
        return capacity_for(good, room.zone)

    @cached_property
    def _ahead(self) -> Room | None:
        """The nodes from now until the last start, as they are before admission."""
        first = Request("", "", 0.0, {self.zone: 1.0})
        last = replace(first, window=Window(self._cluster.timeline.starts[-1]))
        nodes = self._cluster.nodes_for([first, last])
        return Rooms(nodes, capacities_of(self._cluster)).of(self.zone)


def learn(
    before: LearntMarket | None, new: Sequence[Arrival], supply: Supply, now: datetime
) -> LearntMarket | None:
    """The market with `new` counted, for the nodes as they are."""
    goods = before.goods if before else []
    capacities = supply.capacities if goods else {}
    resized = any(abs(capacities.get(each.name, 0) / each.capacity - 1) > _STALE for each in goods)
    demand = before.demand if before else None
    if new:
        demand = counting(demand, new, now.replace(microsecond=0))
    if demand is None or not (new or resized):
        return before
    if resized or demand.since_weighing > _STALE * totals(demand).requests:
        return reweighed(demand, supply, [] if resized else goods)
    return LearntMarket(zone=supply.zone, demand=demand, goods=goods, curve=_curve(demand, goods))


def reweighed(demand: LearntDemand, supply: Supply, before: Sequence[Good] = ()) -> LearntMarket:
    goods = _weighed(demand, supply, before)
    demand = demand.model_copy(update={"since_weighing": 0})
    return LearntMarket(zone=supply.zone, demand=demand, goods=goods, curve=_curve(demand, goods))


def price_list(market: LearntMarket, supply: Supply, now: datetime) -> PriceList | None:
    """Each good at the point of the curve that its own free room gives."""
    since, until = lapse(market.demand)
    if not market.curve or now >= until:
        return None
    free = supply.free()
    lists: dict[str, list[Price]] = {"amount": [], "share": [], "resource": []}
    for good in market.goods:
        if (price := _price(good, capacity_for(good.name, free), market.curve)) > 0:
            kind, _, name = good.name.partition(":")
            lists[kind].append(Price(name=name, per_hour=rounded(price, 3)))
    return PriceList(
        since=since,
        until=until,
        classes=lists["amount"],
        shares=lists["share"],
        resources=lists["resource"],
    )


def prices_during(
    window: Window, asked: Goods, market: LearntMarket, supply: Supply
) -> dict[str, float]:
    """Return the prices of the goods that are asked for, at the fullest moment of the window."""
    return {
        good.name: rounded(_price(good, supply.free_during(window, good.name), market.curve), 3)
        for good in market.goods
        if good.name in asked
    }


def _price(good: Good, free: float, curve: Sequence[float]) -> float:
    used = 1 - free / good.capacity
    return good.weight * float(np.interp(used * len(curve), range(len(curve)), curve))


def cost(goods: Goods, prices: Mapping[str, float]) -> float:
    return sum(amount * prices.get(good, 0.0) for good, amount in goods.items())


def _weighed(demand: LearntDemand, supply: Supply, before: Sequence[Good]) -> list[Good]:
    # Enlarged, so that what is nearly scarce has a weight too.
    hours, capacities = window(demand) * SPARE, supply.capacities
    loads = [{good: each / hours for good, each in group.goods.items()} for group in demand.groups]
    if sum(map(supply.size, loads)) < 1:
        return []
    weights = scarcity(supply.empty.nodes, list(capacities), loads, credible_values(demand.groups))
    if weights and before:
        old = {each.name: each.weight for each in before}
        weights = {
            good: _INERTIA * old.get(good, 0.0) + (1 - _INERTIA) * weights.get(good, 0.0)
            for good in capacities
        }
    return [
        Good(name=good, capacity=rounded(capacities[good]), weight=rounded(weight))
        for good, weight in weights.items()
        if weight * capacities[good] > NEGLIGIBLE_WEIGHT
    ]


def _curve(demand: LearntDemand, goods: Sequence[Good]) -> list[float]:
    if totals(demand).requests < _FEWEST_REQUESTS:
        return []
    weights = {each.name: each.weight for each in goods}
    sizes = np.array([cost(each.goods, weights) for each in demand.groups])
    loads, latest = sizes / window(demand), trend(demand)
    if loads.sum() * min(latest, 1.0) < SPARE:
        return []
    scarce = sizes > 0
    values = np.array(credible_values(demand.groups))[scarce] / sizes[scarce]
    slots = min(max(round(_SLOTS_A_REQUEST / typical_size(demand)), 1), _MOST_SLOTS)
    prices = slot_prices(slots, loads[scarce] * min(_DROP * latest, 1.0) / _USABLE, values)
    return [rounded(each, 4) for each in prices.tolist()]
