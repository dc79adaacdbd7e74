"""Open5GS's collection of subscribers. Only the documents of one owner are changed."""

import logging
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from bson.errors import BSONError
from pymongo import DeleteOne, InsertOne, MongoClient, UpdateOne
from pymongo.errors import PyMongoError

from sledge_api.imsis import canonical
from sledge_node.core.open5gs.documents import (
    OWNER,
    REKEYED,
    REMOVED_AT,
    Document,
    Subscriber,
    changes,
    field,
    new_document,
    stored_sim,
)
from sledge_node.core.sims import Sim

_log = logging.getLogger(__name__)
# At its lower levels it logs whole commands, with their keys.
logging.getLogger("pymongo").setLevel(logging.CRITICAL)

KEPT_AFTER_REMOVAL = timedelta(hours=1)


class DatabaseFailed(OSError):
    """Its message holds neither a key nor a part of the URI."""


class Contents(NamedTuple):
    """What the collection holds after a write. IMSIs have 15 digits."""

    size: int
    own: set[str]
    foreign: set[str]
    rekeyed: set[str]  # whose device may still be registered with the old key


class Database:
    def __init__(self, uri: str, owner: str, dnn: str, *, is_shared: bool) -> None:
        self._owner, self._dnn, self._is_shared = owner, dnn, is_shared
        # The library's complaints about a URI quote it.
        with _discreetly(), warnings.catch_warnings(action="ignore"):
            self._client: MongoClient[Document] = MongoClient(
                uri, serverSelectionTimeoutMS=2000, socketTimeoutMS=30_000, tz_aware=True
            )
            self._subscribers = self._client.get_default_database("open5gs").subscribers

    def close(self) -> None:
        self._client.close()

    def size(self) -> int:
        with _discreetly():
            return self._subscribers.estimated_document_count()

    def sims(self) -> dict[str, Sim]:
        """The list as it was last written, by IMSI."""
        with _discreetly():
            listed = {OWNER: self._owner, REMOVED_AT: None, "imsi": {"$type": "string"}}
            found = self._subscribers.find(listed, {"slice": False, "ambr": False})
            return {canonical(stored["imsi"]): stored_sim(stored) for stored in found}

    def write(
        self, wanted: Mapping[str, Subscriber], attached: Collection[str], now: datetime
    ) -> Contents:
        """Write what differs. A document is not deleted under a session, which would then stay."""
        writes: list[Any] = []
        size, own, foreign, rekeyed = 0, set(), set(), set()
        with _discreetly():
            for stored in self._subscribers.find(batch_size=500):
                imsi, chosen = canonical(str(stored.get("imsi"))), {"_id": stored["_id"]}
                size += 1
                if field(stored, OWNER) != self._owner:
                    foreign.add(imsi)
                elif imsi not in wanted and imsi not in attached and _is_due(stored, now):
                    writes.append(DeleteOne(chosen))
                    size -= 1
                else:
                    own.add(imsi)
                    if changed := changes(stored, wanted.get(imsi), self._dnn, now):
                        writes.append(UpdateOne(chosen, {"$set": changed}))
                    if REKEYED in changed or field(stored, REKEYED):
                        rekeyed.add(imsi)
            new = [imsi for imsi in wanted if imsi not in own and imsi not in foreign]
            writes += [
                InsertOne(new_document(wanted[imsi], self._dnn, self._owner)) for imsi in new
            ]
            if new and not size and not self._is_shared:
                self._subscribers.create_index("imsi", unique=True)
            if writes:
                self._subscribers.bulk_write(writes, ordered=False)
                _log.info("Subscribers written: %d, of which new: %d", len(writes), len(new))
        return Contents(size + len(new), own.union(new), foreign, rekeyed)

    def clear_rekeyed(self, imsis: Collection[str]) -> None:
        with _discreetly():
            chosen = {OWNER: self._owner, "imsi": {"$in": list(imsis)}}
            self._subscribers.update_many(chosen, {"$unset": {REKEYED: ""}})


def _is_due(stored: Document, now: datetime) -> bool:
    removed_at = field(stored, REMOVED_AT)
    return isinstance(removed_at, datetime) and now - removed_at >= KEPT_AFTER_REMOVAL


@contextmanager
def _discreetly() -> Iterator[None]:
    """The library's errors quote documents and the URI, so only their kind is passed on."""
    try:
        yield
    except (PyMongoError, BSONError, ValueError, OSError) as error:
        code = getattr(error, "code", None)
        raise DatabaseFailed(type(error).__name__ + (f", code {code}" if code else "")) from None
