"""When the next pass begins, and when a failed write is tried again."""

import asyncio
import contextlib
import math
import time
from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass

from sledge_operator.kube.kinds import Key
from sledge_operator.writes.batching import PROVIDER, Batches

_LONGEST_BACKOFF = 30.0

_SHORTEST_REST = 0.1
_LONGEST_TIMED_REST = 1.0  # before what is due by the clock, and for a namespace that is not hot
_LONGEST_COMMON_REST = 2.0
_LONGEST_REST = 5.0
_MOST_PASSES_OF_REST = 25  # so heavy churn keeps the operator deciding for 4% of the time
_LONGEST_BACKLOG_TURN = 30.0  # so that metrics and statuses follow a long backlog's progress
_DIED_DOWN_SECONDS = 1.0  # the last pod of a burst does not wait out the whole rest
# One slice makes about six changes. At `_HOT`, the rest is as long as a pass.
_HOT, _HOTTEST, _COOLING_SECONDS = 20.0, 60.0, 3.0
_MANY = 6  # namespaces


@dataclass(slots=True)
class _Churn:
    """One source's changes that are no requests: of pods, of nodes, and our own writes."""

    heat: float = 0.0  # how many there were lately
    last: float = -math.inf
    unseen_since: float = math.inf  # infinite once a pass has seen them all
    has_news: bool = False  # an unseen change is no echo of our own writes

    def heat_at(self, now: float) -> float:
        return self.heat * math.exp((self.last - now) / _COOLING_SECONDS)


class Pacer:
    """Requests are decided when their batch closes. Any other change gets a pass after a rest, in
    which more may join it. The rest grows with the cost of a pass and with how much has changed in
    the same namespace, so a thousand starting pods cost few passes and delay no other tenant.

    Times are on the monotonic clock.
    """

    def __init__(self, quiet: float, max_wait: float, own_namespace: str = PROVIDER) -> None:
        self.batches = Batches(quiet, max_wait)
        self._own_sources = PROVIDER, own_namespace
        self._churn: dict[str, _Churn] = defaultdict(_Churn)
        self._asked_for = math.inf
        self._decided_at, self._cost = -math.inf, 0.0
        self._woken = asyncio.Event()

    def request(self, source: str, now: float) -> None:
        self._warm(source, now)
        if self.batches.add(source, now):
            self._woken.set()

    def change(self, source: str, now: float, is_echo: bool = False) -> None:
        churn = self._warm(source, now)
        churn.has_news |= not is_echo
        if now < churn.unseen_since:
            churn.unseen_since = now
            self._woken.set()

    def ask_for(self, when: float) -> None:
        if when < self._asked_for:
            self._asked_for = when
            self._woken.set()

    def ask_after_rest(self, when: float, now: float) -> None:
        self.ask_for(max(when, now + min(max(_SHORTEST_REST, self._cost), _LONGEST_TIMED_REST)))

    def decided(self, now: float, cost: float) -> None:
        """A pass turns to its writes. `cost` is how many seconds one takes without them."""
        self._decided_at, self._cost = now, cost

    def due(self) -> float:
        """When the next pass begins."""
        return self._due(self._churn_dues().values(), self.batches.due_for_all)

    def gives_way(self, now: float) -> bool:
        """Whether to stop writing. Costly passes in a row still leave time for writes."""
        due = self._due(self._interruptions().values(), self.batches.due_for_all)
        return now >= max(due, self._decided_at + min(self._cost / 2, _LONGEST_REST))

    def backlog_gives_way(self, now: float) -> bool:
        """Withheld writes go on despite their echo. Else a backlog would cost a pass every few
        seconds, each in proportion to the cluster, and so the square of its size."""
        dues = self._interruptions()
        news = (dues[source] for source in dues if self._churn[source].has_news)
        due = self._due(news, self.batches.due_for_all)
        return now >= min(due, self._decided_at + _LONGEST_BACKLOG_TURN)

    def admissions_give_way(self, now: float) -> bool:
        """Withheld admissions must be solved again, so bursts and heavy churn do not stop them."""
        dues = self._interruptions()
        due = self._due(dues[source] for source in dues if self._churn[source].heat < _HOT)
        return now >= max(due, self._decided_at + self._cost)

    def seen(self, now: float, busy: frozenset[str]) -> None:
        """A pass sees all that has changed, but leaves the `busy` tenants' batch open."""
        self.batches.close(now, busy)
        self._asked_for = math.inf
        for source, churn in list(self._churn.items()):
            churn.unseen_since, churn.has_news = math.inf, False
            if churn.heat_at(now) < 1:
                del self._churn[source]

    async def wait(self) -> frozenset[str]:
        """Until a pass is due. Returns the busy tenants, whose new slices sit it out."""
        while (left := self.due() - time.monotonic()) > 0:
            self._woken.clear()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(None if left == math.inf else left):
                    await self._woken.wait()
        now = time.monotonic()
        self.seen(now, busy := self.batches.staying_open(now))
        return busy

    def _warm(self, source: str, now: float) -> _Churn:
        churn = self._churn[source]
        churn.heat, churn.last = min(churn.heat_at(now) + 1, _HOTTEST), now
        return churn

    def _due(self, churn_dues: Iterable[float], closes_for_all: float = math.inf) -> float:
        if (closes_for_some := self.batches.due_without_busy) < math.inf:
            return min(closes_for_all, closes_for_some)  # an earlier pass would split their batch
        return min(closes_for_all, self._asked_for, *churn_dues)

    def _churn_dues(self) -> dict[str, float]:
        """For each source with changes that no pass has seen, when its rest ends."""
        # Many namespaces that each change a little slow the pace too, but less.
        common_rest = self._rest(sum(churn.heat for churn in self._churn.values()) / _MANY)
        common_rest = min(common_rest, _LONGEST_COMMON_REST)
        return {
            source: self._rest_ends(churn, common_rest)
            for source, churn in self._churn.items()
            if churn.unseen_since < math.inf
        }

    def _interruptions(self) -> dict[str, float]:
        """Each pass writes a few ledgers and guards, whose echo must not cut the next one short."""
        dues = self._churn_dues()
        for source in dues.keys() & self._own_sources:
            dues[source] = max(dues[source], self._decided_at + _LONGEST_REST)
        return dues

    def _rest_ends(self, churn: _Churn, common_rest: float) -> float:
        if churn.heat < _HOT:
            return churn.unseen_since + max(self._rest(churn.heat), common_rest)
        rested = max(churn.unseen_since, self._decided_at) + self._rest(churn.heat)
        return min(rested, max(churn.last, self._decided_at) + _DIED_DOWN_SECONDS)

    def _rest(self, heat: float) -> float:
        passes = min((heat / _HOT) ** 3, _MOST_PASSES_OF_REST)
        longest = _LONGEST_TIMED_REST if heat < _HOT else _LONGEST_REST
        return min(max(_SHORTEST_REST, passes * self._cost), longest)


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
