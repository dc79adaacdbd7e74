"""The first release, taken from git's history, for the tests that upgrade from it."""

import re
import shutil
import tempfile
from pathlib import Path

from hack import images
from hack.cache import cached
from hack.shell import ROOT, HackError, run

COMMIT = "efbb554"
_DEPENDENCIES = re.compile(r"^dependencies = \[.*?^\]", re.MULTILINE | re.DOTALL)


def checkout() -> Path:
    def fill(target: Path) -> None:
        archive = target / "release.tar"
        if run("git", "archive", f"--output={archive}", COMMIT, cwd=ROOT, check=False).returncode:
            raise HackError(f"this clone lacks commit {COMMIT}; run `git fetch --unshallow`")
        run("tar", "--extract", "--file", archive, cwd=target)
        archive.unlink()

    return cached("release", COMMIT, fill)


def image() -> images.Image:
    """Its code on today's libraries, whose large layers the nodes have already."""
    with tempfile.TemporaryDirectory() as folder:
        context = shutil.copytree(checkout(), Path(folder), dirs_exist_ok=True)
        for name in ("Dockerfile", "requirements.lock"):
            shutil.copy(ROOT / name, context)
        (todays,) = _DEPENDENCIES.findall((ROOT / "pyproject.toml").read_text())
        project = context / "pyproject.toml"
        project.write_text(_DEPENDENCIES.sub(todays, project.read_text()))
        return images.build_from(context, images.MAIN, f"{images.MAIN}:{COMMIT}")
