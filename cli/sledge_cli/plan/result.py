"""A finished plan, as its summary and its JSON."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

from sledge_api.policy import Policy
from sledge_api.quantity import timestamp
from sledge_api.slice import Allocation, Slice
from sledge_cli.overview import Overview, providers_overview
from sledge_cli.rows import SliceRow, slice_row
from sledge_cli.schedule import figures_document, node_schedule, plain
from sledge_cli.wording import counted, number
from sledge_scheduler.forecast.settle import Outcome, ledgers
from sledge_scheduler.snapshot.objects import Snapshot, key_of
from sledge_solver.tolerances import CLEARLY


@dataclass(frozen=True)
class PlanResult:
    before: Snapshot
    outcome: Outcome
    policy: Policy
    now: datetime
    what_if: bool  # whether changes are of interest; from files alone, every slice is new

    @property
    def snapshot(self) -> Snapshot:
        return self.outcome.snapshot

    @cached_property
    def rows(self) -> list[SliceRow]:
        return [self._row(each) for _, each in sorted(self.snapshot.slices.items())]

    @property
    def summary(self) -> str:
        value, bound = self.outcome.value, self.outcome.bound
        admitted = sum(bool(row.allocations) for row in self.rows)
        text = f"{admitted} of {counted(len(self.rows), 'slice')} admitted"
        if booked := sum(row.opens_at is not None for row in self.rows):
            text += f" ({booked} booked ahead)"
        if self.policy.objective == "value":
            text += f", worth {number(value)}"
        if bound is None:
            proof = "No bound on the optimum is proven"
        elif bound - value <= CLEARLY * bound:
            proof = "Proven optimal"
        else:
            proof = f"The optimum is at most {number(bound)}"
        return f"{text}. {proof} ({self.policy.algorithm}, {self.outcome.seconds:.2f} s)."

    @cached_property
    def overview(self) -> Overview:
        return providers_overview(self.snapshot, self.policy, self.now, self.rows)

    def document(self) -> dict[str, Any]:
        return {
            "algorithm": self.policy.algorithm,
            "value": plain(self.outcome.value),
            "bound": None if self.outcome.bound is None else plain(self.outcome.bound),
            "seconds": round(self.outcome.seconds, 6),
            "slices": [self._entry(row) for row in self.rows],
            "nodes": self._node_entries(),
        }

    def _entry(self, row: SliceRow) -> dict[str, Any]:
        entry: dict[str, Any] = {
            "namespace": row.namespace,
            "name": row.name,
            "admitted": bool(row.allocations),
            "reason": row.reason,
            "message": row.message,
            "allocations": [share_entry(share) for share in row.allocations],
        }
        if row.has_start and row.allocations and row.start and row.end:
            entry |= {"start": timestamp(row.start), "end": timestamp(row.end)}
        if row.earliest_start:
            entry["earliestStart"] = timestamp(row.earliest_start)
        return entry | ({"change": row.change} if self.what_if else {})

    def _node_entries(self) -> list[dict[str, Any]]:
        entries = []
        for name, report in sorted(ledgers(self.snapshot, self.policy, self.now).items()):
            # A ledger's calendar has the peak even where its steps are merged, and costs less
            # than the whole one. Without bookings there is none, and the present is the peak.
            node, ledger = self.snapshot.edge_nodes[name], report.ledger
            schedule = node_schedule(node, report, ledger.calendar, self.now)
            loads = schedule.capacity, schedule.periods[0].held, schedule.peak
            named = zip(
                ("capacity", "allocated", "peak"), map(figures_document, loads), strict=True
            )
            entries.append({"name": name, "zone": ledger.zone, **dict(named)})
        return entries

    def _row(self, planned: Slice) -> SliceRow:
        if not self.what_if:
            return slice_row(planned)
        before = self.before.slices[key_of(planned.metadata)].status.shares
        return slice_row(planned, _change(before, planned.status.shares))


def _change(before: list[Allocation], after: list[Allocation]) -> str:
    old, new = ({(s.node, s.radio_name): s.amount for s in shares} for shares in (before, after))
    if old == new:
        return ""
    if not old or not new:
        return "admitted" if new else "stopped"
    return "moved" if old.keys() - new.keys() and new.items() - old.items() else "resized"


def share_entry(share: Allocation) -> dict[str, Any]:
    radio = {"radio": share.radio_name} if share.station else {}
    return {"node": share.node, "zone": share.zone, "amount": plain(share.amount), **radio}
