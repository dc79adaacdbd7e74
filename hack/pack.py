"""`make pack`: the image of a base station, from programs that are installed under one prefix."""

import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from hack.images import reference
from hack.shell import ROOT, HackError


class Stack(NamedTuple):
    name: str  # of its image, after sl-edge-
    target: str  # in the Dockerfile
    settings: dict[str, str]  # below the prefix's share/, and where the sidecar expects them


_STOCK_FILES = "usr/share/srsran"
_SCOPE_FILES = "root/radio_code/srsLTE/config_files/general_config"
LTE = Stack(
    "lte",
    "programs",
    {
        f"srsran/{each}.conf.example": f"{_STOCK_FILES}/{each}.conf.example"
        for each in ("sib", "rb")
    },
)
SCOPE = Stack(
    "scope",
    "scope",
    {f"srslte/{each}.conf.example": f"{_SCOPE_FILES}/{each}.conf" for each in ("sib", "drb")},
)
NR = Stack("nr", "programs", {})
_PROGRAMS = ("srsenb", "srsepc", "srsue", "gnb")
_LIBRARIES = ("libsrs*.so*", "libocudu*.so*")


def stack_in(prefix: Path) -> Stack:
    enb, gnb = prefix / "bin" / "srsenb", prefix / "bin" / "gnb"
    if enb.is_file():
        return SCOPE if b"radio_code/scope_config" in enb.read_bytes() else LTE
    if not gnb.is_file():
        raise HackError(
            f"{prefix} has no bin/srsenb or bin/gnb; name the prefix of an installation"
        )
    if b"rrm_policy_ratio_set" not in gnb.read_bytes():
        raise HackError(f"{gnb} cannot be told a slice's share; install 25.10 or later")
    return NR


def lay_out(prefix: Path, context: Path) -> Stack:
    """Fills an empty folder with the Dockerfile and all that it copies."""
    stack, root = stack_in(prefix), context / "root"
    files = {prefix / "share" / source: root / to for source, to in stack.settings.items()}
    if missing := [str(each) for each in files if not each.is_file()]:
        raise HackError(f"the installation lacks {' and '.join(missing)}")
    for program in (prefix / "bin" / name for name in _PROGRAMS):
        if program.is_file():
            files[program] = root / "usr/local/bin" / program.name
    for library in (each for pattern in _LIBRARIES for each in prefix.glob(f"lib*/{pattern}")):
        files[library] = root / "usr/local/lib" / library.name
    for source, to in files.items():
        to.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, to)
    # Whatever the umask is, the pod's user must be able to read them.
    for each in (root, *root.rglob("*")):
        each.chmod(0o755)
    shutil.copy(ROOT / "images" / "packed.Dockerfile", context / "Dockerfile")
    shutil.copy(ROOT / "images" / "lte" / "scope_mends.c", context)
    return stack


def pack(prefix: Path, build: str = "docker build", registry: str = "") -> None:
    """Build the image of the base station that is installed under a prefix."""
    with tempfile.TemporaryDirectory() as context:
        stack = lay_out(prefix, Path(context))
        tag = "/".join(filter(None, [registry, reference(stack.name)]))
        command = [*shlex.split(build), f"--target={stack.target}", f"--tag={tag}", context]
        if code := subprocess.call(command):
            raise HackError(f"`{build}` exited with {code}")
    print(f"Built {tag}. `make push WORKLOADS={stack.name}` pushes it.")
