"""Which 5G slice has which S-NSSAI.

A device's subscription names an S-NSSAI and holds in the whole network, and a gNB matches on that
alone. So a Slice keeps the one that it first gets until it is deleted, and no other Slice has it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime

from sledge_api.drivers.base import Snssai
from sledge_api.radio_driver import RadioDriver
from sledge_api.reasons import Reason, Refusal
from sledge_api.slice import Allocation, Grant, Slice
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot

NONE_FREE = Refusal(
    Reason.NO_FREE_SNSSAI, "every S-NSSAI of its class's pool belongs to another slice"
)
_UNKNOWN_AGE = datetime.max.replace(tzinfo=UTC)


def pool_of(driver: RadioDriver | None) -> list[Snssai]:
    """The S-NSSAIs that a station announces, by slot. Empty unless it is a gNB."""
    return driver.stack.snssais if driver else []


class Snssais:
    """Like the nodes' holdings, these only grow during a pass."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.owned: dict[SliceKey, Snssai] = {}
        self._taken: set[Snssai] = set()  # also those that a share is about to give up
        self._awaited: set[SliceKey] = set()  # admitted in this pass, and not yet given theirs
        self._pools = {
            name: pool for name, of in snapshot.classes.items() if (pool := pool_of(of.spec.radio))
        }
        claims = [
            (_doubt(of, snssai, snapshot), of.status.admitted_at or _UNKNOWN_AGE, key, snssai)
            for key, of in snapshot.slices.items()
            if (snssai := _claim(of, snapshot))
        ]
        for *_, key, snssai in sorted(claims):
            if snssai not in self._taken:
                self.owned[key] = snssai
                self._taken.add(snssai)
        for of in snapshot.slices.values() if self._pools else ():
            self._note_stations(of)

    def _note_stations(self, of: Slice) -> None:
        """A running gNB cannot learn a new S-NSSAI, so its class offers only those that it has."""
        name = of.spec.slice_class
        for share in of.status.allocations:
            if share.station and (announced := pool_of(share.station.driver)):
                self._taken.update(_in_slots([share]))
                if name in self._pools:
                    self._pools[name] = [one for one in self._pools[name] if one in announced]

    def take(self, key: SliceKey, grant: Grant) -> None:
        if self._lacks_one(key, grant):
            self._awaited.add(key)

    def refusal(self, key: SliceKey, grant: Grant) -> Refusal | None:
        lacks_one = self._lacks_one(key, grant) and key not in self._awaited
        return NONE_FREE if lacks_one and not self._left(self._pools[grant.slice_class]) else None

    def owned_besides(self, key: SliceKey, grant: Grant) -> int:
        """How many its namespace's other Slices keep, if this slice needs a new one. Else 0."""
        if not self._lacks_one(key, grant):
            return 0
        return sum(other[0] == key[0] and other != key for other in self.owned)

    def budgets(self, batch: Mapping[SliceKey, Grant]) -> Iterator[tuple[int, list[SliceKey]]]:
        """For each pool: how many are left, and the requests that need one."""
        askers: dict[frozenset[Snssai], list[SliceKey]] = defaultdict(list)
        for key, grant in batch.items() if self._pools else ():
            if self._lacks_one(key, grant):
                askers[frozenset(self._pools[grant.slice_class])].append(key)
        for pool, keys in askers.items():
            if (left := self._left(pool)) < len(keys):
                yield left, keys

    def assign(self, key: SliceKey, pools: Sequence[Sequence[Snssai]]) -> Snssai | None:
        """The slice's own if all these pools have it, or else a free one. None if there is none."""
        common = [one for one in pools[0] if all(one in pool for pool in pools)]
        if self.owned.get(key) not in common:
            if (free := next((one for one in common if one not in self._taken), None)) is None:
                return None
            self.owned[key] = free
            self._taken.add(free)
        return self.owned[key]

    def _lacks_one(self, key: SliceKey, grant: Grant) -> bool:
        pool = self._pools.get(grant.slice_class)
        return pool is not None and self.owned.get(key) not in pool

    def _left(self, pool: Iterable[Snssai]) -> int:
        return max(len(set(pool) - self._taken) - len(self._awaited), 0)


def _claim(of: Slice, snapshot: Snapshot) -> Snssai | None:
    """The S-NSSAI of its status, or else of its backup, or else of all its shares' slots."""
    if of.status.snssai:
        return of.status.snssai
    if restored := snapshot.observed.restored.get(of.metadata.uid):
        return restored.snssai
    shares = of.status.allocations
    in_use = _in_slots(shares) if shares and shares[0].station else set()
    return in_use.pop() if len(in_use) == 1 else None


def _doubt(of: Slice, claimed: Snssai, snapshot: Snapshot) -> int:
    """Of two slices that claim one S-NSSAI, the one with less of this keeps it."""
    if restored := snapshot.observed.restored.get(of.metadata.uid):
        return 1 if restored.snssai == claimed else 2  # 2: it was given that during the restore
    return 0 if of.status.snssai else 3


def _in_slots(shares: Iterable[Allocation]) -> set[Snssai]:
    return {
        snssai
        for share in shares
        if share.station and share.slot
        for snssai in pool_of(share.station.driver)[share.slot - 1 : share.slot]
    }
