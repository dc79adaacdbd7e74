"""The sections of this benchmark, by the names that `--only` takes."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from benchmarks.passes import growth, worst
from benchmarks.targets import Row

Section = Callable[[bool], Iterator[Row]]  # it is told whether to measure at full size

USUAL: dict[str, Section] = {
    **{name: partial(growth.rows, change) for name, change in growth.CHANGES.items()},
    "worst": partial(worst.rows, list(worst.CASES.values())),
}
CHOICES: dict[str, Section] = {
    **USUAL,
    **{name: partial(growth.rows, change) for name, change in growth.FURTHER_CHANGES.items()},
    **{name: partial(worst.rows, [case]) for name, case in worst.CASES.items()},
}


def rows(*, full: bool, only: Sequence[str] | None = None) -> Iterator[Row]:
    for name in only or USUAL:
        yield from CHOICES[name](full)
