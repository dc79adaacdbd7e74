"""The whole-cell metrics file that srsenb, SCOPE and the WiFi transceiver write."""

import os
import re
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from sledge_node.station.driver import Traffic
from sledge_node.station.growing_file import figures, free_old_rows, last_lines


@dataclass(frozen=True, slots=True)
class CellFile:
    """Rows start with time, nof_ue, dl_brate and ul_brate, apart by semicolons or commas."""

    directory: Path
    stale_seconds: float
    rows_averaged: int = 1

    @property
    def path(self) -> Path:
        return self.directory / "cell.csv"

    def create(self) -> None:
        """So that the sidecar owns it, and may free its old rows."""
        if not self.path.exists():
            self.path.touch()
            os.utime(self.path, (0, 0))

    def is_open(self) -> bool:
        """Whether the station has opened or written it lately, and has not stopped since.

        srsenb opens it once its radio has started, and holds the first rows back for a while.
        """
        try:
            age = time.time() - self.path.stat().st_mtime
        except OSError:
            return False
        return age <= self.stale_seconds and last_lines(self.path)[-1:] != ["#eof"]

    def latest(self) -> Traffic | None:
        """None if the station has not reported lately, or has stopped."""
        lines = last_lines(self.path) if self.is_open() else []
        parsed = (figures(re.split("[;,]", line)[1:4]) for line in lines)
        rows = [row for row in parsed if row and len(row) == 3][-self.rows_averaged :]
        if not rows:
            return None
        ues, downlink, uplink = zip(*rows, strict=True)
        return Traffic(int(ues[-1]), fmean(downlink), fmean(uplink))

    def tidy(self) -> None:
        free_old_rows(self.path)
