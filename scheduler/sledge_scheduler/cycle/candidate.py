"""What competes for room: a slice, or the slices of a bundle as one.

This is gang scheduling. The stages of admission see only groups, so that none of them can admit,
refuse or reserve for a part of a bundle.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from sledge_api.reasons import Reason, Refusal
from sledge_api.slice import Grant, WholeDemand
from sledge_scheduler.capacity.holdings import Holding
from sledge_scheduler.capacity.tenancy import request_name
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.nominations import nomination_of
from sledge_scheduler.cycle.shares import allocations_for, checked_holdings
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.wording import sentences
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.check import violations
from sledge_solver.plan import Plan, Share
from sledge_solver.problem import Node, Problem, Request, Window, hull

SharesByRequest = Mapping[str, Sequence[Share]]


class Candidate(NamedTuple):
    entry: Entry
    requested: Grant

    @property
    def request(self) -> Request:
        return self.entry.request(self.requested, self.entry.value - self.entry.charge)

    @property
    def window(self) -> Window:
        return self.entry.term_of(self.requested).window

    @property
    def growth(self) -> dict[str, float]:
        """Its demands in the zones where it wants more than it has."""
        requested, has = self.requested, self.entry.grant
        return {
            zone: amount
            for zone, amount in requested.demands.items()
            if not has
            or amount > has.demands.get(zone, 0)
            or _takes_more(requested.whole.get(zone), has.whole.get(zone))
        }

    def admit(self, shares: Sequence[Share], state: CycleState) -> None:
        entry, requested = self
        new = checked_holdings(shares, entry.key, requested, self.window, state.cluster)
        if not new:
            message = "its shares failed the last check; report this"
            entry.refuse(Refusal(Reason.UNSOUND_PLAN, message))
            return
        state.award(entry, requested, new)

    def promise(
        self, shares: Sequence[Share], state: CycleState, window: Window | None = None
    ) -> list[Holding]:
        """`shares` as room that is kept for the slice, with nothing running in it."""
        entry, requested = self
        cluster, window = state.cluster, window or self.window
        held = allocations_for(shares, entry.key, requested, window, cluster)
        return cluster.as_holdings(entry.key, requested.slice_class, held, window, promised=True)


class Group(tuple[Candidate, ...]):
    """Slices that get room together or not at all. Most groups are one slice."""

    __slots__ = ()

    @property
    def entries(self) -> list[Entry]:
        return [each.entry for each in self]

    @property
    def keys(self) -> frozenset[SliceKey]:
        return frozenset(each.entry.key for each in self)

    @property
    def key(self) -> SliceKey:
        return self[0].entry.key

    @property
    def standing(self) -> tuple[int, int]:
        return self[0].entry.standing

    @property
    def value(self) -> float:
        return sum(each.entry.value for each in self)

    @property
    def is_admitted(self) -> bool:
        return self[0].entry.grant is not None

    @property
    def places(self) -> set[str]:
        return {place for member in self for place in member.requested.demands}

    @property
    def zones(self) -> set[str]:
        """The zones that its places lie in."""
        return self[0].entry.cluster.zones_of(self.places)

    @property
    def window(self) -> Window:
        """From the first of its slices' starts to the last of their ends."""
        return hull(member.window for member in self)

    @property
    def requests(self) -> list[Request]:
        return [each.request for each in self]

    @property
    def shape(self) -> Hashable:
        """The same for groups that would fit in just the same room."""
        return tuple(
            (r.slice_class, r.window, *r.demands.items(), *r.whole.items(), *r.areas.items())
            for r in self.requests
        ), self.is_admitted and self.key

    @property
    def waiting_since(self) -> datetime | None:
        """A bundle has waited only for as long as all its slices have."""
        times = [since for each in self if (since := each.entry.waiting_since)]
        return max(times) if len(times) == len(self) else None

    def requests_in_batch(self, state: CycleState) -> list[Request]:
        """Where a lost write left a bundle half admitted, the running half is at stake too."""
        first, *rest = self.requests
        if running := first.bundle and state.running_mates(self[0].entry):
            first = replace(first, value=first.value + sum(each.value for each in running))
        return [first, *rest]

    def over_quota(self, shares: SharesByRequest, state: CycleState) -> Refusal | None:
        placed = {entry.key: (grant, shares[request_name(entry.key)]) for entry, grant in self}
        return state.tenancy.shares_refusal(placed, self.window)

    def admit(self, shares: SharesByRequest, state: CycleState) -> None:
        for each in self:
            each.admit(shares[request_name(each.entry.key)], state)

    def reserve(self, shares: SharesByRequest, why: Refusal, state: CycleState) -> None:
        """Keep the rest of this pass off a batch winner's room. The next pass starts anew."""
        for member in self:
            own = shares[request_name(member.entry.key)]
            state.cluster.take(member.promise(own, state))
            state.tenancy.take(member.entry.key, member.requested, own, member.window)
            member.entry.nominate(nomination_of(member.entry, "Batch", (), state), why)
        state.changes += 1

    def refuse(self, why: Refusal) -> None:
        for each in self:
            each.entry.refuse(why)

    def refuse_each(self, own: Sequence[Refusal | None]) -> None:
        """A slice with no refusal of its own is told which other one keeps the bundle out."""
        culprit, cause = next((each, why) for each, why in zip(self, own, strict=True) if why)
        for each, why in zip(self, own, strict=True):
            each.entry.refuse(why or blocked_by(culprit.entry, cause))


def _takes_more(asked: WholeDemand | None, had: WholeDemand | None) -> bool:
    if asked is None or had is None:
        return asked is not had
    return (
        asked.replicas > had.replicas
        or asked.memory_megabytes > had.memory_megabytes
        or asked.megabytes > had.megabytes
        or any(count > had.resources.get(name, 0) for name, count in asked.resources.items())
    )


def fit_exactly(
    nodes: Iterable[Node], requests: Sequence[Request], shares: SharesByRequest
) -> bool:
    """Whether these very shares are what the requests ask for, and fit on `nodes`."""
    placed = {request.name: tuple(shares.get(request.name, ())) for request in requests}
    plan = Plan(placed, float(len(placed)), None)
    return not violations(Problem(tuple(nodes), tuple(requests)), plan, "count")


def blocked_by(mate: Entry, cause: Refusal) -> Refusal:
    message = sentences(f"slice {mate.key[1]} of its bundle holds no room", cause.message)
    return Refusal(Reason.BUNDLE_INCOMPLETE, message)


def groups_of(candidates: Iterable[Candidate]) -> list[Group]:
    """An edit of a running slice is granted by itself, so it is never grouped."""
    members: dict[tuple[str, ...], list[Candidate]] = {}
    for each in candidates:
        entry, requested = each
        bundle = requested.bundle if not entry.grant or entry.grant is requested else None
        name = (entry.key[0], "", bundle.name) if bundle else entry.key
        members.setdefault(name, []).append(each)
    return [Group(each) for each in members.values()]


def enforce_quotas(groups: Iterable[Group], state: CycleState) -> list[Group]:
    """Refuse those that their tenants may not have. Returns the others."""
    allowed = []
    for group in groups:
        if _is_plainly_allowed(group, state):
            allowed.append(group)
            continue
        with state.isolating(*group.entries):
            grants = {each.entry.key: each.requested for each in group}
            own = [state.tenancy.refusal(m.entry.key, m.requested, m.window) for m in group]
            if any(own):
                group.refuse_each(own)
            elif len(group) > 1 and (why := state.tenancy.bundle_refusal(grants, group.window)):
                group.refuse(why)
            else:
                allowed.append(group)
    return allowed


def _is_plainly_allowed(group: Group, state: CycleState) -> bool:
    """Most waiting slices are, which spares them an isolation. A failure is met again in there."""
    with suppress(Exception):
        (entry, requested), window = group[0], group[0].window
        return len(group) == 1 and state.tenancy.refusal(entry.key, requested, window) is None
    return False
