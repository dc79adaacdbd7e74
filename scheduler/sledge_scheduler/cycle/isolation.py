"""Work on one slice or bundle, which may fail or run out of time without stopping the pass."""

import gc
import logging
from collections.abc import Callable, Sequence
from datetime import timedelta
from operator import attrgetter
from typing import TYPE_CHECKING

from sledge_api.fields import Condition, find_condition
from sledge_api.reasons import Reason, Refusal
from sledge_api.slice import Slice
from sledge_scheduler.cycle import progress
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.size_limit import TooLarge
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.deadline import OutOfTime, clock, cut_off_at, processor_clock

if TYPE_CHECKING:
    from sledge_scheduler.cycle.state import CycleState

RETRY = timedelta(seconds=10)  # after which what failed is tried again
AT_ONCE = timedelta(seconds=1)  # after which what was only put off goes on
OUT_OF_TIME = Refusal(Reason.DEFERRED, "the pass ran out of time; deciding goes on in the next")
_FAILED = Refusal(Reason.UNSOUND_PLAN, "deciding on it failed; report this with the operator's log")
_NEVER = 2**30  # as the threshold of the garbage collector's oldest generation

_RESTORED = "grant", "allocations", "term", "booked_at", "admitted_at", "eviction"
_restorable = attrgetter(*_RESTORED)

log = logging.getLogger(__name__)


class Isolation:
    """A class, since a pass enters it thrice for each slice and a generator costs twice as much.

    The outermost one is a turn: it is timed, and it alone catches `OutOfTime`.
    """

    __slots__ = (
        "_before",
        "_began",
        "_entries",
        "_gc_thresholds",
        "_outer_cutoff",
        "_outer_work",
        "_processor_began",
        "_state",
    )

    def __init__(self, state: "CycleState", entries: Sequence[Entry]) -> None:
        self._state, self._entries = state, entries
        self._before = [(_restorable(entry), entry.events[:]) for entry in entries]
        self._began: float | None = None

    def __enter__(self) -> None:
        self._outer_work = progress.begin(self._entries)
        turns = self._state.turns
        if not turns.in_turn:
            # Collecting the whole heap's garbage is slow, and no fault of the slice that it hits.
            self._gc_thresholds = young, middle, _ = gc.get_threshold()
            gc.set_threshold(young, middle, _NEVER)
            turns.in_turn, self._began = True, clock()
            self._processor_began = processor_clock()
            self._outer_cutoff = cut_off_at(turns.end_for(self._entries, self._began))

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        progress.end(self._outer_work)
        if self._began is not None:
            cut_off_at(self._outer_cutoff)
            self._state.turns.in_turn = False
            worked = processor_clock() - self._processor_began
            self._state.turns.charge(self._entries, clock() - self._began, worked)
            gc.set_threshold(*self._gc_thresholds)
            if isinstance(error, OutOfTime):
                self._state.turns.cut_off.update(entry.key for entry in self._entries)
                defer(self._entries, self._state)
                return True
        if isinstance(error, TooLarge):
            self._undo(error.refusal_for)
            return True
        # Without memory nothing can be trusted. The operator sets the slice aside for it.
        if not isinstance(error, Exception) or isinstance(error, MemoryError):
            return False
        names = ["/".join(entry.key) for entry in self._entries]
        log.error("deciding failed; slices: %s", names, exc_info=error)
        self._state.wake_by(self._state.now + RETRY)
        self._undo(lambda _: _FAILED)
        return True

    def _undo(self, refusal_for: Callable[[SliceKey], Refusal]) -> None:
        for entry, (had, events) in zip(self._entries, self._before, strict=True):
            entry.events = events
            for name, value in zip(_RESTORED, had, strict=True):
                setattr(entry, name, value)
            why = refusal_for(entry.key)
            entry.withdraw(why)
            entry.shortfall = why if entry.missing() else None


def defer(entries: Sequence[Entry], state: "CycleState") -> None:
    """Leave these slices to the next pass. They keep what this one has decided for them."""
    state.wake_by(state.now + AT_ONCE)
    for entry in entries:
        state.turns.deferred.add(entry.key)
        if entry.requested and entry.requested is not entry.grant:
            entry.refuse(entry.refusal or OUT_OF_TIME)
            state.by_value_alone = False
        if entry.grant and not entry.allocations:
            _keep_recorded_shares(entry, state)
        if entry.missing():
            entry.shortfall = entry.shortfall or OUT_OF_TIME


def _keep_recorded_shares(entry: Entry, state: "CycleState") -> None:
    """A status without shares has no grant, so they stay until there is time to move them."""
    entry.allocations = state.cluster.recorded.get(entry.key, [])
    entry.share_eviction = entry.shortfall = None
    entry.events.clear()


def has_answer(entry: Entry) -> bool:
    """Whether an earlier pass got as far as deciding on its present spec."""
    return answer_to_spec(entry.slice, "UpToDate" if entry.grant else "Admitted") is not None


def answer_to_spec(of: Slice, condition_type: str) -> Condition | None:
    """The recorded condition, unless it answers an earlier spec or only puts the slice off."""
    told = find_condition(of.status.conditions, condition_type)
    if told is None or told.observed_generation != of.metadata.generation:
        return None
    return None if told.reason == Reason.DEFERRED else told
