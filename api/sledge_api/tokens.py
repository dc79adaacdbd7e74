"""A server's memory of what the API server said of the bearer tokens that it was shown."""

import hashlib
import re
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

Verdict = TypeVar("Verdict")
Key = TypeVar("Key")
Value = TypeVar("Value")

_TOKEN = re.compile(r"[!-~]{1,8192}")
_TRUSTED_SECONDS = 60.0
# A refusal is short, so that a right which has just been granted soon counts.
_REFUSED_SECONDS = 10.0
_FORGOTTEN_SECONDS = 3600.0
# A large cluster's node daemons, each with a token and its successor.
_MOST_ACCEPTED = 10_000
_MOST_REFUSED = _MOST_PEERS = 256


def is_token(text: str) -> bool:
    """Whether the text can be passed on in a header."""
    return _TOKEN.fullmatch(text) is not None


@dataclass(slots=True)
class _Known(Generic[Verdict]):
    verdict: Verdict
    due_at: float
    shown_at: float


class _Budget:
    """A token bucket of questions to the API server."""

    def __init__(self, burst: int, per_second: float, now: float) -> None:
        self._burst, self._per_second = burst, per_second
        self._left, self._counted_at = float(burst), now

    def has_one(self, now: float) -> bool:
        earned = (now - self._counted_at) * self._per_second
        self._left, self._counted_at = min(self._left + earned, self._burst), now
        return self._left >= 1

    def add(self, questions: int) -> None:
        self._left += questions


class Verdicts(Generic[Verdict]):
    """The caller asks the API server whenever `is_due` says so, and records any answer.

    Strangers share a small budget of questions, and cannot push an accepted token out. While the
    API server gives no answer, its last one stands. Safe to use from several threads.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._accepted: dict[bytes, _Known[Verdict]] = {}
        self._refused: dict[bytes, _Known[Verdict]] = {}
        self._shared_budget = _Budget(burst=32, per_second=4, now=clock())
        self._budgets: dict[str, _Budget] = {}

    def is_due(self, token: str, peer: str) -> bool:
        """Whether to ask now about this token, which came from the address `peer`."""
        key, now = _digest(token), self._clock()
        with self._lock:
            known = self._accepted.get(key)
            if known and now - known.shown_at < _FORGOTTEN_SECONDS:
                known.shown_at = now
                if is_due := now >= known.due_at:
                    known.due_at = now + _TRUSTED_SECONDS  # also if no answer comes
                return is_due
            self._accepted.pop(key, None)
            if key in self._refused and now < self._refused[key].due_at:
                return False
            return self._spend(peer, now)

    def record(self, token: str, peer: str, verdict: Verdict, *, accepted: bool) -> None:
        key, now = _digest(token), self._clock()
        with self._lock:
            was_accepted = self._accepted.pop(key, None)
            self._refused.pop(key, None)
            if not accepted:
                refused = _Known(verdict, now + _REFUSED_SECONDS, now)
                _keep(self._refused, key, refused, _MOST_REFUSED)
                return
            _keep(self._accepted, key, _Known(verdict, now + _TRUSTED_SECONDS, now), _MOST_ACCEPTED)
            if not was_accepted and peer in self._budgets:  # it was no stranger after all
                self._budgets[peer].add(1)
                self._shared_budget.add(1)

    def get(self, token: str) -> Verdict | None:
        """None for a token about which the API server has not answered."""
        key = _digest(token)
        with self._lock:
            known = self._accepted.get(key) or self._refused.get(key)
        return known.verdict if known else None

    def _spend(self, peer: str, now: float) -> bool:
        # Each address has its own budget too, so that one stranger cannot use up everyone's.
        own = self._budgets.pop(peer, None) or _Budget(burst=8, per_second=0.5, now=now)
        _keep(self._budgets, peer, own, _MOST_PEERS)
        if not (own.has_one(now) and self._shared_budget.has_one(now)):
            return False
        own.add(-1)
        self._shared_budget.add(-1)
        return True


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode()).digest()


def _keep(entries: dict[Key, Value], key: Key, value: Value, most: int) -> None:
    """Adds an entry, in place of the oldest if there are too many."""
    entries[key] = value
    if len(entries) > most:
        del entries[next(iter(entries))]
