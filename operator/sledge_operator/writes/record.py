"""From a decision to the writes of status that record it. Each holds only if the object is still
the version that was decided on, or one whose edits do not bear on giving up room."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple, Self

from sledge_api.edge_node import EdgeNode
from sledge_api.reasons import Reason
from sledge_api.slice import Slice
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.kube.client import APPLY, JSON_PATCH, MERGE, Refused
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.sidelines import Sidelines
from sledge_operator.telemetry.metrics import Metrics
from sledge_operator.writes.events import Events
from sledge_operator.writes.lanes import ROUND
from sledge_operator.writes.writing import Write
from sledge_scheduler.decision import Decision, Event, NodeReport, SliceChange, Urgency


class SliceWrites(NamedTuple):
    room: list[Write]  # endings, openings, evictions, resizes and bundles: never withheld
    admissions: list[Write]
    refusals: list[Write]  # one for each admission at most, so a workload waits little for them
    answers: list[Write]  # readiness, and why the other slices wait
    figures: list[Write]


@dataclass(frozen=True, slots=True)
class Recorder:
    decision: Decision
    seen: Mapping[Key, CacheEntry]  # the project's own resources, as the decision saw them
    now: datetime
    events: Events
    metrics: Metrics
    sidelines: Sidelines

    def without_grants(self) -> Self:
        changes = {key: e for key, e in self.decision.slices.items() if not e.takes_capacity}
        return replace(self, decision=replace(self.decision, slices=changes))

    def reassigns_room(self) -> bool:
        """Whether a slice gains room, or is evicted."""
        changes = self.decision.slices.values()
        return any(change.takes_capacity or change.evicted_for for change in changes)

    def changes_room(self) -> bool:
        """Whether a slice gains or gives up room, on which the next pass may have to act."""
        changes = self.decision.slices.values()
        return any(change.takes_capacity or change.urgency == Urgency.ROOM for change in changes)

    def takers_of_room(self) -> list[str]:
        changes = self.decision.slices.items()
        return [
            self.seen[Key("Slice", *key)].uid for key, change in changes if change.takes_capacity
        ]

    def slice_writes(self) -> SliceWrites:
        """By step, the more urgent first. A body is built only when it is sent."""
        changes = sorted(self.decision.slices.items(), key=lambda pair: pair[1].urgency)
        # A few readiness reports are not worth making them wait for the reconciler.
        reports = sum(change.urgency == Urgency.RUNNING for _, change in changes)
        goes_first = Urgency.RUNNING if reports <= ROUND else Urgency.ROOM
        writes = SliceWrites([], [], [], [], [])
        for key, change in changes:
            entry = self.seen[Key("Slice", *key)]
            if change.takes_capacity and _can_compete_again(entry):
                step = writes.admissions
            elif change.takes_capacity or change.urgency <= goes_first:
                step = writes.room
            elif change.urgency == Urgency.ANSWER and len(writes.refusals) < len(writes.admissions):
                step = writes.refusals
            else:
                step = writes.figures if change.urgency == Urgency.FIGURES else writes.answers
            step.append(self._slice_write(entry, change))
        return writes

    def other_writes(self) -> Iterator[Write]:
        for name, report in self.decision.nodes.items():
            entry = self.seen[Key("EdgeNode", "", name)]
            if isinstance(entry.resource, EdgeNode) and _shows_bids(entry.resource):
                yield _without_bids(entry)
            elif isinstance(entry.resource, EdgeNode) and not _is_recorded(report, entry.resource):
                conditions = [each.to_json() for each in report.conditions]
                # Applying an empty map over a full one would leave a null, which is refused.
                ledger = {part: e for part, e in report.ledger.to_json().items() if e != {}}
                yield _applied(entry, {"ledger": ledger, "conditions": conditions})
        for (kind, name), status in self.decision.statuses.items():
            yield _applied(self.seen[Key(kind, "", name)], status.to_json())

    def _slice_write(self, entry: CacheEntry, change: SliceChange) -> Write:
        def recorded() -> None:
            if isinstance(entry.resource, Slice):
                self.metrics.recorded(entry.resource, change, self.now)
            for event in change.events:
                self.events.post(entry.key, entry.uid, event)

        def refused(refusal: Refused) -> None:
            event = Event(Reason.STATUS_REFUSED, f"its status cannot be written: {refusal}", True)
            self.events.post_once(entry.key, entry.uid, event)
            if isinstance(entry.resource, Slice) and not entry.resource.status.shares:
                self.sidelines.add(entry)

        def patch() -> list[Json]:
            # Not a PUT, which the HTTP library would send twice if its connection broke.
            return [
                {"op": "replace", "path": "/metadata/resourceVersion", "value": str(entry.version)},
                {"op": "add", "path": "/status", "value": change.status.to_json()},
            ]

        def renewed(newer: CacheEntry) -> Write | None:
            return self._slice_write(newer, change) if _still_holds(change, entry, newer) else None

        return Write(
            entry.key,
            JSON_PATCH,
            patch,
            "status",
            on_success=recorded,
            on_refusal=refused,
            renewed=renewed,
        )


def _still_holds(change: SliceChange, seen: CacheEntry, newer: CacheEntry) -> bool:
    """Else a tenant could keep its room by editing an annotation during every pass."""
    before, after = seen.resource, newer.resource
    if change.takes_capacity or change.urgency != Urgency.ROOM:
        return False
    if not (isinstance(before, Slice) and isinstance(after, Slice)):
        return False
    if seen.uid != newer.uid or before.status != after.status:
        return False
    if change.status.phase == "Expired":
        return (before.spec.start, before.spec.duration) == (after.spec.start, after.spec.duration)
    return before.metadata.generation == after.metadata.generation


def _can_compete_again(entry: CacheEntry) -> bool:
    """Whether withholding the slice's admission leaves nothing half done."""
    asking = entry.resource
    return isinstance(asking, Slice) and not (asking.status.shares or asking.spec.bundle)


def _is_recorded(report: NodeReport, node: EdgeNode) -> bool:
    status = node.status
    return report.ledger == status.ledger and all(c in status.conditions for c in report.conditions)


def _shows_bids(node: EdgeNode) -> bool:
    """Whether it holds the demand that release 0.1.0 learnt."""
    ledger = node.status.ledger
    return bool(ledger and ledger.market and ledger.market.demand)


def _without_bids(entry: CacheEntry) -> Write:
    """A merge patch, since applying would leave the fields that a restore has made its own."""
    ledger = {"market": dict.fromkeys(("demand", "goods", "curve"))}
    body = {"metadata": {"resourceVersion": str(entry.version)}, "status": {"ledger": ledger}}
    return Write(entry.key, MERGE, body, "status")


def _applied(entry: CacheEntry, status: Json) -> Write:
    """Server-side apply leaves the node daemon's part of a status alone."""
    body = entry.key.stub(resourceVersion=str(entry.version)) | {"status": status}
    return Write(entry.key, APPLY, body, "status")
