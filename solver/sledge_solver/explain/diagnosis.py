"""Why each request that a plan leaves out was left out.

A plan says only who was admitted, and a tenant needs to know whether to wait, to pay more or to ask
for less. So each request is tried alone against three states of the nodes: empty, as they are now,
and with the plan carried out. The first state that it does not fit in is the answer: it is too
large for good, too large for now, or outbid. This counterfactual test needs nothing from the
search, so it serves all three algorithms, and it tells a tenant nothing of its rivals.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import chain

from sledge_solver.deadline import Deadline, check_time
from sledge_solver.decimals import ZERO, exact, exactly
from sledge_solver.explain import facts
from sledge_solver.explain.capacities import Capacities
from sledge_solver.explain.facts import Diagnosis
from sledge_solver.explain.shortage import ZoneCapacity
from sledge_solver.placement.largest_fit import place_alone, place_together
from sledge_solver.placement.remainder import Remainder
from sledge_solver.plan import Plan
from sledge_solver.problem import Budget, Node, Problem, Request

_NOT_REACHED = facts.NotReached()


@dataclass(frozen=True, slots=True)
class Setting:
    """What a diagnosis may know beside the problem."""

    # The full value of each request that competed with what a charge left of it.
    values: Mapping[str, float] = field(default_factory=dict)
    # By zone, how many nodes take no slices. If None, all those that the problem leaves out.
    closed: Mapping[str, int] | None = None
    capacities: Capacities = field(default_factory=Capacities)


def diagnose(
    problem: Problem, plan: Plan, empty: tuple[Node, ...], setting: Setting | None = None
) -> dict[str, Diagnosis]:
    """A diagnosis for every request that is not in the plan. The arguments are `Diagnoser`'s."""
    diagnoser = Diagnoser(problem, plan, empty, setting)
    groups = defaultdict(list)
    for request in sorted(problem.requests, key=lambda request: request.name):
        if request.name not in plan.shares:
            groups[request.bundle, "" if request.bundle else request.name].append(request)
    return {
        request.name: why
        for members in groups.values()
        for request, why in zip(members, diagnoser.of(members), strict=True)
    }


def contenders(problem: Problem, capacities: Capacities, deadline: Deadline) -> Problem:
    """The problem without the requests that plainly do not fit, and without their bundles.

    It has the same plans, and does not change when only such requests come and go. Those that are
    not looked at by the deadline stay in it.
    """
    zones = capacities.of(problem.nodes)
    out, torn = set(), set()
    for request in problem.requests:
        if deadline.expired:
            break
        for name in request.demands:
            if name not in zones or zones[name].rules_out(request):
                out.add(request.name)
                torn.add(request.bundle)
                break
    if not out:
        return problem
    torn.discard("")
    kept = {r.name: r for r in problem.requests if r.name not in out and r.bundle not in torn}
    asked = {zone for request in kept.values() for zone in request.demands}
    budgets = (
        replace(budget, weights={name: w for name, w in budget.weights.items() if name in kept})
        for budget in problem.budgets
    )
    return Problem(
        tuple(node for node in problem.nodes if node.zone in asked),
        tuple(kept.values()),
        tuple(budget for budget in budgets if budget.weights),
    )


def never_fitting(empty: tuple[Node, ...]) -> Callable[[Request], bool]:
    """A test of whether a request is too much for these nodes even with nothing on them."""
    diagnoser = Diagnoser(Problem((), ()), Plan({}, 0.0, None), empty)
    return exactly(lambda request: diagnoser.never(request) is not None)


class Diagnoser:
    """The three states of one batch's nodes, from which its requests are diagnosed one by one."""

    @exactly
    def __init__(
        self, problem: Problem, plan: Plan, empty: tuple[Node, ...], setting: Setting | None = None
    ) -> None:
        """`empty` holds the nodes as they are with nothing running. It may hold more than the
        problem does: those are the nodes that the requests may not use for now."""
        setting = setting or Setting()
        self._silent_zones = set(plan.silent_zones)
        self._values, self._closed = setting.values, setting.closed
        self._admitted = self._worth(each for each in problem.requests if each.name in plan.shares)
        self._bundles: dict[str, list[Request]] = defaultdict(list)
        for request in problem.requests:
            if request.bundle:
                self._bundles[request.bundle].append(request)
        listed = {(node.zone, node.name) for node in empty}
        everything = [*empty, *(n for n in problem.nodes if (n.zone, n.name) not in listed)]
        self._empty = setting.capacities.of(everything)
        self._now = setting.capacities.of(problem.nodes)
        self._planned = dict(self._now)
        if plan.shares:
            remainder, shares = Remainder(problem.nodes), [*chain(*plan.shares.values())]
            for request in problem.requests:
                remainder.add(request, plan.shares.get(request.name, ()))
            # A channel is taken in its whole domain, which may span zones.
            tunes = any(share.channel is not None for share in shares)
            for name in self._now if tunes else {share.zone for share in shares}:
                self._planned[name] = ZoneCapacity(self._now[name].zone, remainder.of)
        self._capacities = setting.capacities
        self._scenes = {zone: self._scene(zone) for zone in self._empty}
        self._budgets: dict[str, list[tuple[Budget, float]]] = {}
        for budget in sorted(problem.budgets, key=lambda b: (b.description, b.limit)):
            used = sum(exact(w) for name, w in budget.weights.items() if name in plan.shares)
            left = float(max(exact(budget.limit) - used, ZERO))
            for name in budget.weights:
                self._budgets.setdefault(name, []).append((budget, left))

    @exactly
    def of(self, members: Sequence[Request]) -> list[Diagnosis]:
        """For a request that the plan leaves out, or for all those of a bundle."""
        own = [self._alone(request) for request in members]
        if not members[0].bundle or _NOT_REACHED not in own:
            return own
        together = self._together(members, own)
        return [together if why is _NOT_REACHED else why for why in own]

    def known(self, request: Request) -> Diagnosis | None:
        """The diagnosis, if just the same room was found too large for these nodes already."""
        if self._budgets and self._over_budget(request, by_itself=True):
            return None
        return self._capacities.recall(self._case(request))

    def _case(self, request: Request) -> Hashable:
        shape = request.slice_class, *request.demands.items(), *request.whole.items()
        return *shape, *map(self._scenes.get, request.demands)

    def _scene(self, zone: str) -> Hashable:
        """All that `TooLarge` depends on beside the request."""
        states = (state.get(zone) for state in (self._empty, self._now, self._planned))
        return *(state and state.identity for state in states), self._closed_nodes(zone)

    def _closed_nodes(self, zone: str) -> int:
        if self._closed is not None:
            return self._closed.get(zone, 0)
        now = self._now.get(zone)
        return len(self._empty[zone].zone.nodes) - len(now.zone.nodes if now else ())

    def _alone(self, request: Request) -> Diagnosis:
        if known := self.known(request):
            return known
        why = (
            self.never(request)
            or self._over_budget(request, by_itself=True)
            or self._not_now(request)
        )
        if isinstance(why, facts.TooLarge):
            self._capacities.keep(self._case(request), why)
        return (
            why
            or self._over_budget(request, by_itself=False)
            or self._outbid(request)
            or self._silent(request)
            or _NOT_REACHED
        )

    def _together(self, members: Sequence[Request], own: Sequence[Diagnosis]) -> Diagnosis:
        """For the members of a bundle that would each fit alone."""
        for why in own:
            if why is not _NOT_REACHED:
                return facts.MateLeftOut(why)
        for budget, left in (pair for each in members for pair in self._budgets.get(each.name, ())):
            weight = sum(exact(budget.weights.get(each.name, 0)) for each in members)
            if weight > exact(left):
                return facts.OverBudget(budget, float(weight), left, as_bundle=True)
        zones = sorted({zone for each in members for zone in each.demands})

        def fit(state: dict[str, ZoneCapacity]) -> bool:
            nodes = [node for zone in zones for node in state[zone].zone.nodes]
            return place_together(nodes, members) is not None

        def differ(one: dict[str, ZoneCapacity], other: dict[str, ZoneCapacity]) -> bool:
            return any(one[zone] is not other[zone] for zone in zones)

        if fit(self._planned):
            return _NOT_REACHED
        if differ(self._now, self._planned) and fit(self._now):
            return facts.BundleClash("planned")
        fits_empty = differ(self._empty, self._now) and fit(self._empty)
        return facts.BundleClash("now" if fits_empty else "empty")

    def never(self, request: Request) -> Diagnosis | None:
        for zone in sorted(request.demands):
            check_time()
            if zone not in self._empty:
                return facts.UnknownZone(zone)
            if not self._empty[zone].offers(request.slice_class):
                return facts.NotOffered(zone, request.slice_class)
            if self._empty[zone].lacks(request, surely=True):
                return facts.TooLarge("empty", self._empty[zone].shortage(request))
        return facts.ChannelClash("empty") if _channels_clash(self._empty, request) else None

    def _over_budget(self, request: Request, *, by_itself: bool) -> Diagnosis | None:
        for budget, left in self._budgets.get(request.name, ()):
            weight = budget.weights[request.name]
            if weight > (max(budget.limit, 0) if by_itself else left):
                return facts.OverBudget(budget, weight, left)
        return None

    def _not_now(self, request: Request) -> Diagnosis | None:
        slice_class = request.slice_class
        for zone in sorted(request.demands):
            check_time()
            now, everything = self._now.get(zone), self._empty[zone].zone.nodes
            if now is None or not now.offers(slice_class):
                taking = {node.name for node in now.zone.nodes} if now else set()
                kept_off = any(n.name in taking and slice_class in n.offers for n in everything)
                return facts.NoOpenNode(zone, slice_class, kept_off)
            if now.lacks(request):
                # The figures are those after the plan, so that the next pass finds the same.
                planned = self._planned[zone]
                latest = planned if planned is now or planned.lacks(request) else now
                return facts.TooLarge("now", latest.shortage(request), self._closed_nodes(zone))
        return None

    def _outbid(self, request: Request) -> Diagnosis | None:
        for zone in sorted(request.demands):
            check_time()
            if self._planned[zone].lacks(request):
                shortage = self._planned[zone].shortage(request)
                # It may also have lost a tie, or to a greater number, or to a search that ended.
                net, full = self._worth(self._bundles.get(request.bundle, [request]))
                outvalued = self._admitted[0] > net
                by_charges = outvalued and self._admitted[1] <= full
                return facts.TooLarge("planned", shortage, 0, outvalued, by_charges)
        return facts.ChannelClash("planned") if _channels_clash(self._planned, request) else None

    def _worth(self, requests: Iterable[Request]) -> tuple[Decimal, Decimal]:
        """Their value in the batch, and before any charge."""
        net = full = ZERO
        for each in requests:
            net += exact(each.value)
            full += exact(self._values.get(each.name, each.value))
        return net, full

    def _silent(self, request: Request) -> Diagnosis | None:
        silent = self._silent_zones.intersection(request.demands)
        return facts.SilentZone(min(silent)) if silent else None


def _channels_clash(state: dict[str, ZoneCapacity], request: Request) -> bool:
    """Whether zones that can each host their demand cannot do so all at once."""
    if len(request.demands) < 2:
        return False
    zones = [state[name].zone for name in request.demands]
    if sum(zone.bins(request.slice_class).needs_channels for zone in zones) < 2:
        return False
    return place_alone([node for zone in zones for node in zone.nodes], request) is None
