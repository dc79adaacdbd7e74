"""Waiting slices and edits compete: by priority, and within a priority as `policy.queue` says.

Priorities are strict: each is served in full, highest first, from what the higher ones left. Within
one, the order is: nominees, which were promised their room; preemption for lost shares; the batch;
edits; and last preemption for those that are still refused. A reservation splits the batch in two,
and the slices that must yield to it are solved second, with the reserved capacity taken.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from sledge_api.reasons import Reason
from sledge_scheduler.capacity.term import PRESENT
from sledge_scheduler.cycle.batch import compete, obstacles, summed
from sledge_scheduler.cycle.bundles import grant_edit
from sledge_scheduler.cycle.candidate import Candidate, Group, enforce_quotas, groups_of
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.isolation import defer
from sledge_scheduler.cycle.making_room import RoomMaker
from sledge_scheduler.cycle.oldest_first import OldestFirst
from sledge_scheduler.cycle.other_times import find_other_times
from sledge_scheduler.cycle.preemption import Preemption
from sledge_scheduler.cycle.refusals import capacities_of
from sledge_scheduler.cycle.rescheduling import extend_beside_refused_edits
from sledge_scheduler.cycle.reservations import Reservations
from sledge_scheduler.cycle.state import CycleState, Solver
from sledge_scheduler.cycle.stuck import refuse_for_room
from sledge_scheduler.decision import BatchSummary
from sledge_solver.explain.shortage import ZoneCapacity
from sledge_solver.problem import Request, Window

_SHORTEST_SOLVE = 0.05  # seconds
_TRIED_AGAIN = (Reason.DEFERRED, Reason.NEXT_PASS, Reason.ZONE_SILENT, Reason.UNSOUND_PLAN)


def admit_waiting(
    state: CycleState, solver: Solver, maker: RoomMaker, preemption: Preemption
) -> BatchSummary | None:
    maker.promises.revoke_unwanted()
    tiers: dict[tuple[int, int], list[Entry]] = defaultdict(list)
    for entry in state.entries.values():
        if entry.competes or entry.shortfall:
            tiers[entry.standing].append(entry)
    newcomers = [entry for entry in state.entries.values() if entry.competes and not entry.grant]
    state.by_value_alone &= len({entry.standing for entry in newcomers}) <= 1
    held = Reservations(state, maker.future)
    queue: _ByValue | OldestFirst
    if state.policy.queue == "by-value":
        queue = _ByValue(state, solver, newcomers, held, preemption)
    else:
        queue = OldestFirst(state, preemption, maker.future)
    batches = []
    late = (state.entries[key] for key in state.turns.deferred)
    displaced = [
        e for e in late if e.is_booked and (e.left_nodes or e.missing()) and not e.set_aside
    ]
    for _, entries in sorted(tiers.items(), reverse=True):
        if any(entry.nomination or entry.shortfall for entry in entries):
            with held.in_force():
                preemption.serve_nominees(entries)
                preemption.for_lost_shares(entries)
        # A slice of this priority may have been preempted by a higher one in the meantime.
        asking = (
            Candidate(entry, entry.requested)
            for entry in entries
            if entry.requested and entry.competes and not _awaits_room(entry)
        )
        groups = _clear_of_displaced_bookings(groups_of(asking), displaced, state)
        batches += queue.serve(enforce_quotas(groups, state))
        preemption.after_edits()
    batches += queue.finish()
    maker.promises.revoke_unwanted()
    find_other_times(state, maker.future, held)
    held.record()
    extend_beside_refused_edits(state)
    if not batches:
        return None
    # A bound holds for one problem. Several say nothing of the best plan for all.
    return summed(batches, batches[0].bound if state.by_value_alone else None)


def _clear_of_displaced_bookings(
    groups: list[Group], displaced: Sequence[Entry], state: CycleState
) -> list[Group]:
    """A booking that there was no time to place again still goes before all that wait."""
    needs = {
        (zone, entry.term.window)
        for entry in displaced
        for zone in state.cluster.zones_of(entry.grant.demands if entry.grant else ())
    }
    clear = []
    for group in groups if needs else ():
        zones, window = group.zones, group.window
        if any(zone in zones and window.overlaps(needed) for zone, needed in needs):
            defer(group.entries, state)
        else:
            clear.append(group)
    return clear if needs else groups


def _awaits_room(entry: Entry) -> bool:
    return entry.nomination is not None and entry.nomination.kind == "Request"


class _ByValue:
    """`policy.queue: by-value`. With no room held, a priority is one batch."""

    def __init__(
        self,
        state: CycleState,
        solver: Solver,
        newcomers: Sequence[Entry],
        held: Reservations,
        preemption: Preemption,
    ) -> None:
        self._state, self._solver = state, solver
        self._held, self._preemption = held, preemption
        self._newcomers = len(newcomers)
        self._has_priorities = len({entry.standing for entry in newcomers}) > 1
        self._free: dict[str, tuple[int, ZoneCapacity]] = {}  # as of the state's `changes`
        self._stuck: list[Group] = []

    def serve(self, tier: Sequence[Group]) -> list[BatchSummary]:
        """Priorities of which nobody can get in are not solved one by one, but told so together."""
        if not tier:
            return []
        self._held.reserve(tier)
        if self._has_priorities and self._is_stuck(tier):
            self._stuck += tier
            return []
        return [*self.finish(), *self._serve(tier)]

    def finish(self) -> list[BatchSummary]:
        """Refuse the priorities that were stuck, before a lower one changes the room they saw."""
        stuck, self._stuck = self._stuck, []
        return refuse_for_room(stuck, self._state)

    def _is_stuck(self, tier: Sequence[Group]) -> bool:
        if self._preemption.may_help(tier[0]) or any(group.is_admitted for group in tier):
            return False
        return all(
            any(self._rules_out(r, zone) for r in group.requests for zone in r.demands)
            for group in tier
        )

    def _rules_out(self, request: Request, zone: str) -> bool:
        cluster, changes = self._state.cluster, self._state.changes
        if request.areas or request.window.start != PRESENT:
            return False
        if zone not in self._free or self._free[zone][0] != changes:
            if not (nodes := cluster.free_nodes([zone], Window(end=PRESENT))):
                return True
            self._free[zone] = changes, capacities_of(cluster).of(nodes)[zone]
        return self._free[zone][1].rules_out(request)

    def _serve(self, tier: Sequence[Group]) -> list[BatchSummary]:
        state, held = self._state, self._held
        ahead: list[Group] = []
        behind: list[Group] = []
        for group in tier:
            if not held.keeps_out(group):
                ahead.append(group)
            elif held.defers(group):
                defer(group.entries, state)
            else:
                behind.append(group)
        state.by_value_alone &= not behind

        batches = self._compete(ahead)
        holders = {each.key for each in ahead if held.is_for(each)}
        self._resize(each for each in ahead if each.key in holders)
        held.update()
        with held.in_force():
            batches += self._compete(enforce_quotas(behind, state))
            # After the batches, or a slice could get in with a crumb and grow past its betters.
            self._resize(behind)
        self._resize(each for each in ahead if each.key not in holders)
        self._blame_holds(behind)

        self._preemption.for_refused(ahead)
        held.update()
        with held.in_force():
            self._preemption.for_refused(behind)
        return batches

    def _compete(self, groups: Sequence[Group]) -> list[BatchSummary]:
        """A batch gets its fraction of all that waits as its fraction of the time limit."""
        waiting = [each for each in groups if not each.is_admitted]
        if not waiting:
            return []
        limit = self._state.policy.time_limit
        seconds = max(limit * sum(map(len, waiting)) / self._newcomers, min(limit, _SHORTEST_SOLVE))
        return [compete(waiting, self._state, self._solver, seconds)]

    def _resize(self, groups: Iterable[Group]) -> None:
        state = self._state
        edits = [m for group in groups for m in group if m.entry.grant and m.entry.competes]
        for edit in sorted(edits, key=lambda edit: (bool(edit.growth), -edit.entry.value)):
            if state.gets_turn(edit.entry):
                with state.isolating(edit.entry):
                    grant_edit(edit, state)

    def _blame_holds(self, behind: Sequence[Group]) -> None:
        """They were refused with the held room taken. Tell them of the room as it really is."""
        refused = [
            group
            for group in behind
            if all((why := d.refusal) and why.reason not in _TRIED_AGAIN for d in group.entries)
        ]
        if not (refused := enforce_quotas(refused, self._state)):
            return
        for group, own in zip(refused, obstacles(refused, self._state), strict=True):
            if own and not group.is_admitted:
                group.refuse_each(own)
            elif not own and (why := self._held.refusal(group)):
                group.refuse(why)
