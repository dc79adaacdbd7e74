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
        return cls(status, error.fault, error.remedy or "fix that first")
