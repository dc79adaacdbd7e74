"""Prints the report of `sledge usage`."""

import sys
from collections.abc import Sequence

from sledge_cli.terminal import dump, say, table, warn
from sledge_cli.usage.accounts import Report
from sledge_cli.usage.document import Document, document
from sledge_cli.usage.gaps import CAUSES
from sledge_cli.usage.spreadsheet import write_csv
from sledge_cli.wording import counted, span

_FIGURES = ("HELD", "VALUE", "TIME", "READY", "START-UP", "OUT (PROVIDER)", "OUT (TENANT)", "GAPS")
_WHEN = ("FROM", "TO", "LASTED")


def show(report: Report, output: str) -> None:
    found = document(report)
    if output == "json":
        dump(found, output)
    elif output == "csv":
        write_csv(found, sys.stdout)
    else:
        _tables(found)
    if report.gaps:
        missing = span(sum(gap.end - gap.start for gap in report.gaps))
        gaps = counted(len(report.gaps), "gap")
        warn(f"the history has {gaps}, {missing} in all; nothing is counted for that time")


def _tables(report: Document) -> None:
    say(f"From {report['from']} until {report['to']}")
    slices = report["slices"]
    if not slices:
        say("The history has no slice that held room in that time.")
    _section(
        ("TENANT", *_FIGURES),
        [(tenant["namespace"], *_figures(tenant)) for tenant in report["tenants"]],
    )
    _section(
        ("TENANT", "SLICE", "CLASS", "FROM", *_FIGURES),
        [(s["namespace"], s["name"], s["class"], s["from"], *_figures(s)) for s in slices],
    )
    _section(
        ("TENANT", "OUTAGE OF", *_WHEN, "WHOSE", "REASON"),
        [
            (item["namespace"], item["name"], *_when(outage), outage["party"], outage["reason"])
            for item in slices
            for outage in item["outages"]
        ],
    )
    _section(
        ("GAP FROM", *_WHEN[1:], "WHY"),
        [(*_when(gap), CAUSES[gap["reason"]]) for gap in report["gaps"]],
    )


def _section(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    if rows:
        say()
        table(headers, rows)


def _figures(totals: Document) -> list[str]:
    held = ", ".join(f"{_plain(hours)} {unit}-h" for unit, hours in totals["unitHours"].items())
    lacking = "startupSeconds", "providerOutageSeconds", "tenantOutageSeconds", "gapSeconds"
    return [
        held or "-",
        _plain(totals["value"]),
        span(totals["seconds"]),
        _percent(totals["readySeconds"], totals["seconds"]),
        *(span(totals[key]) if totals[key] else "-" for key in lacking),
    ]


def _plain(figure: float) -> str:
    return f"{figure:.3g}" if figure < 1 else f"{figure:.2f}".rstrip("0").rstrip(".")


def _percent(part: int, whole: int) -> str:
    """Rounds down, so that 100% means no second was missed."""
    return f"{part * 10_000 // whole / 100:g}%" if whole else "-"


def _when(lasting: Document) -> tuple[str, str, str]:
    return lasting["from"], lasting["to"], span(lasting["seconds"])
