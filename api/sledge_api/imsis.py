"""Sets of IMSIs, kept as intervals, so that a range costs no more than one IMSI.

An IMSI is its number. srsepc and SCOPE drop leading zeros, so "01010000000001" and
"001010000000001" are one SIM, and a set spells it with 15 digits.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import itemgetter
from typing import Self

DIGITS = 15
# The first number, and the one after the last.
Span = tuple[int, int]

_ENTRY = re.compile("([0-9]{14,15})(?:-([0-9]{14,15}))?")
_START, _STOP = itemgetter(0), itemgetter(1)


def canonical(imsi: str) -> str:
    """The spelling by which IMSIs are compared as text."""
    return imsi.zfill(DIGITS)


@dataclass(frozen=True, slots=True)
class ImsiSet:
    spans: tuple[Span, ...] = ()
    """These ascend, and no two touch."""

    @classmethod
    def of(cls, entries: Iterable[str]) -> Self:
        """Each entry is "IMSI" or "FIRST-LAST". Raises ValueError for any other."""
        spans = []
        for entry in entries:
            if not (span := _span(entry)):
                raise ValueError("an entry is neither an IMSI nor a range FIRST-LAST")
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

    def entries(self) -> list[str]:
        """The shortest list that `of` reads as this set."""
        return [
            _spelled(start) if stop - start == 1 else f"{_spelled(start)}-{_spelled(stop - 1)}"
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
            yield from map(_spelled, range(*span))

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


def _span(entry: object) -> Span | None:
    if not (isinstance(entry, str) and (match := _ENTRY.fullmatch(entry))):
        return None
    first, last = match[1], match[2] or match[1]
    return (int(first), int(last) + 1) if len(first) == len(last) and first <= last else None


def _spelled(number: int) -> str:
    return canonical(str(number))
