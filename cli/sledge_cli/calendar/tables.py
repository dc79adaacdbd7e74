"""The calendar as tables: who has room, maintenance, and what is free."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import ROUND_FLOOR

from sledge_api.quantity import timestamp
from sledge_cli.overview import Overview
from sledge_cli.schedule import Period, Schedule
from sledge_cli.terminal import Phrase, say, styled_phase, table
from sledge_cli.wording import counted, number
from sledge_solver.problem import BLOCKS, GIPS, MEGABYTES, MEMORY, ResourceKey

_HEADERS: dict[ResourceKey, str] = {
    BLOCKS: "FREE-RB",
    MEGABYTES: "FREE-MB",
    GIPS: "FREE-GIPS",
    MEMORY: "FREE-MEMORY-MB",
}


def show_tables(overview: Overview, by_node: bool) -> None:
    holders: list[list[Phrase]] = [
        [
            row.namespace,
            row.name,
            row.slice_class,
            styled_phase(row.verdict),
            _time(row.start),
            _time(row.end),
            row.shares_in_words(),
        ]
        for row in overview.holders
    ]
    _show(["NAMESPACE", "NAME", "CLASS", "STATE", "START", "END", "SHARES"], holders)
    outages = [
        [timestamp(outage.start), timestamp(outage.end), name, overview.ledgers[name].zone or "-"]
        for name, outage in overview.outages
    ]
    _show(["MAINTENANCE-FROM", "UNTIL", "NODE", "ZONE"], outages)
    _show_free(overview, by_node)
    say(summary(overview))


def summary(overview: Overview) -> str:
    booked = sum(row.opens_at is not None for row in overview.holders)
    whose = "" if overview.is_complete else " of yours"
    text = f"{counted(booked, 'slice')}{whose} booked ahead"
    text += f", and {len(overview.holders) - booked} with room now."
    if waiting := sum(row.is_refused and not row.allocations for row in overview.rows):
        text += f" {waiting} refused."
    if overview.is_complete:
        return text
    text += " What is free counts every tenant's slices."
    # A ledger has a calendar only while the node has bookings.
    releases = [
        (ledger.next_release, name)
        for name, ledger in overview.ledgers.items()
        if ledger.next_release and not ledger.calendar
    ]
    if releases:
        moment, name = min(releases)
        text += f" More may be free from {timestamp(moment)}, when a rental on {name} ends."
    return text


def _show_free(overview: Overview, by_node: bool) -> None:
    schedules: Mapping[tuple[str, ...], Schedule]
    if by_node:
        members = overview.zones.items()
        schedules = {(z or "-", n): overview.schedules[n] for z, names in members for n in names}
    else:
        schedules = {(zone,): summed for zone, summed in overview.zone_schedules.items() if zone}
    offered = {key for found in schedules.values() for key, has in found.capacity.items() if has}
    columns = {key: header for key, header in _HEADERS.items() if key in offered}
    devices = sorted(key for key in offered if isinstance(key, str))
    columns |= {device: f"FREE-{device}" for device in devices}
    rows = [
        [*names, *cells]
        for names, schedule in schedules.items()
        for cells in _free_rows(schedule, list(columns), by_node)
    ]
    leading = ["ZONE", "NODE"] if by_node else ["ZONE"]
    _show([*leading, "FROM", "UNTIL", *columns.values(), "NOTE"], rows)


def _free_rows(schedule: Schedule, keys: list[ResourceKey], by_node: bool) -> Iterator[list[str]]:
    for period, end in schedule.spans():
        start = "now" if period is schedule.periods[0] else timestamp(period.start)
        # Rounded down, so that a demand copied from here fits.
        free = (number(period.free[k], ROUND_FLOOR) if k in period.free else "-" for k in keys)
        yield [start, _time(end), *free, schedule.closed or _note(period, by_node)]


def _note(period: Period, by_node: bool) -> str:
    if not period.in_maintenance:
        return "-"
    return "Maintenance" if by_node else f"{counted(period.in_maintenance, 'node')} in maintenance"


def _show(headers: Sequence[str], rows: Sequence[Sequence[Phrase]]) -> None:
    if rows:
        table(headers, rows)
        say()


def _time(moment: datetime | None) -> str:
    return timestamp(moment) if moment else "-"
