"""The state of one pass, which each stage of `decide` carries a step further."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta

from sledge_api.market import Market
from sledge_api.policy import Policy
from sledge_api.slice import Allocation, Grant, Slice
from sledge_scheduler.capacity.cluster_state import Infrastructure, class_of
from sledge_scheduler.capacity.holdings import Holding
from sledge_scheduler.capacity.tenancy import Tenancy
from sledge_scheduler.cycle.draft import Draft
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot
from sledge_solver.deadline import Work
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem

Solver = Callable[[Problem, Options], Plan]
RETRY = timedelta(seconds=10)  # after which what was put off is tried again
_LEAST_SECONDS = 5.0


class CycleState:
    def __init__(self, snapshot: Snapshot, policy: Policy, now: datetime) -> None:
        self.snapshot = snapshot
        self.policy = policy
        self.now = now
        self.infrastructure = Infrastructure(snapshot, now)
        self.tenancy = Tenancy(snapshot)
        self.wake_at: datetime | None = None
        self.held_zones: set[tuple[str, str]] = set()  # with room held, and for which type of slice
        self.by_value_alone = True  # no slice was served for its priority or its wait
        self.markets: dict[str, Market] = {}  # by the node that keeps each zone's prices
        self._searching = Work(max(2 * policy.time_limit, _LEAST_SECONDS))
        self.drafts = {key: self._draft(key, each) for key, each in sorted(snapshot.slices.items())}

    def _draft(self, key: SliceKey, of: Slice) -> Draft:
        status, tenant = of.status, self.tenancy.tenant(key[0])
        grant = (status.grant or _implied_grant(of)) if status.allocations else None
        if grant:
            self.tenancy.take(key, grant)
        # An edit may be the cure for pods that failed to start.
        edited = status.observed_generation != of.metadata.generation
        return Draft(
            slice=of,
            key=key,
            value=tenant.value(of.spec),
            priority=tenant.priority(of.spec),
            grant=grant,
            allocations=self.infrastructure.priced_allocations(of),
            admitted_at=status.admitted_at,
            # Else a slice could gather waiting time with one request, and spend it on another.
            waiting_since=None if edited else status.waiting_since,
            retry_at=None if edited else status.retry_at,
            failed_starts=None if edited else status.failed_starts,
        )

    def has_passed(self, moment: datetime) -> bool:
        """Whether `moment` has come. If not, the operator is woken for it."""
        if moment > self.now:
            self.wake_at = min(moment, self.wake_at or moment)
        return moment <= self.now

    def has_time(self) -> bool:
        """Whether another resize or preemption may be tried. If not, a later pass does."""
        if self._searching.expired:
            self.has_passed(self.now + RETRY)
        return not self._searching.expired

    def admitted(self) -> Iterator[tuple[Draft, Grant]]:
        return ((draft, draft.grant) for draft in self.drafts.values() if draft.grant)

    def loss(self, draft: Draft) -> float:
        """What the objective loses without this slice."""
        return draft.value if self.policy.objective == "value" else 1.0

    def kept_holdings(self) -> dict[str, list[Holding]]:
        """By node, what will be held once everything that was released has stopped."""
        kept = {
            name: [each for each in holdings if each.promised]
            for name, holdings in self.infrastructure.holdings.items()
        }
        for draft, grant in self.admitted():
            for each in self.holdings(draft, grant, draft.allocations):
                kept[each.allocation.node].append(each)
        return kept

    def holdings(self, draft: Draft, grant: Grant, shares: Iterable[Allocation]) -> list[Holding]:
        return self.infrastructure.as_holdings(draft.key, grant.slice_class, shares)

    def award(self, draft: Draft, grant: Grant, new: list[Holding]) -> None:
        """Give a slice `new` shares. They replace those it has in the same place."""
        self.infrastructure.take(new)
        self.tenancy.take(draft.key, grant)
        shares = [*draft.allocations, *(each.allocation for each in new)]
        places = {(each.node, each.radio_name): each for each in shares}
        draft.allocations = [places[place] for place in sorted(places)]
        draft.grant, draft.takes_room = grant, True
        draft.admitted_at = draft.admitted_at or self.now.replace(microsecond=0)


def _implied_grant(of: Slice) -> Grant:
    """For a status written by hand, which lists only its allocations."""
    demands = {demand.zone: demand.amount for demand in of.spec.demands}
    return Grant(
        slice_class=class_of(of),
        type=of.spec.demands[0].type,
        demands=demands,
        parameters=of.spec.parameters,
        whole=of.spec.whole_demands("Split"),
        bundle=of.spec.bundle,
        expose=of.spec.expose,
    )
