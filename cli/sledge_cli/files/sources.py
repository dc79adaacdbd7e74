"""Files, folders and standard input, as text."""

import json
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from sledge_cli.errors import BadInput
from sledge_cli.files.limits import LARGEST_FILE, MEBIBYTE

STANDARD_INPUT = "-"
_SUFFIXES = (".yaml", ".yml", ".json")
_KUSTOMIZATIONS = ("kustomization.yaml", "kustomization.yml")

Warn = Callable[[str], None]


@dataclass(frozen=True, slots=True)
class Source:
    name: str
    text: str

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1


def read_sources(argument: str, *, recursive: bool, warn: Warn) -> Iterator[Source]:
    """What one `-f` names."""
    if argument == STANDARD_INPUT:
        yield _read("standard input", sys.stdin.buffer, warn)
        return
    if not argument:  # an unset shell variable; as a path it would be the current folder
        raise BadInput("-f: is empty; give a file, a folder or -")
    if re.match("https?://", argument):
        raise BadInput(f"{argument}: is a URL; download it, or pipe it to -f -")
    try:
        given = Path(argument)
        for path in _manifests_in(given, recursive, warn) if given.is_dir() else [given]:
            with path.open("rb") as stream:
                yield _read(str(path), stream, warn)
    except OSError as error:
        raise BadInput(f"{error.filename or argument}: cannot be read: {error.strerror}") from None


def _manifests_in(folder: Path, recursive: bool, warn: Warn) -> list[Path]:
    entries = sorted(folder.rglob("*") if recursive else folder.iterdir())
    # macOS leaves a binary ._NAME beside each file that it copies to a foreign disk.
    manifests = [
        path
        for path in entries
        if path.suffix.lower() in _SUFFIXES and not path.name.startswith("._") and not path.is_dir()
    ]
    # Such a file needs no kind, and may rename, patch or leave out the files beside it.
    for path in [path for path in manifests if path.name in _KUSTOMIZATIONS]:
        manifests.remove(path)
        warn(f"{path}: is not applied; to apply it, pipe `kubectl kustomize {path.parent}` to -f -")
    if not recursive and any(path.is_dir() and path.name[0] != "." for path in entries):
        warn(f"{folder}: its subfolders are not read; add -R to read them")
    if not manifests:
        raise BadInput(f"{folder}: holds no {', '.join(_SUFFIXES)} file")
    return manifests


def _read(name: str, stream: BinaryIO, warn: Warn) -> Source:
    data = stream.read(LARGEST_FILE + 1)
    if len(data) > LARGEST_FILE:
        raise BadInput(f"{name}: is larger than {LARGEST_FILE // MEBIBYTE} MiB; split it")
    # YAML and JSON both start with ASCII, so one rule tells UTF-8, -16 and -32 apart.
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        warn(f"{name}:{line}: has bytes that are not {encoding.upper()}; save the file as UTF-8")
        text = data.decode(encoding, "replace")  # as kubectl does
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Files joined with cat keep their byte-order marks.
    return Source(name, text.replace("\n\ufeff", "\n").removeprefix("\ufeff"))
