"""The packed images, with what the local cluster and the simulated air need on top."""

import functools
import shutil
import tempfile
from pathlib import Path

from hack import images, pack
from hack.shell import ROOT, run
from tests.harness.paths import STAND_INS

AIDS = Path(__file__).parent / "aids"
KERNEL_HAS_SCTP = Path("/proc/net/sctp").is_dir()
_FOR_ALL = ["quick_start"] + ([] if KERNEL_HAS_SCTP else ["sctp_over_tcp"])
_DEVICES = """
FROM libraries AS tools
RUN apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install --yes \\
    --no-install-recommends iproute2 python3-numpy python3-zmq
FROM tools
COPY root /
RUN ldconfig
"""
_UERANSIM = """
ARG BASE_IMAGE
FROM ${BASE_IMAGE}
RUN apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install --yes \\
    --no-install-recommends iproute2 libsctp1 python3
COPY nr-gnb nr-ue /usr/local/bin/
COPY user_plane.py /aids/
"""


@functools.cache
def image_of(prefix):
    with tempfile.TemporaryDirectory() as folder:
        stack = pack.lay_out(prefix, Path(folder))
        aids = _FOR_ALL + (["eight_cpus"] if stack is pack.NR else [])
        return _build(Path(folder), stack.name, f"\nFROM {stack.target}\n", aids)


@functools.cache
def devices_image(prefix=None):
    """The air, with the srsue of this installation if there is one."""
    with tempfile.TemporaryDirectory() as folder:
        context = Path(folder)
        shutil.copy(ROOT / "images" / "packed.Dockerfile", context / "Dockerfile")
        for name, pattern in (("bin", "bin/srsue"), ("lib", "lib*/libsrs*.so*")):
            target = context / "root/usr/local" / name
            target.mkdir(parents=True)
            for file in prefix.glob(pattern) if prefix else ():
                shutil.copy(file, target)
        return _build(context, "devices", _DEVICES, ["quick_start"])


def ueransim_image(prefix):
    with tempfile.TemporaryDirectory() as folder:
        context = Path(folder)
        for name in ("nr-gnb", "nr-ue"):
            shutil.copy(prefix / "bin" / name, context)
        shutil.copy(STAND_INS / "user_plane.py", context)
        return _build(context, "ueransim", _UERANSIM, [] if KERNEL_HAS_SCTP else ["sctp_over_tcp"])


def _build(context, name, last_stage, aids):
    shutil.copytree(AIDS, context / "aids", ignore=shutil.ignore_patterns("__pycache__"))
    for aid in aids:
        run("cc", "-O2", "-shared", "-fPIC", f"-o{context}/aids/{aid}.so", AIDS / f"{aid}.c")
    preloaded = ":".join(f"/aids/{aid}.so" for aid in aids)
    with (context / "Dockerfile").open("a") as file:
        file.write(f"{last_stage}COPY aids /aids\nENV LD_PRELOAD=${{LD_PRELOAD}}:{preloaded}\n")
    return images.build_from(context, f"radio-test-{name}", images.reference(f"radio-test-{name}"))
