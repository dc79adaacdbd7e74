"""A slice's prospects: exact from the whole cluster, or as far as a tenant can see.

A provider's answer comes from running the scheduler on the whole cluster. A tenant cannot read
other tenants' slices, so its answer is estimated from the nodes' ledgers, and the slice's status
overrules the estimate.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from sledge_api.places import area_of, site_of
from sledge_api.policy import Policy
from sledge_api.quantity import timestamp
from sledge_api.reasons import NO_CAPACITY, Reason
from sledge_api.slice import Grant, Slice, WholeDemand
from sledge_cli.explain.estimate import fit_in_ledgers, nodes_in
from sledge_cli.live import ledger_of
from sledge_cli.rows import slice_row
from sledge_cli.standing import is_answered, shortcomings
from sledge_scheduler.capacity.tenancy import Tenancy
from sledge_scheduler.cycle.request import is_granted, requested_grant
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.forecast.outlook import Outlook, outlook
from sledge_scheduler.snapshot.objects import Snapshot, key_of

_DOES_NOT_FIT = NO_CAPACITY | {Reason.OUTBID, Reason.BUNDLE_INCOMPLETE, Reason.NOT_COVERED}


@dataclass(frozen=True, slots=True)
class Prospects:
    slice: Slice
    outlook: Outlook
    policy: Policy | None = None  # None with a tenant's rights, which show only the ledgers
    next_release: datetime | None = None
    ceiling: float | None = None  # on the tenant's values, if it is too low to win
    whole: dict[str, WholeDemand] = field(default_factory=dict)  # by place
    mates: tuple[Slice, ...] = ()  # the other slices of its bundle
    amounts: dict[str, float] = field(default_factory=dict)  # by place, as they are resolved

    def document(self) -> dict[str, Any]:
        seen = self.outlook
        document = standing_document(self.slice) | {
            "view": "provider" if self.policy else "tenant",
            "demands": [self._demand(place) for place in self.amounts],
            "fitsNow": seen.fits_now,
            "nextRelease": self.next_release and timestamp(self.next_release),
            "roomAt": seen.fits_at and timestamp(seen.fits_at),
            "winningValue": seen.winning_value,
            "contest": seen.contest,
        }
        if self.slice.spec.start:
            row = slice_row(self.slice)
            times = {"start": row.start, "end": row.end, "opensAt": row.opens_at}
            times["earliestStart"] = row.earliest_start
            document |= {name: moment and timestamp(moment) for name, moment in times.items()}
        if devices := self.slice.status.devices:
            document["devices"] = devices.to_json()
        if bundle := self.slice.spec.bundle:
            document["bundle"] = bundle.to_json() | {
                "others": [*map(standing_document, self.mates)]
            }
        return document

    def _demand(self, place: str) -> dict[str, Any]:
        area, node = area_of(place), site_of(place)
        demand: dict[str, Any] = {"area": area.to_json()} if area else {"zone": place}
        demand = {"node": node} if node else demand
        demand |= {"amount": self.amounts[place], "largestFit": self.outlook.largest_fit.get(place)}
        return demand | ({"whole": self.whole[place].to_json()} if place in self.whole else {})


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
    amounts, whole = _request(of, _without_slices(snapshot, policy, now))
    release, mates = _next_release(of, amounts, snapshot), _mates(of, snapshot.slices.values())
    return Prospects(of, seen, policy, release, ceiling, whole, mates, amounts)


def as_tenant(
    of: Slice, catalogue: Snapshot, neighbours: Iterable[Slice] = (), now: datetime | None = None
) -> Prospects:
    """`neighbours` are the slices that the tenant can see."""
    empty = _without_slices(catalogue, Policy(), now or datetime.now(UTC))
    amounts, whole = _request(of, empty)
    largest = {place: fit_in_ledgers(of, place, whole.get(place), empty) for place in amounts}
    reasons = {each.reason for each in shortcomings(of)}
    behind = bool(reasons & {Reason.ROOM_HELD, Reason.QUEUED})
    # The ledgers show one class on one node at a time. The operator has tried the whole request.
    refused = is_answered(of) and bool(reasons & _DOES_NOT_FIT)
    fits = bool(amounts) and all(amount <= largest[place] for place, amount in amounts.items())
    fits_at = of.status.earliest_start if is_answered(of) else None
    seen = Outlook(largest, fits and not (behind or refused), fits_at, behind_another=behind)
    release = _next_release(of, amounts, catalogue)
    return Prospects(of, seen, None, release, None, whole, _mates(of, neighbours), amounts)


def _without_slices(snapshot: Snapshot, policy: Policy, now: datetime) -> CycleState:
    return CycleState(replace(snapshot, slices={}, pods=[]), policy, now)


def _request(asking: Slice, empty: CycleState) -> tuple[dict[str, float], dict[str, WholeDemand]]:
    """Return the amounts and the whole demands by place, with areas and bit rates resolved."""
    spec, snapshot = asking.spec, empty.snapshot
    held = asking.status.granted
    if held and held.asked and is_granted(asking, held):  # whatever has changed on the map since
        return held.demands, held.whole
    grant = requested_grant(asking, snapshot, empty.cluster.zones, geography=empty.geography)
    if isinstance(grant, Grant):
        return grant.demands, grant.whole
    known = snapshot.classes.get(spec.slice_class)
    # A demand for radio by area or by bit rate has no amount until it is resolved.
    written = (d for d in spec.demands if not (d.is_rate or (d.area and d.type == "networking")))
    amounts = {demand.place: demand.amount for demand in written}
    return amounts, spec.whole_demands(known.spec.placement if known else "Split")


def _mates(of: Slice, others: Iterable[Slice]) -> tuple[Slice, ...]:
    def bundle(each: Slice) -> tuple[str, str] | None:
        return (each.metadata.namespace, each.spec.bundle.name) if each.spec.bundle else None

    if not bundle(of):
        return ()
    mates = (e for e in others if bundle(e) == bundle(of) and e.metadata.name != of.metadata.name)
    return tuple(sorted(mates, key=lambda each: each.metadata.name))


def _next_release(of: Slice, places: Iterable[str], snapshot: Snapshot) -> datetime | None:
    releases = (
        ledger.next_release
        for place in places
        for ledger in map(ledger_of, nodes_in(place, snapshot))
        if of.spec.slice_class in ledger.fits and ledger.next_release
    )
    return min(releases, default=None)
