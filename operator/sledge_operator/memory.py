"""How much memory the operator's container may take, and how much its processes have taken."""

import math
import mmap
from contextlib import suppress
from pathlib import Path

_LIMITS = Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> float:
    """In bytes, under either version of cgroups. Infinite if there is none."""
    for path in _LIMITS:
        with suppress(OSError, ValueError):  # the other version, or "max"
            return int(path.read_text())
    return math.inf


def private_bytes(pid: int) -> int:
    """The process's resident memory, less the files that the kernel can drop."""
    _, resident, of_files, *_ = map(int, Path(f"/proc/{pid}/statm").read_text().split())
    return (resident - of_files) * mmap.PAGESIZE
