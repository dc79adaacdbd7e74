"""Durations as they are given on the command line."""

from datetime import timedelta

from sledge_api.quantity import parse_duration
from sledge_cli.errors import BadInput


def duration_of(flag: str, written: str) -> timedelta:
    try:
        return parse_duration(written)
    except ValueError as error:
        raise BadInput(f"{flag}: {error}") from None
