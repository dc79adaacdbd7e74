"""A finished plan, in the terms that the table, the JSON and the report share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

from sledge_api.cost import UNITS
from sledge_api.edge_node import Ledger
from sledge_api.policy import Policy
from sledge_api.reasons import Reason
from sledge_api.slice import Allocation, Slice, WholeDemand
from sledge_cli.standing import shortcomings
from sledge_cli.wording import UNIT_OF_TYPE, counted, number
from sledge_scheduler.forecast.settle import Outcome, ledgers
from sledge_scheduler.snapshot.objects import Snapshot, key_of
from sledge_solver.problem import MEMORY
from sledge_solver.tolerances import CLEARLY


@dataclass(frozen=True, slots=True)
class SliceRow:
    namespace: str
    name: str
    slice_class: str
    value: float
    unit: str
    verdict: str  # Admitted, or the phase of a slice that is not
    reason: str  # why it lacks some or all of what it asks for
    message: str
    allocations: list[Allocation]
    change: str  # against the statuses that the plan started from

    beside: Mapping[str, WholeDemand] = field(default_factory=dict)  # by zone

    def extras(self, share: Allocation) -> str:
        """What the tenant asked for with the share's amount, to follow it in a sentence."""
        whole = self.beside.get(share.zone) or WholeDemand()
        figures = {
            UNITS[MEMORY]: whole.memory_megabytes,
            "MB of storage": whole.megabytes,
            **whole.resources,
        }
        return "".join(f" + {number(n)} {unit}" for unit, n in figures.items() if n)

    @property
    def label(self) -> str:
        return f"{self.namespace}/{self.name}"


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
        if self.policy.objective == "value":
            text += f", worth {number(value)}"
        if bound is None:
            proof = "No bound on the optimum is proven"
        elif bound - value <= CLEARLY * bound:
            proof = "Proven optimal"
        else:
            proof = f"The optimum is at most {number(bound)}"
        return f"{text}. {proof} ({self.policy.algorithm}, {self.outcome.seconds:.2f} s)."

    def ledgers(self) -> dict[str, Ledger]:
        reports = ledgers(self.snapshot, self.policy, self.now)
        return {name: report.ledger for name, report in reports.items()}

    def document(self) -> dict[str, Any]:
        return {
            "algorithm": self.policy.algorithm,
            "value": plain(self.outcome.value),
            "bound": None if self.outcome.bound is None else plain(self.outcome.bound),
            "seconds": round(self.outcome.seconds, 6),
            "slices": [self._entry(row) for row in self.rows],
        }

    def _entry(self, row: SliceRow) -> dict[str, Any]:
        return {
            "namespace": row.namespace,
            "name": row.name,
            "admitted": bool(row.allocations),
            "reason": row.reason,
            "message": row.message,
            "allocations": [share_entry(each) for each in row.allocations],
        } | ({"change": row.change} if self.what_if else {})

    def _row(self, of: Slice) -> SliceRow:
        status, earlier = of.status, self.before.slices[key_of(of.metadata)].status.allocations
        reason, message = _shortcoming(of)
        return SliceRow(
            *key_of(of.metadata),
            slice_class=of.spec.slice_class,
            value=of.spec.value,
            unit=UNIT_OF_TYPE[(status.grant or of.spec.demands[0]).type],
            verdict="Admitted" if status.allocations else status.phase or "Pending",
            reason=reason,
            message=message,
            allocations=status.allocations,
            change=_change(earlier, status.allocations) if self.what_if else "",
            beside=status.grant.whole if status.grant else {},
        )


def _shortcoming(of: Slice) -> tuple[str, str]:
    for condition in shortcomings(of):
        # A plan starts no pods, so of readiness only lost room counts.
        if condition.type != "Ready" or condition.reason == Reason.SHARES_LOST:
            return condition.reason, condition.message
    return "", ""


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


def plain(figure: float) -> int | float:
    return int(figure) if float(figure).is_integer() else figure
