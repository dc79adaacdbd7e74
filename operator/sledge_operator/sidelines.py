"""Which slices a pass goes on without, and the search for those that make a pass fail.

The slices that a failed pass was working on become suspects, and are held back. The next pass runs
without them, so that rentals end and the others go on. Each later pass tries one group of suspects:
a pass that succeeds clears the group, and one that fails splits it. A slice or bundle is set aside
only once it has failed as the one suspect of a pass, so a single death of the child blames nobody.
"""

import logging
import math
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Set
from datetime import datetime

from sledge_api.slice import SetAside, Slice
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.kube.kinds import Key
from sledge_scheduler.cycle.aside import in_force, set_aside, unit_of
from sledge_scheduler.sidelined import Sidelined
from sledge_scheduler.snapshot.objects import SliceKey

log = logging.getLogger(__name__)

_REFUSED_SECONDS = 30.0
_PARTS = 4  # more than halves, since a pass that hangs costs far more than one that succeeds


class Sidelines:
    def __init__(self) -> None:
        self._slices: dict[SliceKey, Slice] = {}  # as the last pass saw them
        self._last = Sidelined()
        self._refused: dict[Key, tuple[int, float]] = {}  # at which version, and until when
        self._suspects: list[set[SliceKey]] = []  # in groups, in the order of their trials
        self._on_trial: set[SliceKey] = set()
        self._verdicts: dict[SliceKey, tuple[str, SetAside]] = {}  # with the UID, until recorded
        self._just_blamed: set[SliceKey] = set()  # no pass has yet succeeded without them
        self._set_aside: set[SliceKey] = set()
        self._bare: set[SliceKey] = set()
        self._failures = 0  # in a row

    def add(self, entry: CacheEntry) -> None:
        """Holds back a slice whose status was refused, until it changes or its time is up. Else it
        would win every batch, and keep its rivals from room that stays empty."""
        self._refused[entry.key] = entry.version, time.monotonic() + _REFUSED_SECONDS

    @property
    def next_retry(self) -> float:
        """On the monotonic clock."""
        if self._suspects and not self._failures:
            return 0.0
        return min((end for _, end in self._refused.values()), default=math.inf)

    def among(self, entries: Mapping[Key, CacheEntry], now: datetime) -> Sidelined:
        """What the next pass goes on without."""
        self._slices = {
            (key.namespace, key.name): of
            for key, entry in entries.items()
            if isinstance(of := entry.resource, Slice)
        }
        refused = self._still_refused(entries)
        verdicts = self._unrecorded_verdicts(now)
        with_record = {key: of for key, of in self._slices.items() if of.status.set_aside}
        self._set_aside = {*in_force(with_record, now), *verdicts}
        self._suspects = [left for group in self._suspects if (left := group & self._slices.keys())]
        suspects = self._all_suspects()
        # The slices whose rest has ended return through a trial.
        if returning := with_record.keys() - self._set_aside - suspects - refused:
            self._suspects.append(returning)
            suspects |= returning
        self._on_trial = self._suspects[0] if self._suspects and not self._failures else set()
        self._bare &= suspects | self._set_aside
        held_back = (suspects - self._on_trial | refused) - self._set_aside
        bare = self._bare - self._on_trial
        self._last = Sidelined(verdicts, frozenset(held_back), frozenset(bare))
        return self._last

    def succeeded(self) -> None:
        """The last pass gave a decision."""
        for key in sorted(self._just_blamed & self._verdicts.keys()):
            cause = self._verdicts[key][1].cause
            log.error(f"set aside, since {cause}", extra={"object": str(Key("Slice", *key))})
        self._release(self._on_trial)
        self._bare -= self._on_trial
        self._on_trial, self._just_blamed, self._failures = set(), set(), 0

    def failed(self, marked: Iterable[SliceKey], cause: str, now: datetime) -> bool:
        """The last pass failed while it worked on `marked`. False if no slice can be the cause."""
        marked, on_trial = self._slices.keys() & marked, self._on_trial
        self._on_trial, self._failures = set(), self._failures + 1
        # The fault has outlasted those who were blamed for it, so they get another trial.
        for key in self._just_blamed:
            self._verdicts.pop(key, None)
        self._suspect(self._just_blamed)
        self._just_blamed = set()
        if implicated := on_trial & (marked or self._bare):
            self._narrow(implicated, cause, now)
            return True
        return self._widen(marked)

    def _narrow(self, implicated: set[SliceKey], cause: str, now: datetime) -> None:
        if len({unit_of(self._slices[key]) for key in implicated}) > 1:
            self._suspect(implicated)
            return
        self._release(implicated)
        self._just_blamed = implicated
        for key in implicated:
            of = self._slices[key]
            self._verdicts[key] = of.metadata.uid, set_aside(of, cause, now)

    def _widen(self, marked: set[SliceKey]) -> bool:
        """Failures in a row hold back ever more, so that a pass succeeds after a few of them."""
        everyone = set(self._slices)
        was_out = self._set_aside | self._last.held_back
        if not marked or marked <= self._last.bare or self._failures > 3:
            if everyone <= self._last.bare:
                return False
            self._bare = everyone
            self._suspect(everyone - self._all_suspects())
        elif marked <= was_out:
            self._bare |= marked
        elif self._failures == 1:
            self._suspect(marked - was_out)
        else:
            tenants = {namespace for namespace, _ in marked}
            wider = {key for key in everyone if key[0] in tenants or self._failures > 2}
            self._suspect(wider - was_out - marked)
            self._suspect(marked - was_out)
        return True

    def _suspect(self, keys: Set[SliceKey]) -> None:
        """Splits them between tenants if it can, so that other tenants are cleared first."""
        tenants = {namespace for namespace, _ in keys}
        units: dict[tuple[str, ...], set[SliceKey]] = defaultdict(set)
        for key in self._slices.keys() & keys:
            units[key[:1] if len(tenants) > 1 else unit_of(self._slices[key])].add(key)
        parts: list[set[SliceKey]] = [set() for _ in range(min(len(units), _PARTS))]
        for index, unit in enumerate(sorted(units)):
            parts[index * len(parts) // len(units)] |= units[unit]
        self._release(keys)
        self._suspects += parts

    def _release(self, keys: Set[SliceKey]) -> None:
        self._suspects = [left for group in self._suspects if (left := group - keys)]

    def _all_suspects(self) -> set[SliceKey]:
        return {key for group in self._suspects for key in group}

    def _still_refused(self, entries: Mapping[Key, CacheEntry]) -> set[SliceKey]:
        self._refused = {
            key: (version, end)
            for key, (version, end) in self._refused.items()
            if end > time.monotonic() and key in entries and entries[key].version == version
        }
        return {(key.namespace, key.name) for key in self._refused}

    def _unrecorded_verdicts(self, now: datetime) -> dict[SliceKey, SetAside]:
        self._verdicts = {
            key: (uid, verdict)
            for key, (uid, verdict) in self._verdicts.items()
            if (of := self._slices.get(key))
            and (of.metadata.uid, of.metadata.generation) == (uid, verdict.generation)
            and verdict.until > now
            and verdict != of.status.set_aside
        }
        return {key: verdict for key, (_, verdict) in self._verdicts.items()}
