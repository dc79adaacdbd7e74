"""A bundle holds room as a whole or not at all.

Its slices are separate objects, so they are created, edited and written one at a time. Hence two
rules: none competes until all can, and a pass that ends with only some admitted evicts those.
"""

from collections.abc import Sequence

from sledge_api.reasons import Reason, Refusal
from sledge_api.slice import LARGEST_BUNDLE, Bundle
from sledge_scheduler.cycle.candidate import Candidate, Group, blocked_by
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.rescheduling import rebook
from sledge_scheduler.cycle.resize import resize
from sledge_scheduler.cycle.state import CycleState


def review_bundles(state: CycleState) -> None:
    for members in state.bundles.values():
        if why := _why_not_whole(members):
            for entry in members:
                joins = entry.requested and not (
                    entry.grant and entry.grant.bundle == entry.requested.bundle
                )
                if joins or (entry.requested and entry.moves_its_start):
                    entry.withdraw(why)


def grant_edit(edit: Candidate, state: CycleState) -> None:
    """Resize a slice, unless its edit joins or enlarges a bundle whose new slices still wait."""
    entry, requested = edit
    if entry.grant and (bundle := requested.bundle) and bundle != entry.grant.bundle:
        for mate in state.bundles[entry.key[0], bundle.name]:
            if not mate.grant:
                entry.refuse(blocked_by(mate, mate.refusal or Refusal(Reason.QUEUED, "")))
                return
    mates = state.running_mates(entry) if entry.moves_its_start else []
    if len(moving := [mate for mate in mates if mate.moves_its_start]) < 2:
        resize(entry, requested, state)
    elif held_back := next((mate for mate in moving if not mate.competes), None):
        entry.refuse(blocked_by(held_back, held_back.refusal or Refusal(Reason.QUEUED, "")))
    else:
        with state.isolating(*moving):
            rebook(Group(Candidate(m, m.requested) for m in moving if m.requested), state)


def evict_broken_bundles(state: CycleState) -> None:
    broken = [
        (entry, _what_broke(entry, grant.bundle, state))
        for entry, grant in state.admitted()
        if grant.bundle
        and _running(entry, grant.bundle, state) < _needed(entry, grant.bundle, state)
    ]
    for entry, why in broken:
        entry.evict(why.reason, why.message)


def _why_not_whole(members: Sequence[Entry]) -> Refusal | None:
    bundles = [bundle for each in members if (bundle := each.slice.spec.bundle)]
    name, sizes = bundles[0].name, sorted({each.size for each in bundles})
    if len(sizes) > 1:
        stated = " and ".join(map(str, sizes))
        message = f"spec.bundle.size: the Slices of bundle {name} say {stated}; give each the same"
        return Refusal(Reason.BUNDLE_MISMATCH, message)
    if len({each.slice.spec.start for each in members}) > 1:
        message = f"spec.start: the Slices of bundle {name} differ in it; give each the same"
        return Refusal(Reason.BUNDLE_MISMATCH, message)
    if len(members) > sizes[0]:
        remedy = "raise it in each, or delete one"
        if len(members) > LARGEST_BUNDLE:
            remedy = f"a bundle may have {LARGEST_BUNDLE}, so move some to another"
        message = (
            f"spec.bundle.size: it is {sizes[0]}, but {len(members)} Slices name bundle {name}; "
            f"{remedy}"
        )
        return Refusal(Reason.BUNDLE_MISMATCH, message)
    if len(members) < sizes[0]:
        message = f"bundle {name} has {len(members)} of its {sizes[0]} Slices; create the rest"
        return Refusal(Reason.BUNDLE_INCOMPLETE, message)
    for each in members:
        if not (each.grant or each.requested) and each.refusal:
            return blocked_by(each, each.refusal)
    return None


def _running(entry: Entry, bundle: Bundle, state: CycleState) -> int:
    """A slice counts if its grant names the bundle, or an edit that is not yet granted does."""
    stated = state.bundles.get((entry.key[0], bundle.name), ())
    return len({each.key for each in (*stated, *state.running_mates(entry)) if each.grant})


def _needed(entry: Entry, bundle: Bundle, state: CycleState) -> int:
    """An edit may shrink a running bundle, or take the slice out of it."""
    if state.snapshot.fault(entry.slice):
        return bundle.size
    edited = entry.slice.spec.bundle
    return min(bundle.size, edited.size) if edited and edited.name == bundle.name else 1


def _what_broke(entry: Entry, bundle: Bundle, state: CycleState) -> Refusal:
    for mate in state.bundles.get((entry.key[0], bundle.name), ()):
        if not mate.grant and mate.refusal:
            return blocked_by(mate, mate.refusal)
    message = f"a Slice of bundle {bundle.name} was deleted or has left it"
    return Refusal(Reason.BUNDLE_INCOMPLETE, message)
