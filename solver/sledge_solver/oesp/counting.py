"""The search in counts, for whole demands, many classes, or many equal requests."""

import numpy as np

from sledge_solver.counts import patterns, program
from sledge_solver.counts.booking import Sketch, book, chosen_of, set_prices
from sledge_solver.counts.greedy import by_price, priced_greedy
from sledge_solver.counts.lagrangian import Relaxed, descend
from sledge_solver.counts.network import Groups, Network
from sledge_solver.counts.program import CountModel
from sledge_solver.deadline import Work
from sledge_solver.instance.arrays import Floats
from sledge_solver.oesp.placing import PlacingLoop
from sledge_solver.placement.assignment import Layout
from sledge_solver.relaxation.width import suits_cuts

_MOST_SHARES = 600  # possible ones, up to which cuts may still close a gap
_MOST_COUNTS = 400  # arcs to single nodes, up to which HiGHS has a chance of a proof


def relax(network: Network, groups: Groups, work: Work) -> tuple[Relaxed, CountModel | None]:
    """A bound and prices, and the linear program if they come from one."""
    if len(groups.values) and program.is_affordable(network, groups, work):
        model = CountModel(network, groups)
        if relaxed := model.relax(work):
            return relaxed, model
    return descend(network, groups, work), None


class CountingLoop(PlacingLoop):
    def _improve(self) -> None:
        """Each stage is finer and slower than the one before, and may end the search."""
        if self._is_over():
            return
        self._network = Network(self._batch)
        self._groups = Groups(self._network, self._worth.coefficients)
        self._relaxed, self._model = relax(self._network, self._groups, self._time().part(0.25))
        self._lower_ceiling(self._relaxed.bound)
        stages = (self._by_prices, self._by_patterns, self._by_pools, self._by_nodes, self._by_cuts)
        for stage in stages:
            if not self._is_over():
                stage()

    def _is_short_of_time(self) -> bool:
        return True  # a greedy plan comes first, since how long the stages take is hard to foresee

    def _is_over(self) -> bool:
        return self._is_done() or self._time().expired

    def _by_prices(self) -> None:
        network, groups, relaxed = self._network, self._groups, self._relaxed
        ranked = (i for g in by_price(network, groups, relaxed.prices) for i in groups.members[g])
        rank = {index: place for place, index in enumerate(ranked)}
        self._order.sort(key=lambda index: rank.get(self._batch.together(index)[0], len(rank)))
        work = self._placing_time()
        self._offer(priced_greedy(network, groups, relaxed, work, reprice=not self._model))
        self._placing_seconds = 1.5 * work.elapsed

    def _by_patterns(self) -> None:
        network, groups, work = self._network, self._groups, self._time()
        if not (self._model and patterns.suits(network)):
            return
        best = None
        search = patterns.PatternSearch(network, groups, self._relaxed, point=1.0)
        for best in search.improvements(work):
            reached = self._worth.ceiling(best.value)
            if self._worth.is_within(reached, self._ceiling, self._gap):
                break
        if best:
            self._book(network, best.admitted, Sketch.of_patterns(network, best.patterns))

    def _by_pools(self) -> None:
        """Where demands may split, pools hide little, so their best set is worth placing."""
        if not self._model or self._network.is_rigid.any():
            return
        flow, bound = self._model.solve(self._time().part(0.6), self._gap)
        self._lower_ceiling(bound)
        if flow is None:
            return
        chosen = chosen_of(self._network, self._groups, flow.admitted)
        if self._improves(chosen) and (single := self._single_nodes(self._time().part(0.6))):
            apart, model = single
            if routed := model.route(flow.admitted, self._time()):
                self._book(apart, flow.admitted, Sketch.of_arcs(apart, routed.carried))
        if self._improves(chosen) and not self._time().expired:
            self._repair(chosen)

    def _by_nodes(self) -> None:
        """One integer for each node and item, which only a small batch affords."""
        network = self._network
        nodes = np.array([len(pool.nodes) for pool in network.pools])
        rigid = network.is_rigid[network.arc_item]
        if not (self._model and 0 < nodes[network.arc_pool[rigid]].sum() <= _MOST_COUNTS):
            return
        if single := self._single_nodes(self._time().part(0.5)):
            apart, model = single
            flow, bound = model.solve(self._time().part(0.7), self._gap)
            self._lower_ceiling(bound)
            if flow and self._improves(chosen_of(apart, self._groups, flow.admitted)):
                self._book(apart, flow.admitted, Sketch.of_arcs(apart, flow.carried))

    def _by_cuts(self) -> None:
        """Only this search knows every rule, and so can close the gap that the others leave."""
        batch = self._batch
        shares = sum(len(batch.zones[z].nodes) * len(each) for z, each in batch.asking.items())
        if suits_cuts(batch) or (self._placer.has_hulls and shares <= _MOST_SHARES):
            super()._improve()

    def _single_nodes(self, work: Work) -> tuple[Network, CountModel] | None:
        """The same items and groups with a pool for each node, if there is time for its program."""
        apart = Network(self._batch, merge_nodes=False)
        if apart.pools_are_equal and program.is_affordable(apart, self._groups, work):
            return apart, CountModel(apart, self._groups)
        return None

    def _book(self, network: Network, admitted: Floats, sketch: Sketch) -> None:
        work, chosen = self._placing_time(), chosen_of(network, self._groups, admitted)
        layout = Layout(self._batch)
        set_prices(layout, self._network, self._relaxed.prices)
        book(layout, network, [index for index in self._order if index in chosen], sketch, work)
        layout.fill(self._order, work)
        self._placing_seconds = 1.5 * work.elapsed
        self._offer(layout)

    def _lower_ceiling(self, bound: float) -> None:
        self._ceiling = min(self._ceiling, self._worth.ceiling(bound))
