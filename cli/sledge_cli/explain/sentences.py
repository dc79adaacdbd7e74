"""A slice's prospects in words, as labelled lines."""

from collections.abc import Iterator
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_FLOOR

from sledge_api.attachment import DEVICES_ATTACHED
from sledge_api.fields import find_condition
from sledge_api.places import area_of, is_zone, place_name
from sledge_api.quantity import timestamp
from sledge_api.reasons import NOT_COMPETING, Reason
from sledge_api.slice import Slice, SliceSpec, WholeDemand
from sledge_cli.explain.prospects import Prospects
from sledge_cli.standing import is_answered, shortcomings
from sledge_cli.wording import amount, demanded, from_now, number, some_of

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

Line = tuple[str, str]


def standing(of: Slice, now: datetime) -> Iterator[Line]:
    status = of.status
    if not is_answered(of):
        yield "Note", UNANSWERED
    for condition in shortcomings(of):
        yield _LABELS[condition.type], f"{condition.reason}: {condition.message}"
    if status.waiting_since:
        yield "Waiting since", _moment(status.waiting_since, now)
    if status.room_held_until and status.room_held_until > now:
        yield "Room held until", _moment(status.room_held_until, now)
    if status.volume_nodes:
        yield "Volumes on", some_of(status.volume_nodes, 10)
    if status.earliest_start:
        yield "Earliest start", _moment(status.earliest_start, now)
    if status.shares:
        slice_type = (status.granted or of.spec.demands[0]).type
        shares = [f"{amount(share.amount, slice_type)} on {share.node}" for share in status.shares]
        yield "Booked" if status.booking else "Holds", some_of(shares, 10)
        if status.booking:
            yield "Pods start", _moment(status.booking.opens_at, now)
        if status.starts_at and status.starts_at > now:
            yield "Rental starts", _moment(status.starts_at, now)
        if devices := find_condition(status.conditions, DEVICES_ATTACHED):
            yield "Devices", f"{devices.reason}: {devices.message}"
        if status.endpoints:
            yield "Endpoints", some_of([each.url for each in status.endpoints], 10)
        if status.expires_at:
            yield "Rental ends", _moment(status.expires_at, now)


def prospects(seen: Prospects, now: datetime) -> Iterator[Line]:
    of = seen.slice
    for demand in of.spec.demands:
        if demand.is_rate or demand.place not in seen.amounts:
            yield "Asks for", f"{demanded(demand)} in {place_name(demand.place)}"
    yield from (_room_in(place, seen) for place in seen.amounts)
    if bundle := of.spec.bundle:
        others = [f"{e.metadata.name} ({e.status.phase or 'Pending'})" for e in seen.mates]
        if (missing := bundle.size - 1 - len(others)) > 0:
            others.append(f"{missing} still to be created")
        company = f", with {some_of(others, 10)}" if others else ""
        yield "Bundle", f"{bundle.name}, admitted as one{company}"
    unmet = {each.type: each.reason for each in shortcomings(of)}
    satisfied = is_answered(of) and not unmet.keys() & {"Admitted", "UpToDate"}
    reason = unmet.get("Admitted") or unmet.get("UpToDate") or ""
    if satisfied or reason in NOT_COMPETING or of.status.phase == "Rejected":
        return
    if reason == Reason.BUNDLE_MISMATCH or (
        reason == Reason.BUNDLE_INCOMPLETE and not _all_compete(seen)
    ):
        return
    yield "Room", _when_it_fits(seen, now)
    if not (of.status.allocations or of.status.booking):
        yield "Winning value", _winning(seen)


def _room_in(place: str, seen: Prospects) -> Line:
    spec, whole = seen.slice.spec, seen.whole.get(place)
    slice_type = spec.demands[0].type
    asked = amount(seen.amounts[place], slice_type)
    text = f"it asks for {_whole(asked, whole) if whole else asked}"
    label = place_name(place)
    if area_of(place):  # too long for a label
        label, text = "area", f"{text} in {label}"
    if (largest := seen.outlook.largest_fit.get(place)) is not None:
        # More is free now where a later booking keeps the slice out.
        when = "beside later bookings" if seen.slice.status.latest_end else _when(spec)
        # Rounded down, so that a demand copied from here fits.
        text += f"; the most that fits {when} is {amount(largest, slice_type, ROUND_FLOOR)}"
        text += " each" if whole and whole.replicas > 1 else ""
    return label[0].upper() + label[1:], text


def _when(spec: SliceSpec) -> str:
    return "in its window" if spec.start else "now"


def _whole(asked: str, whole: WholeDemand) -> str:
    parts = [asked]
    if whole.memory_megabytes:
        parts.append(f"{amount(whole.memory_megabytes, 'storage')} of memory")
    if whole.megabytes:
        parts.append(f"{amount(whole.megabytes, 'storage')} of storage")
    parts += [f"{count} {name}" for name, count in whole.resources.items()]
    nodes = "one node" if whole.replicas == 1 else f"each of {whole.replicas} nodes"
    return f"{' and '.join(parts)} on {nodes}"


def _all_compete(seen: Prospects) -> bool:
    """Whether the rest of its bundle exists, and either has room or waits for it."""
    bundle = seen.slice.spec.bundle
    ready = [each for each in seen.mates if each.status.shares or each.status.waiting_since]
    return bundle is None or len(ready) + 1 == bundle.size


def _when_it_fits(seen: Prospects, now: datetime) -> str:
    if seen.outlook.behind_another:
        return "the nodes have enough, but it is kept for a slice that is ahead of this one"
    if seen.outlook.fits_now:
        whom = "its bundle" if seen.mates else "it"
        return f"the nodes have enough for {whom} {_when(seen.slice.spec)}"
    if seen.slice.spec.start:
        if seen.outlook.fits_at:
            return f"it fits with spec.start: {timestamp(seen.outlook.fits_at)}"
        return "no later start is known to fit; a slice has to leave, or capacity to grow"
    if seen.outlook.fits_at:
        return f"expiring rentals leave enough at {_moment(seen.outlook.fits_at, now)}"
    if seen.policy or not seen.next_release:
        return "no expiry makes enough; a running slice has to leave, or capacity to grow"
    places = "zones" if all(map(is_zone, seen.amounts)) else "areas"
    return (
        f"the next rental in its {places} ends at {_moment(seen.next_release, now)}; "
        f"whether that is enough {_NEEDS_PROVIDER}"
    )


def _winning(seen: Prospects) -> str:
    value, contest = seen.outlook.winning_value, seen.outlook.contest
    if seen.policy is None:
        return _NEEDS_PROVIDER
    if seen.policy.objective == "count":
        return "none; this cluster admits the most slices, whatever their value"
    if seen.policy.queue == "oldest-first" and not value:
        return "none; this cluster admits the oldest slice first, whatever its value"
    if value is None or contest is None:
        return "none; its size, a quota or a higher priority keeps it out, not its value"
    batch, has = _BATCHES[contest], number(seen.slice.spec.value)
    if seen.slice.spec.start and contest == "expiry":
        batch = "the batch for that later start"
    text = f"above {number(value, ROUND_CEILING)}" if value else "any value"
    text += f" wins {batch}; it has {has}"
    if seen.mates:
        others = number(sum(each.spec.value for each in seen.mates))
        text += f", beside the {others} of the rest of its bundle"
    if seen.ceiling is not None:
        text += f", and the namespace's values count as at most {number(seen.ceiling)}"
    holder = "a booking or a running slice" if seen.slice.spec.start else "a running slice"
    return text if contest == "now" else f"{text}. No value displaces {holder}"


def _moment(moment: datetime, now: datetime) -> str:
    return f"{timestamp(moment)} ({from_now(moment, now)})"
