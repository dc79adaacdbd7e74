"""A price for each resource of each node at each moment, and a bound, by Lagrangian relaxation.

At any prices, no plan is worth more than all capacity plus what each bid gains on its cheapest
nodes. The prices are tuned to lower that bound, as in `counts/lagrangian.py`. Like nodes are pooled
and share their prices. Radios and curves are left out, which only loosens the bound.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sledge_solver.deadline import Deadline
from sledge_solver.general.hosts import Host
from sledge_solver.general.layout import Bid, Demand, Layout
from sledge_solver.instance.arrays import Floats, Indices
from sledge_solver.instance.costs import counted
from sledge_solver.instance.reach import states_of
from sledge_solver.lp.rprop import Rprop
from sledge_solver.problem import Offer, Resources
from sledge_solver.tolerances import CLEARLY, LAST_SOFTNESS, LEAST_PRICE, SUMMING

# Greedy counts so much of a bid's charge. All of it would put large bids at the margin last, when
# the room is cut up; none of it would ignore their size.
_CHARGED = 0.85
_ROUNDS = 400
_SECONDS_A_ROW, _SECONDS_AN_ARC = 1e-5, 3e-6
_FIRST_SOFTNESS = 0.25  # the relative difference in price that sways a choice


def can_price(layout: Layout, deadline: Deadline) -> bool:
    """Whether there is time to set up the arrays and take a few rounds."""
    rows = sum(len(host.moments) for host in layout.hosts.values())
    arcs = sum(len(demand.hosts) for demand in layout.demands)
    return (rows * _SECONDS_A_ROW + arcs * _SECONDS_AN_ARC) * deadline.crowding < deadline.left


class Prices:
    """An arc leads from a demand to a pool that may host it. A row is a pool at one moment."""

    def __init__(self, layout: Layout, worth: Floats, deadline: Deadline) -> None:
        self._layout, self.worth = layout, worth
        self._pools = _pools(layout)
        self._pool_of = {host: number for number, hosts in enumerate(self._pools) for host in hosts}
        rows = [layout.common.figures(state) for host, *_ in self._pools for state in host.states]
        width = len(Resources._fields) + len(layout.common.devices)
        free = np.array(rows, float).reshape(len(rows), width).T
        demand, pool, first, last = self._arcs()
        costs = self._costs(demand, pool, width)
        # Arcs with the same rows are priced once.
        spans, span = np.unique(first * (len(rows) + 1) + last, return_inverse=True)
        self._first, self._last = np.divmod(spans, len(rows) + 1)
        edges = np.stack([self._first, self._last], axis=1).ravel()
        least = np.minimum.reduceat(np.pad(free, ((0, 0), (0, 1))), edges, axis=1)[:, ::2][:, span]
        replicas = np.array([demand.replicas for demand in layout.demands], int)[demand]
        fits = np.where(replicas > 0, costs <= least * (1 + CLEARLY), (costs == 0) | (least > 0))
        kept = fits.all(axis=0) & np.isfinite(costs).all(axis=0)
        self._demand, self._pool, self._span = demand[kept], pool[kept], span[kept]
        costs = costs[:, kept] * np.maximum(replicas[kept], 1)

        scarce = costs.any(axis=1) & np.isfinite(free).any(axis=1)
        sizes = [len(hosts) for hosts in self._pools for _ in hosts[0].moments]
        self._costs_of_arcs, self._priced = costs[scarce], np.isfinite(free[scarce])
        self._capacity = np.where(self._priced, free[scarce], 0) * sizes
        self._hosted, self._starts, self._rank = np.unique(
            self._demand, return_index=True, return_inverse=True
        )
        self._bid = np.array([bid.number for bid in layout.bids for _ in bid.demands], np.intp)
        weights = [(b.number, k, float(w)) for b in layout.bids for k, w in b.weights.items()]
        spender, budget, self._weight = np.array(weights, float).reshape(-1, 3).T
        self._spender, self._budget = spender.astype(np.intp), budget.astype(np.intp)
        self._allowances = np.array(layout.allowances, float)

        self.bound = float(worth.sum())
        self.charges: Floats = np.zeros(len(worth))  # by bid: what it would pay at the least
        self._on_arc: Floats = np.zeros(len(self._demand))
        self._hosts: dict[Demand, list[Host]] = {}
        self._descend(deadline)
        self.fitting = np.flatnonzero(np.isfinite(self.charges))  # the bids that have hosts

    def hosts(self, demand: Demand) -> list[Host]:
        """Return the hosts that may take a share of the demand, the cheapest first."""
        if demand not in self._hosts:
            first, last = self._demand.searchsorted([demand.number, demand.number + 1])
            pools = self._pool[first:last][self._on_arc[first:last].argsort(kind="stable")]
            self._hosts[demand] = [host for pool in pools.tolist() for host in self._pools[pool]]
        return self._hosts[demand]

    def ranked(self, numbers: Indices, charged: float | Floats = _CHARGED) -> list[Bid]:
        """Return these bids by what they gain, if they pay this fraction of their charges."""
        losses = charged * self.charges[numbers] - self.worth[numbers]
        return [self._layout.bids[n] for n in numbers[losses.argsort(kind="stable")].tolist()]

    def bidders(self, host: Host) -> Indices:
        """Return the numbers of the bids that may use the host, and fit somewhere."""
        bids = np.unique(self._bid[self._demand[self._pool == self._pool_of[host]]])
        fitting: Indices = bids[np.isfinite(self.charges[bids])]
        return fitting

    def _descend(self, deadline: Deadline) -> None:
        """Keep the best prices that the rounds, or the time, allow."""
        values, costs = self.worth, self._costs_of_arcs
        shape, cut = self._capacity.shape, self._capacity.size
        limits = np.concatenate([self._capacity.ravel(), self._allowances])
        priced = np.concatenate([self._priced.ravel(), np.ones(len(self._allowances), bool)])
        ceiling = values.sum() / np.where(limits > 0, limits, limits.max(initial=0) or 1) * priced
        prices = ceiling / max(2 * len(limits), 1)
        steps, clock, allowed = Rprop(), deadline.part(), deadline.left
        for done in range(_ROUNDS):
            # The clock counts only if it is well ahead, so that the result seldom depends on it.
            progress = max(done / _ROUNDS, 1.2 * clock.elapsed / allowed - 0.2 if done else 0)
            softness = _FIRST_SOFTNESS * (LAST_SOFTNESS / _FIRST_SOFTNESS) ** progress
            on_span = self._sums(prices[:cut].reshape(shape))
            on_arc = np.einsum("ra,ra->a", costs, on_span.take(self._span, axis=1)) + LEAST_PRICE
            cheapest = np.full(len(self._bid), np.inf)
            cheapest[self._hosted] = np.minimum.reduceat(on_arc, self._starts)
            fees = self._weight * prices[cut:][self._budget]
            charges = np.bincount(self._bid, cheapest, len(values)).astype(float)
            charges += np.bincount(self._spender, fees, len(values))
            bound = (prices @ limits + np.maximum(values - charges, 0).sum()) * (1 + CLEARLY)
            if bound < self.bound or not done:
                self.bound, self.charges, self._on_arc = min(bound, self.bound), charges, on_arc
            if deadline.expired:
                break

            excess = np.clip((charges / np.maximum(values, LEAST_PRICE) - 1) / softness, -40, 40)
            admitted = 1 / (1 + np.exp(excess))
            shares = np.exp(np.maximum((1 - on_arc / cheapest[self._demand]) / softness, -40))
            each = admitted[self._bid[self._hosted]] / np.add.reduceat(shares, self._starts)
            spent = np.bincount(
                self._budget, self._weight * admitted[self._spender], len(limits) - cut
            )
            loads = np.concatenate([self._loads(shares * each[self._rank]).ravel(), spent])
            change = np.exp(steps.step(loads - limits, softness))
            prices = np.clip(prices * change, ceiling * SUMMING, ceiling)

    def _sums(self, prices: Floats) -> Floats:
        """Return the price of each resource through each span, and never more."""
        running = np.pad(prices.cumsum(axis=1, dtype=np.longdouble), ((0, 0), (1, 0)))
        ends = running[:, self._last]
        error = ends * (np.finfo(np.longdouble).eps * (self._last - self._first))
        sums: Floats = np.maximum(ends - running[:, self._first] - error, 0).astype(float)
        return sums

    def _loads(self, flows: Floats) -> Floats:
        """Return what these flows on the arcs take of each resource in each row."""
        loads: Floats = np.zeros(self._capacity.shape)
        rows = loads.shape[1] + 1
        for load, costs in zip(loads, self._costs_of_arcs, strict=True):
            taken = np.bincount(self._span, costs * flows, len(self._first))
            change = np.bincount(self._first, taken, rows) - np.bincount(self._last, taken, rows)
            load[:] = change.cumsum()[:-1]
        return loads

    def _arcs(self) -> tuple[Indices, Indices, Indices, Indices]:
        """Return each arc's demand, its pool, its first row, and the row after its last."""
        demands = self._layout.demands
        reach = {
            id(hosts): np.unique(np.array([self._pool_of[host] for host in hosts], np.intp))
            for hosts in self._layout.places.values()
        }
        pools = [reach[id(demand.hosts)] for demand in demands]
        demand = np.repeat(np.arange(len(demands)), [len(own) for own in pools])
        pool = np.concatenate([np.zeros(0, np.intp), *pools])
        # A row's key is its pool and then the rank of its moment, so one search finds all spans.
        moments = [hosts[0].moments for hosts in self._pools]
        times = np.array([moment for own in moments for moment in own], float)
        ranks = np.unique(times)
        owners = np.repeat(np.arange(len(moments)), [len(own) for own in moments])
        keys = owners * len(ranks) + ranks.searchsorted(times)
        windows = np.array([demand.request.window for demand in demands], float).reshape(-1, 2)
        first, last = keys.searchsorted(
            pool * len(ranks) + ranks.searchsorted(windows.T)[:, demand]
        )
        return demand, pool, first, last

    def _costs(self, demand: Indices, pool: Indices, width: int) -> Floats:
        """Return, by resource and arc, no more than it costs to host all of the demand there."""
        demands, devices = self._layout.demands, self._layout.common.devices
        classes = sorted({demand.request.slice_class for demand in demands})
        kind = np.searchsorted(classes, [demand.request.slice_class for demand in demands])[demand]
        pairs, terms = np.unique(pool * len(classes) + kind, return_inverse=True)
        fixed, per_unit = np.full((len(pairs), width), np.inf), np.zeros((len(pairs), width))
        for number, pair in enumerate(pairs.tolist()):
            host, name = self._pools[pair // len(classes)][0], classes[pair % len(classes)]
            if offer := _offer(host, name):
                fixed[number] = [*offer.per_share, *counted(offer.devices, devices)]
                per_unit[number, : len(offer.per_unit)] = offer.per_unit
        amounts = np.array([demand.amount for demand in demands], float)[demand, None]
        extra = np.array([demand.extra or [0] * width for demand in demands]).reshape(-1, width)
        costs: Floats = fixed[terms] + per_unit[terms] * amounts + extra[demand]
        return np.ascontiguousarray(costs.T)


def _offer(host: Host, slice_class: str) -> Offer | None:
    offers = (state.offers.get(slice_class) for state in states_of(host.node))
    return next(filter(None, offers), None)


def _pools(layout: Layout) -> list[Sequence[Host]]:
    """Group the hosts that the same demands reach, and that differ only in name."""
    places = defaultdict(list)
    for number, hosts in enumerate(layout.places.values()):
        for host in hosts:
            places[host].append(number)
    pools = defaultdict(list)
    for host in layout.hosts.values():
        node = host.node
        offers = frozenset(node.offers.items())
        pools[host if node.later else (node.free, node.devices, offers, *places[host])].append(host)
    return list(pools.values())
