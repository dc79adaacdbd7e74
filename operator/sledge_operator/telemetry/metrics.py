"""The operator's metrics. A pass only hands over what it saw; series are made when scraped."""

import time
from collections.abc import Callable, Iterator, Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Literal, NamedTuple

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    Metric,
    ProcessCollector,
    disable_created_metrics,
    generate_latest,
)
from prometheus_client.registry import Collector

from sledge_api import series
from sledge_api.fields import Resource
from sledge_api.reasons import Reason, Topic
from sledge_api.series import Series
from sledge_api.slice import Slice
from sledge_operator.telemetry.exposition import joined
from sledge_operator.telemetry.samples import state_lines
from sledge_operator.telemetry.spell_log import SpellLog
from sledge_scheduler.decision import BatchSummary, Decision, NodeReport, SliceChange
from sledge_scheduler.snapshot.objects import Snapshot

_WORK_BUCKETS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)
_WAIT_BUCKETS = (1, 2, 5, 10, 30, 60, 300, 900, 3600, 4 * 3600, 86400)


class _Seen(NamedTuple):
    snapshot: Callable[[], Snapshot]
    reports: Mapping[str, NodeReport]
    batch: BatchSummary | None


class Metrics(Collector):
    """Call `scrape` off the event loop. A scrape from another thread is safe."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self._clock, self._spells = clock, SpellLog(clock)
        self._seen: _Seen | None = None
        self._completed_at: float | None = None
        self._core: Mapping[str, bool] = {}
        self.registry = CollectorRegistry()
        self.registry.register(self)
        ProcessCollector(registry=self.registry)
        self._gauge(series.BUILD_INFO).labels(version("sl-edge")).set(1)
        self._leader = self._gauge(series.LEADER)
        self._failures = self._counter(series.PASS_FAILURES)
        self._solves = self._counter(series.SOLVES)
        self._evictions = self._counter(series.EVICTIONS)
        self._writes = self._counter(series.API_WRITES)
        self._pass_time = self._histogram(series.PASS_DURATION, _WORK_BUCKETS)
        self._solve_time = self._histogram(series.SOLVE_DURATION, _WORK_BUCKETS)
        self._wait = self._histogram(series.ADMISSION_WAIT, _WAIT_BUCKETS)
        # Prometheus cannot see the first step of a counter that did not exist before it.
        for reason in Reason:
            if Topic.EVICTED in reason.topics:
                self._evictions.labels(reason.value)

    def lead(self, leading: bool) -> None:
        """A standby exports no state, so that sums over replicas count nothing twice."""
        self._leader.set(leading)
        if not leading:
            self._seen = self._completed_at = None
            self._spells, self._core = SpellLog(self._clock), {}

    def slice_changed(self, before: Resource | None, after: Resource | None) -> None:
        """The cache has a new version of a Slice. It has none before a creation or after a
        deletion, and one name may pass from one Slice to another in a single change."""
        if isinstance(before, Slice) and not (after and after.metadata.uid == before.metadata.uid):
            self._spells.forget(before)
        if isinstance(after, Slice):
            self._spells.note(after)

    def passed(
        self, snapshot: Snapshot, decision: Decision, *, solves: int, seconds: float
    ) -> None:
        """`decided` and `completed` in one."""
        self.decided(lambda: snapshot, decision, solves=solves)
        self.completed(seconds)

    def decided(self, snapshot: Callable[[], Snapshot], decision: Decision, *, solves: int) -> None:
        """A decision that took `solves` real solves. Only a scrape calls `snapshot`, whose result
        must not change later."""
        batch = self._seen.batch if self._seen else None
        self._solves.inc(solves)
        if solves and decision.batch:
            batch = decision.batch
            self._solve_time.observe(batch.seconds)
        self._seen = _Seen(snapshot, decision.nodes, batch)
        self._spells.begin()  # a decision has seen every Slice

    def completed(self, seconds: float) -> None:
        """The pass has made its last write."""
        self._pass_time.observe(seconds)
        self._completed_at = self._clock()

    def core_seen(self, parts: Mapping[str, bool]) -> None:
        """Whether each part of the 5G core works, as far as that is known."""
        self._core = parts

    def pass_failed(self) -> None:
        self._failures.inc()

    def recorded(self, before: Slice, change: SliceChange, now: datetime) -> None:
        """A slice's new status has been written."""
        if change.evicted_for:
            self._evictions.labels(change.evicted_for).inc()
        # A booking has waited until it was booked, and not until its window opens.
        had_room = before.status.allocations or before.status.booking
        if (change.status.allocations or change.status.booking) and not had_room:
            is_new = before.status.phase is None
            since = before.metadata.creation_timestamp if is_new else before.status.waiting_since
            self._wait.observe(max((now - (since or now)).total_seconds(), 0))

    def wrote(self, kind: str, outcome: Literal["ok", "conflict", "error"] = "ok") -> None:
        self._writes.labels(kind, outcome).inc()

    def scrape(self) -> bytes:
        """All series, in Prometheus' text format."""
        seen, now = self._seen, datetime.fromtimestamp(self._clock(), UTC)
        state = state_lines(seen.snapshot(), seen.reports, seen.batch, now) if seen else ()
        return joined(state) + joined(self._spells.lines()) + generate_latest(self.registry)

    def collect(self) -> Iterator[Metric]:
        if moment := self._completed_at:
            yield from series.families([(series.LAST_PASS, (), moment)])
        yield from series.families((series.CORE_UP, (part,), up) for part, up in self._core.items())

    def _gauge(self, of: Series) -> Gauge:
        return Gauge(of.name, of.help, of.labels, registry=self.registry)

    def _counter(self, of: Series) -> Counter:
        return Counter(of.name, of.help, of.labels, registry=self.registry)

    def _histogram(self, of: Series, buckets: tuple[float, ...]) -> Histogram:
        return Histogram(of.name, of.help, of.labels, registry=self.registry, buckets=buckets)
