"""The best set so far, the bound above it, and the time that is left to close the gap.

Every search is an anytime algorithm: whatever it finds is offered to the incumbent, and whatever it
proves lowers the bound. Placing a set and checking the plan take time too, so the incumbent sets
that aside from what the search may use.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable

from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats
from sledge_solver.instance.objective import ObjectiveScale
from sledge_solver.instance.presolve import PresolvedBatch, fractional_knapsack
from sledge_solver.lp.highs import LOADING_SECONDS
from sledge_solver.placement.assignment import Assignment, by_density, size_in, sizes
from sledge_solver.placement.placer import Placer
from sledge_solver.placement.rearranging import rearranged
from sledge_solver.relaxation.channel_cuts import channel_cuts
from sledge_solver.tolerances import CLEARLY

_SMALL = 3000  # of `PresolvedBatch.size`
_TINY = 300  # with plain classes, the cuts have a first plan as soon as greedy does beyond this
# Processor seconds for each unit of size. They only matter when the time limit is near.
_SECONDS_BY_CUTS = {True: 6e-5, False: 1e-4}  # up to a first plan, by whether all classes are plain
_SECONDS_A_ZONE = {True: 3e-3, False: 1e-2}  # on top of that, for its relaxation
_SECONDS_A_REQUEST = 1e-4  # for its variable in the master
_SECONDS_TO_FINISH = 2e-5  # to write out a plan and check it


def before_finishing(batch: PresolvedBatch, deadline: Deadline) -> Deadline:
    """The time that is left once that for writing out a plan and checking it is set aside."""
    finishing = _SECONDS_TO_FINISH * batch.size * deadline.crowding
    return deadline.part(keep=min(finishing, 0.35 * (deadline.left + deadline.elapsed)))


class Incumbent:
    def __init__(
        self, batch: PresolvedBatch, values: Floats, gap: float, deadline: Deadline
    ) -> None:
        self.batch, self.values, self.gap, self.deadline = batch, values, gap, deadline
        self.scale = ObjectiveScale(values, close_gaps=gap == 0)
        self.chosen: frozenset[int] = frozenset()
        self.ceiling = self.scale.total  # in points, of the sets that can still be proposed
        self.undecided: list[int] = []  # the ceiling whenever a set was given up without proof

    def time(self) -> Deadline:
        """What the search may use."""
        return self.deadline

    def bound(self) -> float:
        if self.is_optimal():
            return self.batch.value_of(self.chosen, self.values)
        return self.scale.bound(max([self.ceiling, *self.undecided]), self.chosen)

    def lower_ceiling(self, bound: float) -> None:
        """`bound` is in terms of the scale's coefficients."""
        self.ceiling = min(self.ceiling, self.scale.ceiling(bound))

    def bound_by_classes(self) -> None:
        """A bound that needs no program: each class has its zone to itself."""
        self.lower_ceiling(self.batch.most_of(dict(enumerate(self.scale.coefficients.tolist()))))

    def bound_by_channels(self) -> None:
        """Another, for requests that compete for a few channels, of which counts know nothing."""
        for cut in channel_cuts(self.batch):
            items = zip(cut.tolist(), self.scale.coefficients.tolist(), strict=True)
            self.lower_ceiling(fractional_knapsack(item for item in items if item[1] > 0))

    def is_optimal(self) -> bool:
        return self.scale.of(self.chosen) >= max([self.ceiling, *self.undecided])

    def is_within_gap(self) -> bool:
        return self.scale.is_within(self.scale.of(self.chosen), self.ceiling, self.gap)

    def is_beaten_by(self, chosen: Collection[int]) -> bool:
        return self.scale.of(chosen) > self.scale.of(self.chosen)


class BestAssignment(Incumbent):
    """An incumbent that takes a set only once it is placed, and the greedy ways to improve it."""

    def __init__(self, placer: Placer, values: Floats, gap: float, deadline: Deadline) -> None:
        batch = placer.batch
        super().__init__(batch, values, gap, deadline)
        self.placer, self.assignment = placer, Assignment(batch)
        # The requests, the most promising first. A search sorts them anew when it has prices.
        self.order = [index for index in by_density(batch, values) if values[index] > 0]
        self.placing_seconds = 0.0  # set aside for placing the search's last set
        self.greedy_seconds = 0.0
        self.is_small = batch.size <= _SMALL
        self._greedy: Assignment | None = None

    def placing_time(self) -> Deadline:
        return before_finishing(self.batch, self.deadline)

    def time(self) -> Deadline:
        return self.placing_time().part(keep=self.placing_seconds)

    def is_worth_a_greedy_plan(self) -> bool:
        """Whether one costs little beside the cuts, or they might not get as far as a plan."""
        batch, deadline = self.batch, self.deadline
        plain = all(batch.zones[zone].bins(name).plain for zone, name in batch.ceilings)
        if batch.size <= (_TINY if plain else _SMALL):
            return True
        needed = LOADING_SECONDS + _SECONDS_BY_CUTS[plain] * batch.size
        needed += _SECONDS_A_ZONE[plain] * len(batch.asking) + _SECONDS_A_REQUEST * len(self.order)
        return deadline.left < needed * deadline.crowding

    def offer(self, assignment: Assignment) -> None:
        if self.is_beaten_by(assignment.admitted):
            self.assignment, self.chosen = assignment, frozenset(assignment.admitted)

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
            began = self.deadline.elapsed
            self._greedy = self._filled(self.order, stop_at_miss=False)
            self.offer(self._greedy)
            self.greedy_seconds = self.deadline.elapsed - began

    def try_packing(self, chosen: frozenset[int]) -> bool:
        """Offer as much of the set as packs, and whatever else fits. True if all of it packed."""
        deadline = self.placing_time()
        assignment = self.placer.repair(chosen, deadline, self.order)
        whole = len(assignment.admitted) == len(chosen)
        if not whole:
            assignment.fill(self.order, deadline)
        self.placing_seconds = deadline.elapsed
        self.offer(assignment)
        return whole

    def tidy_up(self) -> None:
        """Fewer shares for a greedy plan, and nothing that fits is left to wait."""
        if self.is_small and self.assignment is self._greedy:
            self.repack()
        if not self.is_optimal():
            self.top_up()
        if not self.is_within_gap() and (
            fuller := rearranged(self.placer, self.chosen, self.order, self.time())
        ):
            self.offer(fuller)
            self.top_up()

    def repack(self) -> None:
        """Placed in order of value, small demands take the nodes that large ones need whole."""
        admitted = sorted(self.assignment.admitted)
        shares = _share_count(self.assignment)
        requests = [self.batch.requests[index] for index in admitted]
        copies = sum(whole.replicas - 1 for each in requests for whole in each.whole.values())
        if shares > copies + sum(len(each.demands) for each in requests):
            assignment = self._filled(self._largest_first(admitted), stop_at_miss=True)
            if (
                assignment.admitted == self.assignment.admitted
                and _share_count(assignment) < shares
            ):
                self.assignment = assignment

    def top_up(self) -> None:
        self.assignment.fill(self.order, self.placing_time())
        self.offer(self.assignment)

    def _filled(self, order: list[int], *, stop_at_miss: bool) -> Assignment:
        assignment = Assignment(self.batch)
        assignment.fill(order, self.placing_time(), stop_at_miss=stop_at_miss)
        return assignment

    def _largest_first(self, indices: Iterable[int]) -> list[int]:
        size, requests = sizes(self.batch), self.batch.requests
        return sorted(indices, key=lambda index: (not requests[index].whole, -size[index]))


def _share_count(assignment: Assignment) -> int:
    return sum(map(len, assignment.shares().values()))
