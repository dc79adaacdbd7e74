"""Programs ready-made from conda-forge, where the host has micromamba."""

import os
import shutil
from pathlib import Path

from hack.cache import cached, fingerprint
from hack.shell import HackError, run, step

# What a first run takes. It is older than the one in programs/go.mod, which the tests compile.
QUICK_VERSION = "1.34"
HELM = "kubernetes-helm=4"
_REMEDY = "Set SLEDGE_KUBERNETES to another version, or to nothing to compile Kubernetes."


def available() -> bool:
    return shutil.which("micromamba") is not None


def has(program: str) -> bool:
    return program.startswith("kube") or program == "helm"


def folder(version: str) -> Path:
    """The programs of this version of Kubernetes, such as 1.32 or 1.32.3, and helm."""
    packages = [*(f"kubernetes-{part}={version}" for part in ("server", "node", "client")), HELM]
    return installed(f"Kubernetes {version} and helm", packages, _REMEDY) / "bin"


def installed(what: str, packages: list[str], remedy: str) -> Path:
    """The prefix that holds these packages. They are installed on first use."""

    def install(entry: Path) -> None:
        if not available():
            raise HackError(f"Installing {what} needs micromamba. Install it, or:\n{remedy}")
        options = ("--yes", "--quiet", "--override-channels", "--channel=conda-forge")
        with step(f"Installing {what} from conda-forge"):
            where = (f"--root-prefix={entry / 'downloads'}", f"--prefix={entry / 'installed'}")
            env = {**os.environ, "MAMBA_REGISTER_ENVS": "false"}  # nothing in ~/.conda
            try:
                run("micromamba", "create", *options, *where, *packages, env=env)
            except HackError as error:
                raise HackError(f"no {what}: {error}\n{remedy}") from None
            shutil.rmtree(entry / "downloads", ignore_errors=True)

    return cached("conda-forge", fingerprint(*packages), install) / "installed"
