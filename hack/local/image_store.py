"""Images in a node's containerd, and a copy of its folder that new nodes start from.

Unpacking an image costs a node more CPU time than anything else that it does. So the large layers
are unpacked once, into the cache, and a new node gets hard links to their files. containerd never
writes to a layer; only its databases are copied.
"""

import shutil
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hack import images, tools
from hack.cache import CACHE, cached, fingerprint, locked
from hack.shell import HackError, run, running, step
from hack.waiting import wait_until

SOCKET = "run/containerd/containerd.sock"
_ROOT = "var/lib/containerd"
_LARGE_LAYER = 20 * 2**20  # smaller ones change with every edit of the source
_ALONE = """
version = 3
imports = []
disabled_plugins = [
    "io.containerd.cri.v1.images", "io.containerd.cri.v1.runtime", "io.containerd.grpc.v1.cri",
    "io.containerd.internal.v1.opt", "io.containerd.nri.v1.nri",
]
"""


def import_image(image: images.Image, node: Path) -> None:
    # The socket is named from its folder because a socket's path may have only 107 bytes.
    ctr = [str(tools.tool("ctr")), f"--address=/proc/self/cwd/{SOCKET}", "-n=k8s.io"]
    listed = run(*ctr, "images", "list", f"name=={image.full_name}", cwd=node).stdout
    if image.descriptor["digest"] in listed:
        return
    store = node / _ROOT / "io.containerd.content.v1.content"
    with subprocess.Popen(
        [*ctr, "images", "import", "--local", "-"],
        cwd=node,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        assert process.stdin
        with suppress(BrokenPipeError):
            image.write_archive(process.stdin, lambda blob: (store / blob).exists())
        output, _ = process.communicate()
    if process.returncode:
        raise HackError(f"{node.name} could not import {image.reference}: {output.decode()}")


def unpack(wanted: Sequence[images.Image]) -> None:
    """Into the cache, in place of whatever was unpacked before."""
    layers = [each for image in wanted for each in image.manifest["layers"]]
    key = fingerprint(*(each["digest"] for each in layers if each["size"] > _LARGE_LAYER))

    def fill(entry: Path) -> None:
        for outdated in set(entry.parent.iterdir()) - {entry}:
            shutil.rmtree(outdated)
        (entry / "containerd.toml").write_text(_ALONE)
        (entry / "run").mkdir()
        # Its own mounts and network, as on a node.
        script = 'mount --bind run /run && exec "$0" --config=containerd.toml --root="$1"'
        command = ["unshare", "--mount", "--net", "sh", "-c", script]
        command += [str(tools.tool("containerd")), str(entry / _ROOT)]
        with (
            step("Unpacking the images for new nodes"),
            (entry / "containerd.log").open("w") as log,
            running(*command, cwd=entry, stdout=log, stderr=log),
        ):
            wait_until((entry / SOCKET).exists, "containerd")
            # Under other names, so that no pod runs an earlier edition by mistake.
            for image in wanted:
                import_image(replace(image, reference=f"layers-of-{image.reference}"), entry)

    cached(_entries(), key, fill)


def link_into(node: Path) -> None:
    """Nothing happens if nothing was unpacked, or if the cache is on another file system."""
    entries = CACHE / _entries()
    if not entries.exists() or entries.stat().st_dev != node.stat().st_dev:
        return
    with locked(entries.name):
        for entry in set(entries.iterdir()) - {entries / "partial"}:
            (node / _ROOT).parent.mkdir(parents=True)
            run("cp", "--archive", "--link", entry / _ROOT, node / _ROOT)
            for database in (node / _ROOT).glob("*/*.db"):
                database.unlink()
                shutil.copy(entry / database.relative_to(node), database)


def _entries() -> str:
    """Another containerd might not read this one's databases."""
    return f"unpacked-{fingerprint(str(tools.tool('containerd').resolve()))}"
