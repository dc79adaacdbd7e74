"""Whether the operator works. Every wait has a timeout, so a part either works or fails."""

import asyncio
import logging
import time

log = logging.getLogger(__name__)

_NOT_YET = "has not begun to work"


class GaveUp(Exception):
    """A part has failed for too long. A fresh process, or the standby, may do better."""


class Health:
    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._failing: dict[str, tuple[float, str]] = {}

    def begins(self, part: str) -> None:
        self._failing[part] = time.monotonic(), _NOT_YET

    def works(self, part: str) -> None:
        if self._failing.pop(part, (0, _NOT_YET))[1] != _NOT_YET:
            log.info("working again", extra={"part": part})

    def fails(self, part: str, why: str) -> None:
        since, before = self._failing.get(part, (time.monotonic(), ""))
        self._failing[part] = since, why
        if why != before:
            log.error(why, extra={"part": part})

    def faults(self, lasting: float = 0.0) -> list[str]:
        began_by = time.monotonic() - lasting
        return [f"{part}: {why}" for part, (at, why) in self._failing.items() if at <= began_by]

    def fatal_faults(self) -> list[str]:
        return self.faults(self._patience)

    async def run(self) -> None:
        while not (faults := self.fatal_faults()):
            await asyncio.sleep(1)
        raise GaveUp("; ".join(faults))
