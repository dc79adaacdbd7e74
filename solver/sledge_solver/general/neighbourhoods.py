"""Large-neighbourhood search: a few nodes are emptied around one moment, and filled by a program.

Each step starts from a bid that was left out. The steps are small, since many small programs gain
more than a few large ones, and grow while they gain nothing. Callers run `exactly`.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import chain, islice
from random import Random

import numpy as np

from sledge_solver.deadline import Deadline
from sledge_solver.general.hosts import Host
from sledge_solver.general.layout import Bid, Demand, Layout
from sledge_solver.general.prices import Prices
from sledge_solver.general.program import Program
from sledge_solver.instance.arrays import Indices
from sledge_solver.lp.highs import Setting, can_start
from sledge_solver.tolerances import STEP_GAP

_DEMANDS = 30  # that the smallest step frees, and as many that it may admit in their place
_MOST_WAITING = 400  # bids that a step looks at
_MISSES_TO_GROW, _LARGEST = 12, 4  # the largest step is so many times the smallest
_SECONDS_A_STEP = 1.0  # at the most
# A step proves nothing, so HiGHS may presolve, and hardly branches.
_HASTY: dict[str, Setting] = {
    "presolve": "on",
    "mip_max_nodes": 1,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class Neighbourhoods:
    def __init__(self, layout: Layout, prices: Prices) -> None:
        self._layout, self._prices = layout, prices
        self._hosts, self._bidders = prices.hosts, cache(prices.bidders)
        self._random, self._noise = Random(0), np.random.default_rng(0)

    def search(self, deadline: Deadline, is_open: Callable[[], bool]) -> None:
        """Take steps until the gap is closed, or even the largest gain nothing."""
        misses = 0
        while misses < _MISSES_TO_GROW * _LARGEST and not deadline.expired and can_start(deadline):
            waiting = self._ranked(self._prices.fitting)
            if not waiting or not is_open():
                return
            turn = Deadline(min(deadline.left, _SECONDS_A_STEP), deadline)
            gained = self._step(self._random.choice(waiting), 1 + misses // _MISSES_TO_GROW, turn)
            misses = 0 if gained else misses + 1

    def _step(self, seed: Bid, size: int, deadline: Deadline) -> bool:
        """Return whether the plan gained. One that is worth as much as before is kept too."""
        layout, hosts = self._layout, self._around(seed, size)
        if not hosts:
            return False
        waiting = self._ranked(np.unique(np.concatenate(list(map(self._bidders, hosts)))))
        freed = {bid: layout.remove(bid) for bid in _first(self._in_the_way(seed, hosts), size)}
        before = {lot.seat.host for lots in freed.values() for lot in lots}.union(hosts)
        staying = len(layout.admitted)

        @cache
        def inside(demand: Demand) -> list[Host]:
            return [host for host in self._hosts(demand) if host in before]

        def with_a_way_out(demand: Demand) -> list[Host]:
            others = (host for host in self._hosts(demand) if host not in before)
            roomy = islice(filter(demand.has_room, others), demand.replicas or 2)
            return [*inside(demand), *roomy]

        def may_fit(bid: Bid) -> bool:
            demands = (demand for demand in bid.demands if inside(demand))
            return layout.affords(bid) and any(any(map(d.has_room, inside(d))) for d in demands)

        hopeful = _first(filter(may_fit, dict.fromkeys([seed, *waiting])), size)
        program = Program(layout, [*freed, *hopeful], with_a_way_out)
        program.maximise(self._prices.worth)
        start = program.start(freed)
        values = program.model.solve(
            deadline.part(0.7), gap=STEP_GAP, start=start, options=_HASTY
        ).values
        if values is not None:
            program.admit_to_layout(values, deadline)
        for bid in chain(freed, waiting):
            if bid not in layout.admitted and not deadline.expired:
                layout.place(bid, self._hosts if bid in freed or bid.demands[1:] else inside)
        new = list(layout.admitted)[staying:]
        gain = sum(bid.value for bid in new) - sum(bid.value for bid in freed)
        if gain < 0:
            layout.undo(new, freed)
        return gain > 0

    def _ranked(self, numbers: Indices) -> list[Bid]:
        """Return the best of these bids that are left out, by their gain at uncertain prices."""
        bids = self._prices.ranked(numbers, self._noise.uniform(0.6, 1, len(numbers)))
        return [bid for bid in bids if bid not in self._layout.admitted][:_MOST_WAITING]

    def _around(self, seed: Bid, size: int) -> list[Host]:
        """Return hosts for the seed's demands, and some to which their rivals could move."""
        pick = self._random.choice
        demands = [demand for demand in seed.demands for _ in range(demand.replicas or 1)]
        hosts = [pick(self._hosts(demand)) for demand in demands[:_DEMANDS]]
        for _ in range(self._random.randint(0, size + 1) if hosts else 0):
            rival = self._layout.bids[pick(self._bidders(pick(hosts)))]
            hosts.append(pick(self._hosts(pick(rival.demands))))
        return list(dict.fromkeys(hosts))

    def _in_the_way(self, seed: Bid, hosts: Sequence[Host]) -> list[Bid]:
        """Return the admitted bids on these hosts or the seed's budgets, nearest in time first."""
        near, moment = set(hosts), seed.requests[0].window.start
        short = {k for k, weight in seed.weights.items() if weight > self._layout.allowances[k]}

        def distance(bid: Bid) -> float:
            start, end = bid.requests[0].window
            return 0 if start <= moment < end else min(abs(start - moment), abs(end - moment))

        bids = [
            bid
            for bid, lots in self._layout.admitted.items()
            if any(lot.seat.host in near for lot in lots) or not short.isdisjoint(bid.weights)
        ]
        self._random.shuffle(bids)
        return sorted(bids, key=distance)


def _first(bids: Iterable[Bid], size: int) -> list[Bid]:
    """Return as many of the bids as a step of this size takes."""
    taken, demands = [], 0
    for bid in bids:
        taken.append(bid)
        demands += len(bid.demands)
        if demands >= size * _DEMANDS:
            break
    return taken
