"""Reads the list of SIMs for both cores: srsepc's ten columns, or a sheet with a header.

A core takes whatever it finds for a key, and the device then fails to attach with no word why.
No message shows a cell, since a key may have slipped into any column.
"""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from sledge_api.imsis import DIGITS, canonical
from sledge_node.core.sheets import cells_of, delimiter_of, lines_of

LIST_KEY = "user_db.csv"
DYNAMIC = "dynamic"


class Sim(NamedTuple):
    """The columns of `user_db.csv`, as srsepc needs them written."""

    name: str
    auth: str
    imsi: str  # as the device sends it: 14 or 15 digits
    key: str
    op_type: str
    op: str
    amf: str
    sqn: str
    qci: str
    address: str

    def __repr__(self) -> str:
        return f"Sim({self.imsi})"


class BadLine(NamedTuple):
    number: int
    cause: str
    imsi: str | None = None  # with 15 digits; None if that cannot be read either

    def __str__(self) -> str:
        return f"line {self.number}: {self.cause}"


class SimList(NamedTuple):
    sims: dict[int, Sim]  # by line
    bad_lines: list[BadLine]


class _Column(NamedTuple):
    title: str
    pattern: str
    remedy: str
    default: str = ""
    digits: int = 0  # to which the zeros that a spreadsheet drops are put back


_COLUMNS = {
    "auth": _Column("Auth", "xor|mil", "xor or mil", "mil"),
    "imsi": _Column("IMSI", "[0-9]{1,15}", "up to 15 digits"),
    "key": _Column("Key", "[0-9a-f]{32}", "32 hexadecimal digits"),
    "op_type": _Column("OP_Type", "opc?", "op or opc"),
    "op": _Column("OP/OPc", "[0-9a-f]{32}", "32 hexadecimal digits"),
    "amf": _Column("AMF", "[0-9a-f]{1,4}", "4 hexadecimal digits", "8000", digits=4),
    "sqn": _Column("SQN", "[0-9a-f]{1,12}", "12 hexadecimal digits", "0", digits=12),
    "qci": _Column("QCI", "[0-9]{1,3}", "a whole number, such as 9", "9"),
}
_TEN_TITLES = ", ".join(["Name", *(column.title for column in _COLUMNS.values()), "IP_alloc"])
# By title, in lower case and with nothing but its letters and digits.
_FIELDS = {
    **{field: field for field in ("name", "auth", "imsi", "key", "op", "opc", "amf", "sqn", "qci")},
    **dict.fromkeys(("k", "ki", "keyk", "keyki"), "key"),
    **dict.fromkeys(
        (
            "opopc",
            "opcop",
            "oporopc",
        ),
        "op_or_opc",
    ),
    "optype": "op_type",
    **dict.fromkeys(("ipalloc", "ip", "ipaddress", "ipv4"), "address"),
}
# A note on the format is dropped. Any other, as in "Ki (encrypted)", makes it another title.
_NOT_OF_A_TITLE = re.compile(r"\(([-, 0-9]|hex\w*|digit|char\w*|bit|byte|text|s)*+\)|[^a-z0-9]")
_OF_A_SIM = re.compile("[0-9a-fA-F]{12}")
_EXPONENT = re.compile(r"[0-9]([.,][0-9]+)?e\+[0-9]+|[0-9][.,][0-9]+e[0-9]+")


class _Header(NamedTuple):
    delimiter: str
    fields: Sequence[str | None]  # by column; None for one that means nothing here


def read_sims(text: str, plmn: str = "") -> SimList:
    """Raises ValueError if no line can be trusted. The message has the cause and the remedy.

    The network's `plmn` tells an IMSI of 14 digits from one that has lost a leading zero.
    """
    listed, seen = SimList({}, []), set()
    for number, line, header in _under_headers(lines_of(text)):
        imsi = None
        try:
            row = _row(line, header)
            spelled = _imsi(row, plmn)
            imsi = canonical(spelled)
            if imsi in seen:
                raise ValueError("its IMSI is on an earlier line; remove one")
            seen.add(imsi)
            listed.sims[number] = _sim(spelled, row, header)
        except ValueError as error:
            listed.bad_lines.append(BadLine(number, str(error), imsi))
    return listed


def _under_headers(lines: Iterable[tuple[int, str]]) -> list[tuple[int, str, _Header | None]]:
    """Each SIM's line, with the header above it. Lists that were joined have several headers."""
    header = None
    rows: list[tuple[int, str, _Header | None]] = []
    for (number, line), (_, below) in pairwise([*lines, (0, "")]):
        may_be_header = "imsi" in line.lower() and not _OF_A_SIM.search(line)
        if may_be_header and (found := _header(number, line, below)):
            if not header and not any(_OF_A_SIM.search(above) for _, above, _ in rows):
                rows.clear()  # captions
            header = found
        elif not line.startswith("sep="):
            rows.append((number, line, header))
    return rows


def _header(number: int, line: str, below: str) -> _Header | None:
    """The line `below` shows which column says op or opc, whatever its title."""
    delimiter = delimiter_of(line)
    cells = cells_of(line, delimiter)
    titles = [_NOT_OF_A_TITLE.sub("", cell.lower().replace("op(c)", "op/opc")) for cell in cells]
    fields = [_FIELDS.get(title) for title in titles]
    if "op_type" not in fields:
        with suppress(ValueError):
            shown = [cell.lower() in ("op", "opc") for cell in cells_of(below, delimiter)]
            if fields[place := shown.index(True, 0, len(fields))] is None:
                fields[place] = "op_type"
    known = [field for field in fields if field]
    # srsepc's order, under titles of the provider's own.
    if (
        len(titles) == len(Sim._fields)
        and "imsi" in titles[2]
        and ("op_type" in known or not below)
    ):
        in_order = zip(fields, Sim._fields, strict=True)
        if all(not field or field.startswith(usual) for field, usual in in_order):
            return _Header(delimiter, Sim._fields)
    if len(known) < 2 and (len(cells) < 3 or "imsi" not in known):
        return None
    if twice := next((field for field in known if known.count(field) > 1), None):
        first, second, *_ = (place for place, field in enumerate(fields, 1) if field == twice)
        raise ValueError(f"line {number}: columns {first} and {second} mean the same; remove one")
    has_op = {"op", "opc"} & set(known) or {"op_or_opc", "op_type"} <= set(known)
    if not ({"imsi", "key"} <= set(known) and has_op):
        raise ValueError(f"line {number}: title the columns IMSI, Key (or K or Ki), and OPc or OP")
    return _Header(delimiter, fields)


def _row(line: str, header: _Header | None) -> dict[str, str]:
    """A line's cells by field, without the empty ones."""
    delimiter, fields = header or _Header(delimiter_of(line), Sim._fields)
    cells = cells_of(line, delimiter)
    if not header and len(cells) != len(fields):
        raise ValueError(
            f"give {len(fields)} columns, not {len(cells)}: {_TEN_TITLES}; "
            "or start the list with a header, such as IMSI,Key,OPc"
        )
    return {field: cell for field, cell in zip(fields, cells, strict=False) if field and cell}


def _imsi(row: dict[str, str], plmn: str) -> str:
    digits = _value(row, "imsi")
    for length in (DIGITS, DIGITS - 1):
        if len(digits) <= length and digits.zfill(length).startswith(plmn):
            return digits.zfill(length)
    if len(digits) < DIGITS - 1:
        raise ValueError("its IMSI must be 14 or 15 digits; format that column as text")
    return digits  # of another network


def _sim(imsi: str, row: dict[str, str], header: _Header | None) -> Sim:
    if header and "op_type" not in header.fields:
        row = row | {"op_type": "opc" if "opc" in row else "op"}
    # Where a line has both OP and OPc, its type chooses.
    sources = _value(row, "op_type"), "op_or_opc", "opc", "op"
    row = row | {"op": next((row[field] for field in sources if field in row), "")}
    values = {field: _value(row, field) for field in _COLUMNS} | {"imsi": imsi}
    # srsepc knows no quotes, and skips a line that starts with #.
    name = row.get("name", "").replace(",", " ").lstrip("# ") or "sim"
    return Sim(name=name, address=row.get("address", DYNAMIC).lower(), **values)


def _value(row: dict[str, str], field: str) -> str:
    column = _COLUMNS[field]
    cell = "".join(row.get(field, column.default).lower().split()).removeprefix("0x")
    if _is_rounded(cell):
        raise ValueError(
            f"a spreadsheet has rounded its {column.title} as a number; "
            "format that column as text, and enter it again"
        )
    if not re.fullmatch(column.pattern, cell):
        raise ValueError(f"its {column.title} must be {column.remedy}")
    return cell.zfill(column.digits)


def _is_rounded(cell: str) -> bool:
    if not re.fullmatch("[0-9]{32}", cell):
        return bool(_EXPONENT.fullmatch(cell))
    # A spreadsheet keeps at most 19 digits of a number. For the rest it shows zeros, or those of
    # the nearest floating-point number. A test key, such as 10…00, has only one.
    kept = len(cell.strip("0"))
    if kept <= 19:
        return kept > 1 and cell.endswith("0" * 10)
    return int(cell) == float(cell)
