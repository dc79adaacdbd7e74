"""Brings running shares the images and the `allow` list that their class has now.

The shares of a class take turns. A share is given the update in its status, and its turn lasts
until its pod has run well with it. A share that was not ready anyway needs no turn, and one on a
lost node is passed over, so neither holds up the others.

One share that fails may have a fault of its own, so after `policy.startTimeout` another tenant's
is tried. If that fails too, the update is halted until the class changes again.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from sledge_api.reasons import Reason, Refusal
from sledge_scheduler.cycle.kept_pods import follow_resizes
from sledge_scheduler.cycle.outdated import Lagging, lagging_pods
from sledge_scheduler.cycle.state import CycleState

_MOST_FAILING_TENANTS = 2
_WAITS = "it waits for its turn to take its class's update"
_HALTED = "its class's update failed on another share, so it waits; tell the provider"


def update_shares(state: CycleState) -> None:
    """Records the next share's update, and marks the slices that are behind."""
    if not state.snapshot.live:
        return  # files list no pods, so nothing tells when a turn ends
    follow_resizes(state)
    by_class: dict[str, list[Lagging]] = defaultdict(list)
    with state.isolating():
        for pod in lagging_pods(state):
            by_class[pod.slice_class].append(pod)
    for name, lagging in by_class.items():
        with state.isolating():
            _Rollout(state, lagging, _runs_well_elsewhere(name, lagging, state)).advance()


def _runs_well_elsewhere(slice_class: str, lagging: Sequence[Lagging], state: CycleState) -> bool:
    behind = {entry.key for pod in lagging for entry, _ in pod.shares}
    return any(
        grant.slice_class == slice_class
        and entry.slice.status.phase == "Running"
        and not (entry.takes_capacity or entry.key in behind)
        for entry, grant in state.running()
    )


@dataclass(frozen=True, slots=True)
class _Rollout:
    """One class's update, in one pass."""

    state: CycleState
    lagging: Sequence[Lagging]
    proven: bool  # a slice of the class runs well with all that the class has now

    def advance(self) -> None:
        # Turns end first, so that the next one can begin in the same pass.
        for pod in self.lagging:
            if pod.is_pending and not pod.is_due:
                self._review(pod)
            elif pod.is_pending:  # the class changed again, which may be the cure
                self._give(pod, was_ready=bool(pod.has.was_ready) and not self.proven)
        on_trial = [p for p in self.lagging if p.is_pending and p.has.was_ready and p.is_reachable]
        failing = {pod.tenant for pod in on_trial if pod.has_failed}
        halted = len(failing) >= _MOST_FAILING_TENANTS
        in_doubt = halted or (bool(failing) and not self.proven)
        for pod in self.lagging:
            if pod.is_new and pod.is_due and in_doubt:
                self._give_list_alone(pod)
            elif pod.is_due and pod.is_reachable and not (pod.is_ready or in_doubt):
                self._give(pod, was_ready=False)
            elif pod.is_due and not pod.is_pending and (halted or pod.tenant in failing):
                self._give_list_alone(pod)
        if not halted and all(pod.is_overdue for pod in on_trial):
            self._begin_turn(passing_over=failing)
        self._report(in_doubt, failing)

    def _review(self, pod: Lagging) -> None:
        proven_at = pod.proven_at
        if proven_at and proven_at > self.state.now:
            self.state.wake_by(proven_at)
        elif proven_at or self._fails_by_itself(pod):
            pod.record(pod.has.model_copy(update={"pending_since": None, "was_ready": None}))
        if pod.is_pending:
            self.state.wake_by(pod.deadline)

    def _fails_by_itself(self, pod: Lagging) -> bool:
        """It failed before, and fails with what others run well. The start timeout may end it."""
        return self.proven and pod.is_overdue and not (pod.has.was_ready or pod.is_ready)

    def _begin_turn(self, passing_over: set[str]) -> None:
        """The least valuable share goes first, since the first finds out whether the image runs."""
        waiting = [
            pod
            for pod in self.lagging
            if pod.is_due and pod.is_ready and pod.is_reachable and pod.tenant not in passing_over
        ]
        if waiting:
            self._give(min(waiting, key=lambda pod: pod.value), was_ready=True)

    def _give(self, pod: Lagging, was_ready: bool) -> None:
        progress = {
            "serial": pod.has.serial + 1,
            "pending_since": self.state.second,
            "was_ready": was_ready,
        }
        pod.record(pod.wanted.model_copy(update=progress))
        self.state.wake_by(pod.deadline)

    def _give_list_alone(self, pod: Lagging) -> None:
        """A share is spared images that fail, but a security list must not wait for their cure."""
        if pod.wanted.allow != pod.has.allow:
            alone = {"allow": pod.wanted.allow, "serial": pod.has.serial + 1}
            pod.record(pod.has.model_copy(update=alone))

    def _report(self, in_doubt: bool, failing: set[str]) -> None:
        """The words do not say whose turn it is, or each turn would rewrite every status."""
        for pod in sorted(self.lagging, key=lambda pod: pod.is_pending):
            if pod.is_pending:
                why = f"{pod.name} is taking its class's update"
                if pod.has.was_ready and pod.has_failed:
                    why = f"{pod.name} has failed to take its class's update"
            elif pod.is_due:
                why = _HALTED if in_doubt or pod.tenant in failing else _WAITS
            else:
                why = pod.withheld
            for entry, _ in pod.shares if why else ():
                entry.outdated = Refusal(Reason.OUTDATED, why)
