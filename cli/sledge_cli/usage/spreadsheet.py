"""The report as CSV, in which a spreadsheet takes no name for a number, a date or a formula."""

import csv
import re
from collections.abc import Iterator
from typing import TextIO

from sledge_api.text import printable
from sledge_cli.usage.document import Document

_UNITS = {"RB": "resourceBlockHours", "MB": "megabyteHours", "GIPS": "gipsHours"}
_NAMES = ("namespace", "name", "uid", "class")
_COLUMNS = (
    *("record", *_NAMES, "from", "to", "seconds", *_UNITS.values(), "value", "readyShare"),
    *("readySeconds", "startupSeconds", "providerOutageSeconds", "tenantOutageSeconds"),
    *("gapSeconds", "reason", "party"),
)
_MONTH = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    "|oct(ober)?|nov(ember)?|dec(ember)?"
)
_CONVERTED = re.compile(rf"[^a-z]|(true|false)$|({_MONTH})[-. ]*\d", re.IGNORECASE)
_UUID = re.compile(r"[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}")


def write_csv(report: Document, stream: TextIO) -> None:
    writer = csv.DictWriter(stream, _COLUMNS, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for row in _rows(report):
        writer.writerow(row | {key: as_text(row[key]) for key in (*_NAMES, "reason") if key in row})


def as_text(name: str) -> str:
    """Quotes do not stop a spreadsheet from converting a cell, but an apostrophe does."""
    name = printable(name)
    return f"'{name}" if _CONVERTED.match(name) and not _UUID.fullmatch(name) else name


def _rows(report: Document) -> Iterator[Document]:
    for item in report["slices"]:
        hours = {column: item["unitHours"].get(unit, 0) for unit, column in _UNITS.items()}
        yield {"record": "slice", **item, **hours}
    for item in report["slices"]:
        for outage in item["outages"]:
            yield {"record": "outage", **{key: item[key] for key in _NAMES}, **outage}
    for gap in report["gaps"]:
        yield {"record": "gap", **gap}
