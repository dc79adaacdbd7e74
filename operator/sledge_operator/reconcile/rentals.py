"""Keeps the start of each rental in an annotation too, since many backups leave out statuses.

It is read only for a Slice without `status.admittedAt`, and can only make a rental end sooner than
a new one would. So a tenant gains nothing by editing it.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime

from sledge_api import labels
from sledge_api.quantity import TIME_FORMAT, timestamp
from sledge_api.slice import Slice
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import MERGE
from sledge_operator.writes.writing import Write
from sledge_scheduler.snapshot.observed import RentalStart

_EARLIEST = datetime(2000, 1, 1, tzinfo=UTC)


def rental_writes(cache: InformerCache) -> Iterator[Write]:
    for key, entry in cache.of("Slice").items():
        of = entry.item
        if isinstance(of, Slice) and of.spec.duration and of.status.admitted_at:
            began = timestamp(of.status.admitted_at)
            if entry.annotation(labels.RENTAL) != began and not entry.terminating:
                marks = {"annotations": {labels.RENTAL: began}, "uid": entry.uid}
                yield Write(key, MERGE, {"metadata": marks})


def restored_rentals(cache: InformerCache, now: datetime) -> set[RentalStart]:
    found = set()
    for entry in cache.of("Slice").values():
        if isinstance(entry.item, Slice) and not entry.item.status.admitted_at:
            with suppress(ValueError):
                noted = entry.annotation(labels.RENTAL)
                began = noted and datetime.strptime(noted, TIME_FORMAT).replace(tzinfo=UTC)
                if began and _EARLIEST <= began <= now:
                    found.add(RentalStart(entry.uid, began))
    return found
