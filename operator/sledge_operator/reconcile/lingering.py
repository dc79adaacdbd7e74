"""Shortens the grace period of pods that stand in a slice's room. Pure: nothing here is sent.

A pod can get into that room while a share's pod is being replaced. kube-scheduler preempts it, but
gives it all the time that it asks for, which can be longer than the share has to start.
"""

from collections.abc import Iterator

from sledge_api.priority import PREEMPTED_GRACE_SECONDS
from sledge_operator.cache.informer import InformerCache
from sledge_operator.writes.writing import Write


def lingering_writes(cache: InformerCache) -> Iterator[Write]:
    pods = cache.of("Pod").values()
    awaited = {pod.kept["nominated"] for pod in pods if "nominated" in pod.kept}
    for pod in pods if awaited else ():
        if pod.kept.get("lingers_on") in awaited:
            options = {"gracePeriodSeconds": PREEMPTED_GRACE_SECONDS}
            yield Write(pod.key, None, options | {"preconditions": {"uid": pod.uid}}, uid=pod.uid)
