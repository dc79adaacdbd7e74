"""Which slices give up their room of themselves, and which compete for some."""

from datetime import timedelta

from sledge_api.quantity import parse_duration, timestamp
from sledge_api.reasons import Reason, Refusal
from sledge_api.slice import Slice
from sledge_api.unit_slips import unit_slips
from sledge_scheduler.capacity.subscribers import without_removed_imsis
from sledge_scheduler.cycle.aside import in_force, refusal_for
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.readiness import stalled_share, start_clock
from sledge_scheduler.cycle.request import is_granted, requested_grant
from sledge_scheduler.cycle.size_limit import too_large
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.terms import review_term
from sledge_scheduler.snapshot.derived import per_object

_LONGEST_BACKOFF = timedelta(days=1)
_MOST_DOUBLINGS = 20
_is_granted = per_object(is_granted)


def review_slices(state: CycleState) -> None:
    resting = in_force(state.snapshot.slices, state.now)
    for entry in state.entries.values():
        with state.isolating(entry):
            # Also for one that has ended, since the sight of it may be what breaks a pass.
            if record := resting.get(entry.key):
                entry.set_aside = record
                state.wake_by(record.until)
            forbidden = review_term(entry, state)
            if rest := _reason_to_rest(entry, state, may_ask=not (forbidden or record)):
                entry.release(rest)
                continue
            entry.retry_at = None
            _enforce_start_timeout(entry, state)
            if entry.eviction:
                continue
            _follow_exposure(entry, state)
            _drop_removed_imsis(entry, state)
            if record:
                entry.refuse(refusal_for(record))
            elif forbidden:
                entry.refuse(forbidden)
            else:
                _note_request(entry, state)


def _reason_to_rest(entry: Entry, state: CycleState, may_ask: bool) -> Refusal | None:
    if entry.slice.metadata.deletion_timestamp:
        return Refusal(Reason.DELETED, "the slice is being deleted")
    may_ask = may_ask and not state.snapshot.fault(entry.slice)
    end = entry.wanted.end if may_ask or not entry.term.end else entry.term.end
    if end and end <= state.now:
        remedy = "raise spec.duration to extend it"
        if entry.wanted.start:
            remedy = f"give a later spec.start, or {remedy}"
        if longest := state.tenancy.tenant(entry.key[0]).max_duration:
            remedy += f", up to the namespace's limit of {longest}"
        return Refusal(Reason.EXPIRED, f"the rental ended at {timestamp(end)}; {remedy}")
    if entry.slice.spec.suspend:
        return Refusal(Reason.SUSPENDED, "spec.suspend is set; unset it to resume")
    if entry.retry_at and entry.retry_at > state.now:
        message = (
            f"its pods did not start; it competes again at {timestamp(entry.retry_at)}, "
            "or as soon as it is edited"
        )
        return Refusal(Reason.BACKING_OFF, message)
    return None


def _enforce_start_timeout(entry: Entry, state: CycleState) -> None:
    since = entry.slice.status.unready_since
    if not entry.is_running or not since or not state.snapshot.live:
        return
    for each in entry.allocations:
        if (node := state.snapshot.nodes.get(each.node)) and node.ready and node.pressure:
            return  # the node is at fault
    # While no operator ran, nobody could have started its pods.
    since = start_clock(entry, state, max(since, state.snapshot.observed_since or since))
    if not since or not (stalled := stalled_share(entry, state)):
        return
    timeout = parse_duration(state.policy.start_timeout)
    if since + timeout > state.now:
        state.wake_by(since + timeout)
        return
    failures = entry.failed_starts or 0
    backoff = min(timeout, _LONGEST_BACKOFF) * 2 ** min(failures, _MOST_DOUBLINGS)
    entry.failed_starts = failures + 1
    entry.retry_at = state.second + min(backoff, _LONGEST_BACKOFF)
    entry.evict(
        Reason.START_TIMEOUT, f"not ready for {state.policy.start_timeout}: {stalled.message}"
    )


def _follow_exposure(entry: Entry, state: CycleState) -> None:
    """`expose` takes no room and is no part of the pod, so it waits for no other edit."""
    grant, wanted = entry.grant, entry.slice.spec.expose
    if not grant or not (wanted or grant.expose) or state.snapshot.fault(entry.slice):
        return
    tenant = state.tenancy.tenant(entry.key[0])
    if wanted and tenant.unreadable:
        return
    allowed = next(each for each in (wanted, grant.expose, None) if not tenant.forbids(each))
    if allowed != grant.expose:
        entry.grant = grant.model_copy(update={"expose": allowed})


def _drop_removed_imsis(entry: Entry, state: CycleState) -> None:
    """Taking a SIM away needs no room, so it waits for no other edit."""
    if entry.grant and entry.grant.imsis:
        unreadable = state.snapshot.fault(entry.slice) and not entry.slice.spec.parameters
        if not unreadable:
            entry.grant = without_removed_imsis(entry.grant, entry.slice)


def _note_request(entry: Entry, state: CycleState) -> None:
    snapshot = state.snapshot
    if entry.grant and not snapshot.fault(entry.slice) and _is_granted(entry.slice, entry.grant):
        if entry.wants_other_time:
            entry.ask(entry.grant.model_copy())  # a request is told from a grant by identity
        return
    tenant = state.tenancy.tenant(entry.key[0])
    zones, own = state.cluster.zones, entry.may_stay_on(entry.wanted)
    requested = requested_grant(
        entry.slice, snapshot, zones, tenant.limits, state.geography, entry.wanted, own
    )
    if not isinstance(requested, Refusal):
        requested = entry.volumes.fitted(entry.slice, requested)
    if isinstance(requested, Refusal):
        entry.refuse(requested)
    elif slip := _first_slip(entry.slice):
        entry.refuse(Refusal(Reason.INVALID_SPEC, slip, never=True))
    elif why := too_large(entry.slice):
        entry.refuse(why)
    else:
        entry.ask(requested)


@per_object
def _first_slip(of: Slice) -> str | None:
    return next(unit_slips(of), None)
