"""Room that was freed for a slice, kept from everyone else until that slice can start.

A promise is a nomination in force: its shares count as taken, on their nodes and in the tenant's
quota. A pass puts the recorded ones in force before it places anything, as kube-scheduler counts
nominated pods on their nodes. A promise is lifted only for its own slice, or for one that outranks
it.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from sledge_api.nomination import NominationKind
from sledge_api.reasons import Reason, Refusal
from sledge_api.slice import Grant
from sledge_scheduler.capacity.holdings import Holding
from sledge_scheduler.capacity.tenancy import request_name
from sledge_scheduler.capacity.vectors import ZERO, excess
from sledge_scheduler.cycle.candidate import (
    Candidate,
    Group,
    SharesByRequest,
    enforce_quotas,
    groups_of,
)
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.nominations import is_nominated, nomination_of, victims_mark
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.decimals import rounded_up
from sledge_solver.plan import Share

AWAITS = Refusal(Reason.AWAITING_ROOM, "its room is held until other pods have stopped")


class Promise(NamedTuple):
    group: Group
    kind: NominationKind
    shares: SharesByRequest  # empty for a slice whose room has to be found again

    @property
    def nodes(self) -> set[str]:
        return {share.node for shares in self.shares.values() for share in shares}


class Promises:
    def __init__(self, state: CycleState) -> None:
        self._state = state
        # By the key of the group: each promise, and what takes it out of force.
        self._in_force: dict[SliceKey, tuple[Promise, ExitStack]] = {}
        self._victims: dict[str, list[Entry]] = {}  # by the mark of their preemptor
        self._known_by_victims: dict[SliceKey, list[Entry]] = {}  # with no nomination on record
        for entry in state.entries.values():
            if mark := entry.slice.status.preempted_for:
                self._victims.setdefault(mark, []).append(entry)

    def __iter__(self) -> Iterator[Promise]:
        return iter([promise for promise, _ in self._in_force.values()])

    def of(self, entry: Entry) -> Promise | None:
        """The promise to a slice, or to the bundle that it is the first of."""
        found = self._in_force.get(entry.key)
        return found[0] if found else None

    def recall_preemptors(self) -> None:
        """Put in force what earlier passes promised to requests and to lost shares."""
        entries = self._state.entries.values()
        if not (self._victims or any(entry.slice.status.nomination for entry in entries)):
            return
        for group in groups_of(
            Candidate(e, e.requested) for e in entries if e.requested and e.competes
        ):
            self.recall(group, "Request")
        for entry, grant in self._state.admitted():
            may_be_named = self._victims or entry.slice.status.nomination
            if may_be_named and not (entry.nomination or entry.set_aside) and entry.missing():
                self.recall(lost_part(entry, grant), "LostShares")

    def recall(self, group: Group, kind: NominationKind) -> None:
        """Put the group's promise in force, if its statuses or those of its victims tell of one."""
        state, entries = self._state, group.entries
        with state.isolating(*entries):
            mark = None
            if not is_nominated(entries, kind, state):
                mark = victims_mark(entries[0], kind, state) if self._victims else None
                if mark not in self._victims:
                    return
            if kind != "LostShares" and not enforce_quotas([group], state):
                return
            shares = {
                request_name(member.entry.key): self._recorded_shares(member, kind)
                for member in group
            }
            self.make(Promise(group, kind, shares))
            if mark:
                self._known_by_victims[group.key] = self._victims[mark]
                for victim in self._victims[mark]:
                    victim.preempted_for = victim.preempted_for or mark

    def make(self, promise: Promise) -> None:
        state, (group, kind, shares) = self._state, promise
        self._lift(group)
        undo = ExitStack()
        self._in_force[group.key] = promise, undo
        state.changes += 1
        for member in group:
            entry = member.entry
            own = shares.get(request_name(entry.key), ())
            promised = member.promise(own, state)
            holdings = beyond_own(entry, promised, state) if kind == "Request" else promised
            undo.enter_context(state.cluster.promising(holdings))
            undo.enter_context(_charging_quota(member, own, state))
            entry.nominate(nomination_of(entry, kind, own, state), AWAITS)

    def revoke(self, group: Group) -> None:
        self._lift(group)
        for entry in group.entries:
            entry.nomination = None
        for victim in self._known_by_victims.pop(group.key, ()):
            victim.preempted_for = None

    def revoke_unwanted(self) -> None:
        """Those to slices that have since been served, evicted or taken out of the pass."""
        for group, kind, _ in self:
            served = kind == "LostShares" and not group[0].entry.missing()
            if served or not all(entry.nomination for entry in group.entries):
                self.revoke(group)

    @contextmanager
    def lifted(self, promises: Iterable[Promise]) -> Iterator[None]:
        """Their room is free for a while. Those that are not served, revoked or made anew
        meanwhile come back in force, also if the work is cut off."""
        promises = list(promises)
        for promise in promises:
            self._lift(promise.group)
        try:
            yield
        finally:
            for promise in promises:
                is_wanted = all(entry.nomination for entry in promise.group.entries)
                if is_wanted and promise.group.key not in self._in_force:
                    self.make(promise)

    def _lift(self, group: Group) -> None:
        if found := self._in_force.pop(group.key, None):
            found[1].close()
            self._state.changes += 1

    def _recorded_shares(self, member: Candidate, kind: NominationKind) -> Sequence[Share]:
        """Empty if the status has none, or if one of their places is gone."""
        (entry, grant), cluster = member, self._state.cluster
        nomination, shares = entry.slice.status.nomination, []
        offered = cluster.snapshot.classes.get(grant.slice_class)
        if not (offered and nomination and is_nominated([entry], kind, self._state)):
            return ()
        for share in nomination.shares:
            site = cluster.sites.get(share.node)
            if (
                not site
                or not site.takes_shares(member.window)
                or grant.slice_class not in site.offers
            ):
                return ()
            radios = (
                [radio.name for radio in site.node.spec.radios] if offered.spec.radio else [None]
            )
            place = share.area or site.zone or ""
            if place not in grant.demands or not site.is_in(place) or share.radio not in radios:
                return ()
            shares.append(Share(share.node, place, share.amount, share.radio, share.channel))
        return tuple(shares)


def by_standing(promises: Iterable[Promise]) -> list[Promise]:
    """In the order in which they were made: the highest priority first, and then by value."""
    by_value = sorted(promises, key=lambda promise: (-promise.group.value, promise.group.key))
    return sorted(by_value, key=lambda promise: promise.group.standing, reverse=True)


def lost_part(entry: Entry, grant: Grant) -> Group:
    """What a slice has lost of its grant, as a request of its own."""
    demands = {zone: rounded_up(amount) for zone, amount in entry.missing().items()}
    whole = {}
    for zone in demands.keys() & grant.whole.keys():
        lost = entry.missing_replicas(grant, zone)
        whole[zone] = grant.whole[zone].model_copy(update={"replicas": lost})
        demands[zone] = grant.demands[zone]
    return Group([Candidate(entry, grant.model_copy(update={"demands": demands, "whole": whole}))])


def beyond_own(entry: Entry, promised: list[Holding], state: CycleState) -> list[Holding]:
    """Where an edit keeps a share, only what it adds to that share need be kept free."""
    if not entry.grant:
        return promised
    has = {
        (holding.allocation.node, holding.runner): holding.cost
        for holding in state.holdings(entry, entry.grant, entry.allocations)
    }
    return [
        new._replace(cost=excess(new.cost, has.get((new.allocation.node, new.runner), ZERO)))
        for new in promised
    ]


@contextmanager
def _charging_quota(
    member: Candidate, shares: Sequence[Share], state: CycleState
) -> Iterator[None]:
    entry, tenancy = member.entry, state.tenancy
    use = tenancy.tenant(entry.key[0]).use
    held = use.held.get(entry.key)
    tenancy.take(entry.key, member.requested, shares, member.window)
    yield
    use.put(entry.key, held)
    if entry.grant:  # it may have gained shares meanwhile
        tenancy.take(entry.key, entry.grant, entry.allocations, entry.term.window)
