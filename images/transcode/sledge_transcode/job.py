"""The slice's work: a live source is opened again whenever it ends, a file until it is whole."""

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
from sledge_transcode.source import Source, SourceError, is_web, probe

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


def _as_live(source: Source) -> Source:
    return replace(source, live=True, seconds=None, audio=True)


class Job:
    def __init__(self, settings: Settings, output: Output, guard: Guard) -> None:
        self.output = output
        self.finished = False
        self._settings = settings
        self._guard = guard
        self._log_lines = 0
        self._is_recording = False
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
        # A recording cannot be made again, so it also outlives a camera's new password.
        if not record or record.is_recording or record.order == order_of(self._settings):
            self.output.restore()
        if not self.output.runs:
            self._work()
        elif record:
            self._resume(record)
        else:
            self._adopt()

    def _resume(self, record: Record) -> None:
        self._is_recording = record.is_recording
        self._count_from(record.totals, self.output.runs.get(record.run, 0))
        if record.finished or (self._is_recording and self._has_its_seconds()):
            self._overflow = Trouble(*record.overflow) if record.overflow else None
            self._finish()
        else:
            self._work()

    def _adopt(self) -> None:
        """Release 0.1.0 left no record, so its output and the source must tell what is to do."""
        settings = self._settings
        *_, seconds = self.output.runs.values()
        self._count_from({}, sum(self.output.runs.values()))
        is_live = settings.live or not is_web(settings.source)
        source = None if is_live else self._await_source()
        if source and self._outlasts(source, seconds, SEGMENT_SECONDS):
            source = _as_live(source)
        if source and not source.live:
            length = self._length(source) or settings.seconds
            # A broadcast that is over may list less than was recorded of it.
            slack = 1 if self.output.has_ended else 0
            is_whole = bool(length and seconds >= length - slack)
            self._check_storage(Run(source))
        else:
            self._is_recording = bool(settings.seconds)
            # That release kept only the part after the last drop, so the length proves nothing.
            is_whole = self._is_recording and (self.output.has_ended or self._has_its_seconds())
        if is_whole:
            self._finish()
        else:
            self.finished = False
            self._work(source)

    def _await_source(self) -> Source:
        """An output that has ended counts as finished until its source shows otherwise."""
        while True:
            self._guard.refusal = None
            try:
                return self._open()
            except SourceError as error:
                if not self.output.has_ended:
                    self._away(str(error))
                elif not self.finished:
                    self.output.finish(is_recording=True)
                    self.finished = True
            time.sleep(_LONGEST_PAUSE)

    def _count_from(self, totals: dict[str, int], seconds: float) -> None:
        written = totals.get("out_time_us", 0) + round(seconds * 1e6)
        self._counts = totals | {"out_time_us": written}, Run(Source())

    def _finish(self) -> None:
        self.output.finish(self._is_recording)
        totals = {key: self.total(key) for key in _COUNTS}
        order = order_of(self._settings)
        Record(order, True, totals, self._overflow, self._is_recording).write(_RECORD)
        self._failure, self.finished = None, True

    def _work(self, source: Source | None = None) -> None:
        pause = _SHORTEST_PAUSE
        while True:
            self._guard.refusal = None
            try:
                source = source or self._open()
            except SourceError as error:
                if error.lasting and not (self.total("out_time_us") or self._guard.refusal):
                    raise SystemExit(
                        f"parameters.source is no video that may be read: {error}"
                    ) from None
                self._away(str(error))
                pause = min(2 * pause, _LONGEST_PAUSE)
            else:
                if self._is_recording and not source.live:
                    if not source.playlist:  # a camera that states a length
                        source = _as_live(source)
                    elif self._length(source) <= self.total("out_time_us") / 1e6:
                        self._finish()  # the broadcast is over, and lists less than was recorded
                        return
                run = self._transcode(source)
                source = run.source
                if self._is_complete(run):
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

        manifest = self.output.begin(self._settings.window(source.audio))

        def write_record() -> None:
            self._is_recording = run.source.live and bool(self._settings.seconds)
            order = order_of(self._settings)
            Record(order, False, totals, None, self._is_recording, manifest.stem).write(_RECORD)

        def on_progress() -> None:
            if self._outlasts(run.source, run.seconds, self._slack(run)):
                run.source = _as_live(run.source)
                self._failure = self._overflow = None
                write_record()
            self.output.refresh(self._is_recording)
            self._check_storage(run)
            # A file that broke is in doubt until it is whole.
            passing = ("SourceAway", REASON) if run.source.live else ("SourceAway",)
            if run.seconds and self._failure and self._failure.reason in passing:
                self._report(None)

        write_record()
        run.execute(ffmpeg_command(self._settings, source, manifest, seconds), on_progress)
        self.output.refresh(self._is_recording)
        return run

    def _length(self, source: Source) -> float:
        """Of a file's output; 0 if the file does not say."""
        stated = source.seconds or 0
        return min(stated, self._settings.seconds or stated)

    def _is_complete(self, run: Run) -> bool:
        if run.code or not run.seconds or not self.output.manifest:
            return False
        if run.source.live:
            return self._has_its_seconds()
        if run.lost_input or self._lacks_track(run):
            return False
        return run.seconds >= self._length(run.source) - self._slack(run)

    def _has_its_seconds(self) -> bool:
        seconds = self._settings.seconds or 0
        return bool(seconds) and self.total("out_time_us") / 1e6 >= seconds - 0.5

    def _slack(self, run: Run) -> float:
        """The last frame is shown for a while that progress does not count."""
        frame = run.seconds / (run.count("frame") or 1e9)
        return max(1, 0.02 * self._length(run.source), 2 * frame)

    def _lacks_track(self, run: Run) -> bool:
        """ffmpeg goes on without the sound or the pictures if it cannot load their playlist."""
        due = [b"video", b"audio"] if has_sound_apart(run.playlist) else [b"video"]
        whole = all(b'contentType="%s"' % kind in self.output.manifest for kind in due)
        return run.skipped_playlist and not whole

    def _outlasts(self, source: Source, seconds: float, slack: float) -> bool:
        """Some cameras state the length of their first fragment. No file outlasts its length."""
        in_doubt = self._settings.live is None and source.sizeless
        return bool(in_doubt and source.seconds and seconds > source.seconds + slack)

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
