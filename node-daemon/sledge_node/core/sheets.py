"""Turns a file that a person or a spreadsheet saved into lines and cells."""

import csv
import re
from collections.abc import Iterator

_DELIMITERS = ",;\t"
# A header's first column may be titled #, for the lines' numbers.
_COMMENT = re.compile(r'[ \t"]*#(?!"?[,;\t]"?(\w+"?[,;\t]"?)*imsi"?[,;\t])', re.IGNORECASE)
# Both are ways to make a spreadsheet take digits for text.
_AS_TEXT = re.compile(r"""="(.*)"|'(.*?)'?""")


def decode(data: bytes) -> str:
    """Only a name can hold other letters than ASCII's, so their encoding does not matter."""
    return data.decode("utf-8-sig", errors="replace")


def lines_of(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are neither empty nor comments, with their numbers."""
    if "\0" in text:
        raise ValueError("is not UTF-8 text; save it as CSV UTF-8, not as UTF-16 or a workbook")
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if re.search(r'[^\s",;\x1a]', line) and not _COMMENT.match(line):
            yield number, line


def delimiter_of(line: str) -> str:
    return max(_DELIMITERS, key=lambda delimiter: len(cells_of(line, delimiter)))


def cells_of(line: str, delimiter: str) -> list[str]:
    """A line is read apart from the others, so that a stray quote swallows no SIM."""
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(str(error)) from None
    cells = [_bare(cell.strip()) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _bare(cell: str) -> str:
    marked = _AS_TEXT.fullmatch(cell)
    return (marked[1] or marked[2] or "").strip() if marked else cell
