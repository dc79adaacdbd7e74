"""The segments that are kept and served, within the share's storage.

ffmpeg writes into a folder of its own. Each segment that it lists is moved out of its reach, so
that only the bytes that are really there decide what must go.
"""

import contextlib
import time
from pathlib import Path
from xml.etree.ElementTree import ParseError

from sledge_transcode.manifest import finished_manifest, live_manifest
from sledge_transcode.period import Period

# Viewers are some seconds behind, and dash.js stops for good if its Period vanishes under it.
_OVERLAP_SEGMENTS = 15
_MOST_LOG_BYTES = 1_000_000  # the kubelet counts the log against the storage too


class Output:
    def __init__(self, work: Path, storage_bytes: int, query: str = "") -> None:
        self.folder, self._incoming = work / "dash", work / "incoming"
        for folder in (self.folder, self._incoming):
            folder.mkdir(exist_ok=True)  # the volume outlives a restarted container
        self.manifest = b""
        self.is_full = False  # a film or a recording can take no more
        self._storage_bytes, self._query = storage_bytes, query
        self._periods: list[Period] = []
        self._sizes: dict[str, int] = {}  # of the files in the folder
        self._largest_intake = 0
        self._run, self._written = "", b""

    @property
    def runs(self) -> dict[str, float]:
        """The seconds that each listed run came to, oldest first."""
        return {period.run: period.span[1] for period in self._periods}

    @property
    def seconds(self) -> float:
        """The length of what can be played."""
        return sum(period.span[1] - period.span[0] for period in self._periods)

    @property
    def used_bytes(self) -> int:
        return sum(self._sizes.values())

    @property
    def has_ended(self) -> bool:
        """Whether the newest run has listed all that it read."""
        return any(last.has_ended and self._run in ("", last.run) for last in self._periods[-1:])

    def has_lost_its_start(self, is_recording: bool) -> bool:
        """A recording is all of its runs. A film is only the last, which began at its start."""
        periods = self._periods if is_recording else self._periods[-1:]
        return not all(period.has_its_start for period in periods)

    def restore(self) -> None:
        """Serves what an earlier container left, as a stream that the next run continues."""
        self._sizes = {file.name: _size(file) for file in self.folder.iterdir()}
        for path in sorted(self.folder.glob("*.mpd")):
            with contextlib.suppress(KeyError, ParseError, ValueError):  # the node lost power
                period = Period(path.stem, path.read_bytes())
                period.limit_to(self._sizes)
                if period.is_playable and period.files <= self._sizes.keys():
                    self._periods.append(period)
        end = time.time()
        for period in reversed(self._periods):  # earlier releases noted no start
            end = period.start = period.start or round(end - period.span[1], 3)
        for period in self._periods:
            period.epoch = period.epoch or self._periods[0].start
        for path in self._incoming.glob("*.mpd"):
            with contextlib.suppress(KeyError, ParseError, ValueError):
                self._take_in(Period(path.stem, path.read_bytes()))
        if self._periods:
            self._publish()

    def begin(self) -> Path:
        """Where the next run is to write its manifest."""
        # A restart orders the runs by name, also if the node's clock has stepped back.
        after_last = (int(run, 16) + 1 for run in self.runs)
        self._run, self._written = f"{max([time.time_ns() // 1_000_000, *after_last]):x}", b""
        self._sweep()
        return self._incoming / f"{self._run}.mpd"

    def refresh(self, is_recording: bool, is_film: bool = False) -> None:
        """Serves the present run's new segments.

        If they do not fit, a stream's oldest ones go. A film or a recording keeps its start, and is
        full. Only a recording needs its earlier runs, since they cannot be read again.
        """
        path = self._incoming / f"{self._run}.mpd"  # ffmpeg replaces it in one step
        written = path.read_bytes() if path.exists() else self._written
        if written == self._written or self.is_full:
            return
        self._written = written
        if not self._take_in(Period(self._run, written)):
            return
        while not is_recording and self._periods[1:] and self._length > _OVERLAP_SEGMENTS:
            self._drop_oldest()
        surplus = self.used_bytes - self._room()
        while surplus > 0 and self._has_spare(is_recording, is_film):
            surplus -= self._drop_oldest()
        if surplus > 0 and (is_recording or is_film):
            self.is_full = True
            self._unlist_surplus()
        self._publish()

    def finish(self, is_recording: bool) -> None:
        """Each run of a file began at its start, so the last one is all of it."""
        if not is_recording:
            del self._periods[:-1]
        self.manifest = finished_manifest(self._periods, self._query)
        self._sweep()

    @property
    def _length(self) -> int:
        return sum(period.length for period in self._periods)

    def _room(self) -> int:
        """The storage, less the log and what ffmpeg may write before the next refresh."""
        log = min(_MOST_LOG_BYTES, self._storage_bytes // 10)
        ahead = min(3 * self._largest_intake, self._storage_bytes // 4)
        return self._storage_bytes - log - (0 if self.has_ended or self.is_full else ahead)

    def _has_spare(self, is_recording: bool, is_film: bool) -> bool:
        return not is_recording and (len(self._periods) if is_film else self._length) > 1

    def _unlist_surplus(self) -> None:
        """The newest segments that do not fit. Their files go once ffmpeg has stopped."""
        surplus = self.used_bytes - self._room()
        while surplus > 0 and self._length > 1:
            newest = self._periods[-1]
            names = newest.drop_newest() if newest.length > 1 else self._periods.pop().files
            surplus -= sum(self._sizes.get(name, 0) for name in names)

    def _take_in(self, period: Period) -> bool:
        """Moves a run's new segments into the folder. False if it has none to play yet."""
        if not period.is_playable:
            return False
        earlier = [other for other in self._periods if other.run != period.run]
        if len(earlier) < len(self._periods):
            period.follow(self._periods[-1])
        else:
            last_end = earlier[-1].start + earlier[-1].span[1] if earlier else 0
            period.start = round(max(last_end, time.time() - period.span[1]), 3)
            period.epoch = earlier[-1].epoch if earlier else period.start
        intake = 0
        for name in period.files - self._sizes.keys():
            with contextlib.suppress(FileNotFoundError):
                self._sizes[name] = _size((self._incoming / name).replace(self.folder / name))
                intake += self._sizes[name]
        self._largest_intake = max(self._largest_intake, intake)
        period.limit_to(self._sizes)
        if not period.is_playable:
            return False
        self._periods = [*earlier, period]
        draft = self._incoming / "stored"
        draft.write_bytes(period.stored())
        stored = draft.replace(self.folder / f"{period.run}.mpd")
        self._sizes[stored.name] = _size(stored)
        return True

    def _drop_oldest(self) -> int:
        """Removes the oldest segment of each track, and returns the bytes that it frees."""
        oldest = self._periods[0]
        if oldest.length > 1:
            names = oldest.drop_oldest()
        else:
            names = [f"{oldest.run}.mpd", *self._periods.pop(0).files]
        for name in names:
            (self.folder / name).unlink(missing_ok=True)
        return sum(self._sizes.pop(name, 0) for name in names)

    def _publish(self) -> None:
        self.manifest = live_manifest(self._periods, time.time(), self._query)

    def _sweep(self) -> None:
        """Removes what is not listed. ffmpeg must not be running."""
        needed = {name for period in self._periods for name in (f"{period.run}.mpd", *period.files)}
        unlisted = [file for file in self.folder.iterdir() if file.name not in needed]
        for file in [*self._incoming.iterdir(), *unlisted]:
            file.unlink()
        self._sizes = {name: size for name, size in self._sizes.items() if name in needed}


def _size(file: Path) -> int:
    """The kubelet counts whole blocks."""
    found = file.stat()
    return max(found.st_size, found.st_blocks * 512)
