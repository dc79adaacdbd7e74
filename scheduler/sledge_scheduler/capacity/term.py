"""When a slice has its room. A rental's end is granted once, and then read from its status."""

import math
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from sledge_api.slice import SliceSpec, SliceStatus
from sledge_solver.problem import ALWAYS, Window

PRESENT = ALWAYS.start  # the moment at which pods run, also those that should have stopped


class Term(NamedTuple):
    start: datetime | None = None  # its `spec.start`
    opens: datetime | None = None  # when its room is its own; None if it is now
    end: datetime | None = None

    @property
    def window(self) -> Window:
        if not (self.opens or self.end):
            return ALWAYS
        return Window(
            self.opens.timestamp() if self.opens else PRESENT,
            self.end.timestamp() if self.end else math.inf,
        )

    def outlasts(self, other: "Term") -> bool:
        return other.end is not None and (self.end is None or self.end > other.end)


def recorded_term(status: SliceStatus) -> Term:
    opens = status.booking.opens_at if status.booking and not status.allocations else None
    return Term(status.starts_at, opens, status.expires_at)


def wanted_term(spec: SliceSpec, began: datetime, lead: timedelta, now: datetime) -> Term:
    """Return the term that the spec asks for. A rental with no start runs from `began`."""
    end = (spec.start or began) + spec.period if spec.period else None
    opens = spec.start - lead if spec.start and spec.start - lead > now else None
    return Term(spec.start, opens, end and end.astimezone(UTC).replace(microsecond=0))


def as_time(moment: float) -> datetime:
    return datetime.fromtimestamp(moment, UTC)
