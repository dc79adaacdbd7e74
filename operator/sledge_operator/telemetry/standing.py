"""What a Slice's status says that it holds, and why it is not Ready."""

import re

from sledge_api.cost import RESOURCE_OF_TYPE
from sledge_api.fields import Condition, find_condition
from sledge_api.reasons import Reason
from sledge_api.slice import Slice, SliceStatus
from sledge_api.spells import Detail, Standing
from sledge_api.units import UNITS

# With these the tenant keeps its slice out, whatever took its room before.
KEPT_OUT = frozenset(
    {Reason.SUSPENDED, Reason.INVALID_SPEC, Reason.INVALID_PARAMETERS, Reason.BUNDLE_MISMATCH}
)
# A pod may report any word as its reason. Only these are believed of it, so that a tenant can
# neither name a fault of the provider's nor make series without end.
OF_A_POD = frozenset(
    {Reason.STARTING, Reason.POD_FAILING, Reason.POD_EVICTED, Reason.WORKLOAD_REFUSED}
    | {Reason.SOURCE_AWAY, Reason.SOURCE_BROKEN, Reason.NOT_ALLOWED, Reason.STORAGE_TOO_SMALL}
    | {Reason.STALLED, Reason.WORKLOAD_UNWELL}
)
# No field says which pod is at fault. The scheduler's own words begin each such message.
_ABOUT_A_POD = re.compile(
    r"(?:not ready for \S+: )?the (?:pod|(?P<station>base station)) on [^\s:]+"
    r"(?:(?P<unschedulable>: the pod cannot be scheduled)|(?P<unstarted> has not started))?",
    re.IGNORECASE,
)


def standing_of(item: Slice, *, never_ready: bool = False) -> Standing | None:
    """Return None for a slice that was never given room, or whose rental is over.

    `never_ready` says that the caller has watched it from before it had room, and not seen it run.
    """
    status, metadata = item.status, item.metadata
    if not (status.granted or _is_out(item)):
        return None
    return Standing(
        metadata.namespace,
        metadata.name,
        metadata.uid,
        item.spec.slice_class,
        item.spec.bundle.name if item.spec.bundle else "",
        UNITS[RESOURCE_OF_TYPE[status.grant.type]].symbol if status.grant else "",
        sum(share.amount for share in status.allocations),
        status.admitted_value or 0.0,
        str(_readiness(item, never_ready) if status.granted else why_without_room(status)),
        _rental_known_at(status),
    )


def _rental_known_at(status: SliceStatus) -> int:
    """An eviction leaves the start as it is, and an edit of the start leaves `Admitted` true.

    So only a new start that wins room anew moves this past the slice's earlier spells.
    """
    admitted = find_condition(status.conditions, "Admitted")
    moments = status.starts_at or status.admitted_at, admitted and admitted.last_transition_time
    return min((int(moment.timestamp()) for moment in moments if moment), default=0)


def _is_out(item: Slice) -> bool:
    """Say whether a slice without room is within a rental that it was granted."""
    status = item.status
    if status.phase == "Expired" or item.metadata.deletion_timestamp:
        return False
    if status.admitted_value is None:
        return False  # its times are only those of a backup's annotation, which a tenant can write
    if _was_suspended_by_its_start(status):
        return False
    # One that has asked for another window has given up the one that it had.
    return bool(status.starts_at if item.spec.start else status.admitted_at)


def _was_suspended_by_its_start(status: SliceStatus) -> bool:
    """Such a booking was given up, and stays so if it is resumed and finds no room."""
    admitted = find_condition(status.conditions, "Admitted")
    if not (admitted and status.starts_at) or admitted.last_transition_time > status.starts_at:
        return False
    return why_without_room(status) in (Reason.SUSPENDED, Detail.RESUMED)


def why_without_room(status: SliceStatus) -> str:
    """Return the reason why a slice that once had room has none."""
    admitted = find_condition(status.conditions, "Admitted")
    evicted = find_condition(status.conditions, "Evicted")
    if admitted and admitted.reason in KEPT_OUT:
        return admitted.reason
    if not evicted:
        return Detail.RESUMED
    if evicted.reason == Reason.PREEMPTED and evicted.message.lower().startswith(
        "preempted by slice "
    ):
        return Detail.SELF_PREEMPTED  # another tenant's slice is never named
    if evicted.reason == Reason.START_TIMEOUT and (pod := _ABOUT_A_POD.match(evicted.message)):
        if pod["unstarted"] and not pod["station"]:
            return Detail.NEVER_STARTED
        return _providers_fault(pod) or evicted.reason
    return evicted.reason


def _readiness(item: Slice, never_ready: bool) -> str:
    status = item.status
    ready = find_condition(status.conditions, "Ready")
    if not ready:
        return Reason.STARTING
    if ready.status == "True":
        return Reason.RUNNING
    if _starts_for_the_first_time(item, ready, never_ready):
        return Detail.LATE_START if status.booked_at else Detail.FIRST_START
    if pod := _ABOUT_A_POD.match(ready.message):
        believed = ready.reason if ready.reason in OF_A_POD else Reason.WORKLOAD_UNWELL
        return _providers_fault(pod) or believed
    return ready.reason


def _starts_for_the_first_time(item: Slice, ready: Condition, never_ready: bool) -> bool:
    """An annotation can set `admitted_at` back, so that time cannot rule out a first start."""
    status = item.status
    beginnings = filter(None, (item.metadata.creation_timestamp, status.admitted_at))
    never_ready = never_ready or any(ready.last_transition_time <= at for at in beginnings)
    return never_ready and status.phase == "Admitted" and not status.failed_starts


def _providers_fault(pod: re.Match[str]) -> Detail | None:
    if pod["station"]:
        return Detail.BASE_STATION_DOWN
    return Detail.POD_UNSCHEDULABLE if pod["unschedulable"] else None
