"""What one pass decides."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import IntEnum

from sledge_api.edge_node import Ledger
from sledge_api.fields import Condition
from sledge_api.learnt import LearntMarket
from sledge_api.reasons import QuotedReason, Reason
from sledge_api.slice import SliceStatus
from sledge_api.slice_class import SliceClassStatus
from sledge_api.slice_quota import SliceQuotaStatus
from sledge_scheduler.snapshot.objects import SliceKey


@dataclass(frozen=True, slots=True)
class Event:
    """An Event to post once the slice's new status is recorded."""

    reason: Reason | QuotedReason
    message: str
    warning: bool = False


class Urgency(IntEnum):
    """How soon a status should be written. The lowest goes first."""

    ROOM = 0  # an admission, a resize, an ending or an eviction
    RUNNING = 1  # other news of a slice that holds room, such as that it is ready
    ANSWER = 2  # a first answer or a new reason for a slice that holds none
    FIGURES = 3  # the same answer with newer figures


@dataclass(frozen=True, slots=True)
class SliceChange:
    """A status to record in place of the one in the snapshot."""

    status: SliceStatus
    takes_capacity: bool = False  # it holds something that the old status did not
    events: tuple[Event, ...] = ()
    evicted_for: str = ""  # the reason, if it lost all its room against its will
    urgency: Urgency = Urgency.ROOM


@dataclass(frozen=True, slots=True)
class NodeReport:
    """The operator's part of an EdgeNode's status."""

    ledger: Ledger
    conditions: list[Condition]


@dataclass(frozen=True, slots=True)
class BatchSummary:
    """How the waiting slices were solved."""

    size: int
    value: float
    bound: float | None
    seconds: float


@dataclass(frozen=True, slots=True)
class Decision:
    """Any subset of the changes may be recorded, in any order, and no node is over-provisioned:
    room that this decision frees is spent only by a later one."""

    slices: dict[SliceKey, SliceChange] = field(default_factory=dict)  # only those that differ
    nodes: dict[str, NodeReport] = field(default_factory=dict)  # every EdgeNode
    # Those of classes and quotas, by kind and name; only those that differ.
    statuses: dict[tuple[str, str], SliceClassStatus | SliceQuotaStatus] = field(
        default_factory=dict
    )
    batch: BatchSummary | None = None  # None if nothing competed
    wake_at: datetime | None = None  # when time alone changes the decision
    # By zone, what its prices were learnt from. It is for the provider alone.
    learnt: dict[str, LearntMarket] = field(default_factory=dict)
