"""Says which slices a pass is working on, so that a hang or a crash can be traced to them.

Like a log, this only leaves the pass and never changes its result. Only the operator's child
process listens.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Protocol

from sledge_scheduler.snapshot.objects import SliceKey

Listener = Callable[[Sequence[SliceKey]], None]


class _Keyed(Protocol):
    @property
    def key(self) -> SliceKey: ...


@dataclass(slots=True)
class _Progress:
    tell: Listener
    at: Sequence[SliceKey] = ()


_progress: ContextVar[_Progress | None] = ContextVar("progress", default=None)


@contextmanager
def reported_to(listener: Listener) -> Iterator[None]:
    """The listener is called whenever the work moves on, with no keys if it is on no slice."""
    token = _progress.set(_Progress(listener))
    try:
        yield
    finally:
        _progress.reset(token)


def begin(entries: Iterable[_Keyed]) -> Sequence[SliceKey]:
    """Work on these slices begins. Returns the work that it is a part of, for `end`."""
    if (progress := _progress.get()) is None:
        return ()
    outer = progress.at
    progress.at = [entry.key for entry in entries] or outer
    progress.tell(progress.at)
    return outer


def end(outer: Sequence[SliceKey]) -> None:
    if (progress := _progress.get()) is not None:
        progress.at = outer
        progress.tell(outer)


@contextmanager
def working_on(entries: Iterable[_Keyed]) -> Iterator[None]:
    outer = begin(entries)
    try:
        yield
    finally:
        end(outer)
