"""All that is printed. Text from a cluster or a file is never taken as markup or control codes."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple, TextIO

from sledge_api.text import printable

if TYPE_CHECKING:  # rich takes a while to load, and -o json has no use for it
    from rich.console import Console, RenderableType

GOOD, WAITING, BAD = "green", "yellow", "red"


class Styled(NamedTuple):
    text: str
    style: str = ""


Phrase = str | Styled


def styled_phase(phase: str) -> Styled:
    styles = {"Admitted": GOOD, "Running": GOOD, "Booked": GOOD}
    styles |= {"Pending": WAITING, "Expired": "dim"}
    return Styled(phase, styles.get(phase, BAD))


def say(*pieces: Phrase) -> None:
    _print(_console(), pieces)


def warn(message: str) -> None:
    _print(_console(sys.stderr), [Styled("warning: ", WAITING), message])


def complain(message: str) -> None:
    _print(_console(sys.stderr), [Styled("error: ", BAD), message])


def table(headers: Sequence[str], rows: Iterable[Sequence[Phrase]]) -> None:
    """Columns as kubectl prints them: one line a row, never cut or wrapped, so grep works."""
    from rich.cells import cell_len

    cells = [[Styled(header, "bold") for header in headers]]
    cells += [[_safe(cell) for cell in row] for row in rows]
    widths = [max(cell_len(cell.text) for cell in column) for column in zip(*cells, strict=True)]
    console = _console()
    for row in cells:
        padded = [
            Styled(cell.text + " " * (width - cell_len(cell.text) + 3), cell.style)
            for cell, width in zip(row[:-1], widths, strict=False)
        ]
        _print(console, [*padded, row[-1]])


def dump(document: Any, output: str) -> None:
    """JSON or YAML, in ASCII, so that control codes are escaped."""
    if output == "json":
        from pydantic_core import to_json  # the standard library indents in slow Python

        print(to_json(document, indent=2, ensure_ascii=True).decode().replace("\x7f", r"\u007f"))
        return
    import yaml

    sys.stdout.write(yaml.dump(document, Dumper=yaml.CSafeDumper, sort_keys=False))


@contextmanager
def working(message: str) -> Iterator[None]:
    """A spinner on a terminal, for steps that can take seconds."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.spinner import Spinner

    with _showing(Spinner("line", message)):
        yield


@contextmanager
def progress_bar(message: str, total: int) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal. Gives a function that is told how many are done."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.progress import Progress

    bar = Progress()
    task = bar.add_task(message, total=total)
    with _showing(bar):
        yield lambda done: bar.update(task, completed=done)


@contextmanager
def _showing(moving: "RenderableType") -> Iterator[None]:
    from rich.live import Live

    # The solver redirects the process's own descriptors while it runs.
    with os.fdopen(os.dup(sys.stderr.fileno()), "w") as stream:
        console = _console(stream)
        with Live(
            moving, console=console, transient=True, redirect_stdout=False, redirect_stderr=False
        ):
            yield


def _safe(piece: Phrase) -> Styled:
    text, style = (piece, "") if isinstance(piece, str) else piece
    return Styled(printable(text), style)


def _print(console: "Console", pieces: Iterable[Phrase]) -> None:
    from rich.text import Text

    console.print(Text.assemble(*map(_safe, pieces)))


def _console(stream: TextIO | None = None) -> "Console":
    from rich.console import Console

    plain = bool(os.environ.get("NO_COLOR"))
    return Console(file=stream, soft_wrap=True, color_system=None if plain else "auto")
