"""Runs `decide` in a child process, which can be killed and whose solver may capture stdout.

The child is ended if it hangs, or before it takes the container's last memory, for which the kernel
would end the operator too. Its marker then tells the sidelines which slices to suspect.
"""

import asyncio
import gc
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from multiprocessing.connection import Pipe

from sledge_api.policy import Policy
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.kinds import Key
from sledge_operator.marker import Marker
from sledge_operator.memory import memory_limit, private_bytes
from sledge_operator.settings import Settings
from sledge_operator.sidelines import Sidelines
from sledge_operator.zones.deployments import Agent
from sledge_scheduler.decision import Decision
from sledge_scheduler.sidelined import Sidelined
from sledge_scheduler.snapshot.objects import Item

log = logging.getLogger(__name__)

_SECONDS_PER_OBJECT = 0.005  # for the bookkeeping, which the time limit does not cover; ample
_SHORTEST_PASS = 8.0  # seconds that a pass may take, however small the time limit is
_WATCH_SECONDS = 0.02
_MOST_OF_MEMORY = 0.94  # the rest is for what the child takes between two looks
_DYING_SECONDS = 1.0
_OUT_OF_MEMORY = "deciding on it ran out of memory"


class Undecided(Exception):
    """The child failed, died or overran. The next pass has a fresh one, if need be."""

    def __init__(self, why: str, suspects_slices: bool) -> None:
        super().__init__(why)
        self.suspects_slices = suspects_slices  # the next pass goes on without them


@dataclass(frozen=True, slots=True)
class PassInput:
    changes: Mapping[Key, Item | None]
    policy: Policy
    now: datetime
    leading_since: datetime
    agents: Mapping[str, Agent] | None
    left_out: frozenset[Key]  # slices that hold nothing
    sidelined: Sidelined = field(default_factory=Sidelined)


@dataclass(frozen=True, slots=True)
class PassResult:
    decision: Decision
    solves: int


@dataclass(frozen=True, slots=True)
class PassFailure:
    cause: str  # for the status of the slice that is blamed, so it quotes nothing
    stack: str = ""
    is_fatal: bool = True  # to the child


class Decider:
    def __init__(self, settings: Settings, memory: float | None = None) -> None:
        """`memory` is the bytes that both processes may take, if not the container's limit."""
        self.sidelines = Sidelines()
        self._settings = settings
        self._memory = _MOST_OF_MEMORY * (memory or memory_limit())
        self._child = _Child()
        self._first_asked: datetime | None = None

    async def decide(
        self,
        cache: InformerCache,
        policy: Policy,
        now: datetime,
        agents: Mapping[str, Agent] | None,
        left_out: frozenset[Key] = frozenset(),
    ) -> PassResult:
        """Decides on the cache as it is at the call, before anything else can run."""
        if self._child.process.poll() is not None:
            self._replace_child()
        changes = cache.take_changes()
        items = changes if self._child.is_informed else cache.items()
        self._child.is_informed = True
        self._first_asked = self._first_asked or now
        sidelined = self.sidelines.among(cache.of("Slice"), now)
        question = PassInput(items, policy, now, self._first_asked, agents, left_out, sidelined)
        objects = sum(len(cache.of(kind)) for kind in ("Slice", "EdgeNode", "Pod"))
        answer = await self._watched(question, _SECONDS_PER_OBJECT * objects)
        if isinstance(answer, PassResult):
            self.sidelines.succeeded()
            return answer
        if answer.is_fatal:
            self._child.abort()
        marked, stack = self._child.marker.keys, answer.stack or self._child.marker.stack
        if answer.is_fatal:
            self._replace_child()
        why = answer.cause.replace("deciding on it", "a pass")
        log.error(why, extra={"slices": ["/".join(key) for key in marked[:100]], "stack": stack})
        raise Undecided(why, self.sidelines.failed(marked, answer.cause, now))

    def close(self) -> None:
        self._child.close()

    async def _watched(self, question: PassInput, bookkeeping: float) -> PassResult | PassFailure:
        """A pass ends within two time limits, so no one step of it may take longer."""
        child, settings = self._child, self._settings
        for_step = max(2 * question.policy.time_limit, _SHORTEST_PASS) + bookkeeping
        for_step += settings.lease_seconds / 3
        marks, step_ends = child.marker.count, None  # until the child has read the question
        pass_ends = time.monotonic() + for_step + 3 * bookkeeping + settings.request_seconds
        asking = asyncio.ensure_future(asyncio.to_thread(child.ask, question))
        while not (await asyncio.wait([asking], timeout=_WATCH_SECONDS))[0]:
            if child.marker.count != marks:
                marks, step_ends = child.marker.count, time.monotonic() + for_step
            elif step_ends and step_ends < time.monotonic():
                return PassFailure("deciding on it hung")
            if pass_ends < time.monotonic():
                return PassFailure("deciding on it did not end")
            if private_bytes(os.getpid()) + private_bytes(child.process.pid) > self._memory:
                return PassFailure(_OUT_OF_MEMORY)
        return asking.result()

    def _replace_child(self) -> None:
        self._child.close()
        self._child = _Child()


class _Child:
    def __init__(self) -> None:
        self.marker = Marker()
        self.is_informed = False  # it has all items, and needs only their changes
        self._pipe, theirs = Pipe()
        with theirs:
            shared = [theirs.fileno(), self.marker.descriptor]
            command = [sys.executable, "-m", "sledge_operator.child", *map(str, shared)]
            self.process = subprocess.Popen(command, pass_fds=shared)

    def ask(self, question: PassInput) -> PassResult | PassFailure:
        try:
            self._pipe.send(question)
            answer: PassResult | PassFailure = self._pipe.recv()
        except Exception as error:  # also an object that cannot be pickled
            died = isinstance(error, EOFError | OSError)
            return PassFailure("deciding on it crashed", "" if died else repr(error))
        return answer

    def abort(self) -> None:
        """Ends the process so that it leaves its stack."""
        self.process.send_signal(signal.SIGABRT)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_DYING_SECONDS)

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        self.marker.close()


def failure_from(error: Exception, stack: str) -> PassFailure:
    if isinstance(error, MemoryError):
        return PassFailure(_OUT_OF_MEMORY, stack)
    return PassFailure("deciding on it failed", stack, is_fatal=False)


def collect_garbage_rarely() -> None:
    """The heap is large and has few cycles: at Python's default, collecting it dominates."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)
