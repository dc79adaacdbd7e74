"""One thing that the doctor found."""

from typing import Literal, NamedTuple, Self

from sledge_cli.errors import CommandError

Status = Literal["ok", "warn", "fail", "skip"]


class Finding(NamedTuple):
    status: Status
    message: str
    remedy: str = ""
    check: str = ""

    @classmethod
    def of_error(cls, status: Status, error: CommandError) -> Self:
        """Our errors end in their remedy, after a semicolon."""
        message, _, remedy = str(error).rpartition("; ")
        return cls(status, message, remedy) if message else cls(status, remedy, "fix that first")
