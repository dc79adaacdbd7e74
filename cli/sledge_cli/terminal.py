"""All that is printed. Text from a cluster or a file is never taken as markup or control codes."""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

GOOD, WAITING, BAD = "green", "yellow", "red"


class Styled(NamedTuple):
    text: str
    style: str = ""


Piece = str | Styled


def styled_phase(phase: str) -> Styled:
    styles = {"Admitted": GOOD, "Running": GOOD, "Pending": WAITING, "Expired": "dim"}
    return Styled(phase, styles.get(phase, BAD))


def printable(text: str) -> str:
    """Spells out what a terminal would act on: escapes, line breaks, changes of direction."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def say(*pieces: Piece) -> None:
    _console().print(_line(pieces))


def warn(message: str) -> None:
    _console(stderr=True).print(_line([Styled("warning: ", WAITING), message]))


def complain(message: str) -> None:
    _console(stderr=True).print(_line([Styled("error: ", BAD), message]))


def table(headers: Sequence[str], rows: Iterable[Sequence[Piece]]) -> None:
    """Columns as kubectl prints them: one line a row, never cut or wrapped, so grep works."""
    cells = [[Styled(header, "bold") for header in headers]]
    cells += [[_safe(cell) for cell in row] for row in rows]
    widths = [max(cell_len(cell.text) for cell in column) for column in zip(*cells, strict=True)]
    console = _console()
    for row in cells:
        line = Text()
        for cell, width in zip(row, widths, strict=True):
            line.append(cell.text, cell.style).append(" " * (width - cell_len(cell.text) + 3))
        line.rstrip()
        console.print(line)


def dump(document: Any, output: str) -> None:
    """JSON or YAML, in ASCII, so that control codes are escaped."""
    if output == "json":
        sys.stdout.write(json.dumps(document, indent=2, allow_nan=False) + "\n")
        return
    import yaml

    sys.stdout.write(yaml.dump(document, Dumper=yaml.CSafeDumper, sort_keys=False))


@contextmanager
def working(message: str) -> Iterator[None]:
    """A spinner on a terminal, for steps that can take seconds."""
    if not sys.stderr.isatty():
        yield
        return
    # The solver redirects the process's own descriptors while it runs.
    with os.fdopen(os.dup(sys.stderr.fileno()), "w") as stream:
        console = Console(file=stream, no_color=bool(os.environ.get("NO_COLOR")))
        from rich.live import Live
        from rich.spinner import Spinner

        spinner = Spinner("line", message)
        with Live(
            spinner, console=console, transient=True, redirect_stdout=False, redirect_stderr=False
        ):
            yield


def _safe(piece: Piece) -> Styled:
    text, style = (piece, "") if isinstance(piece, str) else piece
    return Styled(printable(text), style)


def _line(pieces: Iterable[Piece]) -> Text:
    return Text.assemble(*map(_safe, pieces))


def _console(stderr: bool = False) -> Console:
    plain = bool(os.environ.get("NO_COLOR"))
    return Console(stderr=stderr, soft_wrap=True, color_system=None if plain else "auto")
