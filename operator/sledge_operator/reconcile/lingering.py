"""Removes a preempted pod that goes on standing in a slice's room.

A pod can get into that room while a share's pod is being replaced. kube-scheduler preempts it, but
gives it all the time that it asks for, which can be longer than the share has to start. A kubelet
ignores a shorter grace period once it is stopping a pod, so only a forced deletion frees the room.
"""

import math
import time

from sledge_api.priority import PREEMPTED_GRACE_SECONDS
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.informer import InformerCache
from sledge_operator.writes.writing import Write, deletion


class LingeringPods:
    def __init__(self, cache: InformerCache) -> None:
        self._cache = cache
        self._deadlines: dict[str, float] = {}  # by UID
        self.next_retry = math.inf

    def writes(self) -> list[Write]:
        now, pods = time.monotonic(), self._cache.where("Pod", _is_in_a_preemption).values()
        awaited = {pod.kept["nominated"] for pod in pods if "nominated" in pod.kept}
        in_the_way = [pod for pod in pods if pod.kept.get("lingers_on") in awaited]
        self._deadlines = {
            pod.uid: self._deadlines.get(pod.uid, now + PREEMPTED_GRACE_SECONDS)
            for pod in in_the_way
        }
        pending = (deadline for deadline in self._deadlines.values() if deadline > now)
        self.next_retry = min(pending, default=math.inf)
        overdue = (pod for pod in in_the_way if self._deadlines[pod.uid] <= now)
        return [deletion(pod.key, pod.uid, at_once=True) for pod in overdue]


def _is_in_a_preemption(pod: CacheEntry) -> bool:
    return "nominated" in pod.kept or "lingers_on" in pod.kept
