"""The folder of segments, and the manifest that lists them."""

import shutil
import time
from pathlib import Path

from sledge_transcode import manifest


class Output:
    """Offers one run at a time. An ended run stays until the next has its first segment."""

    def __init__(self, folder: Path) -> None:
        shutil.rmtree(folder, ignore_errors=True)  # the volume outlives a restarted container
        folder.mkdir()
        self.folder = folder
        self.manifest = b""
        self._written = b""
        self._run = self._offered = ""
        self._epoch = self._start = self._end = 0.0

    def begin(self) -> Path:
        """Where the next run is to write its manifest."""
        self._keep_only(self._offered)
        self._run = f"{time.time_ns() // 1_000_000:x}"
        return self.folder / f"{self._run}.mpd"

    def refresh(self) -> None:
        path = self.folder / f"{self._run}.mpd"  # ffmpeg replaces it in one step
        written = path.read_bytes() if path.exists() else self._written
        if written == self._written or not (length := manifest.span(written)[1]):
            return
        now, is_new = time.time(), self._offered != self._run
        if is_new:
            self._epoch = self._epoch or now - length
            self._start = max(self._end, now - length - self._epoch)
        self._written, self._offered, self._end = written, self._run, self._start + length
        self.manifest = manifest.live(written, self._run, self._epoch, self._start, now)
        if is_new:
            self._keep_only(self._run)

    def finish(self) -> None:
        self.manifest = manifest.finished(self._written)

    def _keep_only(self, run: str) -> None:
        for file in self.folder.iterdir():
            if not (run and file.name.startswith(run)):
                file.unlink()
