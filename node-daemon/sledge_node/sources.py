"""Which of the daemon's sources work. One that fails does not stop the others."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

SourceName = Literal["edgenode", "pods", "cgroups", "kubelet"]

_log = logging.getLogger(__name__)


class Sources:
    def __init__(self) -> None:
        self._working: dict[SourceName, bool] = {}

    @contextmanager
    def using(self, source: SourceName) -> Iterator[None]:
        """Ends the block on an I/O error, which is logged once and not at each retry."""
        worked = self._working.get(source, True)
        try:
            yield
        except OSError as error:
            self._working[source] = False
            if worked:
                _log.warning("Cannot use the source %s: %s", source, error)
        else:
            self._working[source] = True
            if not worked:
                _log.info("The source %s works again", source)

    def states(self) -> dict[SourceName, bool]:
        return self._working.copy()
