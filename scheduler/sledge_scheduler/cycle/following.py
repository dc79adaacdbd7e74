"""A radio slice by area follows its devices to the sites that serve its circles now.

A site that the slice has had to leave hands its part on at once: the grant names the heirs, and
their shares count as lost ones, which are placed before any waiting slice. Every other change of
the sites is an edit that competes, and the slice keeps what it has until that is granted.
"""

from sledge_api.places import site_key
from sledge_api.quantity import parse_duration
from sledge_api.reasons import Refusal
from sledge_api.slice import Grant
from sledge_scheduler.capacity.term import Term
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.request import is_granted
from sledge_scheduler.cycle.resolution import Sites, on_other_sites, serving_sites
from sledge_scheduler.cycle.state import CycleState


def follow_sites(state: CycleState) -> None:
    for site in state.cluster.sites.values():
        if site.unavailable_since and site.node.spec.coverage:  # waiting slices then go elsewhere
            state.wake_by(site.unavailable_since + parse_duration(state.policy.node_grace))
    for entry, grant in state.admitted():
        if _can_follow(entry, grant, state):
            with state.isolating(entry):
                entry.grant, _ = _handed_on(entry, grant, state)
                if entry.grant is not grant:
                    state.tenancy.take(entry.key, entry.grant, entry.allocations, entry.term.window)
                _ask_for_present_sites(entry, entry.grant, state)


def why_not_handed_on(entry: Entry, grant: Grant, state: CycleState) -> Refusal | None:
    """Say why a site that the slice has left has no heirs for all of its part."""
    return _handed_on(entry, grant, state)[1] if _can_follow(entry, grant, state) else None


def _can_follow(entry: Entry, grant: Grant, state: CycleState) -> bool:
    if not grant.sites or entry.set_aside:
        return False
    offered = state.snapshot.classes.get(grant.slice_class)
    return offered is not None and not state.snapshot.fault(offered)


def _handed_on(entry: Entry, grant: Grant, state: CycleState) -> tuple[Grant, Refusal | None]:
    """Return the grant with the heirs of the sites that it has left, and what is in their way."""
    had, placed = grant.sites or {}, {share.place for share in entry.allocations}
    empty = {node for nodes in had.values() for node in nodes if site_key(node) not in placed}
    if not empty:
        return grant, None
    serving, uncovered = _serving(entry, grant, entry.term, state)
    if not (left := empty.difference(*serving.values())):
        return grant, None
    # A site with no heir stays in the grant, so that the slice is short until it is back.
    dropped = set() if uncovered else left
    sites = {area: sorted({*serving[area], *had[area]} - dropped) for area in had}
    heirs = _on(sites, grant, state)
    if isinstance(heirs, Refusal):
        return grant, heirs
    wanted = {entry.key: (heirs, entry.allocations)}
    if over_quota := state.tenancy.shares_refusal(wanted, entry.term.window):
        return grant, over_quota
    return heirs, uncovered


def _ask_for_present_sites(entry: Entry, grant: Grant, state: CycleState) -> None:
    if entry.refusal or state.snapshot.fault(entry.slice):
        return
    sites, uncovered = _serving(entry, grant, entry.wanted, state)
    if sites == grant.sites and not (uncovered or entry.requested):
        return
    if not is_granted(entry.slice, grant) or _has_unreadable_site(entry, state):
        return  # an edit of the spec has the present sites already
    wanted = uncovered or _on(sites, grant, state)
    if isinstance(wanted, Grant):
        entry.ask(wanted.model_copy())  # a request is told from a grant by identity
    elif entry.wants_other_time:  # which it may still get on the sites that it has
        entry.ask(grant.model_copy())
    else:
        entry.withdraw(wanted)


def _has_unreadable_site(entry: Entry, state: CycleState) -> bool:
    """A slip in an EdgeNode may hide its location, and must move nobody."""
    return any(share.node in state.cluster.unreadable_nodes for share in entry.allocations)


def _serving(
    entry: Entry, grant: Grant, term: Term, state: CycleState
) -> tuple[Sites, Refusal | None]:
    away = state.geography.away_in(term, entry.may_stay_on(term))
    return serving_sites(grant, state.geography, away)


def _on(sites: Sites, grant: Grant, state: CycleState) -> Grant | Refusal:
    offered = state.snapshot.classes[grant.slice_class].spec
    return on_other_sites(grant, sites, offered, state.geography)
