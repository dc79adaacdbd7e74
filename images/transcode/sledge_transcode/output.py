"""The folder of segments, and the manifest that lists them."""

import time
from pathlib import Path
from xml.etree.ElementTree import ParseError

from sledge_transcode.manifest import Period

# Viewers are some seconds behind, and dash.js stops for good if its Period vanishes under it.
_OVERLAP_SEGMENTS = 15


class Output:
    """ffmpeg keeps each run within the window. The end of earlier runs gets what that leaves."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)  # the volume outlives a restarted container
        self.folder = folder
        self.manifest = b""
        self._periods: list[Period] = []
        self._run, self._window, self._written, self._epoch = "", 0, b"", 0.0

    def restore(self) -> float:
        """Serves the last run of an earlier container, if that ended. Returns its seconds, or 0."""
        newest = max(self.folder.glob("*.mpd"), default=None)
        try:
            period = newest and Period(newest.stem, newest.read_bytes())
        except (ParseError, ValueError):  # the node lost power
            return 0
        if not (period and period.has_ended and period.length):
            return 0
        self.manifest = period.finished()
        return period.span[1]

    def begin(self, window: int) -> Path:
        """Where the next run is to write its manifest."""
        if not self._run:  # the first run needs the room of what an earlier container left
            self.manifest = b""
            self._remove("")
        elif not any(each.run == self._run for each in self._periods):
            self._remove(self._run)
        self._run, self._window = f"{time.time_ns() // 1_000_000:x}", window
        return self.folder / f"{self._run}.mpd"

    def refresh(self) -> None:
        path = self.folder / f"{self._run}.mpd"  # ffmpeg replaces it in one step
        written = path.read_bytes() if path.exists() else self._written
        if written == self._written or not (period := Period(self._run, written)).length:
            return
        now, earlier = time.time(), list(self._periods)
        if earlier and earlier[-1].run == period.run:
            period.start = earlier.pop().start
        elif earlier:
            last_end = earlier[-1].start + earlier[-1].span[1]
            period.start = max(last_end, now - period.span[1] - self._epoch)
        else:
            self._epoch = now - period.span[1]
        earlier = self._keep(earlier, min(_OVERLAP_SEGMENTS, self._window) - period.length)
        self._written, self._periods = written, [*earlier, period]
        self.manifest = period.live(earlier, self._epoch, now)

    def finish(self) -> None:
        *earlier, last = self._periods
        self._keep(earlier, 0)
        self.manifest = last.finished()

    def _keep(self, periods: list[Period], segments: int) -> list[Period]:
        """The newest of these segments."""
        kept: list[Period] = []
        for period in reversed(periods):
            if segments > 0:
                self._remove(period.run, but=period.shorten(segments))
                segments -= period.length
                kept.insert(0, period)
            else:
                self._remove(period.run)
        return kept

    def _remove(self, run: str, but: set[str] | None = None) -> None:
        for file in list(self.folder.glob(f"{run}*")):
            if file.name not in (but or ()):
                file.unlink()
