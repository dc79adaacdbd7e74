"""The local cluster's nodes under cgroup v2, which a host with v1 can mount beside its own."""

import os
import sys

import pytest

from hack.local import cgroups
from hack.shell import ROOT, run

# Starts a node twice. The first leaves a pod's cgroup behind, as a node that is killed does.
RESTART = """
import os, sys
from contextlib import suppress
from pathlib import Path
from hack.local import cgroups

cgroups.MOUNT = Path(sys.argv[1])
control, cluster = cgroups.MOUNT / "cgroup.subtree_control", cgroups.MOUNT / sys.argv[2]
before, pod = control.read_text().split(), cluster / "node" / "pod"
try:
    for _ in range(2):
        if not os.fork():
            cgroups.enter([cluster / "node"], cores=2)
            print(Path("/proc/self/cgroup").read_text().split()[-1], pod.exists(), flush=True)
            pod.mkdir()
            os._exit(0)
        os.wait()
finally:
    cgroups.remove(cluster)
    for name in set(control.read_text().split()) - set(before):
        with suppress(OSError):  # a cluster has begun to use it
            control.write_text(f"-{name}")
"""


def test_a_node_starts_again_where_it_left_cgroups_behind(tmp_path):
    # In a cgroup namespace of its own, a mount cannot change the options of the host's.
    mounting = 'mount -t cgroup2 none "$0" && exec "$@"'
    mounted = ("unshare", "--mount", "--cgroup", "sh", "-c", mounting, tmp_path)
    prefix, root = ((), cgroups.MOUNT) if cgroups.is_v2() else (mounted, tmp_path)
    name = f"sl-edge-{os.urandom(4).hex()}"
    said = run(*prefix, sys.executable, "-c", RESTART, root, name, cwd=ROOT)
    assert said.stdout.splitlines() == ["0::/system False"] * 2


@pytest.mark.parametrize(
    ("is_container", "processes", "refused"),
    [(False, "1\n", False), (True, "1\n", True), (True, "", False)],
)
def test_a_container_whose_cgroup_cannot_be_divided_gets_no_real_nodes(
    is_container, processes, refused, tmp_path, monkeypatch
):
    monkeypatch.setattr(cgroups, "MOUNT", tmp_path)
    (tmp_path / "cgroup.controllers").write_text("cpu memory\n")
    (tmp_path / "cgroup.procs").write_text(processes)
    if is_container:
        (tmp_path / "cgroup.type").write_text("domain\n")
    assert bool(cgroups.obstacle()) == refused
