"""What of the first release's scheduler a change of path cannot keep working: the old names of
arguments and attributes, and functions that nothing calls today. Only an old path loads this."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from functools import wraps
from typing import Any

from sledge_scheduler.capacity.holdings import Holding, Runner, recorded_use, unrecorded_use
from sledge_scheduler.capacity.vectors import ResourceVector
from sledge_scheduler.cycle import readiness
from sledge_scheduler.cycle import resize as resizing
from sledge_scheduler.cycle.batch import admit_alone
from sledge_scheduler.cycle.candidate import Candidate, groups_of
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.future_room import Forecast
from sledge_scheduler.cycle.held_room import HeldRoom
from sledge_scheduler.cycle.shares import place
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_scheduler.status import slices
from sledge_solver.plan import Share
from sledge_solver.problem import Request

_TODAY = {"draft": "entry", "drafts": "entries", "wish": "requested", "wished": "requested"}


def _with_old_arguments(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        return function(*arguments, **{_TODAY.get(old, old): each for old, each in named.items()})

    return call


def _with_old_attributes(cls: type, constructor: str, *names: str) -> type:
    def alias(name: str) -> property:
        return property(lambda self: getattr(self, name), lambda self, to: setattr(self, name, to))

    for old in names:
        setattr(cls, old, alias(_TODAY[old]))
    setattr(cls, constructor, _with_old_arguments(getattr(cls, constructor)))
    return cls


Contender = _with_old_attributes(Candidate, "__new__", "draft", "wish")
Draft = _with_old_attributes(Entry, "__init__", "wish")
Proceedings = _with_old_attributes(CycleState, "__init__", "drafts")
for _method in ("award", "holdings", "loss"):
    setattr(CycleState, _method, _with_old_arguments(getattr(CycleState, _method)))
conclude = _with_old_arguments(slices.conclude)
cut_off_share = _with_old_arguments(readiness.cut_off_share)
resize = _with_old_arguments(resizing.resize)
stalled_share = _with_old_arguments(readiness.stalled_share)


def _has_passed(self: CycleState, moment: datetime) -> bool:
    self.wake_by(moment)
    return moment <= self.now


def _place(
    self: Forecast, request: Request, gone: frozenset[SliceKey] = frozenset()
) -> tuple[Share, ...] | None:
    return place(self.nodes(request, gone), request)


CycleState.has_passed = _has_passed  # type: ignore[attr-defined]
Forecast.place = _place  # type: ignore[attr-defined]


def lingering(holdings: Iterable[Holding], live: Mapping[Runner, ResourceVector]) -> ResourceVector:
    return unrecorded_use(recorded_use(holdings), live)


def serve_starved(waiting: Sequence[Candidate], state: CycleState) -> list[Candidate]:
    """Admit, or hold room for, the slices that are overtaken. Returns those left to the batch."""
    groups, held = groups_of(waiting), HeldRoom(state)
    held.reserve(groups)
    rest = [each for group in groups if not held.is_for(group) for each in group]
    for group in groups:
        if held.is_for(group) and not group.is_admitted:
            admit_alone(group, state)
    held.record()
    return rest
