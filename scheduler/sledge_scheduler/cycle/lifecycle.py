"""Which slices give up their room of themselves, and which compete for some."""

from datetime import timedelta

from sledge_api.quantity import parse_duration
from sledge_api.reasons import Reason
from sledge_scheduler.cycle.draft import Draft
from sledge_scheduler.cycle.readiness import stalled_share, start_clock
from sledge_scheduler.cycle.request import is_granted, wish
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.wording import timestamp
from sledge_solver.plan import Refusal

_LONGEST_BACKOFF = timedelta(days=1)
_MOST_DOUBLINGS = 20


def review_slices(state: CycleState) -> None:
    for draft in state.drafts.values():
        with state.isolating(draft):
            if rest := _reason_to_rest(draft, state):
                draft.release(rest)
            elif not _failed_to_start(draft, state):
                _note_wish(draft, state)


def _reason_to_rest(draft: Draft, state: CycleState) -> Refusal | None:
    if draft.slice.metadata.deletion_timestamp:
        return Refusal(Reason.DELETED, "the slice is being deleted")
    if (end := draft.expires_at) and end <= state.now:
        message = f"the rental ended at {timestamp(end)}; raise spec.duration to extend it"
        return Refusal(Reason.EXPIRED, message)
    if draft.slice.spec.suspend:
        return Refusal(Reason.SUSPENDED, "spec.suspend is set; unset it to resume")
    if draft.retry_at and draft.retry_at > state.now:
        message = (
            f"its pods did not start; it competes again at {timestamp(draft.retry_at)}, "
            "or as soon as it is edited"
        )
        return Refusal(Reason.BACKING_OFF, message)
    draft.retry_at = None
    return None


def _failed_to_start(draft: Draft, state: CycleState) -> bool:
    since = draft.slice.status.unready_since
    if not draft.grant or not since or not state.snapshot.live:
        return False
    hosts = (state.snapshot.hosts.get(each.node) for each in draft.allocations)
    if any(host and host.ready and host.pressure for host in hosts):
        return False  # the node is at fault, and the share is about to leave it
    # While no operator ran, nobody could have started its pods.
    since = start_clock(draft, state, max(since, state.snapshot.observed_since or since))
    stalled = stalled_share(draft, state)
    timeout = parse_duration(state.policy.start_timeout)
    if not stalled or not since:
        return False
    if since + timeout > state.now:
        state.wake_by(since + timeout)
        return False
    failures = draft.failed_starts or 0
    backoff = min(timeout, _LONGEST_BACKOFF) * 2 ** min(failures, _MOST_DOUBLINGS)
    draft.failed_starts = failures + 1
    draft.retry_at = state.now.replace(microsecond=0) + min(backoff, _LONGEST_BACKOFF)
    draft.evict(
        Reason.START_TIMEOUT, f"not ready for {state.policy.start_timeout}: {stalled.message}"
    )
    return True


def _note_wish(draft: Draft, state: CycleState) -> None:
    snapshot = state.snapshot
    if draft.grant and not snapshot.fault(draft.slice) and is_granted(draft.slice, draft.grant):
        return
    wished = wish(draft.slice, snapshot, state.infrastructure.zones)
    if isinstance(wished, Refusal):
        draft.refusal = wished
    else:
        draft.wish = wished
