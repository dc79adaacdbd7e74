"""A slice's prospects in words, as labelled lines."""

from collections.abc import Iterator
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_FLOOR

from sledge_api.slice import Slice
from sledge_cli.explain.prospects import Prospects
from sledge_cli.standing import is_answered, shortcomings
from sledge_cli.wording import amount, from_now, number, some_of, timestamp

UNANSWERED = "the operator has not answered this spec yet; if that lasts, run kubectl sledge doctor"
_LABELS = {
    "Admitted": "Why",
    "Evicted": "Evicted",
    "UpToDate": "Last edit",
    "Ready": "Not ready",
    "Enforced": "Not enforced",
}
_BATCHES = {
    "now": "the next batch",
    "expiry": "the batch that gets that room",
    "cleared": "a batch once the slices in its way have left",
}
_NEEDS_PROVIDER = "needs the provider's rights, since it depends on other tenants' slices"
# With these a slice does not compete, so no value and no expiry would get it in.
_RESTING = ("Suspended", "Expired", "Deleted", "BackingOff", "StartTimeout")

Line = tuple[str, str]


def standing(of: Slice, now: datetime) -> Iterator[Line]:
    status = of.status
    if not is_answered(of):
        yield "Note", UNANSWERED
    for condition in shortcomings(of):
        yield _LABELS[condition.type], f"{condition.reason}: {condition.message}"
    if status.waiting_since:
        yield "Waiting since", _moment(status.waiting_since, now)
    if status.allocations:
        slice_type = (status.grant or of.spec.demands[0]).type
        shares = [f"{amount(s.amount, slice_type)} on {s.node}" for s in status.allocations]
        yield "Holds", some_of(shares, 10)
        if status.expires_at:
            yield "Rental ends", _moment(status.expires_at, now)


def prospects(seen: Prospects, now: datetime) -> Iterator[Line]:
    of = seen.slice
    for demand in of.spec.demands:
        # Rounded down, so that a demand copied from here fits.
        largest = amount(seen.outlook.largest_fit[demand.zone], demand.type, ROUND_FLOOR)
        asked = amount(demand.amount, demand.type)
        yield f"Zone {demand.zone}", f"it asks for {asked}; the most that fits now is {largest}"
    unmet = {each.type: each.reason for each in shortcomings(of)}
    satisfied = is_answered(of) and not unmet.keys() & {"Admitted", "UpToDate"}
    reason = unmet.get("Admitted") or unmet.get("UpToDate") or ""
    misspecified = reason.startswith(("Invalid", "Unknown"))
    if satisfied or misspecified or reason in _RESTING or of.status.phase == "Rejected":
        return
    yield "Room", _room(seen, now)
    if not of.status.allocations:
        yield "Winning value", _winning(seen)


def _room(seen: Prospects, now: datetime) -> str:
    if seen.outlook.fits_now:
        return "the nodes have enough for it now"
    if seen.outlook.room_at:
        return f"expiring rentals leave enough at {_moment(seen.outlook.room_at, now)}"
    if seen.policy or not seen.next_release:
        return "no expiry makes enough; a running slice has to leave, or capacity to grow"
    return (
        f"the next rental in its zones ends at {_moment(seen.next_release, now)}; "
        f"whether that is enough {_NEEDS_PROVIDER}"
    )


def _winning(seen: Prospects) -> str:
    value, contest = seen.outlook.winning_value, seen.outlook.contest
    if seen.policy is None:
        return _NEEDS_PROVIDER
    if seen.policy.objective == "count":
        return "none; this cluster admits the most slices, whatever their value"
    if value is None or contest is None:
        return "none; its size, a quota or a higher priority keeps it out, not its value"
    batch, has = _BATCHES[contest], number(seen.slice.spec.value)
    text = f"above {number(value, ROUND_CEILING)}" if value else "any value"
    text += f" wins {batch}; it has {has}"
    if seen.ceiling is not None:
        text += f", and the namespace's values count as at most {number(seen.ceiling)}"
    return text if contest == "now" else f"{text}. No value displaces a running slice"


def _moment(moment: datetime, now: datetime) -> str:
    return f"{timestamp(moment)} ({from_now(moment, now)})"
