"""The search by cuts, in which a set counts only once it is placed."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from sledge_solver.deadline import Work
from sledge_solver.instance.arrays import Floats
from sledge_solver.oesp.benders import BendersLoop
from sledge_solver.oesp.master import Master
from sledge_solver.placement.assignment import Layout, by_density, size_in, sizes
from sledge_solver.placement.exact_placement import Feasibility
from sledge_solver.placement.placer import Placer
from sledge_solver.tolerances import CLEARLY

# A batch's size is its nodes and demands together, which is about the most shares it can have.
_SMALL = 3000  # up to this size a greedy answer is so cheap that it always comes first
# Processor seconds for each unit of size. They only matter when the time limit is near.
_SECONDS_BY_CUTS = {True: 6e-5, False: 1e-4}  # up to a first plan, by whether all classes are plain
_SECONDS_TO_FINISH = 2e-5  # to write out a plan and check it
# Steps and fixed costs waste room that the relaxation counts on, so fuller sets may not pack.
_FILLS = (1.0, 0.99, 0.975, 0.955, 0.93, 0.89, 0.8)


class PlacingLoop(BendersLoop):
    """A search in which a set counts only once it is placed."""

    def __init__(
        self, placer: Placer, master: Master, values: Floats, gap: float, work: Work
    ) -> None:
        batch = placer.batch
        super().__init__(batch, master, values, gap, work)
        self._placer = placer
        self.layout = Layout(batch)
        self._order = [index for index in by_density(batch, values) if values[index] > 0]
        self._size = sum(len(batch.zones[z].nodes) + len(each) for z, each in batch.asking.items())
        self._placing_seconds = 0.0

    def search(self) -> None:
        if self._may_all_fit():
            self._greedy(self._largest_first(self._order), stop_at_miss=True)
        by_size = self.layout
        if self._size <= _SMALL or self._is_short_of_time():
            self._greedy(self._order)
        by_value = self.layout
        self._improve()
        if self._size <= _SMALL and self.layout is by_value is not by_size:
            self._repack()
        if not self._is_optimal():
            # Whether a gap or the clock ended the search, nothing that fits is left to wait.
            self.layout.fill(self._order, self._placing_time())
            self._offer(self.layout)

    def _improve(self) -> None:
        super().search()

    def _is_short_of_time(self) -> bool:
        batch, work = self._batch, self._work
        plain = all(
            batch.zones[zone].spots(name).plain
            for zone, name in batch.ceilings
            if zone in batch.zones
        )
        return work.left < _SECONDS_BY_CUTS[plain] * self._size * work.crowding

    def _placing_time(self) -> Work:
        work = self._work
        finishing = _SECONDS_TO_FINISH * self._size * work.crowding
        return work.part(keep=min(finishing, 0.35 * (work.left + work.elapsed)))

    def _time(self) -> Work:
        return self._placing_time().part(keep=self._placing_seconds)

    def _may_all_fit(self) -> bool:
        """Whether to try. A large batch is tried only if its classes could share one resource."""
        load: defaultdict[tuple[str, str], float] = defaultdict(float)
        for index in self._order:
            request = self._batch.requests[index]
            group = request.slice_class if self._size <= _SMALL else ""
            for zone in request.demands:
                load[zone, group] += size_in(self._batch, request, zone)
        return max(load.values(), default=0.0) <= 1 + CLEARLY

    def _greedy(self, order: list[int], *, stop_at_miss: bool = False) -> None:
        if not self._is_done():
            layout = Layout(self._batch)
            layout.fill(order, self._placing_time(), stop_at_miss=stop_at_miss)
            self._offer(layout)

    def _largest_first(self, indices: Iterable[int]) -> list[int]:
        size, requests = sizes(self._batch), self._batch.requests
        return sorted(indices, key=lambda index: (not requests[index].whole, -size[index]))

    def _repack(self) -> None:
        """Placed in order of value, small demands take the nodes that large ones need whole."""
        admitted = sorted(self.layout.admitted)
        shares = _share_count(self.layout)
        requests = [self._batch.requests[index] for index in admitted]
        copies = sum(whole.replicas - 1 for each in requests for whole in each.whole.values())
        if shares > copies + sum(len(each.demands) for each in requests):
            layout = Layout(self._batch)
            layout.fill(self._largest_first(admitted), self._placing_time(), stop_at_miss=True)
            if layout.admitted == self.layout.admitted and _share_count(layout) < shares:
                self.layout = layout

    def _offer(self, layout: Layout) -> None:
        if self._improves(layout.admitted):
            self.layout, self.chosen = layout, frozenset(layout.admitted)

    def _start(self) -> None:
        if len(self._prices):
            cuts = np.array(self._master.cuts[: len(self._prices)])
            cost = np.einsum("i,ir->r", self._prices, cuts)
            cost, values = self._batch.by_bundle(cost), self._batch.by_bundle(self._values)
            self._order.sort(key=lambda index: cost[index] / values[index])
        for fill in _FILLS:
            chosen, _ = self._rounded(fill, self._time().part(0.25))
            if not self._improves(chosen) or self._repair(chosen):
                return
            if self._is_done() or self._time().left < self._placing_seconds / 2:
                return

    def _repair(self, chosen: frozenset[int]) -> bool:
        """Offer as much of the set as packs, and whatever else fits. True if all of it packed."""
        work = self._placing_time()
        layout = self._placer.repair(chosen, work, self._order)
        whole = len(layout.admitted) == len(chosen)
        if not whole:
            layout.fill(self._order, work)
        self._placing_seconds = work.elapsed
        self._offer(layout)
        return whole

    def _accept(self, chosen: frozenset[int]) -> bool:
        layout, work = Layout(self._batch), self._placing_time()
        layout.admitted.update(chosen)
        for site in self._batch.sites:
            verdict = self._placer.settle(site, layout, work)
            if verdict is Feasibility.REFUTED:
                self._master.refute(site, chosen, work)
            elif verdict is Feasibility.UNDECIDED:
                self._master.give_up(site, chosen)
                self._undecided.append(self._ceiling)
            if verdict is not Feasibility.PLACED:
                if not self._time().expired:
                    self._repair(chosen)
                return False
        self._offer(layout)
        return True


def _share_count(layout: Layout) -> int:
    return sum(map(len, layout.shares().values()))
