"""The pages' templates. Jinja escapes every value, and each page's own policy forbids scripts."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from sledge_api.quantity import timestamp
from sledge_api.text import printable
from sledge_cli import wording
from sledge_cli.report.loads import Use

LEVELS = ("idle", "under 50%", "50 to 80%", "80 to 99%", "full")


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
        "printable": printable,
        "level": _level,
        "percent": lambda fraction: f"{fraction:.0%}",
        "widths": _widths,
        "readable": _readable,
    }
    return pages.get_template(template).render(values)


def _level(fullness: float) -> int:
    return sum(fullness > bound for bound in (0, 0.5, 0.8, 0.99))


def _widths(use: Use) -> tuple[str, str]:
    whole = max(use.capacity, use.total) or 1
    return f"{use.direct / whole:.2%}", f"{use.collateral / whole:.2%}"


def _readable(use: Use, unit: str) -> tuple[Use, str]:
    for larger in ("GB", "TB", "PB") if unit == "MB" else ():
        if use.capacity >= 10_000:
            use, unit = Use(use.direct / 1000, use.collateral / 1000, use.capacity / 1000), larger
    return use, unit


def _brief(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else wording.number(float(f"{value:.3g}"))
