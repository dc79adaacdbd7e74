"""Slices that are set aside, since deciding on them hung, crashed or took too long.

Such a slice asks for nothing: no admission, no edit and no place for a lost share. It keeps what it
holds, and loses that as any other does. One that was only slow is still moved when it loses a
share. Its status is the record, so a restart forgets nothing.
"""

from collections.abc import Mapping
from datetime import datetime, timedelta

from sledge_api.quantity import timestamp
from sledge_api.reasons import Reason, Refusal
from sledge_api.slice import SetAside, Slice
from sledge_scheduler.snapshot.objects import SliceKey

TOO_SLOW = "deciding on it takes too long"
_FIRST_REST = timedelta(minutes=1)
_LONGEST_REST = timedelta(hours=6)
_MOST_DOUBLINGS = 20


def set_aside(of: Slice, cause: str, now: datetime, longest: timedelta = _LONGEST_REST) -> SetAside:
    """The record for a slice that has failed once more. Its rests double, up to `longest`."""
    before = of.status.set_aside.times if of.status.set_aside else 0
    rest = min(_FIRST_REST * 2 ** min(before, _MOST_DOUBLINGS), longest, _LONGEST_REST)
    until = (now + max(rest, _FIRST_REST)).replace(microsecond=0)
    return SetAside(cause=cause, until=until, times=before + 1, generation=of.metadata.generation)


def is_only_slow(record: SetAside | None) -> bool:
    """Whether it rests to save time, so that a search for it would break no pass."""
    return record is not None and record.cause.startswith(TOO_SLOW)


def in_force(slices: Mapping[SliceKey, Slice], now: datetime) -> dict[SliceKey, SetAside]:
    """The records that have not ended. An edit ends those of the slice's whole bundle."""
    records = {key: record for key, of in slices.items() if (record := of.status.set_aside)}
    edited = {
        unit_of(slices[key])
        for key, record in records.items()
        if record.generation != slices[key].metadata.generation
    }
    return {
        key: record
        for key, record in records.items()
        if record.until > now and unit_of(slices[key]) not in edited
    }


def unit_of(of: Slice) -> tuple[str, str, str]:
    """The same for the slices that are decided as one: the namespace, and a bundle or a name."""
    namespace, bundle = of.metadata.namespace, of.spec.bundle
    return (namespace, bundle.name, "") if bundle else (namespace, "", of.metadata.name)


def refusal_for(record: SetAside) -> Refusal:
    message = (
        f"it is set aside, since {record.cause}; it is tried again at "
        f"{timestamp(record.until)}, or as soon as it is edited"
    )
    return Refusal(Reason.SET_ASIDE, message)
