"""A slice's entry in the cycle state: what it holds, what it asks for, and what became of that.

The stages of a pass do not call each other. Each reads the entries and advances them, as the
plugins of kube-scheduler do with its cycle state, and the status is made from what they hold at the
end. Stages decide on fields and on reasons, and only pass messages on. The status writer knows no
stage's sentences either: it compares whole conditions, and a refusal that has other wordings lists
them as its `equivalents`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from enum import Enum, auto
from hashlib import sha256

from sledge_api.fields import Condition, find_condition
from sledge_api.quantity import EXACT
from sledge_api.reasons import QuotedReason, Reason, Refusal
from sledge_api.slice import Allocation, Grant, Slice, SliceSpec
from sledge_scheduler.capacity.volumes import Reach, Volumes, confined_class
from sledge_scheduler.cycle.request import solver_request
from sledge_scheduler.decision import Event
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.decimals import exact
from sledge_solver.problem import Request


class Nomination(Enum):
    """What the last pass promised a slice that it could not yet serve."""

    WON_ITS_BATCH = auto()  # it waits only for its turn
    PREEMPTED_OTHERS = auto()  # it waits for their pods to stop


# A status keeps the nomination as the reason of its refusal.
_NOMINATIONS: dict[str, Nomination] = {
    Reason.NEXT_PASS: Nomination.WON_ITS_BATCH,
    Reason.AWAITING_ROOM: Nomination.PREEMPTED_OTHERS,
}


@dataclass(slots=True)
class Entry:
    slice: Slice
    key: SliceKey
    volumes: Volumes
    value: float  # both after the tenant's ceilings
    priority: int
    # As recorded, and then as this pass will record them.
    grant: Grant | None
    allocations: list[Allocation]
    admitted_at: datetime | None
    waiting_since: datetime | None
    retry_at: datetime | None
    failed_starts: int | None
    admitted_value: float | None
    # Set while it competes: for admission, or for a change of its grant.
    requested: Grant | None = None
    refusal: Refusal | None = None  # why it has no grant, or not the one that it asks for
    eviction: Refusal | None = None  # why it lost its room in this pass
    shortfall: Refusal | None = None  # why lost shares could not be placed again
    share_eviction: Refusal | None = None  # why it lost shares in this pass
    left_nodes: set[str] = field(default_factory=set)  # where it lost them
    may_outrank: bool = False  # a quota grants its priority, which so counts against other tenants
    takes_capacity: bool = False
    events: list[Event] = field(default_factory=list)
    outdated: Refusal | None = None  # why a share does not run what its class has now

    # Set by the prices.
    charge: float = 0.0  # what its request costs today
    price: float | None = None  # a value that would pay, if its own does not
    paid_until: datetime | None = None  # set while a longer rental is refused
    # Set by the reservations.
    held_until: datetime | None = None  # the end of the last one for it
    reserved: bool = False  # that one is in force

    @property
    def rank(self) -> int:
        """Its priority against other tenants. Anyone may lower that, but only a quota raises it."""
        return self.priority if self.may_outrank else min(self.priority, 0)

    @property
    def standing(self) -> tuple[int, int]:
        """Its place in the queue. Victims come after preemptors, or would take their room back."""
        return self.rank, self.priority

    def outranks(self, other: "Entry") -> bool:
        if self.key[0] == other.key[0]:
            return self.priority > other.priority
        return self.rank > other.rank

    @property
    def nomination(self) -> Nomination | None:
        refused = self.recorded("UpToDate" if self.grant else "Admitted")
        return _NOMINATIONS.get(refused.reason) if refused else None

    @property
    def expires_at(self) -> datetime | None:
        if self.paid_until:
            return self.paid_until
        if self.admitted_at and (period := self.slice.spec.period):
            return self.admitted_at + period
        return None

    def ends_if(self, admitted: datetime) -> datetime | None:
        """When its rental would end. One that has begun keeps its end."""
        period = self.slice.spec.period
        return self.expires_at or (admitted + period if period else None)

    def reach(self, grant: Grant | None) -> Reach:
        """Where the volume claims of a grant of this slice let its shares go."""
        return self.volumes.reach(self.key, grant)

    def request(
        self, grant: Grant, value: float, demands: Mapping[str, float] | None = None
    ) -> Request:
        """What the solver is asked for `grant`, or for just `demands` of it."""
        request = solver_request(self.key, grant, value, demands)
        if (nodes := self.reach(grant).nodes) is None:
            return request
        return replace(request, slice_class=confined_class(request.slice_class, nodes))

    def recorded(self, condition_type: str) -> Condition | None:
        return find_condition(self.slice.status.conditions, condition_type)

    def withdraw(self, why: Refusal) -> None:
        """Take its request out of this pass. It keeps what it has."""
        self.requested, self.refusal = None, why

    def release(self, why: Refusal) -> None:
        self.withdraw(why)
        self.grant, self.allocations = None, []
        self.waiting_since = self.held_until = None

    def evict(self, reason: Reason | QuotedReason, message: str) -> None:
        self.eviction = Refusal(reason, message)
        self.release(self.eviction)
        self.events.append(Event(reason, message, warning=True))

    def evict_shares(
        self, lost: list[Allocation], reason: Reason | QuotedReason, message: str
    ) -> None:
        self.allocations = [each for each in self.allocations if each not in lost]
        self.left_nodes.update(each.node for each in lost)
        self.share_eviction = Refusal(reason, message)
        self.events.append(Event(reason, message, warning=True))

    def missing(self) -> dict[str, Decimal]:
        """By zone, what was granted and is on no node."""
        if not (grant := self.grant):
            return {}
        placed = {each.zone: each.amount for each in self.allocations}
        if placed == grant.demands and len(placed) == len(self.allocations) and not grant.whole:
            return {}
        short = {
            zone: EXACT.multiply(exact(amount), grant.replicas(zone))
            for zone, amount in grant.demands.items()
        }
        for each in self.allocations:
            if each.zone in short:
                # A replica that a step has rounded up does not make up for a lost one.
                amount = grant.demands[each.zone] if each.zone in grant.whole else each.amount
                short[each.zone] = EXACT.subtract(short[each.zone], exact(min(amount, each.amount)))
        return {zone: amount for zone, amount in short.items() if amount > 0}

    def missing_replicas(self, grant: Grant, zone: str) -> int:
        """At least one, since a status written by hand may list too small a share."""
        return max(grant.replicas(zone) - sum(each.zone == zone for each in self.allocations), 1)


def request_digest(spec: SliceSpec) -> str:
    """Of the room that a slice asks for. Its value, priority and duration are no part of that."""
    demands = sorted((each.zone, each.amount) for each in spec.demands)
    whole = sorted((zone, each.to_json()) for zone, each in spec.whole_demands("Split").items())
    asked = spec.slice_class, demands, whole, spec.bundle and spec.bundle.to_json()
    return sha256(repr(asked).encode()).hexdigest()[:12]
