"""The CPU time of a local cluster's programs."""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hack.cluster import Cluster
from hack.waiting import wait_until

_CALM_SECONDS, _CALM_SHARE = 2.0, 0.05


def cpu_seconds(cluster: Cluster, program: str) -> float:
    """`program` is the name that the kernel keeps, which has at most 15 characters."""
    for pid in _descendants(int(cluster.state.keeper.read_text())):
        with suppress(OSError):
            head, _, rest = Path(f"/proc/{pid}/stat").read_text().rpartition(")")
            if head.partition("(")[2] == program:
                user, system = rest.split()[11:13]
                return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
    raise SystemExit(f"the cluster does not run {program}")


def wait_until_calm(cluster: Cluster, program: str) -> None:
    def calm() -> bool:
        before = cpu_seconds(cluster, program)
        time.sleep(_CALM_SECONDS)
        return cpu_seconds(cluster, program) - before < _CALM_SHARE * _CALM_SECONDS

    wait_until(calm, f"{program} to rest", timeout=300)


def _descendants(pid: int) -> Iterator[int]:
    for task in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            for child in map(int, task.read_text().split()):
                yield child
                yield from _descendants(child)
