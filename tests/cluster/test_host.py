"""A local cluster changes nothing on the host, and leaves nothing behind."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from hack import launch
from hack.local.node import HOST_SYSCTLS, SANDBOX
from hack.local.state import State
from hack.shell import ROOT, HackError, run
from hack.waiting import wait_until
from sledge_api.kinds import holds

SYSCTLS = [*HOST_SYSCTLS, "net/ipv4/ip_forward", "net/netfilter/nf_conntrack_max"]
FOLDERS = ["/", "/etc", "/opt", "/run", "/usr/libexec", "/var/lib", "/var/log"]
OWNER = """
import sys
from hack.launch import local_cluster
with local_cluster(nodes=0) as cluster:
    print(cluster.state.folder, flush=True)
    sys.stdin.read()
"""


def host():
    sysctls = (Path("/proc/sys", name) for name in SYSCTLS)
    return {
        "interfaces": sorted(path.name for path in Path("/sys/class/net").iterdir()),
        "routes": Path("/proc/net/route").read_text(),
        "firewall": run("nft", "--stateless", "list", "ruleset").stdout,
        "mounts": Path("/proc/self/mounts").read_text(),
        "sysctls": {path: path.read_text() for path in sysctls if path.exists()},
        "files": {path for folder in FOLDERS for path in Path(folder).iterdir()},
    }


def processes_of(state):
    """Those that have the cluster's folder as their home, which is all but the containers."""
    found = []
    for environment in Path("/proc").glob("[0-9]*/environ"):
        with suppress(OSError):
            if f"HOME={state.private}\0".encode() in environment.read_bytes():
                found.append(environment.parent.name)
    return found


def test_up_changes_nothing_and_down_removes_all_even_after_a_crash(tmp_path):
    state, before = State(tmp_path), host()
    (tmp_path / "notes.txt").write_text("not the cluster's")
    try:
        run("make", "up", f"ARGS=--state {tmp_path} --nodes 1 --no-chart", cwd=ROOT)
        cgroups = [Path(folder) for folder in state.settings.cgroups]
        run(
            state.bin / "kubectl",
            f"--kubeconfig={state.kubeconfig}",
            f"--cache-dir={state.private}/k",
            "run",
            "p",
            f"--image={SANDBOX}",
        )
        with launch.existing_cluster(state.kubeconfig) as cluster:
            wait_until(lambda: holds(cluster.get("Pod", "p"), "Ready"), "the pod")
            (container,) = cluster.pids(cluster.get("Pod", "p"))
        assert host() == before
        assert processes_of(state) and all(folder.exists() for folder in cgroups)
        weights = [
            int(path.read_text()) / of_one_process
            for name, of_one_process in {"cpu.shares": 1024, "cpu.weight": 100}.items()
            for folder in cgroups
            for path in folder.glob(name)
        ]
        assert weights == [min(len(os.sched_getaffinity(0)), 100)]

        os.kill(int(state.keeper.read_text()), signal.SIGKILL)
    finally:
        run("make", "down", f"ARGS=--state {tmp_path}", cwd=ROOT)

    wait_until(lambda: not processes_of(state), "the processes to end")
    wait_until(lambda: not Path(f"/proc/{container}").exists(), "the container to end")
    assert not any(folder.exists() for folder in cgroups)
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]
    assert host() == before


def test_a_throwaway_cluster_goes_when_its_owner_is_killed():
    with subprocess.Popen(
        [sys.executable, "-c", OWNER], cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as owner:
        state = State(Path(owner.stdout.readline().decode().strip()))
        assert processes_of(state)
        owner.kill()
    wait_until(lambda: not state.folder.exists() and not processes_of(state), "the cluster to go")


def test_another_kubeconfig_is_never_overwritten_or_removed(tmp_path):
    (tmp_path / "kubeconfig").write_text("precious")
    with pytest.raises(HackError, match="is in the way"):
        launch.start(State(tmp_path), nodes=0)
    launch.stop(State(tmp_path))
    assert (tmp_path / "kubeconfig").read_text() == "precious"
