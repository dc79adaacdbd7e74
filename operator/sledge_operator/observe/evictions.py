"""Remembers the pods that a kubelet evicted or turned away.

The DaemonSet controller deletes such a pod at once, and with it the reason. Its successor may be
ready for a minute before it is evicted in turn, so the memory has to outlast that.
"""

import math
import time

from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.kinds import Key
from sledge_scheduler.snapshot.observed import Setback

_REMEMBERED_SECONDS = 180.0
_OF_A_SHUTDOWN = ("Terminated", "NodeShutdown")  # these are told as the node's absence


class Evictions:
    def __init__(self, cache: InformerCache) -> None:
        self._cache = cache
        # By DaemonSet and its UID: the kubelet's words, and when they are forgotten.
        self._recent: dict[tuple[Key, str], tuple[str, float]] = {}

    @property
    def next_retry(self) -> float:
        return min((end for _, end in self._recent.values()), default=math.inf)

    def on_change(self, pod: CacheEntry) -> None:
        failure = pod.kept.get("failure")
        if not failure or failure["reason"] in _OF_A_SHUTDOWN:
            return
        verb = "evicted" if failure["reason"] == "Evicted" else "turned away"
        why = f"it was {verb}: {failure.get('message') or failure['reason']}".rstrip(". ")
        for owner in pod.metadata.get("ownerReferences", ()):
            key = Key("DaemonSet", pod.key.namespace, owner["name"])
            self._recent[key, owner["uid"]] = why, time.monotonic() + _REMEMBERED_SECONDS

    def observe(self) -> None:
        """A share that was resized has a new DaemonSet, and starts with a clean record."""
        found, now = set[Setback](), time.monotonic()
        for (key, uid), (why, end) in list(self._recent.items()):
            owner = self._cache.get(key)
            if end > now and owner and owner.uid == uid and owner.subject:
                found.add(Setback(owner.subject, "evicted", why))
            else:
                del self._recent[key, uid]
        self._cache.observe("evictions", found)
