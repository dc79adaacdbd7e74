"""Waiting on conditions."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
Errors = tuple[type[Exception], ...]


def wait_until(
    probe: Callable[[], T | None], what: str, timeout: float = 60, despite: Errors = ()
) -> T:
    """The probe's first true value. An AssertionError, or an error that it waits `despite`, means
    "not yet", and explains a timeout."""
    deadline = time.monotonic() + timeout
    pause = 0.05
    not_yet: Errors = (AssertionError, *despite)
    while True:
        try:
            if value := probe():
                return value
            last = repr(value)
        except not_yet as error:
            last = str(error)
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout:g} s for {what}; last seen: {last}")
        time.sleep(pause)
        pause = min(pause * 1.3, 0.25)
