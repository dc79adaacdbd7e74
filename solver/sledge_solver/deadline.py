"""The time that one solve has, the effort that it has spent, and the caller's limit on both.

A search whose own `Deadline` expires answers with the best that it has. A caller that cannot use
such an answer, since it would take "not found" for "does not fit", sets a limit with `cut_off_at`.
Past that limit, every look at a deadline raises `OutOfTime`, however deep in the search it is.
"""

import math
from contextvars import ContextVar
from time import monotonic, process_time

_cutoff = ContextVar("cutoff", default=math.inf)


class OutOfTime(BaseException):
    """The work was cut off and has no answer. Like a cancellation, it passes `except Exception`."""


def clock() -> float:
    """The seconds that deadlines and cutoffs are measured in."""
    return monotonic()


def processor_clock() -> float:
    """The seconds that the process has had a processor. They stand still while it is paused."""
    return process_time()


def cut_off_at(moment: float) -> float:
    """Set the limit, by `clock`. Returns the one before, which the caller must put back."""
    before = _cutoff.get()
    _cutoff.set(moment)
    return before


def until_cutoff() -> float:
    """The seconds left for work that cannot look at the clock, such as a call of HiGHS."""
    moment = _cutoff.get()
    return moment - monotonic() if moment < math.inf else moment


def check_time() -> None:
    """Raise `OutOfTime` past the limit. Call it only where stopping leaves nothing half done."""
    if until_cutoff() <= 0:
        raise OutOfTime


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
        check_time()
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
