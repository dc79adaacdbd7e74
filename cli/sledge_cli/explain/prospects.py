"""A slice's prospects: exact from the whole cluster, or as far as a tenant can see."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sledge_api.policy import Policy
from sledge_api.quantity import exact, rounded_down
from sledge_api.slice import Slice
from sledge_cli.live import ledger_of
from sledge_cli.standing import is_answered, shortcomings
from sledge_cli.wording import timestamp
from sledge_scheduler.capacity.tenancy import Tenancy
from sledge_scheduler.forecast.outlook import Outlook, outlook
from sledge_scheduler.snapshot.objects import Snapshot, key_of


@dataclass(frozen=True, slots=True)
class Prospects:
    slice: Slice
    outlook: Outlook
    policy: Policy | None = None  # None with a tenant's rights, which show only the ledgers
    next_release: datetime | None = None
    ceiling: float | None = None  # on the tenant's values, if it is too low to win

    def document(self) -> dict[str, Any]:
        seen, known = self.outlook, self.policy is not None
        return standing_document(self.slice) | {
            "view": "provider" if known else "tenant",
            "demands": [
                {
                    "zone": each.zone,
                    "amount": each.amount,
                    "largestFit": seen.largest_fit[each.zone],
                }
                for each in self.slice.spec.demands
            ],
            "fitsNow": seen.fits_now,
            "nextRelease": self.next_release and timestamp(self.next_release),
            "roomAt": seen.room_at and timestamp(seen.room_at),
            "winningValue": seen.winning_value,
            "contest": seen.contest,
        }


def standing_document(of: Slice) -> dict[str, Any]:
    first = next(shortcomings(of), None)
    return {
        "namespace": of.metadata.namespace,
        "name": of.metadata.name,
        "phase": of.status.phase,
        "answered": is_answered(of),
        "reason": first.reason if first else "",
        "message": first.message if first else "",
    }


def as_provider(of: Slice, snapshot: Snapshot, policy: Policy, now: datetime) -> Prospects:
    seen = outlook(snapshot, policy, now, key_of(of.metadata))
    ceiling = None
    if seen.winning_value is not None:
        outbidding = of.spec.model_copy(update={"value": 2 * seen.winning_value + 1})
        counts_as = Tenancy(snapshot).tenant(of.metadata.namespace).value(outbidding)
        ceiling = counts_as if counts_as <= seen.winning_value else None
    return Prospects(of, seen, policy, _next_release(of, snapshot), ceiling)


def as_tenant(of: Slice, catalogue: Snapshot) -> Prospects:
    fits = {demand.zone: exact(0.0) for demand in of.spec.demands}
    for ledger in map(ledger_of, catalogue.edge_nodes.values()):
        if ledger.zone in fits:
            fits[ledger.zone] += exact(ledger.fits.get(of.spec.slice_class, 0.0))
    for own in of.status.allocations:
        if own.zone in fits:
            fits[own.zone] += exact(own.amount)
    largest = {zone: rounded_down(amount) for zone, amount in fits.items()}
    fits_now = all(demand.amount <= largest[demand.zone] for demand in of.spec.demands)
    return Prospects(of, Outlook(largest, fits_now), next_release=_next_release(of, catalogue))


def _next_release(of: Slice, snapshot: Snapshot) -> datetime | None:
    zones = {demand.zone for demand in of.spec.demands}
    releases = (
        ledger.next_release
        for ledger in map(ledger_of, snapshot.edge_nodes.values())
        if ledger.zone in zones and of.spec.slice_class in ledger.fits and ledger.next_release
    )
    return min(releases, default=None)
