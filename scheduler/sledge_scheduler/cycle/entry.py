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
from typing import NamedTuple

from sledge_api.fields import Condition, find_condition
from sledge_api.nomination import Nomination
from sledge_api.quantity import EXACT
from sledge_api.reasons import QuotedReason, Reason, Refusal
from sledge_api.slice import Allocation, Grant, SetAside, Slice, SliceSpec
from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.capacity.term import Term
from sledge_scheduler.capacity.volumes import Reach, Volumes, confined_class
from sledge_scheduler.cycle.request import solver_request
from sledge_scheduler.decision import Event
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.decimals import exact
from sledge_solver.problem import ALWAYS, Request


class State(Enum):
    """What has become of a slice's request so far in this pass. Only `Entry`'s methods change it.

    A request goes from `ASKING` to `GRANTED`, `NOMINATED` or `REFUSED`, and a later stage may still
    serve one that was refused. The last three states take it out of the pass from any other.
    Whether the slice holds room meanwhile is a separate matter, which its grant says.
    """

    CONTENT = auto()  # it asks for nothing that it lacks
    ASKING = auto()  # for admission or for an edit, and has no answer yet
    REFUSED = auto()  # it has competed and lost
    NOMINATED = auto()  # it has won room that it cannot use yet
    GRANTED = auto()  # it has got what it asked for
    WITHDRAWN = auto()  # it may not compete, and keeps what it has
    RELEASED = auto()  # it rests, and holds nothing
    EVICTED = auto()  # it has lost its room against its will


_COMPETING = (State.ASKING, State.REFUSED, State.NOMINATED)


class OtherTime(NamedTuple):
    """The term with which a refused slice would fit. With neither field, no later start does."""

    start: datetime | None = None  # the earliest
    end: datetime | None = None  # the latest, for a slice that starts at once


@dataclass(slots=True)
class Entry:
    slice: Slice
    key: SliceKey
    cluster: ClusterState
    value: float  # both after the tenant's ceilings
    priority: int
    # As recorded, and then as this pass will record them.
    grant: Grant | None
    allocations: list[Allocation]
    term: Term  # while it is Booked, the grant and the shares are those of its booking
    booked_at: datetime | None
    other_time: OtherTime | None
    admitted_at: datetime | None
    waiting_since: datetime | None
    retry_at: datetime | None
    failed_starts: int | None
    admitted_value: float | None
    wanted: Term  # what its spec asks for
    # These four change together, through the methods below.
    state: State = State.CONTENT
    requested: Grant | None = None  # for admission, or in place of its grant
    nomination: Nomination | None = None  # what it has won and waits for
    refusal: Refusal | None = None  # why it has no grant, or not the one that it asks for

    eviction: Refusal | None = None  # why it lost its room in this pass
    preempted_for: str | None = None  # whom for, until that one's nomination is on record
    shortfall: Refusal | None = None  # why lost shares could not be placed again
    share_eviction: Refusal | None = None  # why it lost shares in this pass
    left_nodes: set[str] = field(default_factory=set)  # where it lost them
    lost_shares: list[Allocation] = field(default_factory=list)  # the shares themselves
    may_outrank: bool = False  # a quota grants its priority, which so counts against other tenants
    takes_capacity: bool = False
    events: list[Event] = field(default_factory=list)
    outdated: Refusal | None = None  # why a share does not run what its class has now
    set_aside: SetAside | None = None  # while in force, nothing is searched for it

    # Set by the prices.
    charge: float = 0.0  # what its request costs today
    price: float | None = None  # a value that would pay, if its own does not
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

    @property
    def may_preempt(self) -> bool:
        """Nobody is evicted now for room that is needed later."""
        return not (self.wanted if self.requested else self.term).opens

    def outranks(self, other: "Entry") -> bool:
        if other.booked_at or not self.may_preempt:
            return False
        if self.key[0] == other.key[0]:
            return self.priority > other.priority
        return self.rank > other.rank

    @property
    def competes(self) -> bool:
        """Whether it has a request that this pass may still grant."""
        return self.requested is not None and self.state in _COMPETING

    @property
    def volumes(self) -> Volumes:
        return self.cluster.volumes

    @property
    def is_booked(self) -> bool:
        """Whether it holds room for a window that has not been opened."""
        return self.grant is not None and self.term.opens is not None

    @property
    def is_running(self) -> bool:
        return self.grant is not None and self.term.opens is None

    @property
    def wants_other_time(self) -> bool:
        """Whether it holds room, and asks for time that it was not granted."""
        return self.grant is not None and self.wanted != self.term

    def is_overdue(self, now: datetime) -> bool:
        """Whether its rental has ended. It then holds room only while an extension is decided."""
        return self.term.end is not None and self.term.end <= now

    @property
    def moves_its_start(self) -> bool:
        return self.grant is not None and self.wanted.start != self.term.start

    def term_of(self, grant: Grant) -> Term:
        """Return the term that goes with its request, or with what it has."""
        return self.wanted if grant is self.requested or not self.grant else self.term

    def reach(self, grant: Grant | None) -> Reach:
        """Where the volume claims of a grant of this slice let its shares go."""
        return self.volumes.reach(self.key, grant)

    def may_stay_on(self, term: Term) -> set[str]:
        """Return the nodes that it runs on, and may keep until their maintenance is near."""
        if not (term.start and self.is_running) or term.opens or term.outlasts(self.term):
            return set()
        return {share.node for share in self.allocations}

    def request(
        self,
        grant: Grant,
        value: float,
        demands: Mapping[str, float] | None = None,
        term: Term | None = None,
    ) -> Request:
        """What the solver is asked for `grant`, or for just `demands` of it."""
        request, term = solver_request(self.key, grant, value, demands), term or self.term_of(grant)
        window = self.cluster.timeline.in_effect(term.window)
        areas = self.cluster.areas(request.demands, term, self.may_stay_on(term))
        if areas or window != ALWAYS:
            request = replace(request, window=window, areas=areas)
        if (nodes := self.reach(grant).nodes) is None:
            return request
        return replace(request, slice_class=confined_class(request.slice_class, nodes))

    def recorded(self, condition_type: str) -> Condition | None:
        return find_condition(self.slice.status.conditions, condition_type)

    def ask(self, requested: Grant) -> None:
        self.state, self.requested, self.refusal = State.ASKING, requested, None

    def ask_for_nothing(self) -> None:
        self.state, self.requested = State.CONTENT, None

    def refuse(self, why: Refusal) -> None:
        """Say why it lacks what it asks for. With no request in the pass, it stays out of it."""
        self.refusal = why
        if self.requested:
            self.state = State.REFUSED
        elif self.state not in (State.RELEASED, State.EVICTED):
            self.state = State.WITHDRAWN

    def nominate(self, nomination: Nomination, why: Refusal) -> None:
        """It has won room, and `why` says what it still waits for."""
        self.nomination = nomination
        if nomination.kind == "LostShares":
            self.shortfall = why
        else:
            self.state, self.refusal = State.NOMINATED, why

    def mark_granted(self) -> None:
        self.state, self.refusal = State.GRANTED, None
        self._end_nomination_of_request()

    def withdraw(self, why: Refusal) -> None:
        """Take its request out of this pass. It keeps what it has."""
        self.state, self.requested, self.refusal = State.WITHDRAWN, None, why
        self._end_nomination_of_request()

    def _end_nomination_of_request(self) -> None:
        if self.nomination and self.nomination.kind != "LostShares":
            self.nomination = None

    def release(self, why: Refusal) -> None:
        self.state, self.requested, self.refusal = State.RELEASED, None, why
        self.grant, self.allocations = None, []
        self.nomination = self.waiting_since = self.held_until = None

    def evict(self, reason: Reason | QuotedReason, message: str) -> None:
        self.eviction = Refusal(reason, message)
        self.release(self.eviction)
        self.state = State.EVICTED
        self.events.append(Event(reason, message, warning=True))

    def evict_shares(
        self, lost: list[Allocation], reason: Reason | QuotedReason, message: str
    ) -> None:
        places = {(share.node, share.radio_name) for share in lost}
        self.allocations = [s for s in self.allocations if (s.node, s.radio_name) not in places]
        self.lost_shares = [*self.lost_shares, *lost]
        self.left_nodes.update(each.node for each in lost)
        self.share_eviction = Refusal(reason, message)
        self.events.append(Event(reason, message, warning=True))

    def missing(self) -> dict[str, Decimal]:
        """By zone, what was granted and is on no node."""
        if not (grant := self.grant):
            return {}
        placed = {each.place: each.amount for each in self.allocations}
        is_one_share_each = placed == grant.demands and len(placed) == len(self.allocations)
        if is_one_share_each and all(whole.replicas == 1 for whole in grant.whole.values()):
            return {}
        short = {
            zone: EXACT.multiply(exact(amount), grant.replicas(zone))
            for zone, amount in grant.demands.items()
        }
        for each in self.allocations:
            if (place := each.place) in short:
                # A replica that a step has rounded up does not make up for a lost one.
                amount = grant.demands[place] if place in grant.whole else each.amount
                short[place] = EXACT.subtract(short[place], exact(min(amount, each.amount)))
        return {zone: amount for zone, amount in short.items() if amount > 0}

    def missing_replicas(self, grant: Grant, zone: str) -> int:
        """At least one, since a status written by hand may list too small a share."""
        return max(grant.replicas(zone) - sum(each.place == zone for each in self.allocations), 1)


def request_digest(spec: SliceSpec) -> str:
    """Of the room that a slice asks for. Its value, priority and duration are no part of that."""
    demands = sorted((each.place, each.amount) for each in spec.demands)
    whole = sorted((zone, each.to_json()) for zone, each in spec.whole_demands("Split").items())
    asked = spec.slice_class, demands, whole, spec.bundle and spec.bundle.to_json()
    rates = sorted((d.place, d.downlink, d.uplink) for d in spec.demands if d.is_rate)
    more = [*filter(None, (rates, spec.start and spec.start.timestamp()))]
    return sha256(repr((asked, *more) if more else asked).encode()).hexdigest()[:12]
