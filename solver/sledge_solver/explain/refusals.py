"""Why each request that a plan leaves out was left out, with numbers."""

from collections.abc import Callable

from sledge_solver.decimals import ZERO, exact, exactly
from sledge_solver.explain.remainder import Remainder
from sledge_solver.explain.shortage import Stock, figure
from sledge_solver.instance.arrays import zones_of
from sledge_solver.placement.largest_fit import place_alone, place_together
from sledge_solver.plan import Plan, Refusal
from sledge_solver.problem import Budget, Node, Problem, Request

_CLASH = "Its zones share an interference domain that has too few channels for them all"
_DEFERRED = Refusal(
    "Deferred",
    "There is room, but the search ended before it was placed. It is tried again in the next "
    "batch.",
)


@exactly
def explain(problem: Problem, plan: Plan, empty: tuple[Node, ...]) -> dict[str, Refusal]:
    """A refusal for every request that is not in the plan.

    `empty` holds the nodes as they are with nothing running. It may hold more than the problem
    does: those are the nodes that take no slices for now.
    """
    case = _Case(problem, plan, empty)
    refusals: dict[str, Refusal] = {}
    bundles: dict[str, list[Request]] = {}
    for request in sorted(problem.requests, key=lambda request: request.name):
        if request.name not in plan.shares:
            refusals[request.name] = case.refusal(request)
            if request.bundle:
                bundles.setdefault(request.bundle, []).append(request)
    for members in bundles.values():
        if fitting := [each.name for each in members if refusals[each.name] is _DEFERRED]:
            refusals |= dict.fromkeys(fitting, case.bundle_refusal(members, refusals))
    return refusals


def never_fitting(empty: tuple[Node, ...]) -> Callable[[Request], bool]:
    """A test of whether a request is too much for these nodes even with nothing on them."""
    case = _Case(Problem((), ()), Plan({}, 0.0, None), empty)
    return exactly(lambda request: case.never(request) is not None)


class _Case:
    """The infrastructure in three states: empty, as it is, and with the plan carried out."""

    def __init__(self, problem: Problem, plan: Plan, empty: tuple[Node, ...]) -> None:
        self._silent_zones = set(plan.silent_zones)
        admitted = (request for request in problem.requests if request.name in plan.shares)
        self._admitted_value = sum(exact(request.value) for request in admitted)
        listed = {(node.zone, node.name) for node in empty}
        everything = [*empty, *(n for n in problem.nodes if (n.zone, n.name) not in listed)]
        self._empty = {name: Stock(zone) for name, zone in zones_of(everything).items()}
        zones, remainder = zones_of(problem.nodes), Remainder(problem, plan)
        self._before = {
            name: self._empty[name] if zone.nodes == self._empty[name].zone.nodes else Stock(zone)
            for name, zone in zones.items()
        }
        self._after = {name: Stock(zone, remainder.of) for name, zone in zones.items()}
        self._budgets: dict[str, list[tuple[Budget, float]]] = {}
        for budget in sorted(problem.budgets, key=lambda b: (b.description, b.limit)):
            used = sum(exact(w) for name, w in budget.weights.items() if name in plan.shares)
            left = float(max(exact(budget.limit) - used, ZERO))
            for name in budget.weights:
                self._budgets.setdefault(name, []).append((budget, left))

    def refusal(self, request: Request) -> Refusal:
        return (
            self.never(request)
            or self._over_budget(request, by_itself=True)
            or self._no_room(request)
            or self._over_budget(request, by_itself=False)
            or self._outbid(request)
            or self._silent(request)
            or _DEFERRED
        )

    def bundle_refusal(self, members: list[Request], own: dict[str, Refusal]) -> Refusal:
        """For the members of a bundle that would each fit alone."""
        for each in members:
            if (other := own[each.name]) is not _DEFERRED:
                message = f"It fits, but another slice of its bundle does not. {other.message}"
                return Refusal("BundleIncomplete", message)
        for budget, left in (pair for each in members for pair in self._budgets.get(each.name, ())):
            weight = sum(exact(budget.weights.get(each.name, 0)) for each in members)
            if weight > exact(left):
                message = (
                    f"Its bundle needs {figure(float(weight))} of {budget.description}, which has "
                    f"{figure(left)} left."
                )
                return Refusal("QuotaExceeded", message)
        zones = sorted({zone for each in members for zone in each.demands})

        def fit(stocks: dict[str, Stock]) -> bool:
            nodes = [node for zone in zones for node in stocks[zone].zone.nodes]
            return place_together(nodes, members) is not None

        if fit(self._after):
            return _DEFERRED
        message = "Each slice of its bundle fits alone, but they do not fit together"
        if fit(self._before):
            return Refusal("Outbid", f"The rest of its batch took the room. {message}.")
        if fit(self._empty):
            return Refusal("InsufficientCapacity", f"{message}.")
        # Not `never`: on many nodes a fit that packing has missed is not ruled out.
        return Refusal("InsufficientCapacity", f"{message}, even with nothing else running.")

    def never(self, request: Request) -> Refusal | None:
        slice_class = request.slice_class
        for zone in sorted(request.demands):
            if zone not in self._empty:
                return Refusal("UnknownZone", f"No edge node is in zone {zone}.")
            stock = self._empty[zone]
            if not stock.offers(slice_class):
                message = f"No node in zone {zone} offers the class {slice_class}."
                return Refusal("ClassNotOffered", message, never=True)
            if short := stock.short_for(request, surely=True):
                message = (
                    f"Even with nothing else running, zone {zone} {short.text} "
                    "Ask for less, or ask the provider for more capacity."
                )
                return Refusal("ExceedsCapacity", message, never=True)
        if _channels_clash(self._empty, request):
            return Refusal("ExceedsCapacity", f"{_CLASH} even with nothing else running.", True)
        return None

    def _over_budget(self, request: Request, *, by_itself: bool) -> Refusal | None:
        for budget, left in self._budgets.get(request.name, ()):
            weight = budget.weights[request.name]
            if weight > (max(budget.limit, 0) if by_itself else left):
                short = figure(float(exact(weight) - exact(left)))
                return Refusal(
                    "QuotaExceeded",
                    f"It needs {figure(weight)} of {budget.description}, which has "
                    f"{figure(left)} left: short by {short}.",
                )
        return None

    def _no_room(self, request: Request) -> Refusal | None:
        slice_class = request.slice_class
        for zone in sorted(request.demands):
            before = self._before.get(zone)
            if before is None or not before.offers(slice_class):
                message = f"No node in zone {zone} that offers {slice_class} takes slices now."
                if before and self._is_kept_off(slice_class, before, self._empty[zone]):
                    message = (
                        f"No node in zone {zone} that takes slices now suits the pod of "
                        f"{slice_class}: it asks for other labels, or does not tolerate a taint."
                    )
                return Refusal("NodesUnavailable", message)
            if short := before.short_for(request):
                # The figures are those after the plan, so that the next pass finds the same.
                short = self._after[zone].short_for(request) or short
                message = f"Zone {zone} {short.text}"
                if away := len(self._empty[zone].zone.nodes) - len(before.zone.nodes):
                    message += f" {away} of its nodes take{'s' * (away == 1)} no slices now."
                return Refusal(short.reason, message)
        return None

    @staticmethod
    def _is_kept_off(slice_class: str, now: Stock, empty: Stock) -> bool:
        """Whether a node that takes other slices would offer the class, but does not."""
        taking = {node.name for node in now.zone.nodes}
        return any(n.name in taking and slice_class in n.offers for n in empty.zone.nodes)

    def _outbid(self, request: Request) -> Refusal | None:
        for zone in sorted(request.demands):
            if short := self._after[zone].short_for(request):
                # It may also have lost a tie, or to a greater number, or to a search that ended.
                richer = self._admitted_value > exact(request.value)
                winners = "A more valuable set of slices" if richer else "The rest of its batch"
                return Refusal("Outbid", f"{winners} took the room. Zone {zone} {short.text}")
        if _channels_clash(self._after, request):
            return Refusal("NoFreeChannel", f"{_CLASH} now.")
        return None

    def _silent(self, request: Request) -> Refusal | None:
        if silent := sorted(self._silent_zones.intersection(request.demands)):
            message = f"The agent of zone {silent[0]} did not answer. It is asked again."
            return Refusal("ZoneSilent", message)
        return None


def _channels_clash(stocks: dict[str, Stock], request: Request) -> bool:
    """Whether zones that can each host their demand cannot do so all at once."""
    zones = [stocks[name].zone for name in request.demands]
    if sum(zone.bins(request.slice_class).needs_channels for zone in zones) < 2:
        return False
    return place_alone([node for zone in zones for node in zone.nodes], request) is None
