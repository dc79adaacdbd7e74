"""Kubernetes quantities, durations, and arithmetic that does not drift."""

import re
from datetime import UTC, datetime, timedelta
from decimal import ROUND_HALF_EVEN, Context, Decimal
from functools import lru_cache

from sledge_solver.decimals import exact

TIME_FORMAT = "%Y-%m-%dT%H:%M:%SZ"
_NUMBER = r"\+?([0-9]+(\.[0-9]*)?|\.[0-9]+)"
QUANTITY_PATTERN = rf"^{_NUMBER}([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]{{1,2}})?$"
# The counts of digits keep any end of a rental within the calendar.
DURATION_PATTERN = r"^([0-9]{1,7}(\.[0-9]{1,3})?[smh]|[0-9]{1,5}(\.[0-9]{1,3})?d){1,4}$"

_QUANTITY = re.compile(QUANTITY_PATTERN)
_SUFFIXES = {f"{letter}i": Decimal(1024**power) for power, letter in enumerate("KMGTPE", 1)} | {
    letter: Decimal(1000) ** power for power, letter in enumerate("num kMGTPE", -3) if letter != " "
}
_CAP = Decimal(2**63 - 1)  # Kubernetes counts no further either
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}

# Wide enough that sums and products of the figures we accept are not rounded.
EXACT = Context(prec=120)


def parse_quantity(written: object) -> Decimal:
    """Read `500m`, `2Gi`, `1e3` or a bare number. Unlike the client's parser, refuse the rest."""
    return min(_as_written(written), _CAP)


def _as_written(written: object) -> Decimal:
    if isinstance(written, int | float) and not isinstance(written, bool):
        number = Decimal(str(written))
        if number.is_finite() and number >= 0:
            return number
    elif isinstance(written, str) and (match := _QUANTITY.fullmatch(written)):
        suffix = match[3] or ""
        return Decimal(match[1]) * _SUFFIXES[suffix] if suffix in _SUFFIXES else Decimal(written)
    raise ValueError("must be a quantity of zero or more, such as 2, 0.5, 500m, 10G or 2Gi")


@lru_cache(maxsize=1024)
def parse_duration(written: str) -> timedelta:
    """Read `90s`, `1h30m` or `7d`."""
    if not re.fullmatch(DURATION_PATTERN, written):
        raise ValueError("must be a duration such as 90s, 1h30m or 7d, up to 99999d")
    parts = re.findall(r"([0-9.]+)([smhd])", written)
    return timedelta(seconds=sum(float(count) * _SECONDS[unit] for count, unit in parts))


def product(number: float, factor: float) -> float:
    return float(EXACT.multiply(exact(number), exact(factor)))


@lru_cache(maxsize=4096, typed=True)
def figure(number: float | Decimal, rounding: str = ROUND_HALF_EVEN) -> str:
    """For people: six significant digits, every digit before the point, and no exponent."""
    written = number if isinstance(number, Decimal) else exact(number)
    digits = Context(prec=max(6, written.adjusted() + 1), rounding=rounding)
    return f"{digits.normalize(written):f}"


def to_megabytes(size_in_bytes: float) -> float:
    return product(size_in_bytes, 1e-6)


def timestamp(moment: datetime) -> str:
    """As Kubernetes writes a time: in UTC, to the second."""
    return moment.astimezone(UTC).strftime(TIME_FORMAT)
