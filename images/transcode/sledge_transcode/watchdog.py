"""Tells whether pictures are coming out, and when to give up on a run of ffmpeg."""

STALL_SECONDS = 20
_LONGEST_PATIENCE_SECONDS = 600
_PATIENCE_WITH_A_FILE = 3  # times as long: its next run starts from the beginning
_MOST_UNLISTED_SECONDS = 30


class Watchdog:
    """All times are those of a monotonic clock."""

    def __init__(self, now: float) -> None:
        self._created = self._moved = self._began = now
        self._position = (0, 0.0)
        self._patience = STALL_SECONDS

    def begin(self, now: float) -> None:
        self._began, self._position = now, (0, 0.0)

    def note(self, now: float, frames: int, seconds: float, listed: float, is_live: bool) -> None:
        """Takes what the run has written so far, and how many seconds of it are in segments."""
        if is_live and seconds > listed + _MOST_UNLISTED_SECONDS:
            return  # no viewer gets any of it
        # A camera's sound may go on beside a frozen picture. A file's may rightly outlast it.
        position = frames, 0.0 if is_live and frames else max(seconds, listed)
        if position[0] > self._position[0] or position[1] > self._position[1]:
            self._position, self._moved = position, now

    def is_young(self, now: float) -> bool:
        return now < self._created + STALL_SECONDS

    def is_stalled(self, now: float) -> bool:
        return now > self._moved + STALL_SECONDS

    def is_out_of_patience(self, now: float, is_live: bool) -> bool:
        patience = self._patience * (1 if is_live else _PATIENCE_WITH_A_FILE)
        return now > max(self._moved, self._began) + patience

    def end(self, was_steady: bool, was_stalled: bool) -> None:
        """A slide show, or a very small share, would never get further with the same patience."""
        if was_steady:
            self._patience = STALL_SECONDS
        elif was_stalled:
            self._patience = min(2 * self._patience, _LONGEST_PATIENCE_SECONDS)
