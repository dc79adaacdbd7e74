"""Which of the daemon's sources work. One that fails does not stop the others."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

Source = Literal["edgenode", "pods", "cgroups", "kubelet"]

_log = logging.getLogger(__name__)


class Sources:
    def __init__(self) -> None:
        self._faults: dict[Source, str] = {}

    @contextmanager
    def using(self, source: Source) -> Iterator[None]:
        """Ends the block on an I/O error, which is logged once and not at each retry."""
        before = self._faults.get(source)
        try:
            yield
        except OSError as error:
            self._faults[source] = repr(error)
            if repr(error) != before:
                _log.warning("Cannot use the source %s: %s", source, error)
        else:
            self._faults[source] = ""
            if before:
                _log.info("The source %s works again", source)

    def states(self) -> dict[Source, bool]:
        return {source: not fault for source, fault in self._faults.copy().items()}
