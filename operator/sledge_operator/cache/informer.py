"""The operator's copy of the cluster, which never goes back in time.

Watch events, lists and the replies to the operator's own writes all arrive here, in any order.
The highest resource version wins, so a decision always sees what the last one wrote.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Set
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple, TypeVar

from sledge_operator.cache.entry import CacheEntry, version_of
from sledge_operator.cache.index import Grouping, Selection
from sledge_operator.kube.kinds import Json, Key, policy_key
from sledge_scheduler.snapshot.objects import Item
from sledge_scheduler.snapshot.observed import Observation

# The kind under which a deleted DaemonSet goes on holding its room until its pods are known: the
# event of its deletion may overtake that of its pod's creation, or be late to reach the controller.
DEPARTED = "Departed"
# Stands for those that may have come and gone while the operator was not watching.
UNSEEN = Key(DEPARTED)

Listener = Callable[[CacheEntry | None, CacheEntry | None], None]  # before and after
Heading = TypeVar("Heading")
Filed = TypeVar("Filed")


class HistoryRewound(Exception):
    """The API server's store was restored from a backup, so versions no longer compare."""


class _Tombstone(NamedTuple):
    version: int
    uid: str = ""  # if set, no version of this object may come back


class InformerCache:
    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._entries: dict[str, dict[Key, CacheEntry]] = defaultdict(dict)
        self._tombstones: dict[str, dict[Key, _Tombstone]] = defaultdict(dict)
        self._indexes: dict[str, dict[object, Selection | Grouping]] = defaultdict(dict)
        self._listed_at: dict[str, int] = defaultdict(int)
        self._changes: dict[Key, Item | None] = {}
        self._serials = count()
        self.departures: dict[Key, float] = {}  # when, on the monotonic clock

    def of(self, kind: str) -> Mapping[Key, CacheEntry]:
        return self._entries[kind]

    def get(self, key: Key) -> CacheEntry | None:
        return self._entries[key.kind].get(key)

    def where(self, kind: str, test: Callable[[CacheEntry], object]) -> Mapping[Key, CacheEntry]:
        """The entries that pass `test`, which must be a module's function of the entry alone."""
        return self._indexed(kind, test, Selection)

    def grouped(
        self, kind: str, filing: Callable[[CacheEntry], Mapping[Heading, Filed]]
    ) -> Mapping[Heading, Mapping[Key, Filed]]:
        """By heading, what `filing` gives for each entry. It is a function as for `where`."""
        return self._indexed(kind, filing, Grouping)

    def release_owner(self, namespace: str) -> Json | None:
        """A reference to the chart's policy. What that owns goes when the chart is uninstalled."""
        if policy := self.get(policy_key(namespace)):
            name = policy.key.name
            return {"apiVersion": "v1", "kind": "ConfigMap", "name": name, "uid": policy.uid}
        return None

    def put(self, body: Json) -> None:
        key = Key.of(body)
        tombstone = self._tombstones[key.kind].get(key)
        gone = tombstone is not None and tombstone.uid == body["metadata"]["uid"]
        if not gone and self._is_news(key, version_of(body)):
            self._set(key, CacheEntry.read(body))

    def deleted(self, body: Json) -> None:
        """A watch reported the deletion."""
        key, version = Key.of(body), version_of(body)
        if self._is_news(key, version + 1):
            self._tombstones[key.kind][key] = _Tombstone(version)
            self._set(key, None)

    def missing(self, key: Key, uid: str) -> None:
        """The API server answered that this object is gone."""
        current = self.get(key)
        if current and current.uid == uid:
            self._tombstones[key.kind][key] = _Tombstone(current.version, uid)
            self._set(key, None)

    def listed(self, kind: str, present: Set[Key], version: int) -> None:
        """Ends a whole list, whose objects were `put`. Lists of one kind must not overlap."""
        if version < self._listed_at[kind]:
            raise HistoryRewound(f"the resource version of {kind} went back to {version}")
        self._listed_at[kind] = version
        for key, entry in list(self._entries[kind].items()):
            if key not in present and entry.version <= version:
                self._set(key, None)
        self._tombstones[kind] = {
            key: tombstone
            for key, tombstone in self._tombstones[kind].items()
            if key in present or tombstone.version > version
        }

    def suspect_departures(self) -> None:
        self.departures[UNSEEN] = time.monotonic()
        self._set(UNSEEN, CacheEntry(UNSEEN, "", 0, None, {}))

    def accounted_for(self, departed: Key) -> None:
        """The pods of this deleted DaemonSet were listed, and now hold its room themselves."""
        del self.departures[departed]
        self._set(departed, None)

    def observe(self, source: str, found: Set[Observation]) -> None:
        """Replaces all that `source` has observed. A decision sees these like any other item."""
        kind = f"Observed {source}"
        known = {each.item: key for key, each in self._entries[kind].items()}
        for item, key in known.items():
            if item not in found:
                self._set(key, None)
        for item in found:
            if item not in known:
                key = Key(kind, "", str(next(self._serials)))
                self._set(key, CacheEntry(key, "", 0, item, {}))

    @property
    def changed(self) -> bool:
        return bool(self._changes)

    def take_changes(self) -> dict[Key, Item | None]:
        """The items that changed since the last call; None for one that is gone."""
        changes, self._changes = self._changes, {}
        return changes

    def items(self) -> dict[Key, Item | None]:
        return {
            key: entry.item
            for entries in self._entries.values()
            for key, entry in entries.items()
            if entry.item is not None
        }

    def _indexed(
        self, kind: str, function: Callable[[CacheEntry], Any], form: type[Selection | Grouping]
    ) -> dict[Any, Any]:
        """The first call scans the kind. From then on `_set` keeps the index up to date."""
        if function not in self._indexes[kind]:
            index = form(function)
            for entry in self._entries[kind].values():
                index.add(entry)
            self._indexes[kind][function] = index
        return self._indexes[kind][function].found

    def _reindex(self, kind: str, before: CacheEntry | None, after: CacheEntry | None) -> None:
        for function, index in list(self._indexes[kind].items()):
            try:
                if before:
                    index.remove(before)
                if after:
                    index.add(after)
            except Exception:
                # Decisions must still hear of the change. The index's next reader meets the bug.
                del self._indexes[kind][function]

    def _is_news(self, key: Key, version: int) -> bool:
        entry, tombstone = self.get(key), self._tombstones[key.kind].get(key)
        return version > max(
            self._listed_at[key.kind],
            entry.version if entry else 0,
            tombstone.version if tombstone else 0,
        )

    def _set(self, key: Key, after: CacheEntry | None) -> None:
        before = self._entries[key.kind].pop(key, None)
        if after:
            self._entries[key.kind][key] = after
        self._reindex(key.kind, before, after)
        was, is_now = (each.item if each else None for each in (before, after))
        same_object = before is not None and after is not None and before.uid == after.uid
        if was != is_now:
            self._changes[key] = is_now
        elif same_object and before and after and before.kept == after.kept:
            return
        if key.kind == "DaemonSet" and before and was and (was != is_now or not same_object):
            departed = Key(DEPARTED, key.namespace, f"{before.uid}-{before.version}")
            self.departures[departed] = time.monotonic()
            self._set(departed, replace(before, key=departed))
        self._listener(before, after)
