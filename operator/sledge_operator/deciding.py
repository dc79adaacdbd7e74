"""Runs `decide` in a child process, which can be killed and whose solver may capture stdout."""

import asyncio
import gc
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from multiprocessing.connection import Connection, Pipe

from sledge_api.policy import Policy
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.kinds import Key
from sledge_operator.settings import Settings
from sledge_operator.zones.deployments import Agent
from sledge_scheduler.decision import Decision
from sledge_scheduler.snapshot.objects import Item

_SECONDS_PER_SLICE = 0.02  # for the bookkeeping, which the time limit does not cover; ample


class Undecided(Exception):
    """The child failed, died or overran. The next pass has a fresh one, if need be."""


@dataclass(frozen=True, slots=True)
class PassInput:
    changes: Mapping[Key, Item | None]
    policy: Policy
    now: datetime
    leading_since: datetime
    agents: Mapping[str, Agent] | None
    sidelined: frozenset[Key]  # slices that hold nothing, to be left out


@dataclass(frozen=True, slots=True)
class PassResult:
    decision: Decision
    solves: int


class Decider:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._child, self._pipe = _spawn()
        self._informed = False
        self._first_asked: datetime | None = None

    async def decide(
        self,
        cache: InformerCache,
        policy: Policy,
        now: datetime,
        agents: Mapping[str, Agent] | None,
        sidelined: frozenset[Key],
    ) -> PassResult:
        """Decides on the cache as it is at the call, before anything else can run."""
        if self._child.poll() is not None:
            self._replace_child()
        changes = cache.take_changes()
        items = changes if self._informed else cache.items()
        self._first_asked = self._first_asked or now
        question = PassInput(items, policy, now, self._first_asked, agents, sidelined)
        self._informed = True
        # Beside the batch, a pass solves for preemption and for the shares of lost nodes.
        seconds = 3 * policy.time_limit + self._settings.request_seconds
        seconds += _SECONDS_PER_SLICE * len(cache.of("Slice"))
        try:
            answer = await asyncio.wait_for(asyncio.to_thread(_ask, self._pipe, question), seconds)
        except (EOFError, OSError) as error:
            self._replace_child()
            why = f"took over {seconds:g} s" if isinstance(error, TimeoutError) else "died"
            raise Undecided(f"the solver's process {why}") from None
        if isinstance(answer, str):
            raise Undecided(answer)
        return answer

    def close(self) -> None:
        self._child.kill()
        self._child.wait()

    def _replace_child(self) -> None:
        self.close()
        self._child, self._pipe = _spawn()
        self._informed = False


def _spawn() -> tuple[subprocess.Popen[bytes], Connection]:
    ours, theirs = Pipe()
    with theirs:
        command = [sys.executable, "-m", "sledge_operator.child", str(theirs.fileno())]
        return subprocess.Popen(command, pass_fds=[theirs.fileno()]), ours


def _ask(pipe: Connection, question: PassInput) -> PassResult | str:
    pipe.send(question)
    answer: PassResult | str = pipe.recv()
    return answer


def collect_garbage_rarely() -> None:
    """The heap is large and has few cycles: at Python's default, collecting it dominates."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)
