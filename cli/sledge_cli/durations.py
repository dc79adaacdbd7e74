"""Durations and times as they are given on the command line."""

from datetime import UTC, datetime, timedelta

from pydantic import TypeAdapter, ValidationError

from sledge_api.fields import Moment
from sledge_api.quantity import parse_duration
from sledge_cli.errors import BadInput


def duration_of(flag: str, written: str) -> timedelta:
    try:
        return parse_duration(written)
    except ValueError as error:
        raise BadInput(f"{flag}: {error}") from None


def moment_of(flag: str, written: str) -> datetime:
    try:
        moment: datetime = TypeAdapter(Moment).validate_python(written)
    except ValidationError:
        raise BadInput(
            f"{flag}: must be a time with an offset in the years 2000 to 2999, "
            "such as 2030-01-01T08:00:00Z"
        ) from None
    return moment.astimezone(UTC)
