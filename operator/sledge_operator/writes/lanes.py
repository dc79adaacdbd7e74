"""The order of a pass's writes within each of its steps, and when a step gives way.

A step that gives way withholds its remaining writes, and the same pass may resume them. The next
pass derives them again from the cluster as it then is. Only their order is remembered for it, so
that none is starved.
"""

import asyncio
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count, zip_longest

from sledge_operator.kube.kinds import Key
from sledge_operator.writes.containing import containing
from sledge_operator.writes.pacing import Backoff
from sledge_operator.writes.writing import Write, Writer

GivesWay = Callable[[], bool]

ROUND = 8  # writes between two looks at whether to give way; each step gets one round in any pass
_LAP_SECONDS = 5.0  # each resumed step gets a round at least this often


@dataclass(slots=True)
class _Lane:
    backoff: Backoff = field(default_factory=Backoff)
    withheld: dict[Key, int] = field(default_factory=dict)  # each with its place in the line


class Lanes:
    """One lane for each step of a pass, by the step's name."""

    def __init__(self, writer: Writer) -> None:
        self.writer = writer
        self.idle = asyncio.Event()  # clear while a step is writing, and after one gave way
        self.idle.set()
        self.seconds = 0.0  # spent in writing, in all
        self.gave_way: dict[str, list[Write]] = {}  # by step, what this pass has withheld
        self.cut_short = False  # by a bug, in this pass
        self._lanes: dict[str, _Lane] = defaultdict(_Lane)

    @property
    def next_retry(self) -> float:
        return min((lane.backoff.next_retry for lane in self._lanes.values()), default=math.inf)

    def begin_pass(self) -> None:
        self.gave_way, self.cut_short = {}, False
        self.writer.refused.clear()

    @contextmanager
    def containing(self, what: str) -> Iterator[None]:
        """Lets the pass go on after a bug in one of its steps."""
        with containing(what, self.writer.metrics):
            yield
            return
        self.cut_short = True

    async def send(
        self, step: str, writes: Iterable[Write], gives_way: GivesWay = lambda: False
    ) -> bool:
        """Whether all are done. If `writes` raises, those that came before are still sent."""
        lane = self._lanes[step]
        listed: list[Write] = []
        with self.containing(f"the step {step}"):
            listed.extend(writes)
        lane.backoff.keep_only({write.key for write in listed})
        return await self._send_until(step, in_turns(listed, lane.withheld), gives_way)

    async def resume(self, gives_way: GivesWay) -> None:
        """Goes on with the steps that gave way in this pass, in their order."""

        def lap_is_over() -> bool:
            return time.monotonic() >= lap_ends or gives_way()

        while self.gave_way:
            lap_ends = time.monotonic() + _LAP_SECONDS
            for step, backlog in list(self.gave_way.items()):
                if gives_way():
                    return
                del self.gave_way[step]
                await self._send_until(step, backlog, lap_is_over)

    async def _send_until(self, step: str, writes: list[Write], gives_way: GivesWay) -> bool:
        lane, offered = self._lanes[step], count()
        lane.withheld = {}

        def may_begin(write: Write) -> bool:
            place = next(offered)
            if lane.withheld or (place and place % ROUND == 0 and gives_way()):
                lane.withheld[write.key] = place
                self.gave_way.setdefault(step, []).append(write)
            return not lane.withheld

        began = time.monotonic()
        self.idle.clear()
        try:
            return await self.writer.send(writes, lane.backoff, may_begin)
        finally:
            if not self.gave_way:
                self.idle.set()
            self.seconds += time.monotonic() - began


def in_turns(writes: Iterable[Write], withheld: Mapping[Key, int]) -> list[Write]:
    """The namespaces take turns, a write each, and go on from where they last gave way.

    In a namespace's own line deletions go first, since they free room. Then comes what was
    withheld, and then the rest in the order given.
    """
    lines: dict[str, list[Write]] = defaultdict(list)
    for write in sorted(writes, key=lambda write: withheld.get(write.key, math.inf)):
        lines[write.key.namespace].append(write)
    for line in lines.values():
        line.sort(key=lambda write: write.patch_type is not None)
    return [write for turn in zip_longest(*lines.values()) for write in turn if write]
