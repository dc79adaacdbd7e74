"""`policy.queue: oldest-first`: no slice gets a resource that an older one waits for."""

from collections.abc import Sequence
from datetime import datetime

from sledge_api.reasons import NO_CAPACITY, Reason, Refusal
from sledge_scheduler.cycle.batch import admit_alone, obstacles, summed
from sledge_scheduler.cycle.bundles import grant_edit
from sledge_scheduler.cycle.candidate import Group
from sledge_scheduler.cycle.sizes import Sizes
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.decision import BatchSummary
from sledge_solver.placement.largest_fit import place_together


class OldestFirst:
    """What a higher priority waits for is closed to the lower ones too."""

    def __init__(self, state: CycleState) -> None:
        self._state = state
        self._sizes = Sizes(state.cluster)
        self._awaited: set[tuple[str, int]] = set()

    def serve(self, tier: Sequence[Group]) -> BatchSummary | None:
        state, batches, queued = self._state, [], []
        for group in sorted(tier, key=self._age):
            with state.isolating(*group.entries):
                grows = {zone for each in group for zone in each.growth}
                wanted = {each for each in self._sizes.resources(group) if each[0] in grows}
                if contested := wanted & self._awaited:
                    message = f"an older slice waits for room in zone {min(contested)[0]}"
                    group.refuse(Refusal(Reason.QUEUED, message))
                    queued.append(group)
                    continue
                if group.is_admitted:
                    grant_edit(group[0], state)
                else:
                    batches.append(admit_alone(group, state))
                if self._waits_for_capacity(group):
                    self._awaited |= wanted
        self._reject_the_hopeless([each for each in queued if not each.is_admitted])
        return summed(batches) if batches else None

    def _waits_for_capacity(self, group: Group) -> bool:
        """A slice that waits for anything else, such as its quota, holds nobody up.

        A bundle that even empty nodes would not take is not Rejected, but waits in vain.
        """
        refusals = [each.refusal for each in group.entries if each.refusal]
        if any(why.never for why in refusals) or all(w.reason not in NO_CAPACITY for w in refusals):
            return False
        if len(group) == 1:
            return True
        empty = self._state.cluster.empty_nodes(group.zones)
        return place_together(empty, group.requests) is not None

    def _age(self, group: Group) -> tuple[datetime, datetime, tuple[str, str]]:
        now = self._state.now
        created = max(each.slice.metadata.creation_timestamp or now for each in group.entries)
        return group.waiting_since or now, created, group.key

    def _reject_the_hopeless(self, queued: Sequence[Group]) -> None:
        """A slice that can never fit should not have to reach the head of the queue to hear it."""
        for group, own in zip(queued, obstacles(queued, self._state), strict=True):
            if own and any(why and why.never for why in own):
                group.refuse_each(own)
