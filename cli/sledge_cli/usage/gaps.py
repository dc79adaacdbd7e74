"""Where the history is not known."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from sledge_api.spells import LONGEST_SCRAPE_SECONDS

CAUSES = {
    "NoHistory": "it is beyond Prometheus's retention, or no leading operator was scraped",
    "NotScraped": "the operator ran, but Prometheus was down or could not scrape it",
    "LeaderChanged": "the leading operator stopped, and no other had been scraped yet",
}


class Period(NamedTuple):
    """Whole seconds since 1970. The end is left out."""

    start: int
    end: int


class Scrape(NamedTuple):
    """A sign that a leader recorded spells. Both times are by that leader's clock."""

    leading_since: int
    at: int


class Gap(NamedTuple):
    start: int
    end: int
    cause: str


def gaps_in(period: Period, scrapes: Iterable[Scrape]) -> list[Gap]:
    """Return, in order, the parts of the period that no leader's record covers."""
    gaps, reached, leader = [], 0, None
    for start, end, since in sorted(_covered(scrapes)):
        if start > reached:
            cause = "NotScraped" if since <= reached else "LeaderChanged"
            gaps.append(Gap(reached, start, "NoHistory" if leader is None else cause))
        if end >= reached:
            reached, leader = end, since
    gaps.append(Gap(reached, period.end, "NoHistory"))
    inside = (Gap(max(g.start, period.start), min(g.end, period.end), g.cause) for g in gaps)
    return [gap for gap in inside if gap.start < gap.end]


def _covered(scrapes: Iterable[Scrape]) -> Iterator[tuple[int, int, int]]:
    """A scrape has all that happened since the last, unless that was too long ago."""
    by_leader: dict[int, list[int]] = defaultdict(list)
    for since, at in scrapes:
        by_leader[since].append(at)
    for since, times in by_leader.items():
        for before, at in pairwise([since, *sorted(times)]):
            yield before if at - before <= LONGEST_SCRAPE_SECONDS else at, at, since
