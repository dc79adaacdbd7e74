"""A node like those of most providers, in a virtual machine: cgroup v2, systemd and SCTP.

The local cluster's other nodes share the host's kernel, whatever that has. The guest boots Debian's
own, and its kubelet keeps Kubernetes' defaults, the eviction thresholds too. It is emulated, and so
tens of times slower than the host: the control plane and the operator stay outside, and its images
are unpacked by another node.
"""

import shlex
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hack import host, images
from hack.cache import cached, fingerprint
from hack.cluster import Cluster
from hack.local import node
from hack.local.state import BRIDGE, GUEST, State, write_json
from hack.local.supervisor import flags
from hack.shell import run, step

PACKAGES = (
    "systemd-sysv,udev,dbus,kmod,linux-image-cloud-amd64,"
    "runc,containernetworking-plugins,nftables,conntrack,iproute2"
)
ROOT_OPTIONS = [
    f"--include={PACKAGES}",
    "--dpkgopt=path-exclude=/etc/kernel/postinst.d/*",  # which would make an initrd
]
ROOT_SIZE = "4G"
# The disk with this cluster's programs, keys and settings.
HOME = Path("/node")
ROOT_FILES = {
    "etc/fstab": f"LABEL=node {HOME} ext4 ro\nLABEL=containerd /var/lib/containerd ext4 rw\n",
    "etc/systemd/system/node@.service": f"""
[Unit]
RequiresMountsFor={HOME} /var/lib/containerd
Wants=dbus.service
After=dbus.service
[Service]
Environment=PATH={HOME}:/usr/sbin:/usr/bin
ExecStart=/bin/sh -e {HOME}/%i.sh
Restart=always
RestartSec=1
Delegate=yes
KillMode=process
""",
}
PROGRAMS = ("containerd", "containerd-shim-runc-v2", "kubelet", "kube-proxy")
SYSTEMD_CGROUPS = """
[plugins."io.containerd.cri.v1.runtime".containerd.runtimes.runc]
runtime_type = "io.containerd.runc.v2"
options = {SystemdCgroup = true}
"""
# The guest's ten seconds between heartbeats may be minutes of the host's.
PATIENT = "--node-monitor-grace-period=1h"
BOOT_SECONDS = 900


@contextmanager
def joined(cluster: Cluster) -> Iterator[str]:
    """The guest as a ready node, with the images that the cluster's first node has now."""
    host.install(host.FOR_GUEST)
    state, donor = cluster.state, cluster.nodes[0]
    folder = state.node(GUEST)
    folder.mkdir()
    for file in _root().iterdir():
        (folder / file.name).symlink_to(file)
    _write_disk(_configure(state, folder / "node"), folder / "node.img", "1G")
    with cluster.stopped(f"{donor}/containerd"):
        _write_disk(state.node(donor) / "var/lib/containerd", folder / "containerd.img", "8G")
    with cluster.running_with("kube-controller-manager", PATIENT):
        state.stop_marker(GUEST).unlink()
        with step("Booting the guest"):
            cluster.wait_for_nodes([GUEST], BOOT_SECONDS)
        yield GUEST


def _root() -> Path:
    """A folder with the kernel and the root disk."""

    def fill(entry: Path) -> None:
        tree = entry / "tree"
        with step("Making the guest's Debian"):
            images.bootstrap(tree, *ROOT_OPTIONS)
            for name, text in ROOT_FILES.items():
                (tree / name).write_text(text)
            shutil.copy(next(tree.glob("boot/vmlinuz-*")), entry / "kernel")
            _write_disk(tree, entry / "root.img", ROOT_SIZE)
            shutil.rmtree(tree)

    inputs = (images.SUITE, *images.BOOTSTRAP, *ROOT_OPTIONS, *ROOT_FILES.values(), ROOT_SIZE)
    return cached("guest", fingerprint(*inputs), fill)


def _configure(state: State, home: Path) -> Path:
    """Fills the folder that the guest sees as HOME."""
    home.mkdir()
    settings = state.settings
    address = settings.address(GUEST)
    for name in PROGRAMS:
        shutil.copy(Path(settings.programs, name), home)
    for name in ("ca.crt", f"{GUEST}.conf", "component.conf"):
        shutil.copy(state.keys / name, home)
    runtime = node.CONTAINERD.replace("/run/cni", str(HOME / "cni")) + SYSTEMD_CGROUPS
    (home / "containerd.toml").write_text(runtime)
    (home / "cni").mkdir()
    write_json(home / "cni/pods.conflist", node.pod_network(state, GUEST))
    kubelet = node.kubelet_settings(HOME / "ca.crt") | {"cgroupDriver": "systemd"}
    write_json(home / "kubelet.json", kubelet)
    network = (
        "modprobe virtio_net\nip link set eth0 up\n"
        f"ip address replace {address}/24 dev eth0\nip route replace default via {BRIDGE}\n"
        "echo 1 > /proc/sys/net/ipv4/ip_forward\n"
    )
    arguments = {
        "containerd": flags(config=HOME / "containerd.toml"),
        "kubelet": flags(
            config=HOME / "kubelet.json",
            kubeconfig=HOME / f"{GUEST}.conf",
            node_ip=address,
            node_labels=f"topology.kubernetes.io/zone={node.ZONE}",
        ),
        "kube-proxy": flags(kubeconfig=HOME / "component.conf", proxy_mode="nftables"),
    }
    for name, given in arguments.items():
        (home / f"{name}.sh").write_text(f"{network}exec {shlex.join([name, *given])}\n")
    return home


def _write_disk(tree: Path, image: Path, size: str) -> None:
    """Labelled by its name, and sparse."""
    # Otherwise the guest spends its first minutes on zeroing the tables of inodes.
    options = ("-O", "^has_journal", "-E", "lazy_itable_init=0", "-L", image.stem)
    run("/usr/sbin/mke2fs", "-q", "-t", "ext4", *options, "-d", tree, image, size)
