"""Keeps each rental's start and holdings in annotations, since many backups leave out statuses.

The start is read only for a Slice without `status.admittedAt`, and can only make a rental end
sooner than a new one would. So a tenant gains nothing by editing it. What a Slice held gives it
room ahead of others, so the chart's admission policy keeps tenants from writing that.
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
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.observed import RentalStart, Restored

_EARLIEST = datetime(2000, 1, 1, tzinfo=UTC)


def rental_writes(cache: InformerCache) -> Iterator[Write]:
    now = datetime.now(UTC)
    for key, entry in cache.of("Slice").items():
        if not isinstance(entry.item, Slice) or entry.terminating:
            continue
        wanted = _notes(entry.item)
        stale = {name: text for name, text in wanted.items() if entry.annotation(name) != text}
        if labels.HELD in stale and _backup(entry, entry.item, now):
            del stale[labels.HELD]  # it marks the slice as restored while others may still come
        if stale:
            yield Write(key, MERGE, {"metadata": {"annotations": stale, "uid": entry.uid}})


def restored_rentals(cache: InformerCache, now: datetime) -> set[RentalStart | Restored]:
    found: set[RentalStart | Restored] = set()
    for entry in cache.of("Slice").values():
        if not isinstance(entry.item, Slice):
            continue
        if held := _backup(entry, entry.item, now):
            found.add(Restored(entry.uid, held))
        if not entry.item.status.admitted_at:
            with suppress(ValueError):
                noted = entry.annotation(labels.RENTAL)
                began = noted and datetime.strptime(noted, TIME_FORMAT).replace(tzinfo=UTC)
                if began and _EARLIEST <= began <= now:
                    found.add(RentalStart(entry.uid, began))
    return found


@per_object
def _notes(of: Slice) -> dict[str, str]:
    if not of.status.phase:
        return {}
    notes = {labels.HELD: held_by(of).model_dump_json(by_alias=True, exclude_defaults=True)}
    if of.status.admitted_at and of.spec.duration:
        notes[labels.RENTAL] = timestamp(of.status.admitted_at)
    return notes


def _backup(entry: CacheEntry, of: Slice, now: datetime) -> Held | None:
    """What the Slice held under another UID, if it was restored lately."""
    noted, created = entry.annotation(labels.HELD), of.metadata.creation_timestamp
    if not noted or entry.uid in noted:
        return None
    if of.status.phase and created and created + RESTORE_WINDOW < now:
        return None
    with suppress(ValueError):
        return Held.model_validate_json(noted)
    return None
