"""Whose each outage is. The table in docs/usage.md says the same, and a test compares them."""

from collections.abc import Sequence
from enum import StrEnum

from sledge_api.reasons import Reason
from sledge_api.spells import Detail
from sledge_cli.usage.history import Spell


class Party(StrEnum):
    PROVIDER = "provider"
    TENANT = "tenant"
    UNKNOWN = "unknown"  # for a reason from a later release


NO_OUTAGE = frozenset({Reason.RUNNING, Detail.FIRST_START})
PROVIDERS = frozenset(
    {Reason.NODE_UNAVAILABLE, Reason.NODE_LOST, Reason.NODE_DRAINED, Reason.MAINTENANCE}
    | {Reason.NODE_PRESSURE, Reason.NODE_CHANGED, Reason.NODE_OVERLOADED, Reason.SHARES_LOST}
    | {Reason.PREEMPTED, Reason.QUOTA_LOWERED, Reason.CLASS_CHANGED, Reason.NO_FREE_SNSSAI}
    | {Reason.OFF_AIR, Reason.NO_ADDRESS, Reason.WORKLOAD_REFUSED, Reason.BOOKED}
    | {Detail.BASE_STATION_DOWN, Detail.POD_UNSCHEDULABLE, Detail.NEVER_STARTED}
)
TENANTS = frozenset(
    {Reason.POD_FAILING, Reason.START_TIMEOUT, Reason.POD_EVICTED, Reason.WORKLOAD_UNWELL}
    | {Reason.SOURCE_AWAY, Reason.SOURCE_BROKEN, Reason.NOT_ALLOWED, Reason.STORAGE_TOO_SMALL}
    | {Reason.STALLED, Reason.SERVICE_REFUSED, Reason.VOLUME_UNAVAILABLE}
    | {Reason.SUSPENDED, Detail.RESUMED, Reason.EDITED, Detail.SELF_PREEMPTED}
    | {Reason.INVALID_SPEC, Reason.INVALID_PARAMETERS, Reason.BUNDLE_MISMATCH}
)
# These are the beginning or the end of another outage, if there is one next to them.
AS_ITS_NEIGHBOUR = frozenset({Reason.STARTING, Detail.LATE_START, Reason.AWAITING_ROOM})
AS_ITS_BUNDLE = frozenset({Reason.BUNDLE_INCOMPLETE})


def parties(spells: Sequence[Spell], of_bundle: Sequence[Spell]) -> list[Party | None]:
    """Return whose outage each of a rental's adjoining spells is; None where it is no outage."""
    found = [_by_reason(spell, of_bundle) for spell in spells]
    undecided = [i for i, spell in enumerate(spells) if spell.standing.reason in AS_ITS_NEIGHBOUR]
    for index in undecided:
        found[index] = found[index - 1] if index else None
    for index in reversed(undecided):
        following = found[index + 1] if index + 1 < len(found) else None
        found[index] = found[index] or following or Party.PROVIDER
    return found


def _by_reason(spell: Spell, of_bundle: Sequence[Spell]) -> Party | None:
    reason = spell.standing.reason
    if reason in NO_OUTAGE or reason in AS_ITS_NEIGHBOUR:
        return None
    if reason in AS_ITS_BUNDLE:
        taken = any(
            mate.standing.reason in PROVIDERS and not mate.standing.amount
            for mate in of_bundle
            if mate.start < spell.end and spell.start < mate.end
        )
        return Party.PROVIDER if taken else Party.TENANT
    if reason in PROVIDERS:
        return Party.PROVIDER
    return Party.TENANT if reason in TENANTS else Party.UNKNOWN
