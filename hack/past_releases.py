"""Earlier releases, taken from git's history, for the tests that upgrade from them."""

import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from hack import images
from hack.cache import cached
from hack.shell import ROOT, HackError, run

_DEPENDENCIES = re.compile(r"^dependencies = \[.*?^\]", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class PastRelease:
    commit: str
    tag: str
    """Of its images."""
    image_names: tuple[str, ...]
    """The images that the tests run."""

    def checkout(self) -> Path:
        def fill(target: Path) -> None:
            archive = target / "release.tar"
            command = ("git", "archive", f"--output={archive}", self.commit)
            if run(*command, cwd=ROOT, check=False).returncode:
                raise HackError(
                    f"this clone lacks commit {self.commit}; run `git fetch --unshallow`"
                )
            run("tar", "--extract", "--file", archive, cwd=target)
            archive.unlink()

        return cached("release", self.commit, fill)

    def images(self) -> list[images.Image]:
        return [
            _main_image(self.checkout(), images.reference(name, self.tag))
            if name == images.MAIN
            else images.build_from(
                self.checkout() / "images" / name, name, images.reference(name, self.tag)
            )
            for name in self.image_names
        ]


# Both called themselves 0.1.0, so the images of the first bear its commit instead.
FIRST = PastRelease("efbb554", "efbb554", (images.MAIN,))
LAST = PastRelease("38c2ae6", "0.1.0", (images.MAIN, "cache", "transcode", "wifi"))


def _main_image(checkout: Path, reference: str) -> images.Image:
    """The release's code on today's libraries, whose large layers the nodes have already."""
    with tempfile.TemporaryDirectory() as folder:
        context = shutil.copytree(checkout, Path(folder), dirs_exist_ok=True)
        for name in ("Dockerfile", "requirements.lock"):
            shutil.copy(ROOT / name, context)
        (todays,) = _DEPENDENCIES.findall((ROOT / "pyproject.toml").read_text())
        project = context / "pyproject.toml"
        project.write_text(_DEPENDENCIES.sub(todays, project.read_text()))
        return images.build_from(context, images.MAIN, reference)
