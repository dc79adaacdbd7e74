"""SCOPE's metrics, a CSV file per device, summed by slice. No IMSI is read."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from sledge_node.station.driver import Traffic
from sledge_node.station.growing_file import figures, last_lines

# Columns are taken by position: a file that was removed as SCOPE opened it has no header.
_FIELDS = 36
_COLUMNS = (0, 3, 6, 7, 14, 22, 30)
_GONE_AFTER_SECONDS = 5
_LARGEST_FILE_BYTES = 1 << 18


class DeviceRow(NamedTuple):
    milliseconds: float
    rnti: float
    slot: float
    blocks: float
    downlink_megabits: float
    uplink_megabits: float
    granted_blocks: float  # summed over the subframes, one a millisecond, since the row before


class SliceReport(NamedTuple):
    blocks: float
    traffic: Traffic


def parse_rows(lines: Iterable[str]) -> list[DeviceRow]:
    """Skips headers, and rows that were cut off or run together."""
    split = (line.split(",") for line in lines)
    whole = (fields for fields in split if len(fields) == _FIELDS)
    parsed = (figures(fields[column] for column in _COLUMNS) for fields in whole)
    return [DeviceRow(*each) for each in parsed if each]


def read_slices(directory: Path, now: float, speed: float = 1.0) -> dict[int, SliceReport]:
    """Means over the last few seconds, by slot.

    SCOPE counts by the host's clock. A simulated radio runs at `speed` times that, and its figures
    are given per simulated second, as stock srsenb gives them.
    """
    since = (now - _GONE_AFTER_SECONDS) * 1000
    recent = (
        [row for row in parse_rows(last_lines(path)) if row.milliseconds >= since]
        for path in directory.glob("*_metrics.csv")
    )
    # A device has a second file from before its IMSI was known. The later one counts.
    by_age = sorted(filter(None, recent), key=lambda rows: rows[-1].milliseconds)
    by_slot: dict[int, list[list[DeviceRow]]] = defaultdict(list)
    for rows in {rows[-1].rnti: rows for rows in by_age}.values():
        by_slot[int(rows[-1].slot)].append(rows)
    return {slot: _report(devices, speed) for slot, devices in by_slot.items()}


def _report(devices: list[list[DeviceRow]], speed: float) -> SliceReport:
    downlink = uplink = used = 0.0
    for rows in devices:
        downlink += 1e6 * sum(row.downlink_megabits for row in rows) / len(rows)
        uplink += 1e6 * sum(row.uplink_megabits for row in rows) / len(rows)
        subframes = rows[-1].milliseconds - rows[0].milliseconds
        if subframes > 0:
            used += sum(row.granted_blocks for row in rows[1:]) / subframes
    newest = max(rows[-1] for rows in devices)
    traffic = Traffic(len(devices), downlink / speed, uplink / speed, used / speed)
    return SliceReport(newest.blocks, traffic)


def remove_old_files(directory: Path, now: float) -> None:
    """SCOPE opens a file anew for every row, and starts it again if it is gone."""
    for path in directory.glob("*_metrics.csv"):
        with contextlib.suppress(OSError):
            found = path.stat()
            if found.st_size > _LARGEST_FILE_BYTES or now - found.st_mtime > _GONE_AFTER_SECONDS:
                path.unlink()
