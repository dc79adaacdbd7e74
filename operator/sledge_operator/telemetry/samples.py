"""What a pass saw, as the samples of the operator's gauges."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import get_args

from sledge_api import series
from sledge_api.cost import RESOURCE_OF_TYPE, Load
from sledge_api.edge_node import EdgeNode
from sledge_api.fields import find_condition
from sledge_api.market import newest_by_zone
from sledge_api.series import Sample
from sledge_api.slice import Allocation, Phase, Slice
from sledge_scheduler.decision import BatchSummary, NodeReport
from sledge_scheduler.snapshot.objects import Snapshot
from sledge_solver.problem import MEGABYTES, MEMORY, Resources

# Prices are in the units that a Slice is written in.
_PRICED_UNITS = {"networking": "block", "storage": "megabyte", "compute": "gips"}


@dataclass(frozen=True, slots=True)
class Seen:
    snapshot: Snapshot
    reports: Mapping[str, NodeReport]
    batch: BatchSummary | None


def samples(seen: Seen) -> Iterator[Sample]:
    slices = seen.snapshot.slices.values()
    # Each share on a radio records its station, which is paid for once.
    stations = {
        (share.node, share.radio_name): (each.spec.slice_class, share, share.station)
        for each in slices
        for share in each.status.allocations
        if share.station
    }
    channels = {radio: station.channel or "" for radio, (_, _, station) in stations.items()}
    for name, report in seen.reports.items():
        if node := seen.snapshot.edge_nodes.get(name):
            yield from _node_samples(node, report, channels)
    phases = Counter(each.status.phase or "Pending" for each in slices)
    for phase in get_args(Phase):
        yield series.SLICES, (phase,), phases[phase]
    for each in slices:
        yield from _slice_samples(each)
    for slice_class, share, station in stations.values():
        holder = (share.node, share.zone, slice_class, "", "", share.radio_name)
        yield from _allocation(holder, "station", station.cost, share)
    for broken in seen.snapshot.broken:
        yield series.UNREADABLE, (broken.kind,), 1
    yield from _price_samples(seen, datetime.now(UTC))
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
    has, held = ledger.capacity.devices or {}, ledger.allocated.devices or {}
    for name in has.keys() | held.keys():
        yield series.NODE_CAPACITY, (*where, name, series.DEVICES), has.get(name, 0)
        yield series.NODE_ALLOCATED, (*where, name, series.DEVICES), held.get(name, 0)
    for radio in node.spec.radios:
        role = ledger.roles.get(radio.name, "")
        channel = channels.get((node.metadata.name, radio.name), "")
        yield series.RADIO_ACTIVE, (*where, radio.name, radio.model, role, channel), bool(role)


def _price_samples(seen: Seen, now: datetime) -> Iterator[Sample]:
    ledgers = [report.ledger for report in seen.reports.values()]
    prices = {(each.zone or "", "amount", name): 0.0 for each in ledgers for name in each.fits}
    for zone, market in newest_by_zone(each.market for each in ledgers).items():
        for kind, name, price in market.prices.in_force(now) if market.prices else ():
            prices[zone, kind, name] = price
    for (zone, good, name), price in prices.items():
        if good == "resource":
            unit = "megabyte" if name in ("memory", "storage") else "device"
            yield series.PRICE, (zone, "", name, unit), price
        elif of := seen.snapshot.classes.get(name):
            unit = "share" if good == "share" else _PRICED_UNITS[of.spec.type]
            yield series.PRICE, (zone, name, "", unit), price


def _slice_samples(item: Slice) -> Iterator[Sample]:
    status, slice_class = item.status, item.spec.slice_class
    who = (item.metadata.namespace, item.metadata.name)
    admitted = find_condition(status.conditions, "Admitted")
    state = (status.phase or "Pending", admitted.reason if admitted else "")
    yield series.SLICE_INFO, (*who, slice_class, *state), 1
    if status.set_aside:
        yield series.SLICE_SET_ASIDE, who, status.set_aside.times
    if status.phase == "Pending" and status.waiting_since:
        yield series.SLICE_WAITING_SINCE, who, status.waiting_since.timestamp()
    if not (status.allocations and status.grant):
        return
    tenant = item.metadata.namespace
    yield series.ADMITTED_VALUE, (tenant, slice_class), status.admitted_value or 0.0
    if status.expires_at:
        yield series.SLICE_EXPIRY, who, status.expires_at.timestamp()
    own = RESOURCE_OF_TYPE[status.grant.type]
    for share in status.allocations:
        holder = (share.node, share.zone, slice_class, *who, share.radio_name)
        cost = (share.cost or Load()).resources()
        direct = [share.amount if index == own else 0.0 for index in range(len(cost))]
        devices = (share.cost or Load()).devices or {}
        asked: dict[str, int] = {}
        if demand := status.grant.whole.get(share.zone):
            direct[MEMORY] = min(demand.memory_megabytes, cost.memory)
            direct[MEGABYTES] += min(demand.megabytes, cost.megabytes)
            asked = {name: min(demand.resources.get(name, 0), n) for name, n in devices.items()}
        rest = [whole - part for whole, part in zip(cost, direct, strict=True)]
        besides = {name: count - asked.get(name, 0) for name, count in devices.items()}
        yield from _allocation(holder, "direct", Load.of(Resources(*direct), asked), share)
        yield from _allocation(holder, "collateral", Load.of(Resources(*rest), besides), share)


def _allocation(
    holder: tuple[str, ...], part: str, load: Load, share: Allocation
) -> Iterator[Sample]:
    figures = _in_base_units(load, share.gips_per_core)
    for resource, figure in zip(series.RESOURCES, figures, strict=True):
        if figure and figure > 0:
            yield series.ALLOCATION, (*holder, part, *resource), figure
    for name, count in (load.devices or {}).items():
        if count:
            yield series.ALLOCATION, (*holder, part, name, series.DEVICES), count


def _in_base_units(load: Load, gips_per_core: float) -> tuple[float | None, ...]:
    memory = None if load.memory_megabytes is None else load.memory_megabytes * 1e6
    return load.resource_blocks, load.megabytes * 1e6, load.gips / gips_per_core, memory, load.pods
