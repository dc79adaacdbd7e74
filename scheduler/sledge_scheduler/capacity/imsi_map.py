"""Who owns and who holds each IMSI, kept by runs of IMSIs of which the same is true."""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from sledge_api.imsis import DIGITS, ImsiSet, Span
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.problem import Window

_END = 10**DIGITS
_LONGEST_PAGE = 1024


@dataclass(slots=True)
class Run:
    start: int
    stop: int
    owner: str | None = None  # a namespace
    holders: set[tuple[SliceKey, Window]] | None = None


class ImsiMap:
    """Its runs cover all IMSIs, with no gap."""

    def __init__(self) -> None:
        self._runs = {0: Run(0, _END), _END: Run(_END, _END)}  # by start
        # The starts, in order. In one long list, each insertion would move half of them.
        self._pages = [[0]]
        self._page_starts = [0]

    def meeting(self, imsis: ImsiSet) -> Iterator[Run]:
        """Yield the runs that have any of the IMSIs."""
        for start, stop in imsis.spans:
            run = self._runs.get(start) or self._around(start)
            while run.start < stop:
                yield run
                run = self._runs[run.stop]

    def cut_out(self, imsis: ImsiSet) -> Iterator[Run]:
        """Return runs that have just these IMSIs, for the caller to change."""
        for span in imsis.spans:
            for edge in span:
                if edge not in self._runs:
                    self._cut(edge)
        return self.meeting(imsis)

    def by_owner(self) -> dict[str, ImsiSet]:
        spans: dict[str, list[Span]] = defaultdict(list)
        for run in self._runs.values():
            if run.owner is not None:
                spans[run.owner].append((run.start, run.stop))
        return {owner: ImsiSet.spanning(owned) for owner, owned in spans.items()}

    def _around(self, number: int) -> Run:
        page = self._pages[bisect_right(self._page_starts, number) - 1]
        return self._runs[page[bisect_right(page, number) - 1]]

    def _cut(self, edge: int) -> None:
        run = self._around(edge)
        self._runs[edge] = Run(edge, run.stop, run.owner, run.holders and set(run.holders))
        run.stop = edge
        after = bisect_right(self._page_starts, edge)
        page = self._pages[after - 1]
        insort(page, edge)
        if len(page) > _LONGEST_PAGE:
            half = len(page) // 2
            self._pages[after - 1 : after] = page[:half], page[half:]
            self._page_starts.insert(after, page[half])
