"""The folder of segments, and the manifest that lists them."""

import time
from pathlib import Path
from xml.etree.ElementTree import ParseError

from sledge_transcode.manifest import Period

# Viewers are some seconds behind, and dash.js stops for good if its Period vanishes under it.
_OVERLAP_SEGMENTS = 15


class Output:
    """ffmpeg keeps each run within the window. Earlier runs get what that leaves."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)  # the volume outlives a restarted container
        self.folder = folder
        self.manifest = b""
        self._periods: list[Period] = []
        self._run, self._window, self._written, self._epoch = "", 0, b"", 0.0

    @property
    def runs(self) -> dict[str, float]:
        """The seconds that each listed run came to, oldest first."""
        return {period.run: period.span[1] for period in self._periods}

    @property
    def has_ended(self) -> bool:
        return bool(self._periods) and self._periods[-1].has_ended

    def restore(self) -> None:
        """Serves what an earlier container left, as a stream that the next run continues."""
        present, end = {file.name for file in self.folder.iterdir()}, 0.0
        for path in sorted(self.folder.glob("*.mpd")):
            try:
                period = Period(path.stem, path.read_bytes())
            except (ParseError, ValueError):  # the node lost power
                continue
            period.limit_to(present)
            if period.length and period.files <= present:
                period.start, end = end, end + period.span[1]
                self._periods.append(period)
        if self._periods:
            *earlier, last = self._periods
            now = time.time()
            self._epoch = now - end
            self.manifest = last.live(earlier, self._epoch, now)

    def begin(self, window: int) -> Path:
        """Where the next run is to write its manifest."""
        self._run, self._window = f"{time.time_ns() // 1_000_000:x}", window
        self._sweep()
        return self.folder / f"{self._run}.mpd"

    def refresh(self, is_recording: bool) -> None:
        """A recording keeps all that fits of its earlier runs, since they cannot be read again."""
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
        room = self._window if is_recording else min(_OVERLAP_SEGMENTS, self._window)
        earlier = _newest(earlier, room - period.length)
        self._written, self._periods = written, [*earlier, period]
        self.manifest = period.live(earlier, self._epoch, now)
        self._sweep()

    def finish(self, is_recording: bool) -> None:
        """Each run of a file began at its start, so the last one is all of it."""
        if not is_recording:
            del self._periods[:-1]
        *earlier, last = self._periods
        self.manifest = last.finished(earlier)
        self._sweep()

    def _sweep(self) -> None:
        """Removes what is not listed. ffmpeg itself trims the newest run."""
        needed = {name for period in self._periods[:-1] for name in period.files}
        newest = tuple(period.run for period in self._periods[-1:])
        for file in list(self.folder.iterdir()):
            if file.name not in needed and not file.name.startswith(newest):
                file.unlink()


def _newest(periods: list[Period], segments: int) -> list[Period]:
    """The periods, shortened to so many segments in all."""
    kept: list[Period] = []
    for period in reversed(periods):
        if segments > 0:
            period.shorten(segments)
            segments -= period.length
            kept.insert(0, period)
    return kept
