"""Which namespace owns each IMSI, and which slices hold it when.

Every pass fills this anew for every slice, and a sorted list of intervals is several times too slow
for that. So the IMSIs are cut into blocks, with a bit for each, and a range takes a few integers.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

from sledge_api.imsis import MOST_IMSIS, ImsiSet
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.problem import Window

_BLOCK = 1024
_NONE = ImsiSet()
_Bits = dict[int, int]  # by block


class ImsiMap:
    def __init__(self) -> None:
        self._owned: dict[str, _Bits] = defaultdict(dict)  # by namespace
        self._used: _Bits = {}  # those that have an owner
        self._holders: dict[int, dict[tuple[SliceKey, Window], int]] = defaultdict(dict)
        self.has_changed_hands = False  # whether any IMSI has gone from one namespace to another

    def give(self, imsis: ImsiSet, namespace: str) -> None:
        """Make the IMSIs the namespace's own, whoever had them."""
        own = self._owned[namespace]
        for block, bits in _bits(imsis).items():
            used, had = self._used.get(block, 0), own.get(block, 0)
            if (used ^ had) & bits:
                self.has_changed_hands = True
                for owned in self._owned.values():
                    if block in owned:
                        owned[block] &= ~bits
            self._used[block], own[block] = used | bits, had | bits

    def hold(self, imsis: ImsiSet, key: SliceKey, window: Window) -> None:
        self.give(imsis, key[0])
        holder = key, window
        for block, bits in _bits(imsis).items():
            holders = self._holders[block]
            holders[holder] = holders.get(holder, 0) | bits

    def is_an_owner(self, namespace: str) -> bool:
        return namespace in self._owned

    def free(self, imsis: ImsiSet) -> ImsiSet:
        """Return those of the IMSIs that nobody owns."""
        return _lacking(imsis, self._used)

    def own(self, imsis: ImsiSet, namespace: str) -> ImsiSet:
        """Return those of the IMSIs that the namespace owns."""
        if not _bits(imsis):
            return _NONE
        lacking = _lacking(imsis, self._owned.get(namespace, {}))
        return imsis - lacking if lacking else imsis

    def others(self, imsis: ImsiSet, namespace: str) -> Iterator[tuple[ImsiSet, str]]:
        """Yield those of the IMSIs that each other namespace owns."""
        if self._has_foreign(imsis, namespace):
            for owner in self._owned:
                if owner != namespace and (theirs := self.own(imsis, owner)):
                    yield theirs, owner

    def is_taken(self, imsis: ImsiSet, key: SliceKey, window: Window) -> bool:
        """Say whether another namespace owns one, or another slice holds one in the window."""
        return self._has_foreign(imsis, key[0]) or any(
            held & bits and other != key and term.overlaps(window)
            for block, bits in _bits(imsis).items()
            if self._used.get(block, 0) & bits
            for (other, term), held in self._holders.get(block, {}).items()
        )

    def _has_foreign(self, imsis: ImsiSet, namespace: str) -> bool:
        own = self._owned.get(namespace, {})
        return any(
            (self._used.get(block, 0) ^ own.get(block, 0)) & bits
            for block, bits in _bits(imsis).items()
        )


@per_object
def _bits(imsis: ImsiSet) -> _Bits:
    found: _Bits = {}
    # A slice keeps at most what it holds and what it lists. A forged record must not stall a pass.
    for start, stop in imsis.spans if len(imsis) <= 2 * MOST_IMSIS else ():
        for block in range(start // _BLOCK, (stop - 1) // _BLOCK + 1):
            low, high = max(start - block * _BLOCK, 0), min(stop - block * _BLOCK, _BLOCK)
            found[block] = found.get(block, 0) | (1 << high) - (1 << low)
    return found


def _lacking(imsis: ImsiSet, among: _Bits) -> ImsiSet:
    spans = [
        (block * _BLOCK + run.start(), block * _BLOCK + run.end())
        for block, bits in _bits(imsis).items()
        if (shared := bits & among.get(block, 0)) != bits
        for run in re.finditer("1+", f"{bits ^ shared:b}"[::-1])
    ]
    return ImsiSet.spanning(spans) if spans else _NONE
