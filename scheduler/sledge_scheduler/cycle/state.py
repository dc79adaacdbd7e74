"""The state of one pass, which each stage of `decide` carries a step further.

It holds an entry for each slice, beside what nodes and tenants have left. `award` is the only way
in which a slice gains shares, so the three cannot disagree. Time is an input: a stage that finds a
deadline ahead calls `wake_by`, and the operator decides again then.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime

from sledge_api.learnt import LearntMarket
from sledge_api.market import Market
from sledge_api.policy import Policy
from sledge_api.quantity import parse_duration
from sledge_api.slice import Allocation, Grant, Slice
from sledge_scheduler.capacity.cluster_state import ClusterState, class_of
from sledge_scheduler.capacity.geography import Geography
from sledge_scheduler.capacity.holdings import Holding
from sledge_scheduler.capacity.tenancy import Tenancy
from sledge_scheduler.capacity.term import Term, recorded_term
from sledge_scheduler.cycle.entry import Entry, OtherTime, request_digest
from sledge_scheduler.cycle.isolation import RETRY as RETRY
from sledge_scheduler.cycle.isolation import Isolation, defer
from sledge_scheduler.cycle.size_limit import check_size
from sledge_scheduler.cycle.turns import Turns
from sledge_scheduler.cycle.wording import NO_LATER_START
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot
from sledge_solver.deadline import clock, until_cutoff
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem

Solver = Callable[[Problem, Options], Plan]


class CycleState:
    def __init__(
        self, snapshot: Snapshot, policy: Policy, now: datetime, *, timed: bool = True
    ) -> None:
        """A pass that is not `timed` takes as long as a full answer needs, as a forecast must."""
        self.turns = Turns(policy.time_limit if timed else math.inf)
        self.snapshot = snapshot
        self.policy = policy
        self.now = now
        self.second = now.replace(microsecond=0)  # as statuses keep it
        self.lead = parse_duration(policy.booking_lead)
        self.cluster = ClusterState(snapshot, now, self.lead)
        self.geography = Geography(self.cluster, policy, now)
        self.tenancy = Tenancy(snapshot, self.cluster)
        self.wake_at: datetime | None = None
        self.admissions = 0  # of waiting slices, which `policy.maxBatch` limits
        self.awards = 0  # counts every gain of shares
        self.changes = 0  # and also preemptions and promises, so that a forecast can follow them
        self.by_value_alone = True  # no slice was served for its priority or its wait
        self.markets: dict[str, Market] = {}  # by the node that keeps each zone's prices
        self.learnt: dict[str, LearntMarket] = {}  # by zone
        self.entries = {
            key: self._entry(key, snapshot.slices[key]) for key in sorted(snapshot.slices)
        }
        # By namespace and name: the slices whose spec names a bundle, and those admitted in one.
        self.bundles: dict[tuple[str, str], list[Entry]] = {}
        self._granted_bundles: dict[tuple[str, str], list[Entry]] = {}
        for entry in self.entries.values():
            if stated := entry.slice.spec.bundle:
                self.bundles.setdefault((entry.key[0], stated.name), []).append(entry)
            self._note_bundle(entry)
        for members in (*self.bundles.values(), *self._granted_bundles.values()):
            highest = max(each.priority for each in members)
            for each in members:
                each.priority = highest

    def _entry(self, key: SliceKey, of: Slice) -> Entry:
        status, tenant = of.status, self.tenancy.tenant(key[0])
        grant = (status.granted or _implied_grant(of)) if status.shares else None
        term = recorded_term(status)
        if grant:
            self.tenancy.take(key, grant, status.shares, term.window)
        if not grant or status.imsis != grant.imsis:  # else they have just been taken
            self.tenancy.subscribers.remember(of, tenant.quotas)
        # An edit may be the cure for pods that failed to start.
        edited = status.observed_generation != of.metadata.generation
        # A slice must not gather waiting time with one request, and spend it on another.
        waits_on = not edited or status.waiting_for == request_digest(of.spec)
        return Entry(
            slice=of,
            key=key,
            cluster=self.cluster,
            value=tenant.value(of.spec),
            priority=tenant.priority(of.spec),
            may_outrank=tenant.max_priority is not None,
            admitted_value=status.admitted_value or (tenant.value(of.spec) if grant else None),
            grant=grant,
            allocations=self.cluster.recorded.get(key, []),
            term=term,
            wanted=term,
            booked_at=status.booked_at,
            other_time=None if edited else _recorded_other_time(of, self.now),
            admitted_at=status.admitted_at or self.snapshot.observed.rentals.get(of.metadata.uid),
            waiting_since=status.waiting_since if waits_on else None,
            held_until=status.room_held_until if waits_on else None,
            retry_at=None if edited else status.retry_at,
            failed_starts=None if edited else status.failed_starts,
        )

    def _note_bundle(self, entry: Entry) -> None:
        if entry.grant and (bundle := entry.grant.bundle):
            members = self._granted_bundles.setdefault((entry.key[0], bundle.name), [])
            if all(each is not entry for each in members):
                members.append(entry)

    def running_mates(self, entry: Entry) -> list[Entry]:
        """The admitted slices of its bundle, itself included. Empty if it is in none."""
        bundle = (entry.grant or entry.slice.spec).bundle
        if bundle is None:
            return []
        return [
            each
            for each in self._granted_bundles.get((entry.key[0], bundle.name), ())
            if each.grant and each.grant.bundle and each.grant.bundle.name == bundle.name
        ]

    def end_of(self, entry: Entry) -> datetime | None:
        """When an admitted slice gives up its room: a bundle ends with its shortest rental."""
        if not entry.grant:
            return None
        ends = (each.term.end for each in self.running_mates(entry) or [entry])
        return min(filter(None, ends), default=None)

    def isolating(self, *entries: Entry) -> Isolation:
        """If work on these slices raises, they keep what they had and the pass goes on.

        Room that the work had taken stays taken for this pass, which is safe. Work that runs
        past its time is cut off at its next placement, and goes on in the next pass.
        """
        return Isolation(self, entries)

    def wake_by(self, moment: datetime) -> None:
        """Have the operator decide again at `moment`, if that is still to come."""
        if moment > self.now:
            self.wake_at = min(moment, self.wake_at or moment)

    def has_time(self, *entries: Entry) -> bool:
        """Whether more work may begin, on these slices if any are given."""
        if self.turns.in_turn:
            return until_cutoff() > 0
        now = clock()
        return self.turns.end_for(entries, now) > now

    def gets_turn(self, *entries: Entry) -> bool:
        """As `has_time`, but slices that get no turn are told so, and left to the next pass."""
        if self.has_time(*entries):
            return True
        defer(entries, self)
        return False

    def admitted(self) -> Iterator[tuple[Entry, Grant]]:
        return ((entry, entry.grant) for entry in self.entries.values() if entry.grant)

    def running(self) -> Iterator[tuple[Entry, Grant]]:
        """The admitted slices that are not just Booked."""
        return ((entry, grant) for entry, grant in self.admitted() if not entry.term.opens)

    def loss(self, entry: Entry) -> float:
        """What the objective loses without this slice."""
        return entry.value if self.policy.objective == "value" else 1.0

    def kept_holdings(self) -> dict[str, list[Holding]]:
        """By node, the holdings that this pass has not given up, also those ahead."""
        kept: dict[str, list[Holding]] = defaultdict(list)
        for name, holdings in self.cluster.holdings.items():
            kept[name] = [each for each in holdings if each.promised]
        for entry, grant in self.admitted():
            for each in self.holdings(entry, grant, entry.allocations):
                kept[each.allocation.node].append(each)
        return kept

    def holdings(
        self, entry: Entry, grant: Grant, shares: Iterable[Allocation], term: Term | None = None
    ) -> list[Holding]:
        window = (term or entry.term_of(grant)).window
        return self.cluster.as_holdings(entry.key, grant.slice_class, shares, window)

    def award(
        self, entry: Entry, grant: Grant, new: Sequence[Holding], term: Term | None = None
    ) -> None:
        """Give a slice `new` shares. They replace those it has in the same place."""
        term = term or entry.term_of(grant)
        shares = [*entry.allocations, *(holding.allocation for holding in new)]
        places = {(share.node, share.radio_name): share for share in shares}
        shares = [places[place] for place in sorted(places)]
        check_size(entry.slice, grant, shares)
        keeps_term = term == entry.term or not entry.allocations
        self.cluster.take(new if keeps_term else self.holdings(entry, grant, shares, term))
        entry.allocations = shares
        self.tenancy.take(entry.key, grant, entry.allocations, term.window)
        if not entry.grant:
            entry.admitted_value = entry.value
        elif grant is entry.requested or term.outlasts(entry.term):
            entry.admitted_value = max(entry.admitted_value or 0.0, entry.value)
        if grant is entry.requested or not entry.grant:
            entry.mark_granted()
        if not term.start or (term.start != entry.term.start and not entry.grant):
            entry.booked_at = None
        if term.opens:
            entry.booked_at, entry.admitted_at = entry.booked_at or self.second, None
        else:
            entry.admitted_at = entry.admitted_at or self.second
        entry.grant, entry.term, entry.takes_capacity = grant, term, True
        self.awards += 1
        self.changes += 1
        self._note_bundle(entry)


def _recorded_other_time(of: Slice, now: datetime) -> OtherTime | None:
    status = of.status
    if moment := status.earliest_start or status.latest_end:
        return OtherTime(status.earliest_start, status.latest_end) if moment > now else None
    told = status.conditions if of.spec.start else ()
    return OtherTime() if any(NO_LATER_START in condition.message for condition in told) else None


def _implied_grant(of: Slice) -> Grant:
    """For a status written by hand, which lists only its allocations."""
    demands = {demand.place: demand.amount for demand in of.spec.demands}
    return Grant(
        slice_class=class_of(of),
        type=of.spec.demands[0].type,
        demands=demands,
        parameters=of.spec.parameters,
        whole=of.spec.whole_demands("Split"),
        bundle=of.spec.bundle,
        expose=of.spec.expose,
    )
