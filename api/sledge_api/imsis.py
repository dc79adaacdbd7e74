"""Sets of IMSIs, kept as intervals, so that a range costs no more than one IMSI.

An IMSI is its number. srsepc and SCOPE drop leading zeros, so "01010000000001" and
"001010000000001" are one SIM, and a set spells it with 15 digits.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, Self

DIGITS = 15
# In one slice. A Secret holds fewer SIMs, and with no limit one range could take every free IMSI.
MOST_IMSIS = 10_000
MOST_ENTRIES = 256  # in one list
# The first number, and the one after the last.
Span = tuple[int, int]

_ENTRY = re.compile("([0-9]{14,15})(?:-([0-9]{14,15}))?")
_EXAMPLE = "001010000000000-001010000004999"
_START, _STOP = itemgetter(0), itemgetter(1)


def canonical(imsi: str) -> str:
    """The spelling by which IMSIs are compared as text."""
    return imsi.zfill(DIGITS)


@dataclass(frozen=True, slots=True, weakref_slot=True)
class ImsiSet:
    spans: tuple[Span, ...] = ()
    """These ascend, and no two touch."""

    @classmethod
    def of(cls, entries: Iterable[str]) -> Self:
        """Each entry is "IMSI" or "FIRST-LAST". Raises ValueError for any other."""
        spans = []
        for number, entry in enumerate(entries, 1):
            if not (span := _span(entry)):
                raise ValueError(f"entry {number} {_mistake(entry)}")
            spans.append(span)
        return cls.spanning(spans)

    @classmethod
    def among(cls, values: Iterable[object]) -> Self:
        """The IMSIs and ranges among values that nobody has checked."""
        return cls.spanning(filter(None, map(_span, values)))

    @classmethod
    def spanning(cls, spans: Iterable[Span]) -> Self:
        merged: list[Span] = []
        for start, stop in sorted(spans):
            if merged and start <= merged[-1][1]:
                merged[-1] = merged[-1][0], max(stop, merged[-1][1])
            else:
                merged.append((start, stop))
        return cls(tuple(merged))

    def entries(self, digits: int = DIGITS) -> list[str]:
        """The shortest list that `of` reads as this set."""
        return [
            f"{start:0{digits}}" + (f"-{stop - 1:0{digits}}" if stop - start > 1 else "")
            for start, stop in self.spans
        ]

    def __contains__(self, imsi: object) -> bool:
        if not (isinstance(imsi, str) and len(imsi) <= DIGITS and imsi.isdecimal()):
            return False
        return bool(self._meeting(int(imsi), int(imsi) + 1))

    def __bool__(self) -> bool:
        return bool(self.spans)

    def __len__(self) -> int:
        return sum(stop - start for start, stop in self.spans)

    def __iter__(self) -> Iterator[str]:
        for span in self.spans:
            yield from (f"{number:0{DIGITS}}" for number in range(*span))

    def __or__(self, other: Self) -> Self:
        return self.spanning(self.spans + other.spans)

    def __and__(self, other: Self) -> Self:
        few, many = (self, other) if len(self.spans) <= len(other.spans) else (other, self)
        shared = (
            (max(start, met_start), min(stop, met_stop))
            for start, stop in few.spans
            for met_start, met_stop in many._meeting(start, stop)
        )
        return type(self)(tuple(shared))

    def __sub__(self, other: Self) -> Self:
        left = []
        for start, stop in self.spans:
            resumed = start
            for cut_start, cut_stop in other._meeting(start, stop):
                if resumed < cut_start:
                    left.append((resumed, cut_start))
                resumed = cut_stop
            if resumed < stop:
                left.append((resumed, stop))
        return type(self)(tuple(left))

    def _meeting(self, start: int, stop: int) -> tuple[Span, ...]:
        first = bisect_right(self.spans, start, key=_STOP)
        return self.spans[first : bisect_left(self.spans, stop, first, key=_START)]


def imsis_fault(entries: Sequence[Any]) -> str | None:
    """What is wrong with a tenant's list, if anything."""
    if len(entries) > MOST_ENTRIES:
        return f"must have at most {MOST_ENTRIES} entries; join IMSIs into ranges like {_EXAMPLE}"
    try:
        count = len(ImsiSet.of(entries))
    except ValueError as error:
        return str(error)
    if count > MOST_IMSIS:
        return (
            f"lists {count:,} IMSIs, and a slice may have {MOST_IMSIS:,}; "
            "narrow the ranges, or divide them among several Slices"
        )
    return None


def _span(entry: object) -> Span | None:
    if not (isinstance(entry, str) and (match := _ENTRY.fullmatch(entry))):
        return None
    first, last = match[1], match[2] or match[1]
    return (int(first), int(last) + 1) if len(first) == len(last) and first <= last else None


def _mistake(entry: object) -> str:
    """Why the entry has no span, and the remedy."""
    if type(entry) in (int, float):
        return "is a number, which loses its leading zeros; put each IMSI in quotes"
    if not isinstance(entry, str):
        return f'must be an IMSI or a range in quotes, such as "{_EXAMPLE}"'
    if match := _ENTRY.fullmatch(entry):
        if len(match[1]) != len(match[2]):
            return f"has ends of {len(match[1])} and {len(match[2])} digits; give both as many"
        return f"runs backwards; write {match[2]}-{match[1]}"
    if re.search("[\u2010-\u2015\u2212]", entry):
        return "has a typographic dash; join the ends of a range with a plain hyphen (-)"
    if re.search("[,;]", entry):
        return "has a comma or semicolon; give each IMSI or range an entry of its own"
    if " " in entry or not entry.isprintable():
        return "has a space or an invisible character; remove it"
    if re.fullmatch("[0-9]+", entry):
        return f"has {len(entry)} digits, and an IMSI has 14 or 15; check its leading zeros"
    if match := re.fullmatch("([0-9]+)-([0-9]+)", entry):
        lengths = f"{len(match[1])} and {len(match[2])}"
        return f"has ends of {lengths} digits; write both in full, with 14 or 15"
    return f"must be an IMSI of 14 or 15 digits, or a range such as {_EXAMPLE}"
