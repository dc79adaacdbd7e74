"""Makes `kubectl drain` move shares, and wait for them.

A drain is a cordon followed by evictions, and it skips the pods of DaemonSets. So each node with
shares runs one ordinary pod, its guard. When the guard of a cordoned node is evicted, the node is
being drained, and the next decision moves its shares. The guard outlasts its SIGTERM, which keeps
the drain waiting and tells a new leader of it; it is deleted once the shares have stopped.

Karpenter waits for a guard but never evicts it, so its taint counts as the eviction.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

from sledge_api import labels
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.index import by_allocated_node, by_claimed_node
from sledge_operator.cache.informer import DEPARTED, InformerCache
from sledge_operator.kube.client import APPLY
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.manifests import Installation
from sledge_operator.manifests.drain_guard import KARPENTER_TAINT, drain_guard
from sledge_operator.writes.writing import Write, deletion
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.nodes_and_pods import NodeInfo
from sledge_scheduler.snapshot.observed import Drain

_SKEW_SECONDS = 3.0  # the cordon comes first, but on another watch
PAUSE_SECONDS = 30.0  # before a pod that the kubelet ended is made again
# Autoscalers taint a node where kubectl cordons it.
_CLOSING_TAINTS = ("ToBeDeletedByClusterAutoscaler", KARPENTER_TAINT)


def _node_info(cache: InformerCache, node: str) -> NodeInfo | None:
    entry = cache.get(Key("Node", "", node))
    return entry.item if entry and isinstance(entry.item, NodeInfo) else None


def admits_pods(cache: InformerCache, node: str) -> bool:
    """Whether the node's kubelet would start a new pod."""
    info = _node_info(cache, node)
    return bool(info and info.ready and not info.pressure)


@dataclass(slots=True)
class _Eviction:
    guard: CacheEntry
    open_until: float  # by then the node must be seen closed


class Drains:
    def __init__(self, cache: InformerCache, installation: Installation, seconds: int) -> None:
        self._cache, self._installation, self._seconds = cache, installation, seconds
        self._guards: dict[str, CacheEntry] = {}  # these three by node
        self._evictions: dict[str, _Eviction] = {}
        self._paused: dict[str, float] = {}
        self._dismissed: set[str] = set()  # the UIDs of guards that the operator deletes itself

    @property
    def next_retry(self) -> float:
        ends = [*self._paused.values(), *(each.open_until for each in self._evictions.values())]
        return min(filter(None, ends), default=math.inf)

    def on_change(self, before: CacheEntry | None, after: CacheEntry | None) -> None:
        """For each change of a pod: with `--grace-period`, a guard may be gone by the next pass."""
        pod = after or before
        if not pod or pod.key.namespace != self._installation.namespace:
            return
        node = after.annotation(labels.DRAIN_GUARD) if after else ""
        # It is gone, or has lost the marks of a guard, which applying it again puts back.
        if before and (guarded := before.annotation(labels.DRAIN_GUARD)) not in ("", node):
            self._guards.pop(guarded, None)
            self._dismissed.discard(before.uid)
        if not node:
            return
        self._guards[node] = pod
        # The scheduler and the kubelet end pods too, and say so. `--disable-eviction` says nothing.
        drained = pod.kept.get("disruption") in ("", "EvictionByEvictionAPI")
        is_news = not (before and before.uid == pod.uid and before.terminating)
        if pod.terminating and is_news and drained and pod.uid not in self._dismissed:
            self._evictions[node] = _Eviction(pod, time.monotonic() + _SKEW_SECONDS)

    def observe(self) -> None:
        """A drain ends when the node is empty, or is uncordoned."""
        for key in self._cache.where("Node", _is_disrupted_by_karpenter):
            if guard := self._guards.get(key.name):
                self._evictions.setdefault(key.name, _Eviction(guard, 0.0))
        now, owner = time.monotonic(), self._cache.release_owner(self._installation.namespace)
        for node, eviction in list(self._evictions.items()):
            if closed := self._is_closed(node):
                eviction.open_until = 0.0
            awaited = closed or eviction.open_until > now
            if not (
                awaited
                and self._is_busy(node)
                and _is_current(eviction.guard, owner, self._seconds)
            ):
                del self._evictions[node]
        drains = {Drain(node) for node, each in self._evictions.items() if not each.open_until}
        self._cache.observe("drains", drains)

    def writes(self) -> Iterator[Write]:
        self.observe()
        now, owner = time.monotonic(), self._cache.release_owner(self._installation.namespace)
        allocated = self._cache.grouped("Slice", by_allocated_node) if self._seconds else {}
        self._paused = {node: end for node, end in self._paused.items() if end > now}
        for node, guard in list(self._guards.items()):
            ended = guard.kept.get("ended") and not guard.terminating
            if ended:
                self._paused[node] = now + PAUSE_SECONDS
            is_sound = _is_current(guard, owner, self._seconds) and not (ended or guard.terminating)
            gone = guard.metadata.get("deletionGracePeriodSeconds") == 0  # but for a finalizer
            if is_sound and (node in allocated or self._is_busy(node)):
                self._dismissed.discard(guard.uid)
            elif not (gone or node in self._evictions):
                self._dismissed.add(guard.uid)
                yield deletion(guard.key, guard.uid, at_once=True)
        if not owner:
            return
        unguarded = allocated.keys() - {*self._guards, *self._evictions, *self._paused}
        healthy = (node for node in unguarded if admits_pods(self._cache, node))
        for node in healthy:
            manifest = drain_guard(
                node, self._taints(node), self._seconds, owner, self._installation
            )
            yield Write(Key.of(manifest), APPLY, manifest)

    def _taints(self, node: str) -> set[str]:
        info = _node_info(self._cache, node)
        return {key for key, _, _ in info.taints} if info else set()

    def _is_closed(self, node: str) -> bool:
        info = _node_info(self._cache, node)
        return bool(info and (info.cordoned or self._taints(node).intersection(_CLOSING_TAINTS)))

    def _is_busy(self, node: str) -> bool:
        """Whether a share is recorded on the node, or has not stopped yet."""
        kinds = ("DaemonSet", DEPARTED, "Pod")
        is_claimed = any(node in self._cache.grouped(kind, by_claimed_node) for kind in kinds)
        return is_claimed or node in self._cache.grouped("Slice", by_allocated_node)


def _is_disrupted_by_karpenter(node: CacheEntry) -> bool:
    taints = node.item.taints if isinstance(node.item, NodeInfo) else ()
    return any(key == KARPENTER_TAINT for key, _, _ in taints)


@per_object
def _is_current(guard: CacheEntry, owner: Json | None, seconds: int) -> bool:
    """Whether the guard is this release's, and waits as long as that is set to."""
    owners = {reference["uid"] for reference in guard.metadata.get("ownerReferences", ())}
    return owner is not None and owner["uid"] in owners and guard.kept.get("patience") == seconds
