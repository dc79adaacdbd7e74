"""Who must leave so that a slice fits, and the promise of their room to that slice.

Preemption and the restore of a backup both come here. They differ in who may be made to leave.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from sledge_api.nomination import NominationKind
from sledge_api.reasons import NO_CAPACITY, Reason
from sledge_scheduler.capacity.tenancy import request_name
from sledge_scheduler.cycle.candidate import Group, SharesByRequest
from sledge_scheduler.cycle.cheapest_nodes import CheapestNodes, goes_by_node
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.future_capacity import NOBODY, FutureCapacity, Gone, Host
from sledge_scheduler.cycle.nominations import victims_mark
from sledge_scheduler.cycle.promises import Promise, Promises, by_standing
from sledge_scheduler.cycle.size_limit import check_size
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.victims import choose_victims
from sledge_solver.problem import Request

# Evicting others helps only against these.
_FOR_CAPACITY = NO_CAPACITY | {Reason.OUTBID, Reason.ROOM_HELD}


class Claim(NamedTuple):
    group: Group
    kind: NominationKind
    may_evict: Callable[[Entry], bool]
    message_to: Callable[[Entry], str]  # a victim
    evicts: bool = True  # if not, the room is only promised, with its victims still in it

    @property
    def reusable(self) -> Gone:
        return _reusable(self.group, self.kind)


class _Room(NamedTuple):
    victims: list[Entry]
    shares: SharesByRequest


def lacks_capacity(group: Group) -> bool:
    reasons = {entry.refusal.reason for entry in group.entries if entry.refusal}
    own = reasons - {Reason.BUNDLE_INCOMPLETE}
    return bool(own) and own <= _FOR_CAPACITY


class RoomMaker:
    def __init__(self, state: CycleState) -> None:
        self._state = state
        self.promises = Promises(state)
        self.future = FutureCapacity(state)
        self._cheapest = CheapestNodes(self.future, state)

    def make_room(self, claim: Claim, earlier: Promise | None = None) -> bool:
        """Evict the least that lets the group in, and promise it the room. False if nothing would.

        `earlier` is what the group was promised before, which the caller has lifted.
        """
        group, future = claim.group, self.future
        # 1. The room that it was promised, so that nominees do not trade places from pass to pass.
        if (
            earlier
            and earlier.nodes.isdisjoint(_barred_nodes(claim))
            and future.has_room(group.requests, earlier.shares, claim.reusable)
        ):
            return self._carry_out(claim, _Room([], earlier.shares))
        # 2. Room that comes free at nobody's cost.
        hosts = self._hosts(claim)
        if room := self._without_victims(claim, hosts):
            return self._carry_out(claim, room)
        outranked = [
            promise
            for promise in self.promises
            if not promise.group.zones.isdisjoint(group.zones)
            and all(map(claim.may_evict, promise.group.entries))
        ]
        with self.promises.lifted(outranked):
            hosts = self._hosts(claim)
            # 3. Room that was promised to slices which it could evict once they ran.
            room = self._without_victims(claim, hosts) if outranked else None
            # 4. If only some of its evictions were recorded, the rest of them.
            if not room and earlier and (nodes := earlier.nodes):
                room = self._with_victims(claim, [h for h in hosts if h.site.name in nodes])
            # 5. The least loss anywhere.
            room = room or self._with_victims(claim, hosts)
            if not (room and self._carry_out(claim, room)):
                return False
            taken = [share for shares in room.shares.values() for share in shares]
            self._renew(outranked, {(share.node, share.radio) for share in taken})
        self.promises.revoke_unwanted()
        return True

    def make_room_for_just(
        self, claim: Claim, requests: Sequence[Request], shares: SharesByRequest
    ) -> bool:
        """As `make_room`, for these very shares. The most valuable slices are spared first."""
        entries, future = self._state.entries, self.future
        hosts = future.hosts_named({share.node for own in shares.values() for share in own})
        in_the_way = {key for request in requests for key in future.in_the_way(request, hosts)}
        gone = frozenset(key for key in in_the_way if claim.may_evict(entries[key]))
        if not future.has_room(requests, shares, gone):
            return False
        for key in sorted(gone, key=lambda key: (-entries[key].value, key)):
            if future.has_room(requests, shares, gone - {key}):
                gone -= {key}
        return self._carry_out(claim, _Room([entries[key] for key in sorted(gone)], shares))

    @contextmanager
    def yielding_to(self, entry: Entry) -> Iterator[bool]:
        """For a slice that is about to be evicted for want of room for its lost shares.

        It may take what is promised to its own edit, or to nominees that it would evict next.
        """
        zones, may_preempt = entry.cluster.zones_of(entry.missing()), self._state.policy.preemption

        def yields(group: Group) -> bool:
            is_outranked = may_preempt and all(map(entry.outranks, group.entries))
            return (is_outranked or group.key == entry.key) and not group.zones.isdisjoint(zones)

        promises, had = [p for p in self.promises if yields(p.group)], entry.allocations
        with self.promises.lifted(promises):
            yield bool(promises)
            if entry.allocations is not had:
                self._renew(promises, {(s.node, s.radio_name) for s in entry.allocations})

    def _hosts(self, claim: Claim) -> list[Host]:
        barred = _barred_nodes(claim)
        return [h for h in self.future.hosts_for(claim.group.requests) if h.site.name not in barred]

    def _without_victims(self, claim: Claim, hosts: Sequence[Host]) -> _Room | None:
        shares = self.future.place_all(claim.group.requests, claim.reusable, hosts)
        return _Room([], shares) if shares else None

    def _with_victims(self, claim: Claim, hosts: Sequence[Host]) -> _Room | None:
        state, future = self._state, self.future
        requests, reusable = claim.group.requests, claim.reusable
        in_the_way = {key for request in requests for key in future.in_the_way(request, hosts)}
        candidates = frozenset(key for key in in_the_way if claim.may_evict(state.entries[key]))
        if goes_by_node(requests, hosts, candidates, state):
            found = self._cheapest.victims(requests[0], hosts, candidates, reusable)
            victims, hosts = found or (None, hosts)
        else:
            victims = choose_victims(
                [state.entries[key] for key in sorted(candidates)],
                [need for request in requests for need in future.needs(request, reusable, hosts)],
                lambda gone: future.place_all(requests, gone | reusable, hosts) is not None,
                state,
            )
        if victims is None:
            return None
        shares = future.place_all(requests, reusable | {victim.key for victim in victims}, hosts)
        return _Room(victims, shares) if shares else None

    def _carry_out(self, claim: Claim, room: _Room) -> bool:
        """Nobody leaves for shares that the group's quota or its status could not hold."""
        state, group = self._state, claim.group
        if group.over_quota(room.shares, state):
            return False
        if room.victims:
            for member in group:
                holdings = member.promise(room.shares[request_name(member.entry.key)], state)
                check_size(member.entry.slice, member.requested, [h.allocation for h in holdings])
        self.promises.make(Promise(group, claim.kind, room.shares))
        for victim in room.victims if claim.evicts else ():
            victim.evict(Reason.PREEMPTED, claim.message_to(victim))
            victim.preempted_for = victims_mark(group[0].entry, claim.kind, state)
        state.changes += 1
        return True

    def _renew(
        self, outranked: Sequence[Promise], taken: Collection[tuple[str, str | None]]
    ) -> None:
        """A nominee whose room is gone looks anew in its own turn. `taken` are nodes and radios."""
        nodes, on_air = {node for node, _ in taken}, any(radio for _, radio in taken)
        for promise in by_standing(outranked):
            group, kind, shares = promise
            is_touched = on_air or not promise.nodes.isdisjoint(nodes)
            if is_touched and all(entry.nomination for entry in group.entries):
                is_left = self.future.has_room(group.requests, shares, _reusable(group, kind))
                self.promises.make(promise if is_left else Promise(group, kind, {}))


def _reusable(group: Group, kind: NominationKind) -> Gone:
    """The slices whose room the group may count on anyway: an edit replaces what it has."""
    return group.keys if kind == "Request" and group.is_admitted else NOBODY


def _barred_nodes(claim: Claim) -> set[str]:
    """A lost replica must not go beside one that survived, nor back where it was."""
    entry, lost = claim.group[0]
    if claim.kind != "LostShares":
        return set()
    return {
        share.node for share in entry.allocations if share.place in lost.whole
    } | entry.left_nodes
