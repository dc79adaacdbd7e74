"""Runs `decide` in a child process, which can be killed and whose solver may capture stdout.

The child lives on and keeps the items, so a pass sends it only what changed.
"""

import asyncio
import gc
import multiprocessing
import signal
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

from sledge_api.decision import Decision
from sledge_api.policy import Policy
from sledge_api.snapshot import Item, Snapshot
from sledge_operator.kinds import Key
from sledge_operator.logs import log_as_json
from sledge_operator.mirror import Mirror
from sledge_operator.settings import Settings
from sledge_operator.zones.placement import Agent


class Undecided(Exception):
    """The child failed, died or overran. The next pass has a fresh one, if need be."""


@dataclass(frozen=True, slots=True)
class _Question:
    changes: Mapping[Key, Item | None]
    policy: Policy
    now: datetime
    agents: Mapping[str, Agent] | None


@dataclass(frozen=True, slots=True)
class Answer:
    decision: Decision
    solves: int


class Decider:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._child, self._pipe = self._spawn()
        self._informed = False

    async def decide(
        self, mirror: Mirror, policy: Policy, now: datetime, agents: Mapping[str, Agent] | None
    ) -> Answer:
        """Decides on the mirror as it is at the call, before anything else can run."""
        if not self._child.is_alive():
            self._replace_child()
        changes = mirror.take_changes()
        question = _Question(changes if self._informed else mirror.items(), policy, now, agents)
        self._informed = True
        # Beside the batch, a pass solves for preemption and for the shares of lost nodes.
        seconds = 3 * policy.time_limit + self._settings.request_seconds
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
        self._child.join()

    def _replace_child(self) -> None:
        self.close()
        self._child, self._pipe = self._spawn()
        self._informed = False

    def _spawn(self) -> tuple[BaseProcess, Connection]:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        child = context.Process(target=_serve, args=(theirs, self._settings), daemon=True)
        child.start()
        theirs.close()
        return child, ours


def _ask(pipe: Connection, question: _Question) -> Answer | str:
    pipe.send(question)
    answer: Answer | str = pipe.recv()
    return answer


def collect_garbage_rarely() -> None:
    """The heap is large and has few cycles: at Python's default, collecting it dominates."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


def _serve(pipe: Connection, settings: Settings) -> None:
    # Only the child pays for the solver's libraries.
    from sledge_api.decide import decide
    from sledge_api.memo import Remembering
    from sledge_operator.zones.remote import ZoneSolver
    from sledge_solver.milp import Model

    Model()  # loads Pyomo now, and not out of the first batch's time limit
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    log_as_json(settings.log_level)
    across_zones = ZoneSolver(settings)
    solver = Remembering(across_zones)
    collect_garbage_rarely()
    items: dict[Key, Item] = {}
    while True:
        try:
            question: _Question = pipe.recv()
        except (EOFError, OSError):
            return
        for key, item in question.changes.items():
            if item is None:
                items.pop(key, None)
            else:
                items[key] = item
        across_zones.agents, solves_before = question.agents, solver.solves
        try:
            snapshot = Snapshot.of(items.values(), settings.pod_namespace)
            decision = decide(snapshot, question.policy, question.now, solver)
        except Exception:
            pipe.send(traceback.format_exc())
        else:
            pipe.send(Answer(decision, solver.solves - solves_before))
