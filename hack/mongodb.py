"""A real MongoDB for the tests of the 5G core, as a program and as an image."""

import functools
import re
import shutil
from pathlib import Path

from hack import conda_forge, images
from hack.cache import cached, fingerprint
from hack.shell import run

PACKAGE = "mongodb=8.0"
_RECIPE = """\
ARG BASE_IMAGE
FROM ${BASE_IMAGE}
COPY root /opt/mongodb
ENV PATH=/opt/mongodb/bin:${PATH}
"""


def program() -> Path:
    remedy = "Run only the tests that need no database: make test"
    return conda_forge.installed("MongoDB", [PACKAGE], remedy) / "bin" / "mongod"


@functools.cache
def image() -> images.Image:
    """Debian with `mongod` on its PATH, in place of a registry's `mongo` image."""
    mongod = program()

    def lay_out(context: Path) -> None:
        # It finds conda-forge's libraries in ../lib. The others are Debian's.
        needed = map(Path, re.findall(r"=> (\S+)", run("ldd", mongod).stdout))
        libraries = [library for library in needed if library.is_relative_to(mongod.parents[1])]
        for folder, files in (("bin", [mongod]), ("lib", libraries)):
            (context / "root" / folder).mkdir(parents=True)
            for file in files:
                shutil.copyfile(file, context / "root" / folder / file.name)
        for path in context.rglob("*"):
            path.chmod(0o755)
        (context / "Dockerfile").write_text(_RECIPE)

    context = cached("mongodb", fingerprint(PACKAGE, _RECIPE), lay_out)
    return images.build_from(context, "mongodb", images.reference("mongodb"))
