"""When the requests that have come are decided.

Requests that arrive close together compete in one batch, which closes after a quiet period or a
bounded wait. A tenant who sends requests without a pause would keep that batch open for everyone.
So such a tenant counts as busy: others no longer wait for it, and its new slices sit out those of
their passes in which no room changes hands. Busy tenants still wait for all, so that a long burst
is decided as a whole.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass

PROVIDER = ""  # the source of what belongs to no namespace
_BUSY_AFTER = 2  # quiet periods


@dataclass(slots=True)
class _Run:
    """One source's requests since its last pause."""

    began: float
    last: float
    undecided_since: float  # infinite once a batch has taken them all


class Batches:
    """A source is a namespace, or `PROVIDER`. Times are on the monotonic clock."""

    def __init__(self, quiet: float, max_wait: float) -> None:
        self._quiet, self._max_wait = quiet, max_wait
        self._runs: dict[str, _Run] = {}

    def add(self, source: str, now: float) -> bool:
        """Notes a request. Returns whether that may have brought a pass forward."""
        run = self._runs.get(source)
        if not run or now > run.last + self._quiet:
            self._runs[source] = _Run(now, now, min(run.undecided_since, now) if run else now)
            return True
        before = run.undecided_since, self._is_busy(source)
        run.last, run.undecided_since = now, min(run.undecided_since, now)
        return before != (run.undecided_since, self._is_busy(source))

    def waits(self, source: str) -> bool:
        """Whether the source has requests in an open batch."""
        return source in self._runs and self._runs[source].undecided_since < math.inf

    @property
    def busy(self) -> frozenset[str]:
        """The busy tenants whose batch is still open."""
        return frozenset(filter(self._is_busy, self._waiting()))

    @property
    def due_for_all(self) -> float:
        return self._closing_time(self._waiting())

    @property
    def due_without_busy(self) -> float:
        return self._closing_time(self._waiting() - self.busy)

    def staying_open(self, now: float) -> frozenset[str]:
        """The tenants whose new slices a pass that begins now leaves out."""
        return self.busy if now < self.due_for_all else frozenset()

    def close(self, now: float, staying: Collection[str]) -> None:
        for source, run in list(self._runs.items()):
            if source not in staying:
                run.undecided_since = math.inf
                if now > run.last + self._quiet:
                    del self._runs[source]

    def _waiting(self) -> set[str]:
        return set(filter(self.waits, self._runs))

    def _is_busy(self, source: str) -> bool:
        """The provider never is, since a pass should not see half of a change to the nodes."""
        run = self._runs[source]
        return source != PROVIDER and run.last - run.began > _BUSY_AFTER * self._quiet

    def _closing_time(self, sources: Collection[str]) -> float:
        if not sources:
            return math.inf
        first = min(self._runs[source].undecided_since for source in sources)
        last = max(self._runs[source].last for source in sources)
        return min(last + self._quiet, first + self._max_wait)
