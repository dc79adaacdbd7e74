"""What is slow to make is kept outside the checkout, keyed by what it was made from."""

import fcntl
import hashlib
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hack.shell import step

CACHE = Path(
    os.environ.get("SLEDGE_CACHE")
    or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sl-edge"
).resolve()


def fingerprint(*inputs: str | Path) -> str:
    """A short hash of texts, files and folders, the same in every checkout."""
    digest = hashlib.sha256()
    for given in inputs:
        if isinstance(given, str):
            digest.update(f"{given}\0".encode())
            continue
        for file in sorted(given.rglob("*")) if given.is_dir() else [given]:
            if file.is_file() and "__pycache__" not in file.parts:
                digest.update(f"{file.relative_to(given)}\0".encode() + file.read_bytes() + b"\0")
    return digest.hexdigest()[:16]


@contextmanager
def locked(name: str) -> Iterator[None]:
    """Take turns with every other process that shares the cache."""
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / f"{name}.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            with step(f"Waiting for another process that is making {name}"):
                fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def cached(name: str, key: str, fill: Callable[[Path], None]) -> Path:
    """The folder that `fill` made for this key. An interrupted fill leaves no entry."""
    folder = CACHE / name / key
    if not folder.exists():
        with locked(name):
            if not folder.exists():
                partial = CACHE / name / "partial"
                shutil.rmtree(partial, ignore_errors=True)
                partial.mkdir(parents=True)
                fill(partial)
                partial.rename(folder)
    return folder
