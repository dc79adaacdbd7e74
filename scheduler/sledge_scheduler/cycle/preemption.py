"""Evicting slices of lower priority, for a newcomer, an edit that grows, or lost shares.

The winner is nominated, and gets the room in a later pass, once the victims' pods are gone. Until
then each pass keeps the room for it (see `promises`) and evicts nobody else.
"""

from bisect import bisect_left
from collections.abc import Hashable, Sequence
from functools import cached_property

from sledge_api.nomination import NominationKind
from sledge_api.reasons import Reason
from sledge_scheduler.cycle.batch import admit_alone
from sledge_scheduler.cycle.bundles import grant_edit
from sledge_scheduler.cycle.candidate import Candidate, Group, enforce_quotas, fit_exactly
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.future_capacity import NOBODY, Gone
from sledge_scheduler.cycle.isolation import AT_ONCE, OUT_OF_TIME
from sledge_scheduler.cycle.making_room import Claim, RoomMaker, lacks_capacity
from sledge_scheduler.cycle.promises import Promise, by_standing, lost_part
from sledge_scheduler.cycle.resize import cannot_run_on, replace_lost_shares
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.snapshot.objects import SliceKey


class Preemption:
    """After the first two, its methods are called for each priority, from the highest."""

    def __init__(self, state: CycleState, maker: RoomMaker) -> None:
        self._state, self._maker, self._promises = state, maker, maker.promises
        self._outranked_by: dict[tuple[int, str | None], Gone] = {}
        self._in_vain: set[Hashable] = set()
        self._placed_later: set[SliceKey] = set()  # their lost shares wait for their priority
        self._awaiting_edits: list[Promise] = []

    def recall_nominees(self) -> None:
        """Put the promises of earlier passes in force, and find room for those that record none."""
        state, promises = self._state, self._promises
        promises.recall_preemptors()
        for promise in by_standing(p for p in promises if not all(p.shares.values())):
            group, kind, _ = promise
            # Its victims leave only in its own turn, since a higher priority may yet take the room.
            claim = self._claim(group, kind)._replace(evicts=False)
            if promises.of(group[0].entry) and state.gets_turn(*group.entries):
                with state.isolating(*group.entries), promises.lifted([promise]):
                    self._maker.make_room(claim, promise)

    def place_lost_shares(self) -> None:
        """Slices that room was freed for go first, each with that room open to it."""
        state, promises = self._state, self._promises
        nominees = by_standing(promise for promise in promises if promise.kind == "LostShares")
        for group, _, _ in nominees:
            promise = promises.of(group[0].entry)  # as the nominees before it have left it
            with promises.lifted([promise] if promise else []):
                self._replace_lost_shares(group.entries)
                if not group[0].entry.missing():
                    promises.revoke(group)
        tried = {promise.group.key for promise in nominees}
        short = [e for e, _ in state.admitted() if e.key not in tried and e.missing()]
        for entry in self._outranked_by_a_taker(short):
            self._placed_later.add(entry.key)
            entry.shortfall = OUT_OF_TIME  # unless its turn comes
        self._replace_lost_shares([e for e in short if e.key not in self._placed_later])

    def _replace_lost_shares(self, entries: Sequence[Entry]) -> None:
        replace_lost_shares(self._state, entries, self._maker.yielding_to)

    def _outranked_by_a_taker(self, short: Sequence[Entry]) -> list[Entry]:
        """Those that can run on as they are, and would be evicted for room that they took now."""
        state = self._state
        degraded = [entry for entry in short if not cannot_run_on(entry)]
        if not (state.policy.preemption and degraded):
            return []
        lowest = min(entry.standing for entry in degraded)
        takers: dict[str, dict[str, Entry]] = {}  # by zone, the highest of each namespace
        for entry in sorted(state.entries.values(), key=lambda entry: entry.standing):
            if entry.requested and not entry.nomination and entry.standing > lowest:
                with state.isolating(entry):
                    edit, own = Candidate(entry, entry.requested), frozenset([entry.key])
                    if self._maker.future.might_fit([edit.request], own if entry.grant else NOBODY):
                        for zone in state.cluster.zones_of(edit.growth):
                            takers.setdefault(zone, {})[entry.key[0]] = entry
        highest = {zone: max(of.values(), key=lambda e: e.rank) for zone, of in takers.items()}
        return [
            entry
            for entry in degraded
            if any(
                highest[zone].outranks(entry)
                or takers[zone].get(entry.key[0], entry).outranks(entry)
                for zone in state.cluster.zones_of(entry.missing()) & takers.keys()
            )
        ]

    def serve_nominees(self, tier: Sequence[Entry]) -> None:
        """Start those whose room has come free, and go on keeping it for the others."""
        nominees = [p for p in map(self._promises.of, tier) if p and p.kind == "Request"]
        has_edits = any(entry.grant and entry.competes and not entry.nomination for entry in tier)
        for promise in by_standing(nominees):
            if self._take_turn(promise):
                continue
            if has_edits:
                self._awaiting_edits.append(promise)
                continue
            self._promises.revoke(promise.group)
            for entry, requested in promise.group:
                entry.ask(requested)

    def after_edits(self) -> None:
        """A nominee's room may be what an edit of its priority gives up, if that write was lost."""
        awaiting, self._awaiting_edits = self._awaiting_edits, []
        for promise in awaiting:
            if self._promises.of(promise.group[0].entry):
                self._take_turn(promise, is_last=True)

    def _take_turn(self, promise: Promise, *, is_last: bool = False) -> bool:
        """False if the nominee can neither start nor count on any room."""
        state, entries = self._state, promise.group.entries
        state.by_value_alone = False
        if state.gets_turn(*entries):
            with state.isolating(*entries), self._promises.lifted([promise]):
                is_served = self._serve(promise)
                if is_last and not is_served:
                    self._promises.revoke(promise.group)
                return is_served
        return True

    def for_lost_shares(self, tier: Sequence[Entry]) -> None:
        state = self._state
        self._replace_lost_shares([entry for entry in tier if entry.key in self._placed_later])
        for entry in sorted((e for e in tier if e.shortfall), key=lambda e: -e.value):
            promise = self._promises.of(entry)
            # The room that is promised to an edit is for all its shares.
            if promise and promise.kind != "LostShares":
                continue
            if entry.set_aside or not (promise or state.policy.preemption):
                continue
            if entry.grant and state.gets_turn(entry):
                with state.isolating(entry), self._promises.lifted([promise] if promise else []):
                    self._for_lost_shares(entry, promise)

    def for_refused(self, groups: Sequence[Group]) -> None:
        """For those of one priority that were refused for lack of room."""
        state = self._state
        if not (groups and self.may_help(groups[0])):
            return
        for group in sorted(groups, key=lambda group: (-group.value, group.key)):
            if group[0].entry.moves_its_start and state.running_mates(group[0].entry):
                continue  # room for this slice alone would not let its bundle move
            is_short = lacks_capacity(group) and any(member.growth for member in group)
            if not is_short or group[0].entry.nomination or not self._outranked(group[0].entry):
                continue
            if state.gets_turn(*group.entries) and enforce_quotas([group], state):
                with state.isolating(*group.entries):
                    self._preempt(group)

    def may_help(self, group: Group) -> bool:
        """Whether any slice that holds room, or may soon, stands below the group."""
        if not self._state.policy.preemption:
            return False
        return bool(self._holders) and self._holders[0].standing < group.standing

    def _serve(self, promise: Promise) -> bool:
        state, group = self._state, promise.group
        if group.is_admitted:
            if group[0].entry.competes:
                grant_edit(group[0], state)
        elif state.admissions >= state.policy.max_batch:
            state.wake_by(state.now + AT_ONCE)
            return True
        elif not self._start(promise):
            admit_alone(group, state)
        if group.key in state.turns.deferred or not any(e.competes for e in group.entries):
            return True
        # A search for other room that did not finish is no reason to give up this room.
        unsure = any(e.refusal and e.refusal.reason == Reason.DEFERRED for e in group.entries)
        if not (unsure or lacks_capacity(group)):
            return False
        return self._maker.make_room(self._claim(group, "Request"), promise)

    def _start(self, promise: Promise) -> bool:
        """Admit a waiting group on the very shares that it was promised, if they are free."""
        state, (group, _, shares) = self._state, promise
        cluster = state.cluster
        nodes = [cluster.free_node(cluster.sites[name], group.window) for name in promise.nodes]
        if not fit_exactly(nodes, group.requests, shares) or group.over_quota(shares, state):
            return False
        group.admit(shares, state)
        state.admissions += len(group)
        return True

    def _for_lost_shares(self, entry: Entry, promise: Promise | None) -> None:
        # An edit that asks for less may do without the lost shares.
        if entry.competes and entry.requested:
            edit = Candidate(entry, entry.requested)
            if not edit.growth:
                grant_edit(edit, self._state)
        if entry.grant and entry.missing():
            lost = lost_part(entry, entry.grant)
            claim = self._claim(lost, "LostShares")
            if (promise or self._might_fit(claim)) and self._maker.make_room(claim, promise):
                return
        if promise:
            self._promises.revoke(promise.group)

    def _preempt(self, group: Group) -> None:
        state, claim = self._state, self._claim(group, "Request")
        if not self._might_fit(claim):
            return
        attempt = group.shape, group.key[0], group.standing, state.changes
        if attempt in self._in_vain:
            return
        if not self._maker.make_room(claim):
            self._in_vain.add(attempt)
        elif not group.is_admitted and state.admissions < state.policy.max_batch:
            # Room that it has taken from another nominee may be free already.
            promise = self._promises.of(group[0].entry)
            assert promise is not None, "room that is made is promised"
            with self._promises.lifted([promise]):
                self._start(promise)

    def _might_fit(self, claim: Claim) -> bool:
        outranked = self._outranked(claim.group[0].entry)
        gone = outranked | claim.reusable if claim.reusable else outranked
        return self._maker.future.might_fit(claim.group.requests, gone)

    def _claim(self, group: Group, kind: NominationKind) -> Claim:
        winner = group[0].entry

        def may_evict(other: Entry) -> bool:
            return self._state.policy.preemption and winner.outranks(other)

        def message_to(victim: Entry) -> str:
            is_ours = winner.key[0] == victim.key[0]
            name = f"slice {winner.key[1]}" if is_ours else "another tenant's slice"
            return f"preempted by {name}, which has priority {winner.priority}"

        return Claim(group, kind, may_evict, message_to)

    @cached_property
    def _holders(self) -> list[Entry]:
        """The slices that hold room or a promise of it, from the lowest standing.

        Whoever gets either later in the pass stands no lower than the preemptors still to come.
        While room is coming free, those that wait count too: one of them could take the part that
        is free already, only to be evicted from it by a slice that needs both.
        """
        entries = self._state.entries.values()
        is_freeing = self._state.cluster.has_lingering_pods or any(
            entry.slice.status.allocations and not entry.grant for entry in entries
        )
        holders = (e for e in entries if e.grant or e.nomination or (is_freeing and e.competes))
        return sorted(holders, key=lambda entry: entry.standing)

    def _outranked(self, winner: Entry) -> Gone:
        """Worked out once for all the preemptors that outrank the same slices."""
        holders = self._holders
        below = bisect_left(holders, winner.standing, key=lambda entry: entry.standing)
        if not below or not winner.may_preempt:
            return NOBODY
        outranks_all = holders[below - 1].rank < winner.rank
        alike = below, None if outranks_all else winner.key[0]
        if alike not in self._outranked_by:
            if next(iter(self._outranked_by), alike)[0] != below:
                self._outranked_by.clear()
            lower = holders[:below]
            self._outranked_by[alike] = frozenset(e.key for e in lower if winner.outranks(e))
        return self._outranked_by[alike]
