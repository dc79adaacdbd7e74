"""What the host can do, and the Debian packages that it needs for it."""

import functools
import os
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path

from hack.local import cgroups
from hack.shell import HackError, run, step

# Each package, and a program or file that shows that it is there.
FOR_NODES = {
    "buildah": "buildah",
    "catatonit": "/usr/bin/catatonit",
    "conntrack": "conntrack",
    "containernetworking-plugins": "/usr/lib/cni/ptp",
    "debian-archive-keyring": "/usr/share/keyrings/debian-archive-keyring.gpg",
    "iproute2": "ip",
    "mmdebstrap": "mmdebstrap",
    "nftables": "nft",
    "runc": "runc",
    "socat": "socat",
}
FOR_TESTS = {
    "chromium": "chromium",
    "curl": "curl",
    "fonts-dejavu-core": "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf",
    "gcc": "gcc",
    "git": "git",
    "libc6-dev": "/usr/include/stdlib.h",
    "npm": "npm",
    "openssl": "openssl",
}
FOR_GUEST = {"e2fsprogs": "mke2fs", "qemu-system-x86": "qemu-system-x86_64"}


@functools.cache
def why_no_containers() -> str | None:
    if sys.platform != "linux":
        return "it is not Linux"
    if os.geteuid() != 0:
        return "you are not root"
    if not shutil.which("apt-get"):
        return "images are made with Debian's tools, and it has no apt-get"
    if run("unshare", "--net", "--pid", "--fork", "--mount-proc", "true", check=False).returncode:
        return "it does not allow new namespaces"
    return cgroups.obstacle()


def prepare(tests: bool = False) -> None:
    """Install what is missing, of what this host can make use of."""
    nodes = {} if why_no_containers() else FOR_NODES
    install(nodes | (FOR_TESTS if tests else {}))


def install(packages: Mapping[str, str]) -> None:
    path = f"{os.environ['PATH']}:/usr/sbin:/sbin"
    missing = [
        package
        for package, sign in packages.items()
        if not (Path(sign).exists() if "/" in sign else shutil.which(sign, path=path))
    ]
    if not missing:
        return
    if os.geteuid() != 0 or not shutil.which("apt-get"):
        raise HackError(f"please install these first (Debian's names): {' '.join(missing)}")
    env = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    with step(f"Installing Debian's {', '.join(missing)}"):
        run("apt-get", "update", env=env)
        run("apt-get", "install", "--yes", "--no-install-recommends", *missing, env=env)
