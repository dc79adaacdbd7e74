"""Memory that the operator shares with its child, where the child notes what it is working on.

A process that hangs or is killed can say nothing more, so it says everything beforehand.
"""

import faulthandler
import mmap
import os
import struct
from collections.abc import Sequence

from sledge_api.slice import LARGEST_BUNDLE
from sledge_scheduler.snapshot.objects import SliceKey

# How many marks were made, and where the last one's names begin and end.
_HEADER = struct.Struct("QQQ")
_LONGEST_NAME = 63 + 1 + 253 + 1
# A batch has a place of its own, so that work on each of its slices need not write it again.
_FEW_AT, _MANY_AT = _HEADER.size, _HEADER.size + LARGEST_BUNDLE * _LONGEST_NAME
_SIZE = 32 * 2**20  # only what is written takes memory
_LONGEST_STACK = 8000


class Marker:
    def __init__(self, descriptor: int | None = None) -> None:
        """The child passes the descriptor of the operator's marker."""
        self.descriptor = os.memfd_create("marker") if descriptor is None else descriptor
        os.ftruncate(self.descriptor, _SIZE)
        self._memory = mmap.mmap(self.descriptor, _SIZE)
        self._count = 0
        self._many: Sequence[SliceKey] = ()
        self._many_end = _MANY_AT

    def mark(self, keys: Sequence[SliceKey]) -> None:
        start = end = _FEW_AT
        if len(keys) > LARGEST_BUNDLE:
            if keys is not self._many:
                self._many, self._many_end = keys, self._write(keys, _MANY_AT)
            start, end = _MANY_AT, self._many_end
        elif keys:
            end = self._write(keys, start)
        self._count += 1
        _HEADER.pack_into(self._memory, 0, self._count, start, end)

    def keep_stack_on_crash(self) -> None:
        """On a fatal signal, Python's stack is written after the marks."""
        os.lseek(self.descriptor, _SIZE, os.SEEK_SET)
        faulthandler.enable(self.descriptor, all_threads=False)

    @property
    def count(self) -> int:
        return int(_HEADER.unpack_from(self._memory)[0])

    @property
    def keys(self) -> list[SliceKey]:
        _, start, end = _HEADER.unpack_from(self._memory)
        names = (name.partition("/") for name in self._memory[start:end].decode().split())
        return [(namespace, name) for namespace, _, name in names]

    @property
    def stack(self) -> str:
        return os.pread(self.descriptor, _LONGEST_STACK, _SIZE).decode(errors="replace")

    def close(self) -> None:
        self._memory.close()
        os.close(self.descriptor)

    def _write(self, keys: Sequence[SliceKey], start: int) -> int:
        """Where the names end. More than there is room for count as none."""
        names = " ".join(map("/".join, keys)).encode()
        if (end := start + len(names)) > _SIZE:
            return start
        self._memory[start:end] = names
        return end
