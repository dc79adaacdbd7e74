"""The calendar as JSON."""

from datetime import datetime

from sledge_api.kinds import Json
from sledge_api.quantity import timestamp
from sledge_cli.overview import Overview
from sledge_cli.plan.result import share_entry
from sledge_cli.rows import SliceRow
from sledge_cli.schedule import Schedule, figures_document


def calendar_document(overview: Overview) -> Json:
    return {
        "view": "provider" if overview.is_complete else "tenant",
        "now": timestamp(overview.now),
        "slices": [_slice(row) for row in overview.holders],
        "zones": [
            {"name": zone, **_through_time(schedule)}
            for zone, schedule in overview.zone_schedules.items()
            if zone
        ],
        "nodes": [_node(name, overview) for name in overview.schedules],
    }


def _slice(row: SliceRow) -> Json:
    return {
        "namespace": row.namespace,
        "name": row.name,
        "class": row.slice_class,
        "booked": row.opens_at is not None,
        "opensAt": _time(row.opens_at),
        "start": _time(row.start),
        "end": _time(row.end),
        "allocations": [share_entry(share) for share in row.allocations],
    }


def _node(name: str, overview: Overview) -> Json:
    ledger, schedule = overview.ledgers[name], overview.schedules[name]
    return {
        "name": name,
        "zone": ledger.zone,
        "closed": schedule.closed or None,
        "nextRelease": _time(ledger.next_release),
        "maintenance": [
            {"start": timestamp(outage.start), "end": timestamp(outage.end)}
            for outage in schedule.maintenance
        ],
        **_through_time(schedule),
    }


def _through_time(schedule: Schedule) -> Json:
    return {
        "capacity": figures_document(schedule.capacity),
        "periods": [
            {
                "start": timestamp(period.start),
                "end": _time(end),
                "held": figures_document(period.held),
                "booked": figures_document(period.booked),
                "free": figures_document(period.free),
            }
            for period, end in schedule.spans()
        ],
    }


def _time(moment: datetime | None) -> str | None:
    return timestamp(moment) if moment else None
