"""The packed images, with what the local cluster and the simulated air need on top."""

import functools
import shutil
import tempfile
from pathlib import Path

from hack import images, pack
from hack.shell import run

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


@functools.cache
def image_of(prefix, devices=False):
    with tempfile.TemporaryDirectory() as folder:
        context = Path(folder)
        stack = pack.lay_out(prefix, context)
        shutil.copytree(AIDS, context / "aids", ignore=shutil.ignore_patterns("__pycache__"))
        aids = _FOR_ALL + (["five_cpus"] if stack is pack.NR else [])
        for name in aids:
            run("cc", "-O2", "-shared", "-fPIC", f"-o{context}/aids/{name}.so", AIDS / f"{name}.c")
        preloaded = ":".join(f"/aids/{name}.so" for name in aids)
        with (context / "Dockerfile").open("a") as file:
            file.write(_DEVICES if devices else f"\nFROM {stack.target}\n")
            file.write(f"COPY aids /aids\nENV LD_PRELOAD=${{LD_PRELOAD}}:{preloaded}\n")
        name = "radio-test-" + ("devices" if devices else stack.name)
        return images.build_from(context, name, images.reference(name))
