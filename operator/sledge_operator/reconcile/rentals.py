"""Keeps each rental's start and holdings in annotations, since many backups leave out statuses.

The start is read only for a Slice without `status.admittedAt`, which it then becomes. A tenant may
write it, and so make a rental look older and end sooner than a new one would. Therefore
`status.admittedAt` is no proof that a slice has had room. What a Slice held gives it room ahead of
others, so the chart's admission policy keeps tenants from writing that.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime

from sledge_api import labels
from sledge_api.held import RESTORE_WINDOW, Held, held_by
from sledge_api.quantity import TIME_FORMAT, timestamp
from sledge_api.slice import Slice
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import MERGE
from sledge_operator.writes.writing import Write
from sledge_scheduler.snapshot.observed import RentalStart, Restored

_EARLIEST = datetime(2000, 1, 1, tzinfo=UTC)


def rental_writes(cache: InformerCache) -> Iterator[Write]:
    now = datetime.now(UTC)
    for key, entry in cache.where("Slice", _stale_notes).items():
        stale = _stale_notes(entry)
        if labels.HELD in stale and _backup(entry, now):
            del stale[labels.HELD]  # it marks the slice as restored while others may still come
        if stale:
            notes = {name: text or None for name, text in stale.items()}
            yield Write(key, MERGE, {"metadata": {"annotations": notes, "uid": entry.uid}})


def restored_rentals(cache: InformerCache, now: datetime) -> set[RentalStart | Restored]:
    found: set[RentalStart | Restored] = set()
    for entry in cache.where("Slice", _has_anothers_note).values():
        if held := _backup(entry, now):
            found.add(Restored(entry.uid, held))
    for entry in cache.where("Slice", _has_unrecorded_start).values():
        with suppress(ValueError):
            noted = entry.annotation(labels.RENTAL)
            began = datetime.strptime(noted, TIME_FORMAT).replace(tzinfo=UTC)
            if _EARLIEST <= began <= now:
                found.add(RentalStart(entry.uid, began))
    return found


def _has_anothers_note(entry: CacheEntry) -> bool:
    noted = entry.annotation(labels.HELD)
    return bool(noted) and entry.uid not in noted


def _has_unrecorded_start(entry: CacheEntry) -> bool:
    status = entry.item.status if isinstance(entry.item, Slice) else None
    unrecorded = status is not None and not (status.admitted_at or status.booking)
    return unrecorded and bool(entry.annotation(labels.RENTAL))


def _stale_notes(entry: CacheEntry) -> dict[str, str]:
    """The annotations that the Slice should have, and has not. An empty one is to go."""
    if not isinstance(entry.item, Slice) or entry.terminating:
        return {}
    return {
        name: text for name, text in _notes(entry.item).items() if entry.annotation(name) != text
    }


def _notes(of: Slice) -> dict[str, str]:
    if not of.status.phase:
        return {}
    notes = {labels.HELD: held_by(of).model_dump_json(by_alias=True, exclude_defaults=True)}
    if of.status.starts_at:
        notes[labels.RENTAL] = ""  # its rental counts from its start, also if it ran before
    elif of.status.admitted_at and of.spec.duration:
        notes[labels.RENTAL] = timestamp(of.status.admitted_at)
    return notes


def _backup(entry: CacheEntry, now: datetime) -> Held | None:
    """What the Slice held under another UID, if it was restored lately."""
    if not (isinstance(entry.item, Slice) and _has_anothers_note(entry)):
        return None
    created = entry.item.metadata.creation_timestamp
    if entry.item.status.phase and created and created + RESTORE_WINDOW < now:
        return None
    with suppress(ValueError):
        return Held.model_validate_json(entry.annotation(labels.HELD))
    return None
