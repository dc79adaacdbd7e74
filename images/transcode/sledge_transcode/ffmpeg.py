"""One run of ffmpeg, and how it ended.

Its exit status says little: it is 0 after a source has hung up, and after half a download. So its
log and its progress are read too.
"""

import os
import re
import select
import subprocess
import threading
from collections import deque
from collections.abc import Callable, Iterable

from sledge_transcode.relay import BROKE_OFF, relaying
from sledge_transcode.source import SILENCE_SECONDS, Source, last_words

_LOST = re.compile(
    r"File ended prematurely|partial file|Read error|Failed to open (segment|fragment)"
    r"|Invalid chunk size|Unable to (open|read) key file|Error during demuxing"
)


class Run:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.progress: dict[str, str] = {}
        self.code: int | None = None
        self.stalled = self.skipped_playlist = False
        self.playlist = b""
        self._relay_fault = ""
        self._errors: deque[str] = deque(maxlen=10)
        self._lost = self._cut = False

    def count(self, key: str) -> int:
        value = self.progress.get(key, "")
        return int(value) if value.isdigit() else 0

    @property
    def seconds(self) -> float:
        return self.count("out_time_us") / 1e6

    @property
    def words(self) -> str:
        if self.stalled and not self._relay_fault:
            return "it sends no video"
        if self._cut and not self.source.live:  # the decoder's later words would tell less
            return BROKE_OFF
        return self._relay_fault or last_words(list(self._errors), self.source.url)

    @property
    def lost_input(self) -> bool:
        return self._lost or self._cut

    def stop(self) -> None:
        """Called from `on_progress`, it ends a run that has stalled or is not wanted."""
        self.stalled = True

    def execute(self, command: list[str], on_progress: Callable[[], None]) -> None:
        with relaying(SILENCE_SECONDS, proves_ends=not self.source.live) as relay:
            self._execute(command, on_progress, relay.variables)
            self._relay_fault = relay.fault if self._lost or self.code else ""
            self.playlist = relay.playlist

    def _execute(
        self, command: list[str], on_progress: Callable[[], None], env: dict[str, str]
    ) -> None:
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=os.environ | env
        ) as process:
            log = threading.Thread(target=self._read_log, args=(process.stderr,), daemon=True)
            log.start()
            try:
                self._follow(process, on_progress)
                self.code = process.wait()
            finally:
                process.kill()
                log.join()

    def _follow(self, process: subprocess.Popen[bytes], on_progress: Callable[[], None]) -> None:
        """Reads the progress until it ends, and calls `on_progress` at least once a second."""
        assert process.stdout
        rest = ""
        while not self.stalled:
            if select.select([process.stdout], [], [], 1)[0]:
                if not (chunk := os.read(process.stdout.fileno(), 65536)):
                    return
                *lines, rest = (rest + chunk.decode()).split("\n")
                pairs = (line.partition("=")[::2] for line in lines)
                # ffmpeg may take back a figure that it gave, when one of its tracks ends.
                self.progress.update(pair for pair in pairs if pair[1] != "N/A")
            on_progress()
        process.kill()

    def _read_log(self, lines: Iterable[bytes]) -> None:
        for raw in lines:
            line = raw.decode(errors="replace").strip()
            if "Stream ends prematurely" in line:
                self._cut = True
            elif "Will reconnect" in line:
                self._cut = False
            self.skipped_playlist |= "parse_playlist error" in line
            self._lost |= bool(_LOST.search(line))
            if "[error]" in line or "[fatal]" in line or _LOST.search(line):
                self._errors.append(line)
