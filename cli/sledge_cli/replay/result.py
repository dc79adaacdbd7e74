"""A finished replay, in the terms that the table, the JSON and the report share."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any, Self

from sledge_api.policy import Policy
from sledge_api.quantity import timestamp
from sledge_cli.plan.result import share_entry
from sledge_cli.replay.use import ZoneUse, uses
from sledge_cli.schedule import plain
from sledge_cli.wording import counted, number, span
from sledge_scheduler.forecast.replay import Fate, Timeline, from_scratch
from sledge_scheduler.forecast.settle import ledgers
from sledge_scheduler.snapshot.objects import Snapshot


@dataclass(frozen=True, slots=True)
class Totals:
    requests: int
    admitted: int
    offered: float
    earned: float
    mean_wait: float  # in seconds, of those that were admitted
    longest: float

    @classmethod
    def of(cls, fates: Sequence[Fate]) -> Self:
        waits = [
            (fate.admitted_at - fate.arrived_at).total_seconds()
            for fate in fates
            if fate.admitted_at
        ]
        return cls(
            len(fates),
            len(waits),
            math.fsum(fate.value for fate in fates),
            math.fsum(fate.earned for fate in fates),
            sum(waits) / max(len(waits), 1),
            max(waits, default=0.0),
        )


@dataclass(frozen=True)
class ReplayResult:
    snapshot: Snapshot
    policy: Policy
    patience: timedelta
    history: Timeline
    bound: float

    @cached_property
    def fates(self) -> list[Fate]:
        return list(self.history.fates.values())

    @cached_property
    def totals(self) -> Totals:
        return Totals.of(self.fates)

    @cached_property
    def classes(self) -> dict[str, Totals]:
        members = defaultdict(list)
        for fate in self.fates:
            members[fate.slice.spec.slice_class].append(fate)
        return {name: Totals.of(members[name]) for name in sorted(members)}

    @cached_property
    def period(self) -> tuple[datetime, datetime]:
        """From the first arrival to the last arrival, admission or start of a booking."""
        moments = [fate.admitted_at or fate.arrived_at for fate in self.fates]
        moments += [fate.stays[0].start for fate in self.fates if fate.stays]
        if not moments:
            return datetime.now(UTC), datetime.now(UTC)
        return self.fates[0].arrived_at, max(moments)

    @cached_property
    def uses(self) -> list[ZoneUse]:
        reports = ledgers(from_scratch(self.snapshot), self.policy, self.period[0])
        stays = (stay for fate in self.fates for stay in fate.stays)
        return uses(stays, (each.ledger for each in reports.values()), *self.period)

    @property
    def summary(self) -> str:
        totals, (start, end) = self.totals, self.period
        text = f"{totals.admitted} of {counted(totals.requests, 'slice')} admitted"
        if end > start:
            text += f" in {span((end - start).total_seconds())}"
        if self.policy.objective == "value":
            text += f", earning {number(totals.earned)}"
        if not self.bound:
            return f"{text}."
        part = math.floor(round(100 * totals.earned / self.bound, 4))
        return f"{text}: {part}% of the hindsight bound, {number(self.bound)}."

    def document(self) -> dict[str, Any]:
        totals = self.totals
        return {
            "algorithm": self.policy.algorithm,
            "pricing": self.policy.pricing,
            "value": plain(totals.earned),
            "bound": plain(self.bound),
            "offered": plain(totals.offered),
            "seconds": round(self.history.seconds, 6),
            "waits": {
                "meanSeconds": plain(round(totals.mean_wait, 3)),
                "longestSeconds": plain(totals.longest),
            },
            "use": [
                {
                    "zone": use.zone,
                    "resource": use.resource,
                    "mean": round(use.mean, 6),
                    "peak": round(use.peak, 6),
                }
                for use in self.uses
            ],
            "slices": [_entry(*key, fate) for key, fate in sorted(self.history.fates.items())],
        }


def _entry(namespace: str, name: str, fate: Fate) -> dict[str, Any]:
    shares = fate.stays[0].allocations if fate.stays else []
    start, period = fate.slice.spec.start, fate.duration
    window = (
        {"start": timestamp(start), "end": timestamp(start + period)} if start and period else {}
    )
    return {
        "namespace": namespace,
        "name": name,
        "admitted": fate.admitted_at is not None,
        "reason": fate.reason,
        "message": fate.message,
        "allocations": [share_entry(each) for each in shares],
        "arrivedAt": timestamp(fate.arrived_at),
        "admittedAt": fate.admitted_at and timestamp(fate.admitted_at),
        **window,
        "earned": plain(fate.earned),
    }
