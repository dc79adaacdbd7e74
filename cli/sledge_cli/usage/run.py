"""Checks the arguments of `sledge usage`, and makes its report."""

from datetime import UTC, datetime

from pydantic import TypeAdapter, ValidationError

from sledge_api.fields import ShortName
from sledge_api.spells import LONGEST_SCRAPE_SECONDS
from sledge_cli.errors import BadInput
from sledge_cli.prometheus.server import Server
from sledge_cli.terminal import warn, working
from sledge_cli.usage.accounts import Report, accounts
from sledge_cli.usage.gaps import Period, gaps_in
from sledge_cli.usage.history import DAY, read_history
from sledge_cli.wording import counted

_MOST_DAYS = 3660


def report(server: Server, start: str, end: str, tenant: str | None, now: int) -> Report:
    asked = _period(start, end, now)
    if tenant is not None:
        _check_tenant(tenant)
    period = Period(asked.start, min(asked.end, now))
    with working("Reading the history"):
        history = read_history(server, period, tenant)
    if history.unreadable:
        warn(f"skipped {counted(history.unreadable, 'record')} that no operator can have written")
    # What has happened since the last scrape is still to be recorded, and so is no gap.
    latest = max((scrape.at for scrape in history.scrapes), default=period.start)
    if max(period.start, now - LONGEST_SCRAPE_SECONDS) < latest < period.end:
        period = Period(period.start, latest)
    gaps = gaps_in(period, history.scrapes)
    return Report(period, accounts(history.spells, period, gaps), gaps)


def _period(start: str, end: str, now: int) -> Period:
    period = Period(_second("--from", start), _second("--to", end))
    if period.end <= period.start:
        raise BadInput(
            "--to: must be after --from; a date means the start of that day, "
            "so give the day after the last one that you want"
        )
    if period.start >= now:
        raise BadInput("--from: is in the future; a time without an offset is in UTC")
    if period.start < 0 or min(period.end, now) - period.start > _MOST_DAYS * DAY:
        raise BadInput("--from: give a time after 1970, and at most ten years before --to")
    return period


def _second(flag: str, written: str) -> int:
    try:
        moment = datetime.fromisoformat(written.strip().upper())
    except ValueError:
        raise BadInput(
            f"{flag}: cannot read {written!r}; give a date such as 2027-03-01, "
            "or a time such as 2027-03-01T18:00+11:00"
        ) from None
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


def _check_tenant(tenant: str) -> None:
    try:
        TypeAdapter(ShortName).validate_python(tenant)
    except ValidationError:
        raise BadInput(f"--namespace: {tenant!r} is no namespace's name; give one tenant") from None
