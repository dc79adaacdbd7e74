"""One steady timeline for the pictures and the sound of a source whose own clocks may step.

All times are in seconds. The pictures lead, and the sound keeps its place beside them.
"""

from collections.abc import Iterator

LONGEST_GAP = 10.0  # as in ffmpeg: a longer one is taken for a step of the clock
_JITTER = 0.5
_SILENCE_PIECE = 0.25


class Clock:
    """`sound_lag` is how far behind its pictures the source may send its sound."""

    def __init__(
        self, frame_seconds: float, sound_lag: float, longest_gap: float = LONGEST_GAP
    ) -> None:
        self._sound_lag = sound_lag
        self._frame_seconds, self._longest_gap = frame_seconds, longest_gap
        self._picture_offset: float | None = None
        self._sound_offset = 0.0
        self._picture_time = self._sound_end = 0.0
        self._heard_end = 0.0  # of the last sound that was no filling

    def place_picture(self, stamp: float, waited: float = 0) -> float:
        """When the picture that the source stamped so is due.

        It came `waited` seconds after the last one. A gap that was really waited for is no step.
        """
        if self._picture_offset is None:
            self._picture_offset = self._sound_offset = -stamp
        elif not self._follows(stamp + self._picture_offset, self._picture_time, waited):
            resumed = max(
                self._picture_time + self._frame_seconds, self._sound_end - self._sound_lag
            )
            self._picture_offset = resumed - stamp
        self._picture_time = max(self._picture_time, stamp + self._picture_offset)
        return stamp + self._picture_offset

    def place_sound(self, stamp: float | None, seconds: float) -> float | None:
        """When this much sound is due, or None if its time has passed."""
        if self._picture_offset is None:
            return None
        due = self._sound_end
        if stamp is not None:
            # The pictures' offset keeps the lips in time, if both clocks have made the same step.
            offsets = self._picture_offset, self._sound_offset
            due = min((stamp + offset for offset in offsets), key=self._distance)
            if -self._sound_lag < due < 0 == self._sound_end:
                return None
            lag = self._picture_time - due
            is_filled = self._heard_end - _JITTER <= due < self._sound_end - _JITTER
            if is_filled and lag < LONGEST_GAP:  # so the source sends its sound later than thought
                self._sound_lag = max(self._sound_lag, lag + 1)
                return None
            if not self._follows(due, self._sound_end):
                was_silent = self._sound_end < self._picture_time - self._sound_lag / 2
                due = self._picture_time if was_silent else self._sound_end
            self._sound_offset = due - stamp
        self._sound_end = self._heard_end = due + seconds
        return due

    def silence(self, at_the_end: bool = False) -> Iterator[tuple[float, float]]:
        """The start and length of each piece that must stand in for sound that has not come."""
        until = self._picture_time + (self._frame_seconds if at_the_end else -self._sound_lag)
        while (missing := until - self._sound_end) > (0.001 if at_the_end else _SILENCE_PIECE):
            start, seconds = self._sound_end, min(missing, _SILENCE_PIECE)
            self._sound_end += seconds
            yield start, seconds

    def _distance(self, sound_time: float) -> float:
        return abs(sound_time - self._sound_end)

    def _follows(self, time: float, previous: float, waited: float = 0) -> bool:
        now = max(self._picture_time, self._sound_end)
        return previous - _JITTER <= time <= now + waited + self._longest_gap
