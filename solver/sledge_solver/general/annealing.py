"""Simulated annealing: a few rivals leave two nodes, and greedy fills the room in a shaken order.

A step takes about a hundredth of the time of a program, and finds most exchanges between nodes.
Callers run `exactly`.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import chain, islice
from random import Random
from statistics import median

from sledge_solver.deadline import Deadline
from sledge_solver.general.hosts import Host
from sledge_solver.general.layout import Bid, Demand, Layout
from sledge_solver.general.prices import Prices

_STEPS_A_BID = 25
_MOST_LEAVING, _MOST_WAITING = 4, 15  # for each node of a step
_HEAT = 0.08  # at first, a step that loses this much of a median bid's value is often kept


class Annealing:
    def __init__(self, layout: Layout, prices: Prices) -> None:
        self._layout, self._prices, self._random = layout, prices, Random(0)
        self._worth, self._charges = prices.worth.tolist(), prices.charges.tolist()
        self._bidders = cache(lambda host: prices.ranked(prices.bidders(host)))
        self._guests: defaultdict[Host, dict[Bid, None]] = defaultdict(dict)
        for bid, lots in layout.admitted.items():
            for lot in lots:
                self._guests[lot.seat.host][bid] = None

    def run(self, deadline: Deadline) -> None:
        """The layout may end up worth less than it was."""
        hosts, steps = list(self._guests), _STEPS_A_BID * len(self._worth)
        heat, allowed = _HEAT * median(self._worth), deadline.left
        for done in range(steps if hosts else 0):
            if deadline.expired:
                break
            # The clock counts only if it is well ahead, so that the result seldom depends on it.
            progress = max(done / steps, 1.2 * deadline.elapsed / allowed - 0.2)
            if guests := list(self._guests[host := self._random.choice(hosts)]):
                loss = -heat * (1 - progress) * math.log(1 - self._random.random())
                self._step(host, self._random.choice(guests), loss)

    def _step(self, host: Host, seed: Bid, bearable_loss: float) -> None:
        layout, random, window = self._layout, self._random, seed.requests[0].window
        other = random.choice(self._prices.hosts(random.choice(seed.demands)))
        hosts = list(dict.fromkeys([host, other]))

        def meets(bid: Bid) -> bool:
            return bid.requests[0].window.overlaps(window)

        def nearby(demand: Demand) -> Sequence[Host]:
            allowed = self._prices.hosts(demand)
            return [host for host in hosts if host in allowed]

        leaving, waiting = [seed], list[Bid]()
        for host in hosts:
            rivals = list(filter(meets, self._guests[host]))
            leaving += random.sample(rivals, min(len(rivals), random.randint(1, _MOST_LEAVING)))
            left_out = (bid for bid in self._bidders(host) if bid not in layout.admitted)
            waiting += islice(filter(meets, left_out), _MOST_WAITING)
        old = {bid: layout.remove(bid) for bid in dict.fromkeys(leaving)}
        charged, new = random.uniform(0.5, 1), []

        def shaken_loss(bid: Bid) -> float:
            worth = self._worth[bid.number] * random.uniform(0.9, 1.1)
            return float(charged * self._charges[bid.number] - worth)

        for bid in sorted(dict.fromkeys(chain(old, waiting)), key=shaken_loss):
            random.shuffle(hosts)
            is_single = len(bid.demands) == bid.demands[0].replicas == 1
            roams = not is_single or (bid in old and random.random() < 0.5)
            if layout.place(bid, self._prices.hosts if roams else nearby):
                new.append(bid)
        loss = sum(self._worth[b.number] for b in old) - sum(self._worth[b.number] for b in new)
        if loss > bearable_loss:
            layout.undo(new, old)
            return
        for bid, lots in old.items():
            for lot in lots:
                self._guests[lot.seat.host].pop(bid, None)
        for bid in new:
            for lot in layout.admitted[bid]:
                self._guests[lot.seat.host][bid] = None
