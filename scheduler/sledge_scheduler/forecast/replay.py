"""A provider's requests played through time: a discrete-event simulation around `decide`.

Each Slice arrives at its creation time, waits for as long as its tenant's patience lasts, and holds
its room for its duration, from its `start` if it has one. Pods start and stop in no time. A pass
sees only the slices that have arrived and not left, so it cannot know the future, and its cost does
not grow with the history.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta

from sledge_api.edge_node import EdgeNode, EdgeNodeStatus, Ledger
from sledge_api.fields import find_condition
from sledge_api.market import PriceList
from sledge_api.policy import Policy
from sledge_api.slice import Allocation, Slice, SliceStatus
from sledge_scheduler.capacity.tenancy import Tenancy
from sledge_scheduler.cycle.memo import Remembering
from sledge_scheduler.cycle.state import Solver
from sledge_scheduler.decide import decide
from sledge_scheduler.decision import Decision
from sledge_scheduler.forecast.settle import gives_up_room, unpaced
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot
from sledge_solver.solve import solve

FOREVER = datetime.max.replace(tzinfo=UTC)
LAST_YEAR = 8999  # leaves room on the calendar for the longest wait and rental
_MOST_PASSES = 20  # at one moment


@dataclass(frozen=True, slots=True)
class Stay:
    """A time for which a slice ran on the same shares."""

    start: datetime
    end: datetime  # FOREVER for a slice with no duration that was never evicted
    allocations: list[Allocation]


@dataclass(slots=True)
class Fate:
    """What became of one request."""

    slice: Slice  # with its last status
    value: float  # under the policy's objective and its tenant's ceiling
    arrived_at: datetime
    admitted_at: datetime | None = None  # when it was first given room, for then or for later
    stays: list[Stay] = field(default_factory=list)
    left_at: datetime | None = None  # when its tenant gave up
    reason: str = ""  # why it was refused, or lost its room for good
    message: str = ""

    @property
    def duration(self) -> timedelta | None:
        return self.slice.spec.period

    @property
    def earned(self) -> float:
        """An evicted slice earns pro rata, or nothing if it has no duration.

        A booking earns from its start, though it has its room a little earlier.
        """
        if self.duration is None:
            return self.value if self.stays and self.stays[-1].end == FOREVER else 0.0
        start = self.slice.spec.start or self.arrived_at
        spells = (max(stay.end, start) - max(stay.start, start) for stay in self.stays)
        return self.value * (sum(spells, timedelta()) / self.duration)


@dataclass(frozen=True, slots=True)
class Timeline:
    fates: dict[SliceKey, Fate]  # in order of arrival
    prices: dict[str, list[tuple[datetime, PriceList | None]]]  # by zone, each time they changed
    seconds: float  # spent in the solver


def arrivals(snapshot: Snapshot) -> dict[SliceKey, datetime]:
    """A bundle is one request, which has arrived once its last slice has."""
    complete: dict[tuple[str, str], datetime] = {}
    for (namespace, _), each in snapshot.slices.items():
        if bundle := each.spec.bundle:
            known = complete.get((namespace, bundle.name), _created(each))
            complete[namespace, bundle.name] = max(known, _created(each))
    return {
        key: complete[key[0], each.spec.bundle.name] if each.spec.bundle else _created(each)
        for key, each in snapshot.slices.items()
    }


def _created(of: Slice) -> datetime:
    """Statuses keep whole seconds, so a fraction is rounded up: nothing starts before its time."""
    created = of.metadata.creation_timestamp
    if created is None:
        raise ValueError(f"Slice {of.metadata.name} has no metadata.creationTimestamp")
    whole = created.astimezone(UTC).replace(microsecond=0)
    return whole if whole == created else whole + timedelta(seconds=1)


def from_scratch(snapshot: Snapshot) -> Snapshot:
    """Exported objects as they were before the operator had seen them."""
    slices = {
        key: each.model_copy(
            update={
                "status": SliceStatus(),
                "metadata": each.metadata.model_copy(update={"deletion_timestamp": None}),
            }
        )
        for key, each in snapshot.slices.items()
    }
    return replace(
        snapshot,
        slices=slices,
        edge_nodes={name: _unused(node) for name, node in snapshot.edge_nodes.items()},
        pods=[each for each in snapshot.pods if each.claim is None],
        system_namespace=None,
        learnt={},
    )


def _unused(node: EdgeNode) -> EdgeNode:
    # Where its Node was not exported, only the ledger knows the node's zone.
    ledger = node.status.ledger and Ledger(zone=node.status.ledger.zone)
    status = EdgeNodeStatus(discovered=node.status.discovered, ledger=ledger)
    return node.model_copy(update={"status": status})


def replay(
    snapshot: Snapshot,
    policy: Policy,
    patience: timedelta = timedelta(),
    solver: Solver = solve,
    progress: Callable[[int], None] = lambda arrived: None,
) -> Timeline:
    """`progress` is told how many slices have arrived so far."""
    snapshot = from_scratch(snapshot)
    tenancy = Tenancy(snapshot)
    fates = {}
    for moment, key in sorted((moment, key) for key, moment in arrivals(snapshot).items()):
        each = snapshot.slices[key]
        value = tenancy.tenant(key[0]).value(each.spec) if policy.objective == "value" else 1.0
        fates[key] = Fate(each, value, moment)
    cluster = _Simulation(snapshot, unpaced(policy), patience, Remembering(solver))
    coming = deque(fates.items())
    while (event := cluster.next_event()) < FOREVER or coming:
        now = min(event, coming[0][1].arrived_at if coming else FOREVER)
        new = {}
        while coming and coming[0][1].arrived_at == now:
            key, fate = coming.popleft()
            new[key] = fate
        cluster.advance(now, new)
        progress(len(fates) - len(coming))
    return Timeline(fates, cluster.prices, cluster.seconds)


class _Simulation:
    """Stands for the API server and the tenants."""

    def __init__(
        self, snapshot: Snapshot, policy: Policy, patience: timedelta, solver: Solver
    ) -> None:
        self._snapshot, self._policy = snapshot, policy
        self._patience, self._solver = patience, solver
        self._nodes = dict(snapshot.edge_nodes)
        self._present: dict[SliceKey, Fate] = {}
        self._wake_at = FOREVER
        ends = (planned.end for node in self._nodes.values() for planned in node.spec.maintenance)
        self._last_maintenance = max(ends, default=datetime.min.replace(tzinfo=UTC))
        self.leaving: dict[SliceKey, datetime] = {}  # when each waiting slice's tenant gives up
        self.prices: dict[str, list[tuple[datetime, PriceList | None]]] = {}
        self.seconds = 0.0

    def next_event(self) -> datetime:
        """While nobody waits, the end of a rental needs no pass, unless it breaks up a bundle."""
        is_booked = any(fate.slice.status.booking for fate in self._present.values())
        may_move = self._wake_at <= self._last_maintenance
        if self.leaving or is_booked or may_move or self._has_uneven_bundle():
            return min([self._wake_at, *self.leaving.values()])
        return FOREVER

    def _has_uneven_bundle(self) -> bool:
        ends: dict[tuple[str, str], datetime | None] = {}
        for (namespace, _), fate in self._present.items():
            bundle, end = fate.slice.spec.bundle, fate.slice.status.expires_at
            if bundle and ends.setdefault((namespace, bundle.name), end) != end:
                return True
        return False

    def advance(self, now: datetime, new: dict[SliceKey, Fate]) -> None:
        self._drop_finished(now)
        self._present |= new
        self.leaving |= dict.fromkeys(new, now + self._patience)
        if new or now >= self._wake_at:
            self._settle(now)
        while gone := [key for key, moment in self.leaving.items() if moment <= now]:
            for key in gone:
                self._present.pop(key).left_at = now
                del self.leaving[key]
            if self.leaving:  # room may have been held for one that left
                self._settle(now)

    def _drop_finished(self, now: datetime) -> None:
        for key, fate in list(self._present.items()):
            if (end := fate.slice.status.expires_at) and end <= now:
                del self._present[key]
                self.leaving.pop(key, None)

    def _settle(self, now: datetime) -> None:
        """Room that one pass frees is spent by the next."""
        for _ in range(_MOST_PASSES):
            slices = {key: fate.slice for key, fate in self._present.items()}
            snapshot = replace(self._snapshot, slices=slices, edge_nodes=self._nodes)
            decision = decide(snapshot, self._policy, now, self._solver, timed=False)
            self._wake_at = decision.wake_at or FOREVER
            self.seconds += decision.batch.seconds if decision.batch else 0.0
            self._record_prices(decision, now)
            freed = [self._record(key, each.status, now) for key, each in decision.slices.items()]
            if not any(freed):
                return

    def _record(self, key: SliceKey, status: SliceStatus, now: datetime) -> bool:
        """Whether the slice gave up shares."""
        fate = self._present[key]
        before, held = fate.slice.status, fate.slice.status.allocations
        fate.slice = fate.slice.model_copy(update={"status": status})
        if held and held != status.allocations:
            fate.stays[-1] = replace(fate.stays[-1], end=min(now, fate.stays[-1].end))
        if status.allocations and held != status.allocations:
            fate.stays.append(Stay(now, status.expires_at or FOREVER, status.allocations))
        if status.shares:
            fate.admitted_at = fate.admitted_at or now
            fate.reason = fate.message = ""
            self.leaving.pop(key, None)
        elif status.phase != "Expired" or not (fate.admitted_at or fate.reason):
            self.leaving.setdefault(key, now + self._patience)
            if status.phase == "Rejected":
                self.leaving[key] = now
            conditions = status.conditions
            why = find_condition(conditions, "Evicted") or find_condition(conditions, "Admitted")
            fate.reason, fate.message = (why.reason, why.message) if why else ("", "")
        return gives_up_room(before, status) or (bool(held) and held != status.allocations)

    def _record_prices(self, decision: Decision, now: datetime) -> None:
        """Of a node's ledger, only the prices are read by a later pass."""
        self._snapshot = replace(self._snapshot, learnt=decision.learnt)
        for name, report in decision.nodes.items():
            node, market = self._nodes[name], report.ledger.market
            if market == (node.status.ledger and node.status.ledger.market):
                continue
            status = node.status.model_copy(update={"ledger": report.ledger})
            self._nodes[name] = node.model_copy(update={"status": status})
            if market:
                changes = self.prices.setdefault(market.zone, [])
                if not changes or changes[-1][1] != market.prices:
                    changes.append((now, market.prices))
