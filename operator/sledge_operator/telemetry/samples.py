"""What a pass saw, as the lines of the operator's gauges.

Writing a line costs far more than keeping it, so those of a slice or a node are written once for
each version. A scrape's cost then follows what has changed since the last.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import get_args

from sledge_api import series
from sledge_api.cost import RESOURCE_OF_TYPE, Load
from sledge_api.edge_node import EdgeNode, Ledger
from sledge_api.fields import Condition, find_condition
from sledge_api.market import newest_by_zone
from sledge_api.quantity import timestamp
from sledge_api.reasons import Reason
from sledge_api.series import Sample
from sledge_api.slice import Allocation, Phase, Slice, Station
from sledge_api.slice_class import SliceClass
from sledge_operator.telemetry.exposition import Lines, lines_of
from sledge_operator.telemetry.standing import why_without_room
from sledge_scheduler.decision import BatchSummary, NodeReport
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.objects import Snapshot
from sledge_solver.problem import MEGABYTES, MEMORY, Resources

# Prices are in the units that a Slice is written in.
_PRICED_UNITS = {"networking": "block", "storage": "megabyte", "compute": "gips"}


_Station = tuple[str, Allocation, Station]  # with its class, and a share that records it


def state_lines(
    snapshot: Snapshot, reports: Mapping[str, NodeReport], batch: BatchSummary | None, now: datetime
) -> Iterator[Lines]:
    """A node that has no report is shown as it is recorded."""
    # Each share on a radio records its station, which is paid for once.
    stations: dict[str, dict[str, _Station]] = defaultdict(dict)  # by node and radio
    for item in snapshot.slices.values():
        yield _slice_lines(item)
        for share in item.status.allocations:
            if share.station:
                stations[share.node][share.radio_name] = item.spec.slice_class, share, share.station
    ledgers = []
    for name, node in snapshot.edge_nodes.items():
        report, on_node = reports.get(name), stations.get(name, {})
        if ledger := report.ledger if report else node.status.ledger:
            ledgers.append(ledger)
            channels = {radio: station.channel or "" for radio, (*_, station) in on_node.items()}
            yield _node_lines(node, ledger, report.conditions if report else (), channels)
    for on_node in stations.values():
        for slice_class, share, station in on_node.values():
            holder = (share.node, share.zone, slice_class, "", "", share.radio_name)
            yield _station_lines(station, holder, share.gips_per_core)
    yield lines_of(_totals(snapshot, batch))
    yield lines_of(_price_samples(ledgers, snapshot.classes, now))
    yield lines_of(_maintenance_samples(snapshot, reports, now))


@per_object
def _slice_lines(item: Slice) -> Lines:
    return lines_of(_slice_samples(item))


@per_object
def _node_lines(
    node: EdgeNode, ledger: Ledger, conditions: Sequence[Condition], channels: Mapping[str, str]
) -> Lines:
    return lines_of(_node_samples(node, ledger, conditions, channels))


@per_object
def _station_lines(station: Station, holder: tuple[str, ...], gips_per_core: float) -> Lines:
    return lines_of(_allocation(holder, "station", station.cost, gips_per_core))


def _totals(snapshot: Snapshot, batch: BatchSummary | None) -> Iterator[Sample]:
    slices = snapshot.slices.values()
    phases = Counter(each.status.phase or "Pending" for each in slices)
    for phase in get_args(Phase):
        yield series.SLICES, (phase,), phases[phase]
    for item in slices:
        if item.status.allocations and item.status.grant:
            labels = item.metadata.namespace, item.spec.slice_class
            yield series.ADMITTED_VALUE, labels, item.status.admitted_value or 0.0
    for broken in snapshot.broken:
        yield series.UNREADABLE, (broken.kind,), 1
    if batch:
        yield series.BATCH_SLICES, (), batch.size
        yield series.BATCH_VALUE, (), batch.value
        if batch.bound is not None:
            gap = 1 - batch.value / batch.bound if batch.bound > batch.value else 0
            yield series.BATCH_GAP, (), gap


def _node_samples(
    node: EdgeNode, ledger: Ledger, conditions: Sequence[Condition], channels: Mapping[str, str]
) -> Iterator[Sample]:
    place, speed = node.spec.location, node.spec.gips_per_core
    where = (node.metadata.name, ledger.zone or "")
    position = (str(place.latitude), str(place.longitude)) if place else ("", "")
    yield series.NODE_INFO, (*where, *position), 1
    yield series.NODE_SPEED, where, speed
    for condition in {c.type: c for c in (*node.status.conditions, *conditions)}.values():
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
        channel = channels.get(radio.name, "")
        yield series.RADIO_ACTIVE, (*where, radio.name, radio.model, role, channel), bool(role)


def _maintenance_samples(
    snapshot: Snapshot, reports: Mapping[str, NodeReport], now: datetime
) -> Iterator[Sample]:
    for name, node in snapshot.edge_nodes.items():
        if coming := [window for window in node.spec.maintenance if window.end > now]:
            first = min(coming, key=lambda window: window.start)
            ledger = reports[name].ledger if name in reports else node.status.ledger
            zone = (ledger.zone if ledger else node.spec.zone) or ""
            labels = name, zone, timestamp(first.start), timestamp(first.end)
            yield series.NODE_MAINTENANCE, labels, first.start.timestamp()


def _price_samples(
    ledgers: Sequence[Ledger], classes: Mapping[str, SliceClass], now: datetime
) -> Iterator[Sample]:
    prices = {(each.zone or "", "amount", name): 0.0 for each in ledgers for name in each.fits}
    for zone, market in newest_by_zone(each.market for each in ledgers).items():
        for kind, name, price in market.prices.in_force(now) if market.prices else ():
            prices[zone, kind, name] = price
    for (zone, good, name), price in prices.items():
        if good == "resource":
            unit = "megabyte" if name in ("memory", "storage") else "device"
            yield series.PRICE, (zone, "", name, unit), price
        elif of := classes.get(name):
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
    for device_state, count in status.devices or ():
        yield series.SLICE_DEVICES, (*who, device_state), count
    yield from _booking_samples(item)
    if not (status.allocations and status.grant):
        return
    if status.expires_at:
        yield series.SLICE_EXPIRY, who, status.expires_at.timestamp()
    own = RESOURCE_OF_TYPE[status.grant.type]
    for share in status.allocations:
        holder = (share.node, share.zone, slice_class, *who, share.radio_name)
        cost = (share.cost or Load()).resources()
        direct = [share.amount if index == own else 0.0 for index in range(len(cost))]
        devices = (share.cost or Load()).devices or {}
        asked: dict[str, int] = {}
        if demand := status.grant.whole.get(share.place):
            direct[MEMORY] = min(demand.memory_megabytes, cost.memory)
            direct[MEGABYTES] += min(demand.megabytes, cost.megabytes)
            asked = {name: min(demand.resources.get(name, 0), n) for name, n in devices.items()}
        rest = [whole - part for whole, part in zip(cost, direct, strict=True)]
        besides = {name: count - asked.get(name, 0) for name, count in devices.items()}
        yield from _allocation(
            holder, "direct", Load.of(Resources(*direct), asked), share.gips_per_core
        )
        yield from _allocation(
            holder, "collateral", Load.of(Resources(*rest), besides), share.gips_per_core
        )


def _booking_samples(item: Slice) -> Iterator[Sample]:
    status, who = item.status, (item.metadata.namespace, item.metadata.name)
    start, end = status.starts_at, status.expires_at
    if not (status.booked_at and start and end) or status.phase == "Expired" or item.spec.suspend:
        return
    yield series.BOOKING_START, who, start.timestamp()
    ready = find_condition(status.conditions, "Ready")
    if not status.granted:
        yield series.BOOKING_LOST, (*who, why_without_room(status)), 1
    elif ready and ready.reason == Reason.SHARES_LOST:
        yield series.BOOKING_LOST, (*who, ready.reason), 1
    if booking := status.booking:
        own, window = RESOURCE_OF_TYPE[booking.grant.type], (timestamp(start), timestamp(end))
        for share in booking.allocations:
            direct = Resources(*(share.amount * (i == own) for i in range(len(series.RESOURCES))))
            labels = (share.node, share.zone, item.spec.slice_class, *who, *window)
            amount = _in_base_units(Load.of(direct), share.gips_per_core)[own]
            yield series.BOOKED, (*labels, *series.RESOURCES[own]), amount or 0.0


def _allocation(
    holder: tuple[str, ...], part: str, load: Load, gips_per_core: float
) -> Iterator[Sample]:
    figures = _in_base_units(load, gips_per_core)
    for resource, figure in zip(series.RESOURCES, figures, strict=True):
        if figure and figure > 0:
            yield series.ALLOCATION, (*holder, part, *resource), figure
    for name, count in (load.devices or {}).items():
        if count:
            yield series.ALLOCATION, (*holder, part, name, series.DEVICES), count


def _in_base_units(load: Load, gips_per_core: float) -> tuple[float | None, ...]:
    memory = None if load.memory_megabytes is None else load.memory_megabytes * 1e6
    return load.resource_blocks, load.megabytes * 1e6, load.gips / gips_per_core, memory, load.pods
