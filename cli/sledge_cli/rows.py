"""A slice in the terms that the tables, the JSON and the report share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from sledge_api.cost import UNITS
from sledge_api.fields import SliceType
from sledge_api.reasons import Reason
from sledge_api.slice import Allocation, Demand, Slice, WholeDemand
from sledge_cli.standing import shortcomings
from sledge_cli.wording import UNIT_OF_TYPE, number, some_of
from sledge_scheduler.snapshot.objects import key_of
from sledge_solver.problem import MEMORY

# With these reasons, a slice asks for no room, or has all that it asks for.
_NOT_ASKING = (Reason.EXPIRED, Reason.SUSPENDED, Reason.DELETED)
_NO_REFUSALS = ("", *_NOT_ASKING, Reason.OUTDATED, Reason.RESIZING, Reason.SHARED_CELL)


@dataclass(frozen=True, slots=True)
class SliceRow:
    namespace: str
    name: str
    slice_class: str
    value: float
    type: SliceType
    verdict: str  # Admitted, or the phase of a slice that holds no room now
    reason: str  # why it lacks some or all of what it asks for
    message: str
    demands: Sequence[Demand]  # as its spec has them
    allocations: list[Allocation]  # held now, or booked
    beside: Mapping[str, WholeDemand]  # by place
    # With shares, the time that was granted. Without, the time that is asked for.
    start: datetime | None
    end: datetime | None
    has_start: bool  # whether the tenant chose the start
    opens_at: datetime | None  # only while it is Booked
    earliest_start: datetime | None
    change: str = ""  # against the statuses that a plan started from

    @property
    def label(self) -> str:
        return f"{self.namespace}/{self.name}"

    @property
    def unit(self) -> str:
        return UNIT_OF_TYPE[self.type]

    @property
    def is_refused(self) -> bool:
        """Whether it is denied room, or an edit."""
        return self.reason not in _NO_REFUSALS

    def extras(self, share: Allocation) -> str:
        """Return what the tenant asked for beside the share's amount, to follow that amount."""
        whole = self.beside.get(share.place) or WholeDemand()
        figures = {
            UNITS[MEMORY]: whole.memory_megabytes,
            "MB of storage": whole.megabytes,
            **whole.resources,
        }
        return "".join(f" + {number(n)} {unit}" for unit, n in figures.items() if n)

    def shares_in_words(self) -> str:
        shares = [
            f"{number(share.amount)} {self.unit}{self.extras(share)} on {share.node}"
            for share in self.allocations
        ]
        return some_of(shares, 3) or "<none>"


def slice_row(listed: Slice, change: str = "") -> SliceRow:
    spec, status = listed.spec, listed.status
    grant, shares = status.granted, status.shares
    if shares:
        start, end = status.starts_at or status.admitted_at, status.expires_at
    else:
        start = spec.start
        end = start + spec.period if start and spec.period else None
    reason, message = _shortcoming(listed)
    return SliceRow(
        *key_of(listed.metadata),
        slice_class=spec.slice_class,
        value=spec.value,
        type=(grant or spec.demands[0]).type,
        verdict="Admitted" if status.allocations else status.phase or "Pending",
        reason=reason,
        message=message,
        demands=spec.demands,
        allocations=shares,
        beside=grant.whole if grant else {},
        start=start,
        end=end,
        has_start=bool(status.starts_at or spec.start),
        opens_at=status.booking.opens_at if status.booking else None,
        earliest_start=status.earliest_start,
        change=change,
    )


def _shortcoming(listed: Slice) -> tuple[str, str]:
    for condition in shortcomings(listed):
        # A row is about room and not about pods, so of readiness only lost room counts.
        if condition.type != "Ready" or condition.reason == Reason.SHARES_LOST:
            return condition.reason, condition.message
    return "", ""
