"""When newer figures are worth a status write.

One admission changes the free room that every waiting slice of its zone is told of. A few slices
can be rewritten for that, but not thousands. So the namespaces with the fewest waiting slices get
exact figures in every pass. The other slices, the crowd, get figures that say when they were found.
Those are replaced once they have moved far, and only at a fixed rate for the whole cluster. The
rate needs no memory, since `status.figuresAt` tells how many were replaced lately.
"""

import re
import sys
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from heapq import nsmallest

from sledge_api.fields import Condition
from sledge_api.quantity import timestamp
from sledge_api.reasons import NO_CAPACITY, Reason
from sledge_api.slice import SliceStatus
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.refusals import CLOSEST_NODE
from sledge_scheduler.cycle.state import CycleState

FEW = 8  # slices with exact figures; and as many of the crowd are refreshed in each period
PERIOD = timedelta(seconds=15)
_FAR = 0.1
_FIGURE = re.compile(r" (\d+(?:\.\d+)?)(?=[.,:;]?(?: |$))")  # not a part of a name or a time

# The reasons whose messages change with what other slices do.
WITH_FIGURES = NO_CAPACITY | {
    Reason.OUTBID,
    Reason.BELOW_PRICE,
    Reason.ROOM_HELD,
    Reason.QUEUED,
    Reason.QUOTA_EXCEEDED,
    Reason.EXCEEDS_CAPACITY,
    Reason.BUNDLE_INCOMPLETE,
    Reason.SHARES_LOST,
}
_WAITING = WITH_FIGURES | {Reason.DEFERRED}


def crowded_namespaces(state: CycleState) -> set[str]:
    """The namespaces whose figures may age. A forecast writes nothing, so it has none."""
    if state.policy.max_batch == sys.maxsize:
        return set()
    told = Counter(
        entry.key[0]
        for entry in state.entries.values()
        if entry.shortfall or (entry.refusal and entry.refusal.reason in _WAITING)
    )
    crowded, room = set(told), FEW
    for count, namespace in nsmallest(FEW, ((count, name) for name, count in told.items())):
        if (room := room - count) >= 0:
            crowded.remove(namespace)
    return crowded


def due_for_refresh(aged: Sequence[Entry], state: CycleState) -> list[Entry]:
    """Those of the `aged` slices whose turn it is. Namespaces take turns, each oldest first."""
    if not aged:
        return []

    def is_recent(moment: datetime | None) -> bool:
        return moment is not None and abs(state.now - moment) < PERIOD

    statuses = (entry.slice.status for entry in state.entries.values())
    refreshed = sum(is_recent(status.figures_at) and _was_refreshed(status) for status in statuses)
    ready = [entry for entry in aged if not is_recent(entry.slice.status.figures_at)]
    ready.sort(key=lambda entry: at.timestamp() if (at := entry.slice.status.figures_at) else 0)
    turns, queue = Counter[str](), []
    for age, entry in enumerate(ready):
        turns[entry.key[0]] += 1
        queue.append((turns[entry.key[0]], age))
    due = [ready[age] for _, age in nsmallest(FEW - refreshed, queue)]
    if len(due) < len(aged):
        state.wake_by(state.second + PERIOD)
    return due


def _was_refreshed(status: SliceStatus) -> bool:
    """First answers do not count, or a stream of newcomers would keep all figures old."""
    return all(
        condition.last_transition_time != status.figures_at
        for condition in status.conditions
        if has_figures(condition)
    )


def is_near(recorded: str, present: str) -> bool:
    """Whether two messages have the same words, and a figure that moved by less than a tenth.

    One such figure is enough: room for 1 in place of 2 means little to a slice that is short by
    149 in place of 148. The node that comes closest changes as often as the figures, so it is not
    compared.
    """
    recorded, present = CLOSEST_NODE.sub("", recorded), CLOSEST_NODE.sub("", present)
    before, after = _FIGURE.split(recorded), _FIGURE.split(present)
    if before[::2] != after[::2]:
        return False
    return recorded == present or any(
        old != new and abs(float(old) - float(new)) < _FAR * max(float(old), float(new))
        for old, new in zip(before[1::2], after[1::2], strict=True)
    )


def has_figures(condition: Condition) -> bool:
    return condition.status == "False" and condition.reason in WITH_FIGURES


@lru_cache(maxsize=4096)
def date_note(moment: datetime | None) -> str:
    """What follows a message whose figures may age."""
    if moment is None:
        return ""
    return f" This was so at {timestamp(moment)}; `kubectl sledge explain` has the present figures."


def undated(status: SliceStatus) -> list[Condition]:
    """The recorded conditions without their `date_note`."""
    if not (note := date_note(status.figures_at)):
        return status.conditions
    return [
        condition.model_copy(update={"message": condition.message.removesuffix(note)})
        for condition in status.conditions
    ]


def dated(conditions: Sequence[Condition], moment: datetime) -> list[Condition]:
    return [
        condition.model_copy(update={"message": condition.message + date_note(moment)})
        if has_figures(condition)
        else condition
        for condition in conditions
    ]
