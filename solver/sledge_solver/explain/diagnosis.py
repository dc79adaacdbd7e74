"""Why each request that a plan leaves out was left out.

A plan says only who was admitted, and a tenant needs to know whether to wait, to pay more or to ask
for less. So each request is tried alone against three states of the nodes: empty, as they are now,
and with the plan carried out. The first state that it does not fit in is the answer: it is too
large for good, too large for now, or outbid. This counterfactual test needs nothing from the
search, so it serves all three algorithms, and it tells a tenant nothing of its rivals.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal

from sledge_solver.decimals import ZERO, exact, exactly
from sledge_solver.explain import facts
from sledge_solver.explain.facts import Diagnosis
from sledge_solver.explain.remainder import Remainder
from sledge_solver.explain.shortage import ZoneCapacity
from sledge_solver.instance.arrays import zones_of
from sledge_solver.placement.largest_fit import place_alone, place_together
from sledge_solver.plan import Plan
from sledge_solver.problem import Budget, Node, Problem, Request

_NOT_REACHED = facts.NotReached()


@exactly
def diagnose(
    problem: Problem, plan: Plan, empty: tuple[Node, ...], values: Mapping[str, float] | None = None
) -> dict[str, Diagnosis]:
    """A diagnosis for every request that is not in the plan.

    `empty` holds the nodes as they are with nothing running. It may hold more than the problem
    does: those are the nodes that take no slices for now. `values` has the full value of each
    request that competed with what a charge left of it.
    """
    states = _States(problem, plan, empty, values or {})
    found = {r.name: states.diagnose(r) for r in states.requests if r.name not in plan.shares}
    for bundle in states.bundles.values():
        members = [each for each in bundle if each.name in found]
        if fitting := [each.name for each in members if found[each.name] is _NOT_REACHED]:
            found |= dict.fromkeys(fitting, states.diagnose_bundle(members, found))
    return found


def never_fitting(empty: tuple[Node, ...]) -> Callable[[Request], bool]:
    """A test of whether a request is too much for these nodes even with nothing on them."""
    states = _States(Problem((), ()), Plan({}, 0.0, None), empty, {})
    return exactly(lambda request: states.never(request) is not None)


class _States:
    def __init__(
        self, problem: Problem, plan: Plan, empty: tuple[Node, ...], values: Mapping[str, float]
    ) -> None:
        self._silent_zones = set(plan.silent_zones)
        self._values = values
        self._admitted = self._worth(each for each in problem.requests if each.name in plan.shares)
        self.requests = sorted(problem.requests, key=lambda request: request.name)
        self.bundles: dict[str, list[Request]] = defaultdict(list)
        for request in self.requests:
            if request.bundle:
                self.bundles[request.bundle].append(request)
        listed = {(node.zone, node.name) for node in empty}
        everything = [*empty, *(n for n in problem.nodes if (n.zone, n.name) not in listed)]
        self._empty = {name: ZoneCapacity(zone) for name, zone in zones_of(everything).items()}
        zones, remainder = zones_of(problem.nodes), Remainder(problem, plan)
        self._now = {name: ZoneCapacity(zone) for name, zone in zones.items()}
        for name, zone in zones.items():
            if zone.nodes == self._empty[name].zone.nodes:
                self._now[name] = self._empty[name]
        self._planned = {
            name: ZoneCapacity(now.zone, remainder.of) for name, now in self._now.items()
        }
        self._budgets: dict[str, list[tuple[Budget, float]]] = {}
        for budget in sorted(problem.budgets, key=lambda b: (b.description, b.limit)):
            used = sum(exact(w) for name, w in budget.weights.items() if name in plan.shares)
            left = float(max(exact(budget.limit) - used, ZERO))
            for name in budget.weights:
                self._budgets.setdefault(name, []).append((budget, left))

    def diagnose(self, request: Request) -> Diagnosis:
        return (
            self.never(request)
            or self._over_budget(request, by_itself=True)
            or self._not_now(request)
            or self._over_budget(request, by_itself=False)
            or self._outbid(request)
            or self._silent(request)
            or _NOT_REACHED
        )

    def diagnose_bundle(self, members: list[Request], own: dict[str, Diagnosis]) -> Diagnosis:
        """For the members of a bundle that would each fit alone."""
        for each in members:
            if own[each.name] is not _NOT_REACHED:
                return facts.MateLeftOut(own[each.name])
        for budget, left in (pair for each in members for pair in self._budgets.get(each.name, ())):
            weight = sum(exact(budget.weights.get(each.name, 0)) for each in members)
            if weight > exact(left):
                return facts.OverBudget(budget, float(weight), left, as_bundle=True)
        zones = sorted({zone for each in members for zone in each.demands})

        def fit(state: dict[str, ZoneCapacity]) -> bool:
            nodes = [node for zone in zones for node in state[zone].zone.nodes]
            return place_together(nodes, members) is not None

        if fit(self._planned):
            return _NOT_REACHED
        if fit(self._now):
            return facts.BundleClash("planned")
        return facts.BundleClash("now" if fit(self._empty) else "empty")

    def never(self, request: Request) -> Diagnosis | None:
        for zone in sorted(request.demands):
            if zone not in self._empty:
                return facts.UnknownZone(zone)
            if not self._empty[zone].offers(request.slice_class):
                return facts.NotOffered(zone, request.slice_class)
            if shortage := self._empty[zone].short_for(request, surely=True):
                return facts.TooLarge("empty", shortage)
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
            now, everything = self._now.get(zone), self._empty[zone].zone.nodes
            if now is None or not now.offers(slice_class):
                taking = {node.name for node in now.zone.nodes} if now else set()
                kept_off = any(n.name in taking and slice_class in n.offers for n in everything)
                return facts.NoOpenNode(zone, slice_class, kept_off)
            if shortage := now.short_for(request):
                # The figures are those after the plan, so that the next pass finds the same.
                shortage = self._planned[zone].short_for(request) or shortage
                return facts.TooLarge("now", shortage, len(everything) - len(now.zone.nodes))
        return None

    def _outbid(self, request: Request) -> Diagnosis | None:
        for zone in sorted(request.demands):
            if shortage := self._planned[zone].short_for(request):
                # It may also have lost a tie, or to a greater number, or to a search that ended.
                net, full = self._worth(self.bundles.get(request.bundle, [request]))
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
    zones = [state[name].zone for name in request.demands]
    if sum(zone.bins(request.slice_class).needs_channels for zone in zones) < 2:
        return False
    return place_alone([node for zone in zones for node in zone.nodes], request) is None
