"""A slice's prospects: exact from the whole cluster, or as far as a tenant can see.

A provider's answer comes from running the scheduler on the whole cluster. A tenant cannot read
other tenants' slices, so its answer is estimated from the nodes' ledgers, and the slice's status
overrules the estimate.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from sledge_api.edge_node import Ledger
from sledge_api.policy import Policy
from sledge_api.quantity import timestamp
from sledge_api.reasons import NO_CAPACITY, Reason
from sledge_api.slice import Slice, WholeDemand
from sledge_cli.live import ledger_of
from sledge_cli.standing import is_answered, shortcomings
from sledge_scheduler.capacity.tenancy import Tenancy
from sledge_scheduler.forecast.outlook import Outlook, outlook
from sledge_scheduler.snapshot.objects import Snapshot, key_of
from sledge_solver.decimals import exact, rounded_down

_DOES_NOT_FIT = NO_CAPACITY | {Reason.OUTBID, Reason.BUNDLE_INCOMPLETE}


@dataclass(frozen=True, slots=True)
class Prospects:
    slice: Slice
    outlook: Outlook
    policy: Policy | None = None  # None with a tenant's rights, which show only the ledgers
    next_release: datetime | None = None
    ceiling: float | None = None  # on the tenant's values, if it is too low to win
    whole: dict[str, WholeDemand] = field(default_factory=dict)  # by zone
    mates: tuple[Slice, ...] = ()  # the other slices of its bundle

    def document(self) -> dict[str, Any]:
        seen = self.outlook
        document = standing_document(self.slice) | {
            "view": "provider" if self.policy else "tenant",
            "demands": [self._demand(each.place, each.amount) for each in self.slice.spec.demands],
            "fitsNow": seen.fits_now,
            "nextRelease": self.next_release and timestamp(self.next_release),
            "roomAt": seen.fits_at and timestamp(seen.fits_at),
            "winningValue": seen.winning_value,
            "contest": seen.contest,
        }
        if bundle := self.slice.spec.bundle:
            document["bundle"] = bundle.to_json() | {
                "others": [*map(standing_document, self.mates)]
            }
        return document

    def _demand(self, zone: str, amount: float) -> dict[str, Any]:
        demand = {"zone": zone, "amount": amount, "largestFit": self.outlook.largest_fit[zone]}
        return demand | ({"whole": self.whole[zone].to_json()} if zone in self.whole else {})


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
    whole, mates = _whole(of, snapshot), _mates(of, snapshot.slices.values())
    return Prospects(of, seen, policy, _next_release(of, snapshot), ceiling, whole, mates)


def as_tenant(of: Slice, catalogue: Snapshot, neighbours: Iterable[Slice] = ()) -> Prospects:
    """`neighbours` are the slices that the tenant can see."""
    whole = _whole(of, catalogue)
    largest = {
        each.place: _fit_in_ledgers(of, each.place, whole.get(each.place), catalogue)
        for each in of.spec.demands
    }
    reasons = {each.reason for each in shortcomings(of)}
    behind = bool(reasons & {Reason.ROOM_HELD, Reason.QUEUED})
    # The ledgers show one class on one node at a time. The operator has tried the whole request.
    refused = is_answered(of) and bool(reasons & _DOES_NOT_FIT)
    fits = all(each.amount <= largest[each.place] for each in of.spec.demands)
    seen = Outlook(largest, fits and not (behind or refused), behind_another=behind)
    release = _next_release(of, catalogue)
    return Prospects(of, seen, None, release, None, whole, _mates(of, neighbours))


def _fit_in_ledgers(of: Slice, zone: str, whole: WholeDemand | None, catalogue: Snapshot) -> float:
    shares, mounting = [], of.status.volume_nodes
    for name, node in catalogue.edge_nodes.items():
        if mounting is not None and name not in mounting:
            continue
        ledger = ledger_of(node)
        own = [exact(each.amount) for each in of.status.allocations if each.node == name]
        if ledger.zone == zone and (own or not whole or _has_extras(ledger, whole)):
            shares.append(sum(own, exact(ledger.fits.get(of.spec.slice_class, 0.0))))
    if not whole:
        return rounded_down(sum(shares, exact(0.0)))
    return rounded_down(sorted(shares)[-whole.replicas]) if len(shares) >= whole.replicas else 0.0


def _has_extras(ledger: Ledger, whole: WholeDemand) -> bool:
    """Whether one replica's storage, memory and devices are free."""
    has, used = ledger.capacity, ledger.allocated
    memory = has.resources().memory  # zero where the node states none, and so has no limit
    if memory and memory - used.resources().memory < whole.memory_megabytes:
        return False
    if whole.megabytes and has.megabytes - used.megabytes < whole.megabytes:
        return False
    return all(
        (has.devices or {}).get(name, 0) - (used.devices or {}).get(name, 0) >= count
        for name, count in whole.resources.items()
    )


def _whole(of: Slice, snapshot: Snapshot) -> dict[str, WholeDemand]:
    known = snapshot.classes.get(of.spec.slice_class)
    return of.spec.whole_demands(known.spec.placement if known else "Split")


def _mates(of: Slice, others: Iterable[Slice]) -> tuple[Slice, ...]:
    def bundle(each: Slice) -> tuple[str, str] | None:
        return (each.metadata.namespace, each.spec.bundle.name) if each.spec.bundle else None

    if not bundle(of):
        return ()
    mates = (e for e in others if bundle(e) == bundle(of) and e.metadata.name != of.metadata.name)
    return tuple(sorted(mates, key=lambda each: each.metadata.name))


def _next_release(of: Slice, snapshot: Snapshot) -> datetime | None:
    zones = {demand.place for demand in of.spec.demands}
    releases = (
        ledger.next_release
        for ledger in map(ledger_of, snapshot.edge_nodes.values())
        if ledger.zone in zones and of.spec.slice_class in ledger.fits and ledger.next_release
    )
    return min(releases, default=None)
