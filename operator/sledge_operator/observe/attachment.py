"""Follows the 5G core's report of attached devices.

Only a heartbeat that this process has seen change shows that the core is alive, so no two clocks
need agree. A heartbeat is no news, and counts are passed on at a fixed pace, so neither it nor
devices that come and go can keep the operator deciding and writing.
"""

import asyncio
import math
import time
from collections.abc import Callable

from sledge_api import attachment
from sledge_api.attachment import CoreReport
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.kinds import Key
from sledge_operator.telemetry.metrics import Metrics
from sledge_scheduler.snapshot.observed import CoreState, DevicesCounted, Observation

PACE_SECONDS = 10.0
_LOOK_SECONDS = 1.0


class CoreObserver:
    def __init__(
        self,
        cache: InformerCache,
        metrics: Metrics,
        namespace: str,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.key = Key("ConfigMap", namespace, attachment.CONFIG_MAP)
        self._cache, self._metrics, self._clock = cache, metrics, clock
        self._entry: CacheEntry | None = None
        self._report: CoreReport | None = None  # None until a heartbeat has been seen
        self._heard_at = -math.inf
        self._passed_on: set[Observation] = set()
        self._passed_on_at = -math.inf

    async def run(self) -> None:
        while True:
            self.observe()
            await asyncio.sleep(_LOOK_SECONDS)

    def observe(self) -> None:
        now = self._clock()
        self._follow(self._cache.get(self.key), now)
        is_silent = now - self._heard_at > attachment.SILENT_SECONDS
        self._metrics.core_seen(self._health(is_silent))
        found = self._findings(is_silent)
        if found != self._passed_on and now - self._passed_on_at >= PACE_SECONDS:
            self._cache.observe("core", found)
            self._passed_on, self._passed_on_at = found, now

    def _follow(self, entry: CacheEntry | None, now: float) -> None:
        before, self._entry = self._entry, entry
        if not (before and entry):
            self._report, self._heard_at = None, now
        elif _heartbeat(entry) != _heartbeat(before):
            # A garbled report counts as none: the last good one stands until it is too old.
            report = attachment.read_report(entry.kept.get("data") or {})
            if report:
                self._report, self._heard_at = report, now

    def _findings(self, is_silent: bool) -> set[Observation]:
        if not self._entry:
            return set()
        host = self._entry.annotation(attachment.CORE_ANNOTATION) or attachment.OWN_CORE
        report = self._report
        if is_silent or (report and report.core_fault):
            return {CoreState(host, "silent")}
        if not report:
            return {CoreState(host, "awaited")}
        # A fault of the list may be in one line, and shows to its tenant as a missing SIM.
        core = CoreState(host, "heard", lags=bool(report.database_fault))
        return {core, *(DevicesCounted(uid, counts) for uid, counts in report.slices.items())}

    def _health(self, is_silent: bool) -> dict[str, bool]:
        """Whether each part works. Of a silent core, only the silence is known."""
        if is_silent:
            return {"report": False}
        if not (report := self._report):
            return {}
        return {
            "report": True,
            "sessions": not report.core_fault,
            "sims": not report.sims_fault,
            "database": not report.database_fault,
        }


def _heartbeat(config_map: CacheEntry) -> object:
    return (config_map.kept.get("data") or {}).get(attachment.HEARTBEAT_KEY)
