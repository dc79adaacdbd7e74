"""The slice's work: a live source is opened again whenever it ends, a file until it is whole."""

import math
import signal
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from sledge_egress.rules import REASON

from sledge_transcode.command import ffmpeg_command
from sledge_transcode.ffmpeg import Run
from sledge_transcode.guard import Guard
from sledge_transcode.output import Output
from sledge_transcode.playlist import has_sound_apart
from sledge_transcode.record import Record, order_of, read_record
from sledge_transcode.settings import SEGMENT_SECONDS, Settings
from sledge_transcode.source import Source, SourceError, probe

_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.5, 5
_LONGEST_PAUSE_OF_A_FILE = 300  # each try downloads and encodes it from its start
_MOST_LOG_LINES = 2000  # logs count against the share's storage
_STEADY_SECONDS = 5  # a run of so much video is no failed attempt
_COUNTS = ("frame", "drop_frames", "out_time_us")
_RECORD = Path("record.json")


class Trouble(NamedTuple):
    """For the Slice's Ready condition. A message that changed would be written each time."""

    reason: str
    message: str


class Job:
    def __init__(self, settings: Settings, output: Output, guard: Guard) -> None:
        self.output = output
        self.finished = False
        self._settings = settings
        self._guard = guard
        self._log_lines = 0
        self._failure: Trouble | None = None
        self._overflow: Trouble | None = None
        # Totals of the runs that have ended, and the present run: one value, for other threads.
        self._counts: tuple[dict[str, int], Run] = ({}, Run(Source()))

    @property
    def trouble(self) -> Trouble | None:
        return self._failure or self._overflow

    def total(self, key: str) -> int:
        """One of ffmpeg's counts, over all runs."""
        earlier, run = self._counts
        return earlier.get(key, 0) + run.count(key)

    def run(self) -> None:
        """Returns when the output is complete."""
        record = read_record(_RECORD)
        is_done = record and record.finished and record.order == order_of(self._settings)
        left = self.output.restore() if is_done or not record else 0
        if left and record:
            self._counts = record.totals, Run(Source())
            self._overflow = Trouble(*record.overflow) if record.overflow else None
            self.finished = True
        # Without a record, only its length shows that an output is whole.
        elif left >= (self._settings.seconds or math.inf) - 0.5:
            self._take_over(left, Source())
        else:
            self._work(left)

    def _take_over(self, seconds: float, source: Source) -> None:
        """Calls the output of an earlier container finished."""
        run = Run(source)
        self._counts = {"out_time_us": round(seconds * 1e6)}, run
        self._check_storage(run)
        self._finish()

    def _finish(self) -> None:
        totals = {key: self.total(key) for key in _COUNTS}
        Record(order_of(self._settings), True, totals, self._overflow).write(_RECORD)
        self._failure, self.finished = None, True

    def _work(self, left: float) -> None:
        """`left` is the length of an earlier output that may prove to be the whole file."""
        source, pause = None, _SHORTEST_PAUSE
        while True:
            self._guard.refusal = None
            try:
                source = source or self._open()
            except SourceError as error:
                if error.lasting and not (self.total("out_time_us") or left or self._guard.refusal):
                    raise SystemExit(
                        f"parameters.source is no video that may be read: {error}"
                    ) from None
                self._away(str(error))
                pause = min(2 * pause, _LONGEST_PAUSE)
            else:
                if left and source.seconds and left >= source.seconds - 1:
                    self._take_over(left, source)
                    return
                left = 0
                run = self._transcode(source)
                source = run.source
                if self._is_complete(run):
                    self.output.finish()
                    self._finish()
                    return
                self._explain(run)
                steady = source.live and run.seconds >= _STEADY_SECONDS
                longest = _LONGEST_PAUSE if source.live else _LONGEST_PAUSE_OF_A_FILE
                pause = _SHORTEST_PAUSE if steady else min(2 * pause, longest)
                # A playlist may have become a recording. A stream is not probed twice: some
                # senders take one caller, and then need a while to listen again.
                source = source if source.live and not source.playlist else None
            time.sleep(pause)

    def _open(self) -> Source:
        url = self._settings.source
        return probe(url, self._settings.live) if url else Source()

    def _transcode(self, source: Source) -> Run:
        run = Run(source)
        seconds: float | None = self._settings.seconds
        if seconds and source.live:
            seconds = max(seconds - self.total("out_time_us") / 1e6, 0.1)
        totals = {key: self.total(key) for key in _COUNTS}
        self._counts = totals, run
        self._overflow = None

        def on_progress() -> None:
            self.output.refresh()
            self._check_kind(run)
            self._check_storage(run)
            # A file that broke is in doubt until it is whole.
            passing = ("SourceAway", REASON) if run.source.live else ("SourceAway",)
            if run.seconds and self._failure and self._failure.reason in passing:
                self._report(None)

        Record(order_of(self._settings)).write(_RECORD)
        manifest = self.output.begin(self._settings.window(source.audio))
        run.execute(ffmpeg_command(self._settings, source, manifest, seconds), on_progress)
        self.output.refresh()
        return run

    def _length(self, source: Source) -> float:
        """Of a file's output; 0 if the file does not say."""
        stated = source.seconds or 0
        return min(stated, self._settings.seconds or stated)

    def _is_complete(self, run: Run) -> bool:
        if run.code or not run.seconds or not self.output.manifest:
            return False
        if run.source.live:
            seconds = self._settings.seconds or 0
            return bool(seconds) and self.total("out_time_us") / 1e6 >= seconds - 0.5
        if run.lost_input or self._lacks_track(run):
            return False
        return run.seconds >= self._length(run.source) - self._slack(run)

    def _slack(self, run: Run) -> float:
        """The last frame is shown for a while that progress does not count."""
        frame = run.seconds / (run.count("frame") or 1e9)
        return max(1, 0.02 * self._length(run.source), 2 * frame)

    def _lacks_track(self, run: Run) -> bool:
        """ffmpeg goes on without the sound or the pictures if it cannot load their playlist."""
        due = [b"video", b"audio"] if has_sound_apart(run.playlist) else [b"video"]
        whole = all(b'contentType="%s"' % kind in self.output.manifest for kind in due)
        return run.skipped_playlist and not whole

    def _check_kind(self, run: Run) -> None:
        """Some cameras state the length of their first fragment. No file outlasts its length."""
        source = run.source
        in_doubt = self._settings.live is None and source.sizeless
        if in_doubt and source.seconds and run.seconds > source.seconds + self._slack(run):
            run.source = replace(source, live=True, seconds=None, audio=True)
            self._failure = self._overflow = None

    def _check_storage(self, run: Run) -> None:
        room = self._settings.window(run.source.audio) * SEGMENT_SECONDS
        if not run.source.live and max(self._length(run.source), run.seconds) > room:
            self._overflow = Trouble(
                "StorageTooSmall",
                f"The share's {self._settings.storage_bytes / 1e6:.0f} MB hold {room} s at these"
                " bit rates and the file is longer, so only its newest part can be played. Lower"
                " bitrateKbps or renditions, set seconds, or set live: true to broadcast it.",
            )

    def _explain(self, run: Run) -> None:
        if run.code == -signal.SIGKILL and not run.stalled:
            raise SystemExit(
                "ffmpeg was killed, as when memory runs out: use a smaller source or fewer"
                " renditions, or ask for more in the demand's memory."
            )
        if not run.source.url:
            raise SystemExit(f"ffmpeg failed: {run.words}")
        if run.source.live:
            self._away(run.words or "its stream ended")
        else:
            words = run.words or (
                "a track is missing" if self._lacks_track(run) else "it is shorter than it says"
            )
            self._report(
                Trouble(
                    "SourceBroken",
                    f"The file could not be read to its end, and is tried again: {words}.",
                )
            )

    def _away(self, words: str) -> None:
        self._report(Trouble("SourceAway", f"The source is tried again until it is back: {words}."))

    def _report(self, failure: Trouble | None) -> None:
        if failure and self._guard.refusal:  # ffmpeg's words are only what followed from it
            failure = Trouble(REASON, self._guard.refusal.message("source"))
        if failure != self._failure and self._log_lines < _MOST_LOG_LINES:
            self._log_lines += 1
            print(failure.message if failure else "The source is back.", flush=True)
        self._failure = failure
