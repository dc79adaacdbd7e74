"""A real node: containerd, kubelet and kube-proxy, in namespaces that pass for a machine."""

import os
import socket
import sys
from pathlib import Path

from hack.local import cgroups
from hack.local.state import BRIDGE, State, write_json
from hack.local.supervisor import Command, flags, in_namespaces, supervise
from hack.shell import run

ZONE = "north"
SANDBOX = "sl-edge-sandbox:1"
# The kubelet sets these for the whole host, and exits if it cannot.
HOST_SYSCTLS = [
    "vm/overcommit_memory",
    "vm/panic_on_oom",
    "kernel/panic",
    "kernel/panic_on_oops",
    "kernel/keys/root_maxkeys",
    "kernel/keys/root_maxbytes",
]
CONTAINERD = f"""
version = 3
imports = []
disabled_plugins = ["io.containerd.internal.v1.opt", "io.containerd.nri.v1.nri"]
[plugins."io.containerd.cri.v1.images".pinned_images]
sandbox = "{SANDBOX}"
# Otherwise the end of each container flushes the host's whole disk.
[plugins."io.containerd.snapshotter.v1.overlayfs"]
mount_options = ["volatile"]
[plugins."io.containerd.cri.v1.runtime"]
restrict_oom_score_adj = true
enable_cdi = false
[plugins."io.containerd.cri.v1.runtime".cni]
bin_dirs = ["/usr/lib/cni"]
conf_dir = "/run/cni"
"""


def enter(state: State, name: str) -> None:
    cores = len(state.settings.nodes) * len(os.sched_getaffinity(0))
    cgroups.enter([Path(folder) / name for folder in state.settings.cgroups], cores)
    command = in_namespaces(["--uts", "--ipc"], "hack.local.node", "run", state.folder, name)
    os.execvp(command[0], [str(word) for word in command])


def main(state: State, name: str) -> None:
    socket.sethostname(name)
    _mount(state, name)
    Path("/proc/sys/net/ipv4/ip_forward").write_text("1")
    os.environ.update(PATH=f"{state.settings.programs}:{os.environ['PATH']}", TMPDIR="/run")
    supervise(state, _programs(state, name))


def _mount(state: State, name: str) -> None:
    """Folders of its own where the programs write; the rest of the host's disk is read-only."""
    cgroups.remount_sys()
    run("mount", "--bind", state.private, state.private)
    for folder in ("var/lib", "var/log", "run"):
        own = state.node(name) / folder
        own.mkdir(parents=True, exist_ok=True)
        run("mount", "--bind", own, f"/{folder}")
    for sysctl in map(Path("/proc/sys").joinpath, HOST_SYSCTLS):
        copy = state.node(name) / sysctl.name
        copy.write_text(sysctl.read_text())
        run("mount", "--bind", copy, sysctl)
    run("mount", "-o", "remount,bind,ro", "/")
    run("mount", "--make-rshared", "/")


def pod_network(state: State, name: str) -> dict[str, object]:
    """The node's CNI configuration."""
    addresses = {
        "type": "host-local",
        "subnet": state.settings.pod_range(name),
        "routes": [{"dst": "0.0.0.0/0"}],
    }
    return {"cniVersion": "1.0.0", "name": "pods", "plugins": [{"type": "ptp", "ipam": addresses}]}


def kubelet_settings(authority: Path) -> dict[str, object]:
    """What any kubelet needs in this cluster. All else is Kubernetes' default."""
    return {
        "apiVersion": "kubelet.config.k8s.io/v1beta1",
        "kind": "KubeletConfiguration",
        "authentication": {"x509": {"clientCAFile": str(authority)}},
        "clusterDNS": [BRIDGE],
        "clusterDomain": "cluster.local",
        "resolvConf": "",
    }


def _programs(state: State, name: str) -> dict[str, Command]:
    home, address = state.node(name), state.settings.address(name)
    (home / "containerd.toml").write_text(CONTAINERD)
    Path("/run/cni").mkdir(exist_ok=True)
    write_json(Path("/run/cni/pods.conflist"), pod_network(state, name))
    kubelet = kubelet_settings(state.keys / "ca.crt") | {
        "cgroupDriver": "cgroupfs",
        "failCgroupV1": False,
        "failSwapOn": False,
        "oomScoreAdj": 0,
        "volumePluginDir": "/var/lib/kubelet/volume-plugins",
        # An image cannot be pulled again, and the host's full disk is not the pods' doing.
        "imageGCHighThresholdPercent": 100,
        "evictionHard": {"memory.available": "100Mi"},
        # Tests kill containers on purpose, and should not wait minutes for them.
        "crashLoopBackOff": {"maxContainerRestartPeriod": "2s"},
    }
    if state.settings.minor_version < 35:
        kubelet["featureGates"] = {"KubeletCrashLoopBackOffMax": True}
    arguments = {
        "containerd": flags(config=home / "containerd.toml"),
        "kubelet": flags(
            config=write_json(home / "kubelet.json", kubelet),
            kubeconfig=state.keys / f"{name}.conf",
            node_ip=address,
            node_labels=f"topology.kubernetes.io/zone={ZONE}",
        ),
        "kube-proxy": flags(
            kubeconfig=state.keys / "component.conf",
            proxy_mode="nftables",
            conntrack_max_per_core=0,
            oom_score_adj=0,
        ),
    }
    return {f"{name}/{program}": [program, *given] for program, given in arguments.items()}


if __name__ == "__main__":
    stage, folder, node = sys.argv[1:]
    {"enter": enter, "run": main}[stage](State(Path(folder)), node)
