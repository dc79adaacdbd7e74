"""The spells of every slice, timed as its status changes.

A gauge of the present state would miss what happens between two scrapes. A spell has its beginning
as a label and its length as its value, and stays for some minutes, so any one scrape gives it
to the second. Prometheus can then reduce a month of it to a single figure, the largest.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from threading import Lock

from sledge_api import series
from sledge_api.reasons import Reason
from sledge_api.slice import Grant, Slice
from sledge_api.spells import KEPT_SECONDS, Standing
from sledge_operator.telemetry.exposition import Lines, lines_of
from sledge_operator.telemetry.standing import standing_of

_RESTART_SECONDS = 120  # a pod that restarts within this time of an edit does so for the edit


@dataclass
class _Spell:
    standing: Standing
    rental: tuple[int, float]  # the granted start and end, which no spell passes
    since: int
    until: float

    @cached_property
    def head(self) -> bytes:
        """Its line without the value, which is all that changes from scrape to scrape."""
        labels = tuple(map(str, (*self.standing, self.since)))
        return lines_of([(series.SPELL, labels, 0)])[series.SPELL].rpartition(b" ")[0]


@dataclass(slots=True)
class _Track:
    spell: _Spell
    grant: Grant | None
    edited_at: float = -math.inf


class SpellLog:
    """The event loop notes changes while a scrape reads from another thread."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock, self._second, self._lock = clock, 0, Lock()
        self._began: int | None = None
        self._tracks: dict[str, _Track] = {}  # by UID
        self._never_ready: set[str] = set()  # the UIDs of those watched since before they had room
        self._ended: deque[_Spell] = deque()

    def begin(self) -> None:
        """Say that every Slice has been noted, so that the record is whole from now on."""
        with self._lock:
            if self._began is None:
                self._began = self._now()

    def note(self, item: Slice) -> None:
        status, uid = item.status, item.metadata.uid
        standing = standing_of(item, never_ready=uid in self._never_ready)
        if not standing:
            self.forget(item)
            if status.admitted_value is None:
                self._never_ready.add(uid)
            return
        if standing.reason == Reason.RUNNING:
            self._never_ready.discard(uid)
        start = int(status.starts_at.timestamp()) if status.starts_at else 0
        end = int(status.expires_at.timestamp()) if status.expires_at else math.inf
        with self._lock:
            now, track = self._now(), self._tracks.get(standing.uid)
            edited_at = -math.inf
            if track:
                edited_at = now if _is_edit(track.grant, status.grant) else track.edited_at
            if standing.reason == Reason.STARTING and now - edited_at <= _RESTART_SECONDS:
                standing = standing._replace(reason=Reason.EDITED.value)
            spell = _Spell(standing, (start, end), max(now, start), end)
            if track and (track.spell.standing, track.spell.rental) == (standing, spell.rental):
                spell = track.spell
            elif track:
                self._end(track.spell, now)
            self._tracks[standing.uid] = _Track(spell, status.grant, edited_at)

    def forget(self, item: Slice) -> None:
        self._never_ready.discard(item.metadata.uid)
        with self._lock:
            if track := self._tracks.pop(item.metadata.uid, None):
                self._end(track.spell, self._now())

    def lines(self) -> Iterator[Lines]:
        with self._lock:
            now, began = self._now(), self._began
            spells = [*self._ended, *(track.spell for track in self._tracks.values())]
        if began is None:
            return
        yield lines_of([(series.RECORDED, (str(began),), now - began)])
        for spell in spells:
            until = min(spell.until, now)
            if until > max(spell.since, now - KEPT_SECONDS):
                yield {series.SPELL: b"%b %d\n" % (spell.head, until - spell.since)}

    def _end(self, spell: _Spell, now: int) -> None:
        spell.until = min(spell.until, now)
        if spell.until > spell.since:
            self._ended.append(spell)
        while self._ended and self._ended[0].until <= now - KEPT_SECONDS:
            self._ended.popleft()

    def _now(self) -> int:
        """A clock that was set back would give two spells the same labels."""
        self._second = max(self._second, int(self._clock()))
        return self._second


def _is_edit(before: Grant | None, after: Grant | None) -> bool:
    asked = "demands", "whole", "given_parameters", "parameters_from", "expose"
    return bool(before and after) and any(getattr(before, f) != getattr(after, f) for f in asked)
