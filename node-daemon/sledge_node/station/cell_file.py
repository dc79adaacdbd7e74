"""The whole-cell metrics file that srsenb, SCOPE and the WiFi transceiver write."""

import re
import time
from dataclasses import dataclass
from pathlib import Path

from sledge_node.station.driver import Traffic
from sledge_node.station.growing_file import figures, free_old_rows, last_lines


@dataclass(frozen=True, slots=True)
class CellFile:
    """Rows start with time, nof_ue, dl_brate and ul_brate, apart by semicolons or commas."""

    directory: Path
    stale_seconds: float

    @property
    def path(self) -> Path:
        return self.directory / "cell.csv"

    def create(self) -> None:
        """So that the sidecar owns it, and may free its old rows."""
        if not self.path.exists():
            self.path.touch()

    def latest(self) -> Traffic | None:
        """None if the station has not reported lately, or has stopped."""
        lines = last_lines(self.path)
        if not lines or time.time() - self.path.stat().st_mtime > self.stale_seconds:
            return None
        for line in reversed(lines):
            if line == "#eof":
                break
            row = figures(re.split("[;,]", line)[1:4])
            if row and len(row) == 3:
                return Traffic(int(row[0]), row[1], row[2])
        return None

    def tidy(self) -> None:
        free_old_rows(self.path)
