"""An incumbent that takes a set only once it is placed, and the greedy ways to improve it."""

from collections import defaultdict
from collections.abc import Iterable

from sledge_solver.deadline import Work
from sledge_solver.instance.arrays import Floats
from sledge_solver.lp.highs import LOADING_SECONDS
from sledge_solver.oesp.incumbent import Incumbent
from sledge_solver.placement.assignment import Layout, by_density, size_in, sizes
from sledge_solver.placement.placer import Placer
from sledge_solver.tolerances import CLEARLY

# A batch's size is its nodes and demands together, which is about the most shares it can have.
_SMALL = 3000
# Processor seconds for each unit of size. They only matter when the time limit is near.
_SECONDS_BY_CUTS = {True: 6e-5, False: 1e-4}  # up to a first plan, by whether all classes are plain
_SECONDS_A_ZONE = {True: 3e-3, False: 1e-2}  # on top of that, for its relaxation
_SECONDS_A_REQUEST = 1e-4  # for its variable in the master
_SECONDS_TO_FINISH = 2e-5  # to write out a plan and check it


class BestLayout(Incumbent):
    def __init__(self, placer: Placer, values: Floats, gap: float, work: Work) -> None:
        batch = placer.batch
        super().__init__(batch, values, gap, work)
        self.placer, self.layout = placer, Layout(batch)
        # The requests, the most promising first. A search sorts them anew when it has prices.
        self.order = [index for index in by_density(batch, values) if values[index] > 0]
        self.placing_seconds = 0.0  # set aside for placing the search's last set
        self.greedy_seconds = 0.0
        self._size = sum(len(batch.zones[z].nodes) + len(each) for z, each in batch.asking.items())
        self.is_small = self._size <= _SMALL

    def placing_time(self) -> Work:
        work = self.work
        finishing = _SECONDS_TO_FINISH * self._size * work.crowding
        return work.part(keep=min(finishing, 0.35 * (work.left + work.elapsed)))

    def time(self) -> Work:
        return self.placing_time().part(keep=self.placing_seconds)

    def is_short_of_time(self) -> bool:
        """Whether cuts might not get as far as a first plan."""
        batch, work = self.batch, self.work
        plain = all(
            batch.zones[zone].spots(name).plain
            for zone, name in batch.ceilings
            if zone in batch.zones
        )
        needed = LOADING_SECONDS + _SECONDS_BY_CUTS[plain] * self._size
        needed += _SECONDS_A_ZONE[plain] * len(batch.asking) + _SECONDS_A_REQUEST * len(self.order)
        return work.left < needed * work.crowding

    def offer(self, layout: Layout) -> None:
        if self.is_beaten_by(layout.admitted):
            self.layout, self.chosen = layout, frozenset(layout.admitted)

    def try_all(self) -> None:
        """A large batch is tried only if its classes could share one resource."""
        load: defaultdict[tuple[str, str], float] = defaultdict(float)
        for index in self.order:
            request = self.batch.requests[index]
            for zone in request.demands:
                group = request.slice_class if self.is_small else ""
                load[zone, group] += size_in(self.batch, request, zone)
        if max(load.values(), default=0.0) <= 1 + CLEARLY and not self.is_within_gap():
            self.offer(self._filled(self._largest_first(self.order), stop_at_miss=True))

    def try_greedy(self) -> None:
        if not self.is_within_gap():
            began = self.work.elapsed
            self.offer(self._filled(self.order, stop_at_miss=False))
            self.greedy_seconds = self.work.elapsed - began

    def try_packing(self, chosen: frozenset[int]) -> bool:
        """Offer as much of the set as packs, and whatever else fits. True if all of it packed."""
        work = self.placing_time()
        layout = self.placer.repair(chosen, work, self.order)
        whole = len(layout.admitted) == len(chosen)
        if not whole:
            layout.fill(self.order, work)
        self.placing_seconds = work.elapsed
        self.offer(layout)
        return whole

    def repack(self) -> None:
        """Placed in order of value, small demands take the nodes that large ones need whole."""
        admitted = sorted(self.layout.admitted)
        shares = _share_count(self.layout)
        requests = [self.batch.requests[index] for index in admitted]
        copies = sum(whole.replicas - 1 for each in requests for whole in each.whole.values())
        if shares > copies + sum(len(each.demands) for each in requests):
            layout = self._filled(self._largest_first(admitted), stop_at_miss=True)
            if layout.admitted == self.layout.admitted and _share_count(layout) < shares:
                self.layout = layout

    def top_up(self) -> None:
        self.layout.fill(self.order, self.placing_time())
        self.offer(self.layout)

    def _filled(self, order: list[int], *, stop_at_miss: bool) -> Layout:
        layout = Layout(self.batch)
        layout.fill(order, self.placing_time(), stop_at_miss=stop_at_miss)
        return layout

    def _largest_first(self, indices: Iterable[int]) -> list[int]:
        size, requests = sizes(self.batch), self.batch.requests
        return sorted(indices, key=lambda index: (not requests[index].whole, -size[index]))


def _share_count(layout: Layout) -> int:
    return sum(map(len, layout.shares().values()))
