"""Putting questions to zones, and giving up on those that do not answer well and in time."""

import threading
import uuid
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from typing import TypeVar

from sledge_solver.dcesp.agent import LocalZone
from sledge_solver.dcesp.protocol import (
    Answer,
    Message,
    Question,
    ZoneClient,
    ZoneFactory,
    ZoneSilent,
)
from sledge_solver.deadline import Deadline
from sledge_solver.instance.presolve import PresolvedBatch

A = TypeVar("A", bound=Answer)

_LONGEST_WAIT = 3600.0  # an endless time limit is no timeout that a socket takes


class Panel:
    """The zones of one solve. Without a factory they run in this process, one after another."""

    def __init__(self, batch: PresolvedBatch, factory: ZoneFactory | None, patience: float) -> None:
        self._batch = batch
        self._remote = factory is not None
        self._patience = min(patience, _LONGEST_WAIT)
        self._name = uuid.uuid4().hex
        self._zones: dict[str, ZoneClient] = {}
        self.silent: set[str] = set()
        for name, zone in batch.zones.items():
            nodes = tuple(zone.nodes)
            try:
                self._zones[name] = factory(name, nodes) if factory else LocalZone(nodes)
            except (ZoneSilent, OSError):
                self.silent.add(name)

    @property
    def lost(self) -> set[int]:
        """The requests that need a silent zone, and the rest of their bundles."""
        asking = (index for zone in self.silent for index in self._batch.asking[zone])
        return {member for index in asking for member in self._batch.together(index)}

    def ask(
        self,
        questions: Mapping[str, Question],
        kind: type[A],
        deadline: Deadline,
        makes_sense: Callable[[str, A], bool] = lambda zone, answer: True,
    ) -> dict[str, A]:
        """The answers that came in time and make sense. The other zones are now silent."""
        questions = {zone: each for zone, each in questions.items() if zone not in self.silent}
        replies = (
            self._at_once(questions, deadline)
            if self._remote
            else self._in_turn(questions, deadline)
        )
        answers = {}
        for zone in questions:
            try:
                answer = kind.model_validate(replies.get(zone))
            except ValueError:
                answer = None
            if answer is not None and makes_sense(zone, answer):
                answers[zone] = answer
                deadline.count(answer.effort)
            else:
                self.silent.add(zone)
        return answers

    def _in_turn(self, questions: Mapping[str, Question], deadline: Deadline) -> dict[str, Message]:
        replies: dict[str, Message] = {}
        for zone, question in questions.items():
            seconds = min(deadline.left / (len(questions) - len(replies)), _LONGEST_WAIT)
            replies[zone] = self._zones[zone].ask(self._message(question, seconds), seconds)
        return replies

    def _at_once(self, questions: Mapping[str, Question], deadline: Deadline) -> dict[str, Message]:
        timeout = max(min(self._patience, deadline.left), 0.0)
        calls = {
            zone: _call(self._zones[zone], self._message(question, timeout / 2), timeout)
            for zone, question in questions.items()
        }
        done, _ = wait(calls.values(), timeout)
        return {
            zone: call.result()
            for zone, call in calls.items()
            if call in done and not call.exception()
        }

    def _message(self, question: Question, seconds: float) -> Message:
        return question.model_dump(mode="json") | {"batch": self._name, "seconds": max(seconds, 0)}


def _call(zone: ZoneClient, message: Message, timeout: float) -> Future[Message]:
    """Ask in a daemon thread: a pool would wait at exit for a zone that never answers."""
    reply: Future[Message] = Future()

    def ask() -> None:
        try:
            reply.set_result(zone.ask(message, timeout))
        except Exception as error:  # whatever breaks on the way to one zone, the others go on
            reply.set_exception(error)

    threading.Thread(target=ask, daemon=True).start()
    return reply
