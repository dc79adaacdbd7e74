"""Reads srsepc's list of SIMs, also as a spreadsheet saves it. No message shows a cell.

srsepc takes whatever it finds for a key, and the device then fails to attach with no word why.
"""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple


class Sim(NamedTuple):
    """The columns of `user_db.csv`, as srsepc needs them written."""

    name: str
    auth: str
    imsi: str
    key: str
    op_type: str
    op: str
    amf: str
    sqn: str
    qci: str
    address: str


class _Column(NamedTuple):
    title: str
    pattern: str
    remedy: str
    digits: int = 0  # to which the zeros that a spreadsheet drops are put back


_CHECKED = (
    _Column("Auth", "xor|mil", "xor or mil"),
    _Column("IMSI", "[0-9]{1,15}", "up to 15 digits", digits=15),
    _Column("Key", "[0-9a-f]{32}", "32 hexadecimal digits"),
    _Column("OP_Type", "opc?", "op or opc"),
    _Column("OP/OPc", "[0-9a-f]{32}", "32 hexadecimal digits"),
    _Column("AMF", "[0-9a-f]{1,4}", "4 hexadecimal digits", digits=4),
    _Column("SQN", "[0-9a-f]{1,12}", "12 hexadecimal digits", digits=12),
    _Column("QCI", "[0-9]{1,3}", "a whole number, such as 9"),
)
_TITLES = ", ".join(["Name", *(column.title for column in _CHECKED), "IP_alloc"])
# A spreadsheet keeps 15 digits of a number, and shows an exponent or zeros for the rest.
_ROUNDED = re.compile(r"[0-9]([.,][0-9]+)?e\+[0-9]+|[1-9][0-9]{10}(?!0000)[0-9]{4}0{17}")


def read_sims(text: str) -> dict[int, Sim]:
    """The SIMs by their line. Raises ValueError, naming the line, the column and the remedy."""
    if "\0" in text:
        raise ValueError("is not UTF-8 text; save it as CSV UTF-8")
    sims = {}
    for number, cells in _below_header(dict(_rows(text))).items():
        try:
            sims[number] = _sim(cells)
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    return sims


def _rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each line is read apart, so that a quote in a comment swallows no SIM."""
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if line.lstrip(' \t"').startswith("#"):
            continue
        try:
            readings = [
                next(csv.reader([line], delimiter=d, skipinitialspace=True)) for d in ",;\t"
            ]
        except csv.Error as error:
            raise ValueError(f"line {number}: {error}") from None
        cells = [cell.strip() for cell in max(readings, key=len)]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _below_header(rows: dict[int, list[str]]) -> dict[int, list[str]]:
    """The rows without a header, if there is one, and without the titles above it."""
    first = next((number for number, cells in rows.items() if len(cells) > 2), 0)
    titles = [cell.lower() for cell in rows.get(first, ())]
    if not any("imsi" in title for title in titles[1:]):
        return rows
    # The two keys look alike, so only their titles can show that they are swapped.
    if "imsi" not in titles[2] or any(title.startswith("op") for title in titles[3:4]):
        raise ValueError(f"line {first}: put the columns in this order: {_TITLES}")
    return {number: cells for number, cells in rows.items() if number > first}


def _sim(cells: list[str]) -> Sim:
    if len(cells) != len(Sim._fields):
        raise ValueError(f"give {len(Sim._fields)} columns, not {len(cells)}: {_TITLES}")
    name, *checked, address = cells
    values = (_value(cell.lower(), column) for cell, column in zip(checked, _CHECKED, strict=True))
    # srsepc knows no quotes.
    return Sim._make([name.replace(",", " "), *values, address.lower()])


def _value(cell: str, column: _Column) -> str:
    if _ROUNDED.fullmatch(cell):
        raise ValueError(
            f"a spreadsheet has rounded its {column.title} as a number; "
            "format that column as text, and enter it again"
        )
    if not re.fullmatch(column.pattern, cell):
        raise ValueError(f"its {column.title} must be {column.remedy}")
    return cell.zfill(column.digits)
