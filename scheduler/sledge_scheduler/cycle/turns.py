"""The one deadline of a pass, and each tenant's part of the time until then.

Work on a slice or a bundle is a turn, which is charged to its tenant. No tenant gets more than one
time limit in a pass, and the end of the pass is kept for tenants that have had next to nothing. So
whoever comes first cannot use up the time of the rest.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

from sledge_api.reasons import NO_CAPACITY
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.deadline import clock

_LEAST_LIMIT = 4.0  # seconds; a smaller time limit shortens only the batch's search
# All in time limits.
_OPEN_TO_ALL = 1.45
_LAST_TURN = 1.6  # the rest, up to 2, is for the statuses and ledgers
_AFTER_SEARCH = 0.15  # for telling those that a batch leaves out why
_SMALL_PART = 0.02
_SHORTEST_PART = 0.05
_MANY_SHARES = 1000  # too many to place in a small part, so that trying would only waste it
TRIFLE = 0.005  # seconds; a turn that is no longer does not count against a shortened part


class Turns:
    def __init__(self, time_limit: float) -> None:
        """With an infinite `time_limit`, nothing is ever cut off."""
        self.limit = max(time_limit, _LEAST_LIMIT)
        start = clock()
        self._open_until = start + _OPEN_TO_ALL * self.limit
        self._last_turn = start + _LAST_TURN * self.limit
        self._parts: dict[str, float] = {}  # of the tenants that get less than a time limit
        self._by_tenant: defaultdict[str, float] = defaultdict(float)
        self._beyond_trifles: defaultdict[str, float] = defaultdict(float)
        # Processor seconds, by a turn's first slice: waiting for a processor is no slice's fault.
        self.worked: defaultdict[SliceKey, float] = defaultdict(float)
        self.deferred: set[SliceKey] = set()  # left to the next pass
        self.cut_off: set[SliceKey] = set()  # those of them whose turn had begun
        self.in_turn = False

    @property
    def is_over(self) -> bool:
        """Whether only the time is left that is kept for tenants who have had next to nothing."""
        return clock() >= self._open_until

    def part(self, tenant: str) -> float:
        return self._parts.get(tenant, self.limit)

    def shorten_part(self, tenant: str, halvings: int) -> None:
        self._parts[tenant] = self.limit * max(0.5**halvings, _SHORTEST_PART)

    def left_of_limit(self, tenant: str) -> float:
        return self.limit - self._by_tenant[tenant]

    def left_of_part(self, tenant: str) -> float:
        return min(self.left_of_limit(tenant), self.part(tenant) - self._beyond_trifles[tenant])

    def having_spent(self, fraction: float) -> set[str]:
        """The tenants that have had this fraction of their part."""
        return {t for t, spent in self._by_tenant.items() if spent >= fraction * self.part(t)}

    def end_for(self, entries: Sequence[Entry], now: float) -> float:
        """When a turn that begins `now` is cut off. With no entries, it is nobody's work."""
        if not entries:
            return self._open_until
        tenant = entries[0].key[0]
        in_overtime = min(now + _SMALL_PART * self.limit - self._by_tenant[tenant], self._last_turn)
        end = self._open_until
        if in_overtime > end and shares_asked(entries) < _MANY_SHARES:
            end = in_overtime
        return min(now + self.left_of_part(tenant), end)

    def charge(self, entries: Sequence[Entry], seconds: float, worked: float) -> None:
        """Of the `seconds` that have passed, the process had a processor for `worked`."""
        if entries:
            self._by_tenant[entries[0].key[0]] += seconds
            self.worked[entries[0].key] += min(worked, seconds)
            if seconds > TRIFLE:
                self._beyond_trifles[entries[0].key[0]] += seconds

    def for_search(self, seconds: float) -> float:
        """As much of `seconds` as a batch may search for now. It always gets a little."""
        if self.limit == math.inf:
            return seconds
        left = self._open_until - _AFTER_SEARCH * self.limit - clock()
        return min(seconds, max(left, _SMALL_PART * self.limit))

    def charge_search(
        self,
        groups: Sequence[Sequence[Entry]],
        seconds: float,
        worked: float = math.inf,
        *,
        anyone_won: bool = False,
    ) -> None:
        """Divide a search's time by the shares asked for, and charge those who never had a chance.

        A contest that somebody won is what the time limit is for, so winners and outbid go free.
        """
        sizes = [shares_asked(entries) for entries in groups]
        total = sum(sizes)
        for entries, size in zip(groups, sizes, strict=True):
            why = entries[0].refusal
            if (
                not anyone_won
                or entries[0].key in self.cut_off
                or (why and why.reason in NO_CAPACITY)
            ):
                self.charge(entries, seconds * size / total, worked * size / total)


def shares_asked(entries: Sequence[Entry]) -> int:
    """The fewest shares that these slices can be served with."""
    return sum(demand.replicas or 1 for entry in entries for demand in entry.slice.spec.demands)
