"""How a status says that a slice has won room, and when the next pass may believe it.

A nomination is bound to the request that won and to its terms, so that no edit can spend it on
another. A victim's status carries a mark of the same. Each status is a write of its own, and
whichever of the two lands tells the next pass whom the room was freed for.
"""

from collections.abc import Iterable, Sequence
from hashlib import sha256

from sledge_api.nomination import NominatedShare, Nomination, NominationKind
from sledge_api.places import is_zone
from sledge_scheduler.cycle.entry import Entry, request_digest
from sledge_scheduler.cycle.size_limit import nomination_fits
from sledge_scheduler.cycle.state import CycleState
from sledge_solver.plan import Share


def nomination_of(
    entry: Entry, kind: NominationKind, shares: Iterable[Share], state: CycleState
) -> Nomination:
    """With more shares than a status can hold, it lists none, and each pass finds them again."""
    nomination = Nomination(
        kind=kind,
        digest=_request_digest(entry, kind, state),
        value=entry.value,
        priority=entry.priority,
        shares=[
            NominatedShare(
                node=share.node,
                area=None if is_zone(share.zone) else share.zone,
                amount=share.amount,
                radio=share.radio,
                channel=share.channel,
            )
            for share in shares
        ],
    )
    if nomination.shares and not nomination_fits(entry.slice, nomination):
        return nomination.model_copy(update={"shares": []})
    return nomination


def is_nominated(entries: Sequence[Entry], kind: NominationKind, state: CycleState) -> bool:
    """Whether the statuses of a slice or bundle hold a nomination that still counts.

    A lost write may have left it on only some slices of a bundle.
    """
    recorded = [
        (entry, nomination)
        for entry in entries
        if (nomination := entry.slice.status.nomination) and nomination.kind == kind
    ]
    if not recorded:
        return False
    digest = _request_digest(entries[0], kind, state)
    return all(
        nomination.digest == digest
        and entry.value >= nomination.value
        and entry.priority >= nomination.priority
        for entry, nomination in recorded
    )


def victims_mark(winner: Entry, kind: NominationKind, state: CycleState) -> str:
    """Another tenant may read it. The winner's UID goes into it, so it gives nothing away."""
    terms = [(mate.value, mate.priority) for mate in _competing_with(winner, state)]
    return _digest((_request_digest(winner, kind, state), terms))


def _request_digest(entry: Entry, kind: NominationKind, state: CycleState) -> str:
    if kind == "LostShares" and (grant := entry.grant):
        return _digest((kind, entry.slice.metadata.uid, sorted(grant.demands.items())))
    slices = [mate.slice for mate in _competing_with(entry, state)]
    asked = [(of.metadata.name, of.metadata.uid, request_digest(of.spec)) for of in slices]
    # A batch may be won by a rental that is short enough to use held room.
    periods = [of.spec.period for of in slices] if kind == "Batch" else []
    return _digest((kind, entry.key[0], asked, periods))


def _competing_with(entry: Entry, state: CycleState) -> Sequence[Entry]:
    bundle = None if entry.grant else entry.slice.spec.bundle
    return state.bundles[entry.key[0], bundle.name] if bundle else [entry]


def _digest(content: object) -> str:
    return sha256(repr(content).encode()).hexdigest()[:16]
