"""Reads pods' use from the cgroup tree: v1 or v2, laid out by cgroupfs or by systemd."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_POD = re.compile(r"(?:^|-)pod([0-9a-f_-]{32,36})(?:\.slice)?$")
# The kubelet's own root may lie below another, as in kind: kubelet.slice/kubelet-kubepods.slice.
_POD_ROOTS = ("*kubepods*", "*/*kubepods*")


class Throttling(NamedTuple):
    periods: float = 0.0
    throttled_periods: float = 0.0
    seconds: float = 0.0


class Cgroups:
    """Groups are named by their path in a hierarchy. One that has gone raises OSError."""

    def __init__(self, root: Path) -> None:
        self._unified = (root / "cgroup.controllers").exists()
        self._cpu, self._cpuacct, self._memory = (
            root if self._unified else root / name for name in ("cpu", "cpuacct", "memory")
        )

    def pods(self) -> dict[str, Path]:
        """Each pod's group, by its UID."""
        roots = {found for pattern in _POD_ROOTS for found in self._cpu.glob(pattern)}
        if not roots:
            raise OSError(f"{self._cpu} has no kubepods group")
        return {
            uid: folder.relative_to(self._cpu) for root in roots for uid, folder in _pods_in(root)
        }

    def cpu_seconds(self, group: Path) -> float:
        if self._unified:
            return _figures(self._cpu / group / "cpu.stat")["usage_usec"] / 1e6
        return int((self._cpuacct / group / "cpuacct.usage").read_text()) / 1e9

    def throttling(self, pod: Path) -> dict[Path, Throttling]:
        """For the pod and each container: a group counts only what its own limit held back."""
        found = {}
        for folder in (self._cpu / pod, *(self._cpu / pod).glob("*/")):
            try:
                stat = _figures(folder / "cpu.stat")
            except OSError:
                continue
            seconds = stat.get("throttled_usec", 0) / 1e6 + stat.get("throttled_time", 0) / 1e9
            found[folder] = Throttling(
                stat.get("nr_periods", 0), stat.get("nr_throttled", 0), seconds
            )
        return found

    def working_set(self, group: Path) -> int:
        """Bytes of memory, less the file cache that is dropped first, as the kubelet counts."""
        used, inactive = (
            ("memory.current", "inactive_file")
            if self._unified
            else ("memory.usage_in_bytes", "total_inactive_file")
        )
        folder = self._memory / group
        stat = _figures(folder / "memory.stat")
        if folder == self._memory and not (folder / used).exists():  # the root of a v2 tree
            total = stat["anon"] + stat["file"]
        else:
            total = int((folder / used).read_text())
        return max(total - stat.get(inactive, 0), 0)


def _pods_in(folder: Path, depth: int = 2) -> Iterator[tuple[str, Path]]:
    """Guaranteed pods lie in the root, the others in a group for their class."""
    for child in folder.glob("*/"):
        if match := _POD.search(child.name):
            yield match[1].replace("_", "-"), child
        elif depth > 1:
            yield from _pods_in(child, depth - 1)


def _figures(path: Path) -> dict[str, int]:
    words = path.read_text().split()
    return dict(zip(words[::2], map(int, words[1::2]), strict=True))
