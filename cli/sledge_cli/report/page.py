"""The pages' templates. Jinja escapes every value, and each page's own policy forbids scripts."""

from collections import Counter
from dataclasses import astuple
from datetime import UTC, datetime

from jinja2 import Environment, PackageLoader, StrictUndefined

from sledge_api.places import place_name
from sledge_api.quantity import timestamp
from sledge_api.text import printable
from sledge_cli import wording
from sledge_cli.overview import Overview
from sledge_cli.report.loads import RESOURCES, Use, node_loads, summed
from sledge_cli.report.site_map import NARROW, WIDE, clear_line, site_map
from sledge_cli.report.timeline import COLUMNS, axis_of, axis_of_rentals
from sledge_cli.schedule import together

LEVELS = ("idle", "under 50%", "50 to 80%", "80 to 99%", "full")


def render(title: str, summary: str, overview: Overview) -> str:
    """Return the page of a plan or of a calendar."""
    loads = node_loads(overview)
    totals = summed(loads, together(overview.zone_schedules.values(), overview.now))
    in_use = {key for key, use in totals.items() if use.capacity or use.peak}
    resources = {key: names for key, names in RESOURCES.items() if key in in_use}
    resources |= {name: (name, "") for name in sorted(k for k in totals if isinstance(k, str))}
    refused = sorted((row for row in overview.rows if row.is_refused), key=lambda row: -row.value)
    served = [row for row in overview.rows if not row.is_refused]
    return filled(
        "page.html",
        title=title,
        summary=summary,
        overview=overview,
        refused=refused,
        ranks={row.label: rank for rank, row in enumerate(refused, 1)},
        reasons=Counter(row.reason for row in refused).most_common(),
        refused_in=Counter(demand.zone for row in refused for demand in row.demands),
        loads=loads,
        totals=totals,
        resources=resources,
        summed=summed,
        maps=[site_map(loads, [*refused, *served], canvas) for canvas in (WIDE, NARROW)],
        clear_line=clear_line,
        levels=LEVELS,
        axis=axis_of(overview) or (axis_of_rentals(overview) if title == "calendar" else None),
        columns=COLUMNS,
    )


def filled(template: str, **values: object) -> str:
    pages = Environment(
        loader=PackageLoader(__package__, ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {
        "number": wording.number,
        "brief": _brief,
        "counted": wording.counted,
        "span": wording.span,
        "timestamp": timestamp,
        "period": _period,
        "demanded": wording.demanded,
        "place_name": place_name,
        "printable": printable,
        "level": _level,
        "percent": lambda fraction: f"{fraction:.0%}",
        "widths": _widths,
        "readable": _readable,
    }
    return pages.get_template(template).render(values)


def _level(fullness: float) -> int:
    return sum(fullness > bound for bound in (0, 0.5, 0.8, 0.99))


def _widths(use: Use) -> list[str]:
    whole = max(use.capacity, use.peak) or 1
    return [f"{part / whole:.2%}" for part in (use.direct, use.collateral, use.later)]


def _period(start: datetime, end: datetime | None) -> str:
    """Return a time in UTC, with the end's day only if that is another."""
    start, end = start.astimezone(UTC), end and end.astimezone(UTC)
    if end is None:
        return f"from {start:%a %Y-%m-%d %H:%M}"
    day = "" if end.date() == start.date() else f"{end:%a %Y-%m-%d} "
    return f"{start:%a %Y-%m-%d %H:%M} to {day}{end:%H:%M}"


def _readable(use: Use, unit: str) -> tuple[Use, str]:
    for larger in ("GB", "TB", "PB") if unit == "MB" else ():
        if use.capacity >= 10_000:
            use, unit = Use(*(figure / 1000 for figure in astuple(use))), larger
    return use, unit


def _brief(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else wording.number(float(f"{value:.3g}"))
