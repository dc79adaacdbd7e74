"""Files that a station appends rows to for ever."""

import contextlib
import math
import mmap
import os
from collections.abc import Iterable
from pathlib import Path

_TAIL_BYTES = 8192
_KEPT_BYTES = 1 << 18


def last_lines(path: Path) -> list[str]:
    """The whole lines at the file's end. No position is kept, so truncation does no harm."""
    try:
        with path.open("rb") as file:
            start = file.seek(max(0, os.fstat(file.fileno()).st_size - _TAIL_BYTES))
            pieces = file.read(_TAIL_BYTES).decode(errors="replace").split("\n")
    except OSError:
        return []
    return pieces[1 if start else 0 : -1]


def figures(texts: Iterable[object]) -> list[float] | None:
    """None unless all are finite numbers. Real files have negative counts; those become zero."""
    try:
        numbers = [float(str(text)) for text in texts]
    except ValueError:
        return None
    return [max(0.0, each) for each in numbers] if all(map(math.isfinite, numbers)) else None


def free_old_rows(path: Path) -> None:
    """Gives back the space of all but the last rows, while the writer keeps its position."""
    with contextlib.suppress(OSError, ValueError), path.open("r+b") as file:
        old = os.fstat(file.fileno()).st_size - _KEPT_BYTES
        if old >= mmap.PAGESIZE:
            with mmap.mmap(file.fileno(), old - old % mmap.PAGESIZE) as mapped:
                mapped.madvise(mmap.MADV_REMOVE)
