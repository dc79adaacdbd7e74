"""What competes for room: a slice, or the slices of a bundle as one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from sledge_api.reasons import Reason
from sledge_api.slice import Grant
from sledge_scheduler.capacity.holdings import Holding
from sledge_scheduler.capacity.tenancy import request_name
from sledge_scheduler.cycle.draft import Draft
from sledge_scheduler.cycle.request import solver_request
from sledge_scheduler.cycle.shares import allocations_for
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.wording import sentences
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.plan import Refusal, Share
from sledge_solver.problem import Request

Shares = Mapping[str, Sequence[Share]]  # by request name


class Contender(NamedTuple):
    draft: Draft
    wish: Grant

    @property
    def request(self) -> Request:
        return solver_request(self.draft.key, self.wish, self.draft.value - self.draft.charge)

    @property
    def growth(self) -> dict[str, float]:
        """Its demands in the zones where it wants more than it has."""
        wish, has = self.wish, self.draft.grant
        return {
            zone: amount
            for zone, amount in wish.demands.items()
            if not has
            or amount > has.demands.get(zone, 0)
            or (wish.whole or {}).get(zone) != (has.whole or {}).get(zone)
        }

    def admit(self, shares: Sequence[Share], state: CycleState) -> None:
        draft, wish = self
        allocations = allocations_for(
            shares, draft.key, wish.slice_class, state.infrastructure, wish
        )
        new = state.holdings(draft, wish, allocations)
        if not state.infrastructure.has_room(new):
            message = "its shares failed the last check; report this"
            draft.refusal = Refusal(Reason.UNSOUND_PLAN, message)
            return
        state.award(draft, wish, new)
        draft.refusal = None

    def promise(self, shares: Sequence[Share], state: CycleState) -> list[Holding]:
        """`shares` as room that is kept for the slice, with nothing running in it."""
        draft, wish = self
        cluster = state.infrastructure
        held = allocations_for(shares, draft.key, wish.slice_class, cluster, wish)
        return cluster.as_holdings(draft.key, wish.slice_class, held, promised=True)

    def hold_room(self, shares: Sequence[Share], state: CycleState) -> None:
        """Keep later slices of this pass off `shares` and its quota. The next pass starts anew."""
        state.infrastructure.take(self.promise(shares, state))
        state.tenancy.take(self.draft.key, self.wish)


class Group(tuple[Contender, ...]):
    """Slices that get room together or not at all. Most groups are one slice."""

    __slots__ = ()

    @property
    def drafts(self) -> list[Draft]:
        return [each.draft for each in self]

    @property
    def keys(self) -> frozenset[SliceKey]:
        return frozenset(each.draft.key for each in self)

    @property
    def key(self) -> SliceKey:
        return self[0].draft.key

    @property
    def priority(self) -> int:
        return self[0].draft.priority

    @property
    def value(self) -> float:
        return sum(each.draft.value for each in self)

    @property
    def is_admitted(self) -> bool:
        return self[0].draft.grant is not None

    @property
    def zones(self) -> set[str]:
        return {zone for each in self for zone in each.wish.demands}

    @property
    def requests(self) -> list[Request]:
        return [each.request for each in self]

    @property
    def waiting_since(self) -> datetime | None:
        """A bundle has waited only for as long as all its slices have."""
        times = [since for each in self if (since := each.draft.waiting_since)]
        return max(times) if len(times) == len(self) else None

    def requests_in_batch(self, state: CycleState) -> list[Request]:
        """Where a lost write left a bundle half admitted, the running half is at stake too."""
        first, *rest = self.requests
        if running := first.bundle and state.running_mates(self[0].draft):
            first = replace(first, value=first.value + sum(each.value for each in running))
        return [first, *rest]

    def admit(self, shares: Shares, state: CycleState) -> None:
        for each in self:
            each.admit(shares[request_name(each.draft.key)], state)

    def hold_room(self, shares: Shares, why: Refusal, state: CycleState) -> None:
        for each in self:
            each.hold_room(shares[request_name(each.draft.key)], state)
        self.refuse(why)

    def refuse(self, why: Refusal) -> None:
        for each in self:
            each.draft.refusal = why

    def refuse_each(self, own: Sequence[Refusal | None]) -> None:
        """A slice with no refusal of its own is told which other one keeps the bundle out."""
        culprit, cause = next((each, why) for each, why in zip(self, own, strict=True) if why)
        for each, why in zip(self, own, strict=True):
            each.draft.refusal = why or blocked_by(culprit.draft, cause)


def blocked_by(mate: Draft, cause: Refusal) -> Refusal:
    message = sentences(f"slice {mate.key[1]} of its bundle holds no room", cause.message)
    return Refusal(Reason.BUNDLE_INCOMPLETE, message)


def groups_of(contenders: Iterable[Contender]) -> list[Group]:
    """An edit of a running slice is granted by itself, so it is never grouped."""
    members: dict[tuple[str, ...], list[Contender]] = {}
    for each in contenders:
        draft, wish = each
        joined = wish.bundle and (not draft.grant or draft.grant is wish)
        name = (draft.key[0], "", wish.bundle.name) if wish.bundle and joined else draft.key
        members.setdefault(name, []).append(each)
    return [Group(each) for each in members.values()]


def running_groups(state: CycleState) -> list[Group]:
    return groups_of(Contender(draft, grant) for draft, grant in state.admitted())


def within_quota(groups: Iterable[Group], state: CycleState) -> list[Group]:
    """Those that their tenants may have. The others are refused."""
    allowed = []
    for group in groups:
        with state.isolating(*group.drafts):
            own = [state.tenancy.refusal(each.draft.key, each.wish) for each in group]
            if any(own):
                group.refuse_each(own)
            else:
                allowed.append(group)
    return allowed
