"""Building the project's Dockerfiles with no Docker and no registry."""

import functools
import gzip
import io
import json
import os
import re
import shutil
import tarfile
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from hack.cache import CACHE, cached, fingerprint, locked
from hack.local.node import SANDBOX
from hack.shell import ROOT, HackError, run, step

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
VERSION: str = PROJECT["project"]["version"]
MAIN = "sl-edge"
# One OCI layout holds every image, so that a layer is stored once.
LAYOUT = CACHE / "oci"
SUITE = "bookworm"
BOOTSTRAP = [
    "--variant=apt",
    "--dpkgopt=force-unsafe-io",  # as in Docker's image of Debian: no waiting for the disk
    *(f"--dpkgopt=path-exclude=/usr/share/{folder}/*" for folder in ("doc", "locale", "man")),
    # No image starts the services that its packages bring.
    "--customize-hook=printf '#!/bin/sh\\nexit 101\\n' > $1/usr/sbin/policy-rc.d",
    "--customize-hook=chmod +x $1/usr/sbin/policy-rc.d",
]


@dataclass(frozen=True)
class Image:
    reference: str
    """As a pod names it."""
    descriptor: dict[str, Any]
    """Its entry in an OCI index."""

    @property
    def full_name(self) -> str:
        """What Kubernetes expands the reference to, and so where containerd looks for it."""
        return f"docker.io/library/{self.reference}"

    @property
    def manifest(self) -> Any:
        return _json(self.descriptor)

    def write_archive(self, stream: IO[bytes], has_blob: Callable[[Path], bool]) -> None:
        """An OCI archive for containerd, without the layers that it has already."""
        annotations = {"io.containerd.image.name": self.full_name}
        index = {"schemaVersion": 2, "manifests": [{**self.descriptor, "annotations": annotations}]}
        manifest = self.manifest
        layers = [layer for layer in manifest["layers"] if not has_blob(_blob(layer))]
        with tarfile.open(fileobj=stream, mode="w|", bufsize=1 << 16) as archive:
            archive.add(LAYOUT / "oci-layout", "oci-layout")
            entry, content = tarfile.TarInfo("index.json"), json.dumps(index).encode()
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
            for blob in map(_blob, [self.descriptor, manifest["config"], *layers]):
                archive.add(LAYOUT / blob, str(blob))


def names() -> list[str]:
    return [MAIN, *sorted(file.parent.name for file in ROOT.glob("images/*/Dockerfile"))]


def reference(name: str, tag: str = VERSION) -> str:
    return f"{MAIN if name == MAIN else f'{MAIN}-{name}'}:{tag}"


@functools.cache
def build(name: str) -> Image:
    """The Dockerfile's image (`sl-edge`) or that of images/NAME, built once per process."""
    if name not in names():
        raise HackError(f"there is no image {name!r}; there are: {', '.join(names())}")
    return build_from(ROOT if name == MAIN else ROOT / "images" / name, name, reference(name))


def build_from(context: Path, name: str, named: str) -> Image:
    """The image of that kind, from any checkout, under the reference `named`."""
    base = _base(_suite_of(context / "Dockerfile"))
    egress = context.with_name("egress")  # code that the cache and the transcoder share
    shared = [egress] if name in ("cache", "transcode") and egress.exists() else []

    def fill(entry: Path) -> None:
        options = ["--layers", "--build-arg", f"BASE_IMAGE={base}"]
        if name == MAIN and (bundle := os.environ.get("PIP_CERT")):
            options += ["--volume", f"{bundle}:/run/pip.crt:ro"]
            options += ["--build-arg", "PIP_CERT=/run/pip.crt"]
        options += [f"--build-context={folder.name}={folder}" for folder in shared]
        with step(f"Building the image {named}"):
            _build(f"localhost/{name}", context, entry, *options)

    inputs = _main_inputs(context) if name == MAIN else [context, *shared]
    return _read(named, cached(f"image-{name}", fingerprint(base, *inputs), fill))


def sandbox() -> Image:
    """What holds a pod's namespaces open: Kubernetes' own `pause` is in a registry."""
    program = Path("/usr/bin/catatonit")
    recipe = 'FROM scratch\nCOPY catatonit /\nUSER 65535\nENTRYPOINT ["/catatonit", "-P"]\n'

    def fill(entry: Path) -> None:
        shutil.copy(program, entry)
        (entry / "Dockerfile").write_text(recipe)
        _build("localhost/sandbox", entry, entry)

    return _read(SANDBOX, cached("image-sandbox", fingerprint(recipe, program), fill))


def _main_inputs(root: Path) -> list[Path]:
    """The Dockerfile, and what .dockerignore lets it see."""
    lines = (root / ".dockerignore").read_text().splitlines()
    return [root / "Dockerfile", *(root / line[1:] for line in lines if line.startswith("!"))]


def _suite_of(dockerfile: Path) -> str:
    """The release of Debian that a Dockerfile builds on."""
    named = re.search(r"^ARG BASE_IMAGE=debian:([a-z]+)", dockerfile.read_text(), re.MULTILINE)
    return named[1] if named else SUITE


def bootstrap(target: Path, *options: str, suite: str = SUITE) -> None:
    """A bare Debian as a folder or a tar file, from the archives that the host uses."""
    own = Path("/etc/apt/sources.list.d/debian.sources")
    listed = own.read_text() if own.exists() else ""
    host_suite = re.search(r"^Suites: ([a-z]+)", listed, re.MULTILINE)
    sources = listed.replace(host_suite[1], suite) if host_suite else ""
    host = run("apt-config", "dump", "Acquire::Check-Date", "Acquire::Check-Valid-Until")
    for_apt = [f"--aptopt={line}" for line in host.stdout.splitlines()]
    mirror = ["-"] if sources else []
    run("mmdebstrap", *BOOTSTRAP, *for_apt, *options, suite, target, *mirror, stdin=sources)


def _base(suite: str) -> str:
    """A bare Debian, made from its packages, in place of a registry's `debian` image."""
    key = fingerprint(suite, *BOOTSTRAP)
    tag = f"localhost/base:{key}"

    def fill(entry: Path) -> None:
        with step(f"Making a base image of Debian {suite}"):
            bootstrap(entry / "root.tar", suite=suite)
            (entry / "Dockerfile").write_text(
                "FROM scratch\nADD root.tar /\n"
                "ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin\n"
            )
            _build(tag, entry, entry)
            (entry / "root.tar").unlink()

    cached("image-base", key, fill)
    return tag


def _build(tag: str, context: Path, entry: Path, *options: str) -> None:
    # No build has a network of its own, but buildah would leave a lock in /etc/cni.
    apart = ("--isolation=chroot", f"--cni-config-dir={CACHE}/buildah/cni")
    _buildah("bud", *apart, "--pull-never", "--tag", tag, *options, context)
    with locked("oci"):
        # buildah compresses each layer that the layout lacks in plain form, every time. With the
        # plain forms in place, the next build and each node's import skip them.
        pushed = _push(tag)
        manifest = _json(pushed)
        plain = _json(manifest["config"])["rootfs"]["diff_ids"]
        for layer, digest in zip(manifest["layers"], plain, strict=True):
            if layer["digest"] != digest:
                with gzip.open(LAYOUT / _blob(layer)) as source, (entry / "layer").open("wb") as to:
                    shutil.copyfileobj(source, to, 1 << 20)
                (entry / "layer").replace(LAYOUT / _blob({"digest": digest}))
        (entry / "descriptor.json").write_text(json.dumps(_push(tag)))


def _push(tag: str) -> Any:
    _buildah("push", tag, f"oci:{LAYOUT}:newest")
    index = json.loads((LAYOUT / "index.json").read_text())
    return next(found for found in index["manifests"] if found.get("annotations"))


def _buildah(*arguments: str | Path) -> None:
    home = CACHE / "buildah"
    (home / "tmp").mkdir(parents=True, exist_ok=True)
    # A mount namespace keeps its mounts, and the notes it takes in /var/lib, off the host.
    apart = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none /var/lib && exec "$@"', "-"]
    storage = [f"--root={home}/root", f"--runroot={home}/run", "--storage-driver=overlay"]
    run(*apart, "buildah", *storage, *arguments, env={**os.environ, "TMPDIR": str(home / "tmp")})


def _read(named: str, entry: Path) -> Image:
    return Image(named, json.loads((entry / "descriptor.json").read_text()))


def _json(descriptor: dict[str, Any]) -> Any:
    return json.loads((LAYOUT / _blob(descriptor)).read_text())


def _blob(descriptor: dict[str, Any]) -> Path:
    return Path("blobs", *descriptor["digest"].split(":"))
