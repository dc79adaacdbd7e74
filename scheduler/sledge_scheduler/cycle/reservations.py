"""Room that is held for a large slice which small ones keep overtaking.

Admission by value alone can starve a large slice: room comes free in small pieces, and each piece
is taken before the next. Raising its value would not help, since it never fits. The remedy is that
of batch schedulers, a reservation with EASY backfilling. The ends of the running rentals say when
the slice will fit, and until then a newcomer gets only the room that it will not need at that time,
unless the newcomer's own rental has ended by then.

Idle room earns nothing, so a hold is narrow. It begins only when later slices of no more worth are
all that is in the way, it keeps out only such slices, and its end is fixed when it begins.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from sledge_api.quantity import parse_duration, timestamp
from sledge_api.reasons import Reason, Refusal
from sledge_scheduler.capacity.holdings import Holding
from sledge_scheduler.capacity.tenancy import request_name
from sledge_scheduler.capacity.vectors import ResourceVector, excess
from sledge_scheduler.cycle.candidate import Candidate, Group, SharesByRequest, groups_of
from sledge_scheduler.cycle.future_capacity import FutureCapacity
from sledge_scheduler.cycle.sizes import Sizes
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.snapshot.objects import SliceKey

FAR_MORE = 4.0  # a slice worth over this many times as much for its size is never kept out
_MOST_EXAMINED = 16  # of the long waiters for one type in one zone, the most valuable
_SECOND = timedelta(seconds=1)


@dataclass(slots=True)
class _Reservation:
    group: Group
    zones: set[str]
    until: datetime  # when it is given up
    needed_at: datetime  # a rental that ends by then may use the room
    holdings: list[Holding] = field(default_factory=list)  # the part that is free now


class Reservations:
    """The holds of one pass. The next pass finds them again in `status.roomHeldUntil`."""

    def __init__(self, state: CycleState) -> None:
        self._state = state
        self._sizes = Sizes(state.cluster)
        self._holds: list[_Reservation] = []
        self._future: FutureCapacity | None = None
        self._running: dict[str, list[Group]] = defaultdict(list)
        self._seen_awards = self._planned_awards = -1
        self._size_of: dict[tuple[SliceKey, bool], float] = {}

    def reserve(self, tier: Sequence[Group]) -> None:
        """Go on holding room, or begin to: for one slice per zone and type, the most valuable."""
        self.update()
        state = self._state
        patience = parse_duration(state.policy.hold_room_after)
        waited = [
            each for each in tier if (since := each.waiting_since) and state.now - since >= patience
        ]
        waited.sort(key=lambda each: (not self._held_until(each), -each.value, each.key))
        examined = Counter[tuple[str, str]]()
        taken = {place for hold in self._holds for place in _places(hold.group)}
        for group in waited:
            places = _places(group)
            if taken & places or all(examined[each] >= _MOST_EXAMINED for each in places):
                continue
            examined.update(places)
            with state.isolating(*group.entries):
                until = self._held_until(group) or self._begin(group)
                if until and self._plan(hold := _Reservation(group, group.zones, until, until)):
                    self._holds.append(hold)
                    taken |= places

    def update(self) -> None:
        """After admissions: a holder may have got in, or a dearer slice may have taken its room."""
        if self._planned_awards == self._state.awards:
            return
        self._planned_awards = self._state.awards
        holds, self._holds = self._holds, []
        for hold in holds:
            with self._state.isolating(*hold.group.entries):
                waits = all(
                    each.requested and each.grant is not each.requested
                    for each in hold.group.entries
                )
                if waits and self._plan(hold):
                    self._holds.append(hold)

    def is_for(self, group: Group) -> bool:
        return any(hold.group is group for hold in self._holds)

    def keeps_out(self, group: Group) -> bool:
        if not self._holds or self.is_for(group):
            return False
        # The rest of a set that has just won its batch follows the part that is admitted.
        refused = group[0].entry.recorded("Admitted")
        return not (refused and refused.reason == Reason.NEXT_PASS) and any(self._binding(group))

    def refusal(self, group: Group) -> Refusal | None:
        """For a slice that would fit but for the holds."""
        hold = min(self._binding(group), key=lambda each: each.needed_at, default=None)
        if hold is None:
            return None
        message = f"room in zone {min(hold.zones & group.zones)} is held for a slice that "
        message += "is ahead of this one"
        if hold.needed_at > self._state.now:
            message += f"; a rental that ends by {timestamp(hold.needed_at)} may use it"
        return Refusal(Reason.ROOM_HELD, message)

    def in_force(self) -> AbstractContextManager[None]:
        """While this lasts, the held room is not free."""
        return self._state.cluster.promising(self._holdings())

    def record(self) -> None:
        """End the pass with the holds in force, so that the ledgers do not offer their room."""
        self.update()
        self._state.cluster.take(self._holdings())
        for hold in self._holds:
            self._state.wake_by(hold.until)
            for each in hold.group.entries:
                each.held_until, each.reserved = hold.until, True

    def _holdings(self) -> list[Holding]:
        return [each for hold in self._holds for each in hold.holdings]

    def _held_until(self, group: Group) -> datetime | None:
        until = max(filter(None, (each.held_until for each in group.entries)), default=None)
        return until if until and until > self._state.now else None

    def _begin(self, group: Group) -> datetime | None:
        """When a new hold would end. None unless the slice is really being overtaken."""
        # Those that outlasted an earlier hold are no reason for another.
        ended = [until - _SECOND for each in group.entries if (until := each.held_until)]
        overtakers = self._overtakers(group, ended)
        if not overtakers:
            return None
        future, requests = self._forecast(), group.requests
        if not future.place_all(requests, overtakers | group.keys):
            return None
        if future.place_all(requests, group.keys):
            return None
        start = future.fits_at(requests, group.keys) or self._state.second
        return start + parse_duration(self._state.policy.hold_room_for)

    def _plan(self, hold: _Reservation) -> bool:
        """Choose the room to hold. False if the slice can no longer start before the hold ends."""
        state, future, group = self._state, self._forecast(), hold.group
        fits_at = future.fits_at(group.requests, group.keys)
        if fits_at and fits_at > hold.until:
            return False
        if fits_at is None:
            longest = parse_duration(state.policy.hold_room_for)
            hold.until = min(hold.until, state.second + longest)
        hold.needed_at = fits_at or hold.until
        gone = future.gone_by(hold.needed_at) | group.keys
        # With no end in sight, the room is where the overtakers are: one of them may be deleted.
        shares = future.place_all(
            group.requests, gone if fits_at else gone | self._overtakers(group)
        )
        if shares:
            hold.holdings = list(self._free_part(group, shares, gone))
        return bool(shares)

    def _free_part(
        self, group: Group, shares: SharesByRequest, gone: frozenset[SliceKey]
    ) -> Iterator[Holding]:
        """What the slices that will be `gone` leave behind need not be kept free until then."""
        freed: dict[str, ResourceVector] = {}
        for each in group:
            for holding in each.promise(shares[request_name(each.entry.key)], self._state):
                node = holding.allocation.node
                left = freed[node] if node in freed else self._forecast().freed(node, gone)
                freed[node] = excess(left, holding.cost)
                yield holding._replace(cost=excess(holding.cost, left))

    def _overtakers(self, group: Group, after: Iterable[datetime] = ()) -> frozenset[SliceKey]:
        """Running slices that came later, and that the group would have had room held against."""
        self._forecast()
        since = group.waiting_since or self._state.now
        start = max([since, *after])
        return frozenset(
            key
            for zone in group.zones
            for other in self._running[zone]
            if ((first := other[0].entry).admitted_at or start) > start
            and (first.slice.metadata.creation_timestamp or since) >= since
            and self._yields(other, group)
            for key in other.keys
        )

    def _binding(self, group: Group) -> Iterator[_Reservation]:
        end = min(filter(None, (d.ends_if(self._state.now) for d in group.entries)), default=None)
        zones = group.zones
        return (
            hold
            for hold in self._holds
            if not zones.isdisjoint(hold.zones)
            and not (end and end <= hold.needed_at)
            and self._yields(group, hold.group)
        )

    def _yields(self, group: Group, to: Group) -> bool:
        """It is worth no more in all, and not far more for its size."""
        if group.standing != to.standing:
            return group.standing < to.standing
        ours, theirs = (sum(map(self._state.loss, each.entries)) for each in (group, to))
        if self._state.policy.objective == "count":
            return ours <= theirs
        return ours <= theirs and ours * self._size(to) <= FAR_MORE * theirs * self._size(group)

    def _size(self, group: Group) -> float:
        key = group.key, group[0].requested is group[0].entry.grant
        if key not in self._size_of:
            self._size_of[key] = self._sizes.of(group)
        return self._size_of[key]

    def _forecast(self) -> FutureCapacity:
        if self._future is None or self._seen_awards != self._state.awards:
            self._future, self._seen_awards = FutureCapacity(self._state), self._state.awards
            self._running.clear()
            for group in groups_of(Candidate(*each) for each in self._state.admitted()):
                for zone in group.zones:
                    self._running[zone].append(group)
        return self._future


def _places(group: Group) -> set[tuple[str, str]]:
    return {(zone, each.requested.type) for each in group for zone in each.growth}
