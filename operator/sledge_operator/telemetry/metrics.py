"""The operator's metrics. A pass only hands over what it saw; series are made when scraped."""

import time
from collections import Counter as Tally
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from typing import Literal, get_args

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    Metric,
    ProcessCollector,
    disable_created_metrics,
)
from prometheus_client.registry import Collector

from sledge_api import series
from sledge_api.cost import RESOURCE_OF_TYPE, Load
from sledge_api.edge_node import EdgeNode
from sledge_api.fields import find_condition
from sledge_api.series import Sample, Series
from sledge_api.slice import Allocation, Phase, Slice
from sledge_scheduler.capacity.tenancy import Tenancy
from sledge_scheduler.decision import Batch, Decision, NodeReport, SliceChange
from sledge_scheduler.snapshot.objects import Snapshot
from sledge_solver.problem import Resources

_WORK_BUCKETS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)
_WAIT_BUCKETS = (1, 2, 5, 10, 30, 60, 300, 900, 3600, 4 * 3600, 86400)
# Prometheus cannot see the first step of a counter that did not exist before it.
_EVICTION_REASONS = (
    "ClassChanged",
    "NodeChanged",
    "NodeDrained",
    "NodeLost",
    "NodeOverloaded",
    "Preempted",
    "QuotaLowered",
    "StartTimeout",
)


@dataclass(frozen=True, slots=True)
class _Seen:
    snapshot: Snapshot
    reports: Mapping[str, NodeReport]
    batch: Batch | None
    at: float


class Metrics(Collector):
    """Serve `registry`, off the event loop. A scrape from another thread is safe."""

    def __init__(self) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self._seen: _Seen | None = None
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
        for reason in _EVICTION_REASONS:
            self._evictions.labels(reason)

    def lead(self, leading: bool) -> None:
        """A standby exports no state, so that sums over replicas count nothing twice."""
        self._leader.set(leading)
        if not leading:
            self._seen = None

    def passed(
        self, snapshot: Snapshot, decision: Decision, *, solves: int, seconds: float
    ) -> None:
        """The end of a pass that made `solves` real solves. The snapshot must not change later."""
        batch = self._seen.batch if self._seen else None
        self._solves.inc(solves)
        self._pass_time.observe(seconds)
        if solves and decision.batch:
            batch = decision.batch
            self._solve_time.observe(batch.seconds)
        self._seen = _Seen(snapshot, decision.nodes, batch, time.time())

    def pass_failed(self) -> None:
        self._failures.inc()

    def recorded(self, before: Slice, change: SliceChange, now: datetime) -> None:
        """A slice's new status has been written."""
        if change.evicted_for:
            self._evictions.labels(change.evicted_for).inc()
        if change.status.allocations and not before.status.allocations:
            is_new = before.status.phase is None
            since = before.metadata.creation_timestamp if is_new else before.status.waiting_since
            self._wait.observe(max((now - (since or now)).total_seconds(), 0))

    def wrote(self, kind: str, outcome: Literal["ok", "conflict", "error"] = "ok") -> None:
        self._writes.labels(kind, outcome).inc()

    def collect(self) -> Iterator[Metric]:
        if seen := self._seen:
            yield from series.families(_samples(seen))

    def _gauge(self, of: Series) -> Gauge:
        return Gauge(of.name, of.help, of.labels, registry=self.registry)

    def _counter(self, of: Series) -> Counter:
        return Counter(of.name, of.help, of.labels, registry=self.registry)

    def _histogram(self, of: Series, buckets: tuple[float, ...]) -> Histogram:
        return Histogram(of.name, of.help, of.labels, registry=self.registry, buckets=buckets)


def _samples(seen: _Seen) -> Iterator[Sample]:
    slices = seen.snapshot.slices.values()
    channels = {
        (share.node, share.radio_name): share.station.channel or ""
        for each in slices
        for share in each.status.allocations
        if share.station
    }
    for name, report in seen.reports.items():
        if node := seen.snapshot.edge_nodes.get(name):
            yield from _node_samples(node, report, channels)
    phases = Tally(each.status.phase or "Pending" for each in slices)
    for phase in get_args(Phase):
        yield series.SLICES, (phase,), phases[phase]
    tenancy = Tenancy(seen.snapshot)
    for each in slices:
        yield from _slice_samples(each, tenancy)
    yield from _station_samples(seen.snapshot)
    for broken in seen.snapshot.broken:
        yield series.UNREADABLE, (broken.kind,), 1
    yield series.LAST_PASS, (), seen.at
    if batch := seen.batch:
        yield series.BATCH_SLICES, (), batch.size
        yield series.BATCH_VALUE, (), batch.value
        if batch.bound is not None:
            gap = 1 - batch.value / batch.bound if batch.bound > batch.value else 0
            yield series.BATCH_GAP, (), gap


def _node_samples(
    node: EdgeNode, report: NodeReport, channels: Mapping[tuple[str, str], str]
) -> Iterator[Sample]:
    ledger, place, speed = report.ledger, node.spec.location, node.spec.gips_per_core
    where = (node.metadata.name, ledger.zone or "")
    position = (str(place.latitude), str(place.longitude)) if place else ("", "")
    yield series.NODE_INFO, (*where, *position), 1
    yield series.NODE_SPEED, where, speed
    for condition in {c.type: c for c in (*node.status.conditions, *report.conditions)}.values():
        labels = (*where, condition.type, condition.reason)
        yield series.NODE_CONDITION, labels, condition.status == "True"
    for resource, capacity, allocated in zip(
        series.RESOURCES,
        _in_base_units(ledger.capacity, speed),
        _in_base_units(ledger.allocated, speed),
        strict=True,
    ):
        if capacity is not None:
            yield series.NODE_CAPACITY, (*where, *resource), capacity
        yield series.NODE_ALLOCATED, (*where, *resource), allocated or 0
    for radio in node.spec.radios:
        role = ledger.roles.get(radio.name, "")
        channel = channels.get((node.metadata.name, radio.name), "")
        yield series.RADIO_ACTIVE, (*where, radio.name, radio.model, role, channel), bool(role)


def _slice_samples(item: Slice, tenancy: Tenancy) -> Iterator[Sample]:
    status, slice_class = item.status, item.spec.slice_class
    who = (item.metadata.namespace, item.metadata.name)
    admitted = find_condition(status.conditions, "Admitted")
    state = (status.phase or "Pending", admitted.reason if admitted else "")
    yield series.SLICE_INFO, (*who, slice_class, *state), 1
    if status.phase == "Pending" and status.waiting_since:
        yield series.SLICE_WAITING_SINCE, who, status.waiting_since.timestamp()
    if not (status.allocations and status.grant):
        return
    tenant = item.metadata.namespace
    yield series.ADMITTED_VALUE, (tenant, slice_class), tenancy.tenant(tenant).value(item.spec)
    if status.expires_at:
        yield series.SLICE_EXPIRY, who, status.expires_at.timestamp()
    own = RESOURCE_OF_TYPE[status.grant.type]
    for share in status.allocations:
        holder = (share.node, share.zone, slice_class, *who, share.radio_name)
        cost = (share.cost or Load()).resources()
        direct = [share.amount if index == own else 0.0 for index in range(len(cost))]
        collateral = [whole - part for whole, part in zip(cost, direct, strict=True)]
        yield from _allocation(holder, "direct", Load.of(Resources(*direct)), share)
        yield from _allocation(holder, "collateral", Load.of(Resources(*collateral)), share)


def _station_samples(snapshot: Snapshot) -> Iterator[Sample]:
    """Each share on a radio records its station, which is paid for once."""
    stations = {
        (share.node, share.radio_name): (each.spec.slice_class, share, share.station)
        for each in snapshot.slices.values()
        for share in each.status.allocations
        if share.station
    }
    for slice_class, share, station in stations.values():
        holder = (share.node, share.zone, slice_class, "", "", share.radio_name)
        yield from _allocation(holder, "station", station.cost, share)


def _allocation(
    holder: tuple[str, ...], part: str, load: Load, share: Allocation
) -> Iterator[Sample]:
    figures = _in_base_units(load, share.gips_per_core)
    for resource, figure in zip(series.RESOURCES, figures, strict=True):
        if figure and figure > 0:
            yield series.ALLOCATION, (*holder, part, *resource), figure


def _in_base_units(load: Load, gips_per_core: float) -> tuple[float | None, ...]:
    memory = None if load.memory_megabytes is None else load.memory_megabytes * 1e6
    return load.resource_blocks, load.megabytes * 1e6, load.gips / gips_per_core, memory, load.pods
