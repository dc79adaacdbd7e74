"""Each tenant's use and limits, from its Slices alone, since a tenant cannot read SliceQuotas."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import groupby

from sledge_api.kinds import Json
from sledge_api.quantity import figure
from sledge_api.slice import Slice, SliceStatus
from sledge_api.slice_quota import QuotaInForce
from sledge_cli.terminal import dump, table, warn
from sledge_scheduler.capacity.quota_use import Weights, as_figures, summed, weights
from sledge_scheduler.snapshot.objects import Snapshot, read_object

_CEILINGS = ("maxValue", "maxPriority", "maxDuration")
_ALREADY = datetime.min.replace(tzinfo=UTC)


def show_quotas(bodies: Sequence[Json], output: str) -> None:
    slices = sorted(Snapshot.of(map(read_object, bodies)).slices.items())
    tenants = [
        _tenant(namespace, [of for _, of in own])
        for namespace, own in groupby(slices, key=lambda pair: pair[0][0])
    ]
    if output != "table":
        dump({"tenants": tenants}, output)
    elif tenants:
        has_bookings = any(listed.status.booking for _, listed in slices)
        counts = ["used", "peak"] if has_bookings else ["used"]
        rows = [row for tenant in tenants for row in _rows(tenant, counts)]
        table(["NAMESPACE", "RESOURCE", *map(str.upper, counts), "LIMIT"], rows)
    else:
        warn("no Slices found; a namespace learns its quota from the status of its first one")


def _tenant(namespace: str, slices: Sequence[Slice]) -> Json:
    statuses = [of.status for of in slices]
    in_force = next((status.quota for status in statuses if status.quota), QuotaInForce())
    used = summed(weights(status.grant, status.allocations) for status in statuses if status.grant)
    counts = {"used": as_figures(used), "peak": as_figures(_peak(statuses))}
    return {"namespace": namespace, **counts, **in_force.to_json()}


def _peak(statuses: Sequence[SliceStatus]) -> Weights:
    """Return the most that counts at any one moment, now or in a booked window."""
    changes = []
    for status in statuses:
        if status.granted:
            counted = weights(status.granted, status.shares)
            changes.append((status.booking.opens_at if status.booking else _ALREADY, 1, counted))
            if status.expires_at:
                changes.append((status.expires_at, 0, {k: -n for k, n in counted.items()}))
    held: Weights = {}
    peak: Weights = {}
    for _, _, change in sorted(changes, key=lambda change: change[:2]):  # ends before starts
        held = summed([held, change])
        peak = {name: max(count, peak.get(name, count)) for name, count in held.items()}
    return peak


def _rows(tenant: Json, counts: list[str]) -> Iterator[list[str]]:
    namespace, limits = tenant["namespace"], tenant["limits"]
    for name in sorted({"slices", *tenant["peak"], *limits}):
        limit = figure(limits[name]) if name in limits else "<none>"
        yield [namespace, name, *(figure(tenant[n].get(name, 0.0)) for n in counts), limit]
    for name in _CEILINGS:
        if (ceiling := tenant.get(name)) is not None:
            limit = ceiling if isinstance(ceiling, str) else figure(ceiling)
            yield [namespace, name, *("-" for _ in counts), limit]
