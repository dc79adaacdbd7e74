"""Measured use, read when Prometheus asks, and put down to the slices and stations."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from operator import add, sub
from pathlib import Path
from typing import Any

from prometheus_client import Metric
from prometheus_client.registry import Collector

from sledge_api import series
from sledge_api.claim import read_claim
from sledge_api.series import Holder, Sample
from sledge_node.cgroups import Cgroups, Throttling
from sledge_node.host import Host
from sledge_node.sources import Sources

_ROOT = Path()
_NONE = Throttling()
_THROTTLING = (series.USAGE_PERIODS, series.USAGE_THROTTLED_PERIODS, series.USAGE_THROTTLED)


class _Meter:
    """A holder's throttling since it was first seen. It does not fall when a container ends."""

    def __init__(self, groups: Mapping[Path, Throttling]) -> None:
        self._total, self._last = _NONE, groups

    def advance(self, groups: Mapping[Path, Throttling]) -> Throttling:
        steps = [map(sub, now, self._last.get(group, _NONE)) for group, now in groups.items()]
        # A pod and its container run out in the same periods: a sum would count those twice.
        largest = map(max, zip(_NONE, *steps, strict=True))
        self._total, self._last = Throttling(*map(add, self._total, largest)), groups
        return self._total


def holder_of(metadata: Mapping[str, Any], system_namespace: str) -> Holder | None:
    """The tenant is the pod's namespace, whatever its annotation says."""
    claim = read_claim(metadata)
    if claim and claim.slice_name:
        return Holder(claim.slice_class, metadata["namespace"], claim.slice_name, "")
    if claim and metadata["namespace"] == system_namespace:
        return Holder(claim.slice_class, "", "", claim.radio)
    return None


class Usage(Collector):
    """The daemon's loop keeps `zone` and `storage` (bytes by pod UID) up to date."""

    def __init__(
        self,
        node: str,
        host: Host,
        sources: Sources,
        read_holders: Callable[[], Mapping[str, Holder]],
    ) -> None:
        self.zone = ""
        self.storage: Mapping[str, float] = {}
        self._node, self._host, self._sources = node, host, sources
        self._cgroups = Cgroups(host.root / "host/cgroup")
        self._read_holders = read_holders
        self._holders: Mapping[str, Holder | None] = {}
        self._meters: dict[Holder, _Meter] = {}
        self._scraping = threading.Lock()

    def collect(self) -> Iterator[Metric]:
        samples: list[Sample] = []
        where = (self._node, self.zone)
        with self._scraping, self._sources.using("cgroups"):
            samples += self._node_samples(where)
            samples += self._pod_samples(where)
        samples += [
            (series.DAEMON_HEALTH, (self._node, source), works)
            for source, works in self._sources.states().items()
        ]
        return series.families(samples)

    def _node_samples(self, where: tuple[str, str]) -> Iterator[Sample]:
        try:
            memory = self._cgroups.working_set(_ROOT)
        except OSError:  # before Linux 5.8, the root of a v2 tree has no figures
            memory = self._host.memory("MemTotal") - self._host.memory("MemAvailable")
        yield series.NODE_MEMORY, where, memory
        yield series.NODE_STORAGE, where, self._host.disk()[1]
        yield series.NODE_CPU, where, self._cgroups.cpu_seconds(_ROOT)

    def _pod_samples(self, where: tuple[str, str]) -> Iterator[Sample]:
        meters = {}
        for holder, pods in self._pods_by_holder().items():
            labels = (*where, *holder)
            groups: dict[Path, Throttling] = {}
            for uid, group in pods.items():
                with suppress(OSError):  # the pod has just ended
                    yield series.USAGE_CPU, labels, self._cgroups.cpu_seconds(group)
                    yield series.USAGE_MEMORY, labels, self._cgroups.working_set(group)
                    groups |= self._cgroups.throttling(group)
                if (stored := self.storage.get(uid)) is not None:
                    yield series.USAGE_STORAGE, labels, stored
            meters[holder] = self._meters.get(holder) or _Meter(groups)
            for of, total in zip(_THROTTLING, meters[holder].advance(groups), strict=True):
                yield of, labels, total
        self._meters = meters

    def _pods_by_holder(self) -> dict[Holder, dict[str, Path]]:
        pods = self._cgroups.pods()
        # The operator is asked only when a pod has appeared, so a settled node costs it nothing.
        if pods.keys() - self._holders.keys():
            with self._sources.using("pods"):
                holders = self._read_holders()
                self._holders = {uid: holders.get(uid) or self._holders.get(uid) for uid in pods}
        held: dict[Holder, dict[str, Path]] = {}
        for uid, group in pods.items():
            if holder := self._holders.get(uid):
                held.setdefault(holder, {})[uid] = group
        return held
