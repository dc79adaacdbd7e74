"""A container's CPU time, as the kernel counts it."""

from collections.abc import Callable
from pathlib import Path

from hack.cluster import Cluster
from hack.kube import Object
from sledge_node.cgroups import Cgroups


def cpu_meter(cluster: Cluster, pod: Object) -> Callable[[], float]:
    """Gives the seconds that the pod's first container has used so far."""
    lines = Path(f"/proc/{cluster.pids(pod)[0]}/cgroup").read_text().splitlines()
    groups = {
        kind: path
        for _, kinds, path in (s.split(":", 2) for s in lines)
        for kind in kinds.split(",")
    }
    group = Path(groups.get("cpuacct") or groups[""]).relative_to("/")
    cgroups = Cgroups(Path("/sys/fs/cgroup"))
    return lambda: cgroups.cpu_seconds(group)
