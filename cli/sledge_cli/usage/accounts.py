"""Adds spells up to an account of each slice. A second in a gap counts as nothing but unknown."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from sledge_api.reasons import Reason
from sledge_api.spells import Standing
from sledge_cli.usage.blame import Party, parties
from sledge_cli.usage.gaps import Gap, Period
from sledge_cli.usage.history import Spell


class Outage(NamedTuple):
    start: int
    end: int
    reason: str
    party: Party


@dataclass(slots=True)
class Account:
    """One Slice in the period. Another of the same name has another UID, and its own account."""

    latest: Standing
    span: Period
    unit_seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))  # by unit
    value: float = 0.0  # the sum of the last value of each rental
    ready_seconds: int = 0
    startup_seconds: int = 0
    gap_seconds: int = 0
    outages: list[Outage] = field(default_factory=list)

    @property
    def outage_seconds(self) -> Counter[Party]:
        seconds: Counter[Party] = Counter()
        for outage in self.outages:
            seconds[outage.party] += outage.end - outage.start
        return seconds

    @property
    def seconds(self) -> int:
        """Its time, as far as that is known."""
        return self.ready_seconds + self.startup_seconds + self.outage_seconds.total()


class Report(NamedTuple):
    period: Period
    accounts: list[Account]
    gaps: list[Gap]


def accounts(spells: Iterable[Spell], period: Period, gaps: Sequence[Gap]) -> list[Account]:
    """Return the slices that had time in the period, by tenant, name and age."""
    by_slice: dict[tuple[str, str, str], list[Spell]] = defaultdict(list)
    by_bundle: dict[tuple[str, str], list[Spell]] = defaultdict(list)
    for spell in spells:
        standing = spell.standing
        by_slice[standing.tenant, standing.name, standing.uid].append(spell)
        if standing.bundle:
            by_bundle[standing.tenant, standing.bundle].append(spell)
    found = []
    for (tenant, _, _), own in by_slice.items():
        bundles = {spell.standing.bundle for spell in own}
        mates = [mate for bundle in bundles for mate in by_bundle.get((tenant, bundle), ())]
        if account := _account(list(_without_overlaps(own)), mates, period, gaps):
            found.append(account)
    return sorted(found, key=lambda one: (one.latest.tenant, one.latest.name, one.span))


def _without_overlaps(spells: Sequence[Spell]) -> Iterator[Spell]:
    """Two leaders may both record a moment. The spell that began later is the newer word on it."""
    coming, begun = sorted(spells, reverse=True), []
    for start, end in pairwise(sorted({at for spell in spells for at in (spell.start, spell.end)})):
        while coming and coming[-1].start <= start:
            begun.append(coming.pop())
        while begun and begun[-1].end <= start:
            begun.pop()
        if begun:
            yield Spell(start, end, begun[-1].standing)


def _account(
    spells: Sequence[Spell], mates: Sequence[Spell], period: Period, gaps: Sequence[Gap]
) -> Account | None:
    if not spells:
        return None
    span = Period(max(spells[0].start, period.start), min(spells[-1].end, period.end))
    if span.start >= span.end:
        return None
    known = sum(end - start for start, end in _known_parts(span, gaps))
    latest = [spell for spell in spells if spell.start < span.end][-1].standing
    account = Account(latest, span, gap_seconds=span.end - span.start - known)
    for rental in _split(spells, _is_new_rental):
        begun = [spell for spell in rental if spell.start < span.end]
        if begun and rental[-1].end > span.start:
            account.value += begun[-1].standing.value
        for stretch in _split(rental, partial(_are_apart, gaps)):
            for spell, party in zip(stretch, parties(stretch, mates), strict=True):
                inside = Period(max(spell.start, span.start), min(spell.end, span.end))
                for part in _known_parts(inside, gaps):
                    _add(account, part, spell.standing, party)
    return account if account.seconds or account.gap_seconds else None


def _split(
    spells: Sequence[Spell], is_break: Callable[[Spell, Spell], bool]
) -> list[Sequence[Spell]]:
    breaks = [index for index, pair in enumerate(pairwise(spells), 1) if is_break(*pair)]
    return [spells[first:last] for first, last in pairwise([0, *breaks, len(spells)])]


def _is_new_rental(before: Spell, after: Spell) -> bool:
    return after.standing.rental >= before.end


def _are_apart(gaps: Sequence[Gap], before: Spell, after: Spell) -> bool:
    """Say whether the slice is known to have had no spell for some time between the two."""
    return any(_known_parts(Period(before.end, after.start), gaps))


def _add(account: Account, part: Period, standing: Standing, party: Party | None) -> None:
    seconds = part.end - part.start
    if standing.unit:
        account.unit_seconds[standing.unit] += standing.amount * seconds
    if party:
        start, last = part.start, account.outages[-1] if account.outages else None
        if last and (last.end, last.reason, last.party) == (start, standing.reason, party):
            start = account.outages.pop().start
        account.outages.append(Outage(start, part.end, standing.reason, party))
    elif standing.reason == Reason.RUNNING:
        account.ready_seconds += seconds
    else:
        account.startup_seconds += seconds


def _known_parts(period: Period, gaps: Sequence[Gap]) -> Iterator[Period]:
    start = period.start
    for index in range(bisect_right(gaps, start, key=lambda gap: gap.end), len(gaps)):
        if gaps[index].start >= period.end:
            break
        if gaps[index].start > start:
            yield Period(start, gaps[index].start)
        start = gaps[index].end
    if start < period.end:
        yield Period(start, period.end)
