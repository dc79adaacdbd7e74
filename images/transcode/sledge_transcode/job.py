"""The slice's work: a live source is opened again whenever it ends, a file until it is whole."""

import signal
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from sledge_egress.rules import REASON

from sledge_transcode.command import ffmpeg_command
from sledge_transcode.ffmpeg import Run
from sledge_transcode.guard import Guard
from sledge_transcode.output import Output
from sledge_transcode.overflow import Overflow, Use, overflow
from sledge_transcode.playlist import has_sound_apart
from sledge_transcode.record import Record, order_of, read_record
from sledge_transcode.settings import SEGMENT_SECONDS, Settings
from sledge_transcode.source import Source, SourceError, is_web, probe
from sledge_transcode.watchdog import Watchdog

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


_TOO_SMALL = "StorageTooSmall"
_STALLED = Trouble(
    "Stalled",
    "No pictures are coming out, so ffmpeg is started again. If this lasts, check the source, or"
    " ask for more cpu in the demand.",
)


def _as_live(source: Source) -> Source:
    return replace(source, live=True, seconds=None)


class Job:
    def __init__(self, settings: Callable[[], Settings], output: Output, guard: Guard) -> None:
        self.output = output
        self.finished = False
        self._present_settings, self._settings = settings, settings()
        self._guard = guard
        self._watchdog = Watchdog(time.monotonic())
        self._log_lines = 0
        self._is_recording = self._is_working = False
        self._recorded = 0.0  # the seconds that the runs that have ended put into segments
        self._failure: Trouble | None = None
        self._overflow: Overflow | None = None
        # Totals of the runs that have ended, and the present run: one value, for other threads.
        self._counts: tuple[dict[str, int], Run] = ({}, Run(Source()))

    @property
    def trouble(self) -> Trouble | None:
        """A stall is read from the clock, so that it shows wherever the work is stuck."""
        is_stalled = not self.finished and self._watchdog.is_stalled(time.monotonic())
        if failure := self._failure or (_STALLED if is_stalled else None):
            return failure
        overflow = self._overflow
        return Trouble(_TOO_SMALL, overflow.message) if overflow else None

    @property
    def has_started(self) -> bool:
        """A pod that never starts costs the slice its room, and a source that is away must not."""
        is_young = self._watchdog.is_young(time.monotonic())
        return bool(self.output.manifest or self.trouble) or not is_young

    @property
    def is_whole(self) -> bool:
        return self.finished and not self._overflow

    @property
    def is_disposable(self) -> bool:
        """Whether a new pod would lose neither a recording nor a whole film."""
        if self._is_recording and self.output.manifest:
            return False
        return bool(self._overflow) if self.finished else self._is_working

    def total(self, key: str) -> int:
        """One of ffmpeg's counts, over all runs."""
        earlier, run = self._counts
        return earlier.get(key, 0) + run.count(key)

    def run(self) -> None:
        """Returns when the output is complete, or has filled the storage."""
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
        under_way = self.output.runs.get(record.run, 0)
        self._count_from(record.totals, under_way)
        if record.recorded is not None:
            self._recorded = record.recorded + under_way
        if record.overflow:
            self._overflow = Overflow(record.overflow[1], is_lost=True)
        if record.finished or (self._is_recording and self._has_its_seconds()):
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
        self._recorded = written / 1e6

    def _finish(self) -> None:
        self.output.finish(self._is_recording)
        self._check_storage(
            self._recorded if self._is_recording else max(self.output.runs.values())
        )
        if self._overflow and not self._overflow.is_lost:
            self._overflow = None
        self._write_record({key: self.total(key) for key in _COUNTS})
        self._failure, self.finished = None, True
        verdict = "did not fit in its storage" if self._overflow else "is complete"
        served = f"Its {self.output.seconds:.0f} s are served until the slice ends."
        print(f"The transcode {verdict}. {served}", flush=True)

    def _write_record(self, totals: dict[str, int], under_way: str = "") -> None:
        lost = self._overflow if self._overflow and self._overflow.is_lost else None
        Record(
            order=order_of(self._settings),
            finished=not under_way,
            totals=totals,
            overflow=(_TOO_SMALL, lost.message) if lost else None,
            is_recording=self._is_recording,
            run=under_way,
            recorded=self._recorded,
        ).write(_RECORD)

    def _work(self, source: Source | None = None) -> None:
        self._is_working, pause = True, _SHORTEST_PAUSE
        while True:
            self._guard.refusal = None
            self._settings = self._present_settings()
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
                    elif self._length(source) <= self._recorded:
                        self._finish()  # the broadcast is over, and lists less than was recorded
                        return
                threads = self._settings.threads
                run = self._transcode(source)
                source = run.source
                if self.output.is_full or self._is_complete(run):
                    self._finish()
                    return
                if not self._needs_other_threads(source, threads):
                    self._explain(run)
                steady = source.live and run.seconds >= _STEADY_SECONDS
                self._watchdog.end(steady, run.stalled)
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
        run, settings = Run(source), self._settings
        seconds: float | None = settings.seconds
        if seconds and source.live:
            seconds = max(seconds - self._recorded, 0.1)
        totals = {key: self.total(key) for key in _COUNTS}
        self._counts = totals, run
        self._is_recording = source.live and bool(settings.seconds)
        if not self._is_recording:
            self._overflow = None
        manifest = self.output.begin()
        name = manifest.stem

        def on_progress() -> None:
            self._settings = self._present_settings()
            before = self._is_recording, self._overflow
            if self._outlasts(run.source, run.seconds, self._slack(run)):
                run.source = _as_live(run.source)
                self._is_recording = bool(settings.seconds)
                self._failure = self._overflow = None
            self._keep(run, name)
            if (self._is_recording, self._overflow) != before:
                self._write_record(totals, name)
            self._watch(run, name)
            if self.output.is_full or self._needs_other_threads(run.source, settings.threads):
                run.stop()

        self._write_record(totals, name)
        self._watchdog.begin(time.monotonic())
        run.execute(ffmpeg_command(settings, source, manifest, seconds), on_progress)
        self._keep(run, name)
        self._write_record(totals, name)
        self._recorded += self.output.runs.get(name, 0)
        return run

    def _keep(self, run: Run, name: str) -> None:
        self.output.refresh(self._is_recording, is_film=not run.source.live)
        if self._is_recording:
            self._check_storage(self._settings.seconds or 0)
        elif not run.source.live and name in self.output.runs:
            self._check_storage(max(self._length(run.source), run.seconds))

    def _watch(self, run: Run, name: str) -> None:
        now, listed, is_live = time.monotonic(), self.output.runs.get(name, 0), run.source.live
        self._watchdog.note(now, run.count("frame"), run.seconds, listed, is_live)
        # A file that broke is in doubt until it is whole.
        passing = (_STALLED.reason, "SourceAway", *([REASON] if is_live else []))
        if self._watchdog.is_out_of_patience(now, is_live):
            run.stop()
        elif listed and self._failure and self._failure.reason in passing:
            self._report(None)

    def _needs_other_threads(self, source: Source, threads: int) -> bool:
        """After a resize. A new run would cost a film its progress, and a recording a segment."""
        return source.live and not self._is_recording and threads != self._settings.threads

    def _length(self, source: Source) -> float:
        """Of a file's output; 0 if the file does not say."""
        stated = source.seconds or 0
        return min(stated, self._settings.seconds or stated)

    def _is_complete(self, run: Run) -> bool:
        if run.source.live:
            return self._has_its_seconds()
        if run.code or not run.seconds or not self.output.has_ended:
            return False
        if run.lost_input or self._lacks_track(run):
            return False
        *_, listed = self.output.runs.values()  # progress stops with the shortest track
        return max(run.seconds, listed) >= self._length(run.source) - self._slack(run)

    def _has_its_seconds(self) -> bool:
        seconds = self._settings.seconds or 0
        return bool(seconds) and self._recorded >= seconds - 0.5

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

    def _check_storage(self, length: float) -> None:
        output = self.output
        is_lost = output.has_lost_its_start(self._is_recording)
        storage = self._settings.storage_bytes
        use = Use(storage, output.used_bytes, output.seconds, length, is_lost, output.is_full)
        self._overflow = overflow(use, self._overflow, self._is_recording)

    def _explain(self, run: Run) -> None:
        if run.code == -signal.SIGKILL and not run.stalled:
            raise SystemExit(
                "ffmpeg was killed, as when memory runs out: use a smaller source or fewer"
                " renditions, or ask for more in the demand's memory."
            )
        if run.stalled and not (run.source.url and run.source.live):
            self._report(_STALLED)
        elif not run.source.url:
            raise SystemExit(f"ffmpeg failed: {run.words}")
        elif run.source.live:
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
