"""Waiting slices and edits compete: by priority, and within a priority as `policy.queue` says.

Priorities are strict: each is served in full, highest first, from what the higher ones left. Within
one, the order is: lost shares and earlier preemptors, which were promised their room; the batch;
edits; and last preemption for those that are still refused. A reservation splits the batch in two,
and the slices that must yield to it are solved second, with the reserved capacity taken.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from sledge_api.reasons import Reason
from sledge_scheduler.cycle.batch import compete, obstacles, summed
from sledge_scheduler.cycle.bundles import grant_edit
from sledge_scheduler.cycle.candidate import Candidate, Group, enforce_quotas, groups_of
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.oldest_first import OldestFirst
from sledge_scheduler.cycle.preemption import preempt_for, preempt_for_lost_shares, serve_preemptors
from sledge_scheduler.cycle.reservations import Reservations
from sledge_scheduler.cycle.state import CycleState, Solver
from sledge_scheduler.decision import BatchSummary

_SHORTEST_SOLVE = 0.05  # seconds
_TRIED_AGAIN = (Reason.DEFERRED, Reason.NEXT_PASS, Reason.ZONE_SILENT, Reason.UNSOUND_PLAN)


def admit_waiting(state: CycleState, solver: Solver) -> BatchSummary | None:
    tiers: dict[tuple[int, int], list[Entry]] = defaultdict(list)
    for entry in state.entries.values():
        if entry.requested or entry.shortfall:
            tiers[entry.standing].append(entry)
    priorities = {
        each.standing for each in state.entries.values() if each.requested and not each.grant
    }
    state.by_value_alone &= len(priorities) <= 1
    by_value, oldest_first, batches = _ByValue(state, solver), OldestFirst(state), []
    for _, entries in sorted(tiers.items(), reverse=True):
        # A slice of this priority may have been preempted by a higher one in the meantime.
        asking = [Candidate(each, each.requested) for each in entries if each.requested]
        with by_value.held.in_force():
            preempt_for_lost_shares(entries, state)
            unserved = serve_preemptors(asking, state)
        state.by_value_alone &= len(unserved) == len(asking)
        tier = enforce_quotas(groups_of(unserved), state)
        if state.policy.queue == "by-value":
            batches += by_value.serve(tier)
        else:
            state.by_value_alone = False
            batches += filter(None, [oldest_first.serve(tier)])
            preempt_for(_members(tier), state)
    by_value.held.record()
    if not batches:
        return None
    # A bound holds for one problem. Several say nothing of the best plan for all.
    return summed(batches, batches[0].bound if state.by_value_alone else None)


class _ByValue:
    """`policy.queue: by-value`. With no room held, a priority is one batch."""

    def __init__(self, state: CycleState, solver: Solver) -> None:
        self._state, self._solver = state, solver
        self._newcomers = sum(
            bool(each.requested and not each.grant) for each in state.entries.values()
        )
        self.held = Reservations(state)

    def serve(self, tier: Sequence[Group]) -> list[BatchSummary]:
        state, held = self._state, self.held
        held.reserve(tier)
        ahead: list[Group] = []
        behind: list[Group] = []
        for group in tier:
            (behind if held.keeps_out(group) else ahead).append(group)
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

        preempt_for(_members(ahead), state)
        held.update()
        with held.in_force():
            preempt_for(_members(behind), state)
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
        edits = [
            each
            for each in _members(groups)
            if each.entry.grant and each.entry.grant is not each.requested
        ]
        for edit in sorted(edits, key=lambda each: (bool(each.growth), -each.entry.value)):
            with self._state.isolating(edit.entry):
                grant_edit(edit, self._state)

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
            elif not own and (why := self.held.refusal(group)):
                group.refuse(why)


def _members(groups: Iterable[Group]) -> list[Candidate]:
    return [each for group in groups for each in group]
