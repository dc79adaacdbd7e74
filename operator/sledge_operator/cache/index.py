"""Indexes of the informer cache, so that a pass visits only the objects that concern a step.

An index is defined by a pure function of one entry, and the cache applies it to every version that
it stores. So an index always says what a scan would, and the loop stays level-triggered.
"""

from collections.abc import Callable, Mapping
from typing import Any

from sledge_api.slice import Slice
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.kube.kinds import Key
from sledge_scheduler.snapshot.observed import Subject


class Selection:
    """The entries that pass a test."""

    def __init__(self, test: Callable[[CacheEntry], object]) -> None:
        self._test = test
        self.found: dict[Key, Any] = {}

    def add(self, entry: CacheEntry) -> None:
        if self._test(entry):
            self.found[entry.key] = entry

    def remove(self, entry: CacheEntry) -> None:
        self.found.pop(entry.key, None)


class Grouping:
    """By heading, what each entry files under it. No group is empty."""

    def __init__(self, filing: Callable[[CacheEntry], Mapping[Any, object]]) -> None:
        self._filing = filing
        self.found: dict[Any, Any] = {}

    def add(self, entry: CacheEntry) -> None:
        for heading, filed in self._filing(entry).items():
            self.found.setdefault(heading, {})[entry.key] = filed

    def remove(self, entry: CacheEntry) -> None:
        for heading in self._filing(entry):
            del self.found[heading][entry.key]
            if not self.found[heading]:
                del self.found[heading]


def by_subject(entry: CacheEntry) -> dict[Subject, None]:
    """Files a pod or a DaemonSet under the share or base station that it runs."""
    return {subject: None} if (subject := entry.subject) else {}


def by_claimed_node(entry: CacheEntry) -> dict[str, None]:
    """Files a pod or a DaemonSet under the node on which it claims room."""
    return {subject.node: None} if (subject := entry.subject) else {}


def by_allocated_node(entry: CacheEntry) -> dict[str, None]:
    """Files a slice under each node on which it has a share on record."""
    owner = entry.resource
    shares = owner.status.allocations if isinstance(owner, Slice) else ()
    return {share.node: None for share in shares}


def is_booked(entry: CacheEntry) -> bool:
    owner = entry.resource
    return isinstance(owner, Slice) and bool(owner.status.booking) and not entry.terminating
