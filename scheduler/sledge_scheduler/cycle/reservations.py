"""Room that is held for a large slice which small ones keep overtaking.

Admission by value alone can starve a large slice: room comes free in small pieces, and each piece
is taken before the next. Raising its value would not help, since it never fits. The remedy is that
of batch schedulers, a reservation with EASY backfilling. The timeline says when the slice will fit,
and its shares are put there as a booking's would be. So a newcomer or an extension gets that room
only if it has ended by then.

Idle room earns nothing, so a hold is narrow. It begins only when later slices of no more worth are
all that is in the way, it keeps out only such slices, and its end is fixed when it begins.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

from sledge_api.quantity import parse_duration, timestamp
from sledge_api.reasons import Reason, Refusal
from sledge_scheduler.capacity.holdings import Holding
from sledge_scheduler.capacity.tenancy import request_name
from sledge_scheduler.cycle.candidate import Candidate, Group, SharesByRequest, groups_of
from sledge_scheduler.cycle.future_capacity import NOBODY, FutureCapacity
from sledge_scheduler.cycle.nominations import is_nominated
from sledge_scheduler.cycle.promises import beyond_own
from sledge_scheduler.cycle.sizes import Sizes
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.problem import Window

FAR_MORE = 4.0  # a slice worth over this many times as much for its size is never kept out
# Of one tenant's long waiters. Each costs a placement, and the batch is about to thin them out.
_MOST_THAT_FIT = 16
_SECOND = timedelta(seconds=1)


@dataclass(slots=True)
class _Reservation:
    group: Group
    zones: set[str]
    until: datetime  # when it is given up
    needed_at: datetime  # a rental that ends by then may use the room
    holdings: list[Holding] = field(default_factory=list)
    is_unplanned: bool = False  # in this pass; those that it binds then wait for the next


class _Runner(NamedTuple):
    admitted_at: datetime
    worth: tuple[tuple[int, int], float]  # its standing, and what its loss would cost
    group: Group


class _Running(NamedTuple):
    """The admitted slices and bundles of a zone, in two orders."""

    by_time: list[_Runner]
    by_worth: list[_Runner]


class Reservations:
    """The holds of one pass. The next pass finds them again in `status.roomHeldUntil`."""

    def __init__(self, state: CycleState, future: FutureCapacity) -> None:
        self._state, self._future = state, future
        self._sizes = Sizes(state.cluster)
        self._holds: list[_Reservation] = []
        self._running: dict[str, _Running] = {}  # by zone
        self._seen_awards = self._planned_awards = -1
        self._size_of: dict[tuple[SliceKey, bool], float] = {}
        self._that_fit = Counter[str]()  # by namespace
        self._in_vain: set[Hashable] = set()

    def reserve(self, tier: Sequence[Group]) -> None:
        """Go on holding room, or begin to: for one slice per zone and type, the most valuable.

        Every long waiter is examined, so that those which cannot start hide none that can.
        """
        self.update()
        state = self._state
        patience = parse_duration(state.policy.hold_room_after)
        waited = [
            group
            for group in tier
            if (since := group.waiting_since)
            and state.now - since >= patience
            and not any(entry.wanted.start or entry.wants_other_time for entry in group.entries)
        ]
        if not waited:
            return
        waited.sort(key=lambda group: (not self._held_until(group), -group.value, group.key))
        taken = {place for hold in self._holds for place in _places(hold.group)}
        for group in waited:
            if taken and not taken.isdisjoint(_places(group)):
                continue
            until = self._held_until(group)
            # Looking for a new hold can wait, and must not cost a slice its place in the batch.
            if not until and state.has_time(*group.entries):
                with state.isolating(*group.entries):
                    until = self._begin(group)
            if until and self._keep(_Reservation(group, group.zones, until, until)):
                taken |= _places(group)

    def _keep(self, hold: _Reservation) -> bool:
        """Plan the hold, and keep it if it is still of use."""
        state, entries = self._state, hold.group.entries
        with state.isolating(*entries):
            if not self._plan(hold):
                return False
            self._holds.append(hold)
            return True
        if not all(entry.competes for entry in entries):
            return False
        # Its time ran out, so which room it needs is not known.
        hold.is_unplanned = True
        self._holds.append(hold)
        return True

    def update(self) -> None:
        """After admissions: a holder may have got in, or a dearer slice may have taken its room."""
        if self._planned_awards == self._state.awards:
            return
        self._planned_awards = self._state.awards
        holds, self._holds = self._holds, []
        for hold in holds:
            if all(entry.competes for entry in hold.group.entries):
                self._keep(hold)

    def is_for(self, group: Group) -> bool:
        return any(hold.group is group for hold in self._holds)

    def keeps_out(self, group: Group) -> bool:
        if not self._holds or self.is_for(group):
            return False
        # The rest of a set that has just won its batch follows the part that is admitted.
        return any(self._binding(group)) and not is_nominated(group.entries, "Batch", self._state)

    def defers(self, group: Group) -> bool:
        """Whether a hold binds it whose room there was no time to work out."""
        return any(hold.is_unplanned for hold in self._binding(group))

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

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """While this lasts, the held room is not free."""
        state, holdings = self._state, self._holdings()
        state.changes += bool(holdings)
        try:
            with state.cluster.promising(holdings):
                yield
        finally:
            state.changes += bool(holdings)

    def record(self) -> None:
        """End the pass with the holds in force, so that the ledgers do not offer their room."""
        self.update()
        self._state.cluster.take(self._holdings())
        self._state.changes += 1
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
        future, requests = self._future, group.requests
        own = group.keys if group.is_admitted else NOBODY
        if not future.might_fit(requests, overtakers | own):
            return None
        attempt = group.shape, overtakers, self._state.changes
        if attempt in self._in_vain or self._that_fit[group.key[0]] >= _MOST_THAT_FIT:
            return None
        if future.might_fit(requests, own) and future.place_all(requests, own):
            self._that_fit[group.key[0]] += 1
            self._in_vain.add(attempt)
            return None
        if not future.place_all(requests, overtakers | own):
            self._in_vain.add(attempt)
            return None
        start = future.fits_at(group) or self._state.second
        return start + parse_duration(self._state.policy.hold_room_for)

    def _plan(self, hold: _Reservation) -> bool:
        """Choose the room to hold. False if the slice can no longer start before the hold ends."""
        state, future, group = self._state, self._future, hold.group
        fits_at = future.fits_at(group)
        if fits_at and fits_at > hold.until:
            return False
        if fits_at is None:
            longest = parse_duration(state.policy.hold_room_for)
            hold.until = min(hold.until, state.second + longest)
        hold.needed_at = fits_at or hold.until
        # With no end in sight, the room is where the overtakers are: one of them may be deleted.
        shares = future.place_at(
            group, hold.needed_at, NOBODY if fits_at else self._overtakers(group)
        )
        if shares:
            hold.is_unplanned = False
            hold.holdings = list(self._held_shares(group, shares, hold.needed_at))
        return bool(shares)

    def _held_shares(
        self, group: Group, shares: SharesByRequest, needed_at: datetime
    ) -> Iterator[Holding]:
        for member in group:
            entry = member.entry
            end = self._future.term_from(entry, needed_at).window.end
            window = Window(needed_at.timestamp(), end)
            promised = member.promise(shares[request_name(entry.key)], self._state, window)
            yield from beyond_own(entry, promised, self._state)

    def _overtakers(self, group: Group, after: Iterable[datetime] = ()) -> frozenset[SliceKey]:
        """Running slices that came later, and that the group would have had room held against."""
        since = group.waiting_since or self._state.now
        start, worth = max([since, *after]), self._worth(group)
        keys: set[SliceKey] = set()
        for zone in group.zones:
            by_time, by_worth = self._running_in(zone)
            later = bisect_right(by_time, start, key=lambda runner: runner.admitted_at)
            lesser = bisect_right(by_worth, worth, key=lambda runner: runner.worth)
            fewer = by_time[later:] if len(by_time) - later < lesser else by_worth[:lesser]
            for admitted_at, its_worth, other in fewer:
                if admitted_at > start and its_worth <= worth:
                    created = other[0].entry.slice.metadata.creation_timestamp or since
                    if created >= since and self._yields(other, group):
                        keys |= other.keys
        return frozenset(keys)

    def _binding(self, group: Group) -> Iterator[_Reservation]:
        end = min(filter(None, (entry.wanted.end for entry in group.entries)), default=None)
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

    def _worth(self, group: Group) -> tuple[tuple[int, int], float]:
        return group.standing, sum(map(self._state.loss, group.entries))

    def _running_in(self, zone: str) -> _Running:
        state = self._state
        if self._seen_awards != state.awards:
            self._seen_awards = state.awards
            by_zone: dict[str, list[_Runner]] = defaultdict(list)
            for group in groups_of(Candidate(*admitted) for admitted in state.admitted()):
                if admitted_at := group[0].entry.admitted_at:
                    for name in group.zones:
                        by_zone[name].append(_Runner(admitted_at, self._worth(group), group))
            self._running = {
                name: _Running(
                    sorted(runners, key=lambda runner: runner.admitted_at),
                    sorted(runners, key=lambda runner: runner.worth),
                )
                for name, runners in by_zone.items()
            }
        return self._running.get(zone) or _Running([], [])


def _places(group: Group) -> set[tuple[str, str]]:
    return {
        (zone, member.requested.type)
        for member in group
        for zone in member.entry.cluster.zones_of(member.growth)
    }
