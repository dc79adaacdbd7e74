"""Reads the list of SIMs for both cores: srsepc's ten columns, or a sheet with a header.

A core takes whatever it finds for a key, and the device then fails to attach with no word why.
No message shows a cell, since a key may have slipped into any column.
"""

import re
from collections.abc import Sequence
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
    **{"k": "key", "ki": "key", "optype": "op_type", "opopc": "op_or_opc"},
    **dict.fromkeys(("ipalloc", "ip", "ipaddress", "ipv4"), "address"),
}
_EXPONENT = re.compile(r"[0-9]([.,][0-9]+)?e\+[0-9]+|[0-9][.,][0-9]+e[0-9]+")


class _Header(NamedTuple):
    delimiter: str
    fields: Sequence[str | None]  # by column; None for one that means nothing here


def read_sims(text: str, plmn: str = "") -> SimList:
    """Raises ValueError if no line can be trusted. The message has the cause and the remedy.

    The network's `plmn` tells an IMSI of 14 digits from one that has lost a leading zero.
    """
    header, lines = _split_header(dict(lines_of(text)))
    listed, seen = SimList({}, []), set()
    for number, line in lines.items():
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


def _split_header(lines: dict[int, str]) -> tuple[_Header | None, dict[int, str]]:
    """The header, if there is one, and the lines below it. Those above it are captions."""
    for number, line in lines.items():
        if re.search("[0-9a-fA-F]{12}", line):
            break  # a SIM
        if "imsi" in line.lower() and (header := _header(number, line)):
            return header, {below: text for below, text in lines.items() if below > number}
    return None, {number: line for number, line in lines.items() if not line.startswith("sep=")}


def _header(number: int, line: str) -> _Header | None:
    delimiter = delimiter_of(line)
    cells = cells_of(line, delimiter)
    titles = [re.sub(r"\(.*\)|[^a-z0-9]", "", cell.lower()) for cell in cells]
    fields = [_FIELDS.get(title) for title in titles]
    known = [field for field in fields if field]
    # srsepc's order, under titles of the provider's own.
    if len(titles) == len(Sim._fields) and "imsi" in titles[2]:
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
    kind = "opc" if "opc" in row else "op"
    row = row | {"op": row.get(kind) or row.get("op_or_opc", "")}
    if "op_type" not in (header.fields if header else Sim._fields):
        row["op_type"] = kind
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
    # the nearest floating-point number. A key with fewer than 12 is a test key, such as 00…01.
    kept = len(cell.strip("0"))
    if kept <= 19:
        return kept >= 12 and cell.endswith("0" * 10)
    return int(cell) == float(cell)
