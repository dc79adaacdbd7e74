"""`make pack`: the image of a base station or the 5G core, from programs under one prefix."""

import shlex
import shutil
import subprocess
import tempfile
from itertools import product
from pathlib import Path
from typing import NamedTuple

from hack.images import reference
from hack.shell import ROOT, HackError


class Stack(NamedTuple):
    name: str  # of its image, after sl-edge-
    target: str  # in the Dockerfile
    settings: dict[str, str]  # below the prefix's share/, and where the sidecar expects them
    programs: tuple[str, ...] = ("srsenb", "srsepc", "srsue", "gnb")  # those that are there
    libraries: tuple[str, ...] = ("libsrs*.so*", "libocudu*.so*")
    recipe: str = "packed.Dockerfile"  # in images/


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
_FUNCTIONS = ("nrf", "amf", "smf", "upf", "ausf", "udm", "udr", "pcf", "bsf")
CORE5G = Stack(
    "core5g",
    "core5g",
    {},
    tuple(f"open5gs-{function}d" for function in _FUNCTIONS),
    # Open5GS installs freeDiameter and a Prometheus client beside its own libraries.
    ("libogs*.so*", "libfdcore.so*", "libfdproto.so*", "libprom.so*"),
    "core5g.Dockerfile",
)


def stack_in(prefix: Path) -> Stack:
    enb, gnb = prefix / "bin" / "srsenb", prefix / "bin" / "gnb"
    if enb.is_file():
        return SCOPE if b"radio_code/scope_config" in enb.read_bytes() else LTE
    if not gnb.is_file():
        return _core_in(prefix)
    if b"rrm_policy_ratio_set" not in gnb.read_bytes():
        raise HackError(f"{gnb} cannot be told a slice's share; install 25.10 or later")
    return NR


def _core_in(prefix: Path) -> Stack:
    missing = [name for name in CORE5G.programs if not (prefix / "bin" / name).is_file()]
    if len(missing) == len(CORE5G.programs):
        raise HackError(
            f"{prefix} has no bin/srsenb, bin/gnb or bin/open5gs-amfd; "
            "name the prefix of an installation"
        )
    if missing:
        raise HackError(f"{prefix}/bin lacks {' and '.join(missing)}; install all of Open5GS")
    return CORE5G


def lay_out(prefix: Path, context: Path) -> Stack:
    """Fills an empty folder with the Dockerfile and all that it copies."""
    stack, root = stack_in(prefix), context / "root"
    files = {prefix / "share" / source: root / to for source, to in stack.settings.items()}
    if missing := [str(each) for each in files if not each.is_file()]:
        raise HackError(f"the installation lacks {' and '.join(missing)}")
    for program in (prefix / "bin" / name for name in stack.programs):
        if program.is_file():
            files[program] = root / "usr/local/bin" / program.name
    for folder, pattern in product(("lib*", "lib/*-linux-gnu"), stack.libraries):
        for library in prefix.glob(f"{folder}/{pattern}"):
            files[library] = root / "usr/local/lib" / library.name
    copied = {source.resolve() for source in files if not source.is_symlink()}
    for source, to in files.items():
        to.parent.mkdir(parents=True, exist_ok=True)
        to.unlink(missing_ok=True)  # lib64 may be a link to lib
        # A library's other names stay links, if they lead to a file that is copied beside them.
        if (real := source.resolve()).name != source.name and real in copied:
            to.symlink_to(real.name)
        else:
            shutil.copyfile(source, to)
    # Whatever the umask is, the pod's user must be able to read them.
    for each in (root, *root.rglob("*")):
        each.chmod(0o755)
    shutil.copy(ROOT / "images" / stack.recipe, context / "Dockerfile")
    shutil.copy(ROOT / "images" / "lte" / "scope_mends.c", context)
    return stack


def pack(prefix: Path, build: str = "docker build", registry: str = "") -> None:
    """Build the image of the base station or the 5G core that is installed under a prefix."""
    with tempfile.TemporaryDirectory() as context:
        stack = lay_out(prefix, Path(context))
        tag = "/".join(filter(None, [registry, reference(stack.name)]))
        command = [*shlex.split(build), f"--target={stack.target}", f"--tag={tag}", context]
        if code := subprocess.call(command):
            raise HackError(f"`{build}` exited with {code}")
    print(f"Built {tag}. `make push WORKLOADS={stack.name}` pushes it.")
