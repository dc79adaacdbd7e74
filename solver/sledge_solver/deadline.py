"""The time that one solve has, and the effort that it has spent."""

import math
from time import monotonic, process_time


class Deadline:
    """Handed to everything that may take long. It also counts their simplex iterations."""

    def __init__(self, seconds: float = math.inf, whole: "Deadline | None" = None) -> None:
        self._start = monotonic()
        self._processor_start = process_time()
        self._seconds = seconds
        self._whole = whole
        self.effort = 0

    @property
    def elapsed(self) -> float:
        return monotonic() - self._start

    @property
    def left(self) -> float:
        return self._seconds - self.elapsed

    @property
    def expired(self) -> bool:
        return self.left <= 0

    @property
    def crowding(self) -> float:
        """How many seconds have passed for each one that the process had a processor."""
        used = process_time() - self._processor_start
        return min(max((self.elapsed + 0.01) / (used + 0.01), 1.0), 10.0)

    def part(self, fraction: float = 1.0, *, keep: float = 0.0) -> "Deadline":
        """A fraction of the time that is left once `keep` seconds are set aside."""
        return Deadline((self.left - keep) * fraction, self)

    def count(self, iterations: int) -> None:
        self.effort += iterations
        if self._whole:
            self._whole.count(iterations)
