"""Whether the shares of an admitted slice run."""

from sledge_api.slice import Allocation
from sledge_scheduler.cycle.draft import Draft
from sledge_scheduler.cycle.state import CycleState
from sledge_solver.plan import Refusal

STARTING = "Starting"


def stalled_share(draft: Draft, state: CycleState) -> Refusal | None:
    """The first share that has no ready pod though its node is up; a failing one before others."""
    stalled = [
        why
        for each in draft.allocations
        if not _is_cut_off(each, state) and (why := _why_unready(each, draft, state))
    ]
    return min(stalled, key=lambda why: why.reason == STARTING, default=None)


def cut_off_share(draft: Draft, state: CycleState) -> Refusal | None:
    for each in draft.allocations:
        if _is_cut_off(each, state):
            message = (
                f"node {each.node} is unavailable; its share moves if that lasts "
                f"{state.policy.node_grace}"
            )
            return Refusal("NodeUnavailable", message)
    return None


def _is_cut_off(allocation: Allocation, state: CycleState) -> bool:
    site = state.infrastructure.sites.get(allocation.node)
    return site is None or site.unavailable_since is not None


def _why_unready(allocation: Allocation, draft: Draft, state: CycleState) -> Refusal | None:
    if not allocation.station and not (draft.grant and draft.grant.workload):
        return None
    pods = state.infrastructure.pods.get((allocation.node, allocation.radio_name or draft.key), ())
    if any(pod.ready and (not pod.steady_at or state.has_passed(pod.steady_at)) for pod in pods):
        return None
    what = f"the {'base station' if allocation.station else 'pod'} on {allocation.node}"
    if trouble := next((pod.trouble for pod in pods if pod.trouble), None):
        return Refusal("PodFailing", f"{what}: {trouble}")
    return Refusal(STARTING, f"{what} has not started")
