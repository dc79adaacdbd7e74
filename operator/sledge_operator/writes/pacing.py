"""When the next pass begins, and when a failed write is tried again."""

import asyncio
import contextlib
import math
import time
from collections.abc import Container, Mapping

from sledge_operator.cache.entry import CacheEntry
from sledge_operator.kube.kinds import Key

_LONGEST_BACKOFF = 30.0


class Debouncer:
    """Requests open a batch, which closes after a quiet period or a bounded wait. Other changes
    ask for a pass without keeping a batch open, so a busy cluster delays no request."""

    def __init__(self, quiet: float, max_wait: float) -> None:
        self._quiet, self._max_wait = quiet, max_wait
        self._first_request = self._last_request = self._asked_for = math.inf
        self._woken = asyncio.Event()

    def request(self, now: float) -> None:
        self._first_request, self._last_request = min(self._first_request, now), now
        self._woken.set()

    def ask_for(self, when: float) -> None:
        if when < self._asked_for:
            self._asked_for = when
            self._woken.set()

    @property
    def has_open_batch(self) -> bool:
        return self._first_request < math.inf

    @property
    def due(self) -> float:
        if not self.has_open_batch:
            return self._asked_for
        return min(self._last_request + self._quiet, self._first_request + self._max_wait)

    async def wait(self) -> None:
        while (left := self.due - time.monotonic()) > 0:
            self._woken.clear()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(None if left == math.inf else left):
                    await self._woken.wait()
        self._first_request = self._last_request = self._asked_for = math.inf


class Backoff:
    """For each object apart, so that one that is refused delays no other."""

    def __init__(self) -> None:
        self._failed: dict[Key, tuple[float, float]] = {}  # the last delay, and its end

    def allows(self, key: Key) -> bool:
        return key not in self._failed or self._failed[key][1] <= time.monotonic()

    def failed(self, key: Key) -> None:
        delay = min(2 * self._failed[key][0], _LONGEST_BACKOFF) if key in self._failed else 0.25
        self._failed[key] = delay, time.monotonic() + delay

    def succeeded(self, key: Key) -> None:
        self._failed.pop(key, None)

    def keep_only(self, keys: Container[Key]) -> None:
        self._failed = {key: wait for key, wait in self._failed.items() if key in keys}

    @property
    def next_retry(self) -> float:
        return min((end for _, end in self._failed.values()), default=math.inf)


class Sidelines:
    """Slices whose admission could not be recorded. Each sits out until it changes or its time is
    up: else it would win every batch, and keep its rivals from room that stays empty."""

    def __init__(self) -> None:
        self._out: dict[Key, tuple[int, float]] = {}  # at which version, and until when

    def add(self, entry: CacheEntry) -> None:
        self._out[entry.key] = entry.version, time.monotonic() + _LONGEST_BACKOFF

    def among(self, slices: Mapping[Key, CacheEntry]) -> frozenset[Key]:
        now = time.monotonic()
        self._out = {
            key: (version, end)
            for key, (version, end) in self._out.items()
            if end > now and key in slices and slices[key].version == version
        }
        return frozenset(self._out)

    @property
    def next_retry(self) -> float:
        return min((end for _, end in self._out.values()), default=math.inf)
