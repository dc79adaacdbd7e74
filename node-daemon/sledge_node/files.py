"""Writes files that another container reads."""

from pathlib import Path


def replace_file(path: Path, text: str, mode: int | None = None) -> None:
    """The reader may come at any moment, and must never see part of a file."""
    draft = path.with_name(f".{path.name}")
    draft.write_text(text)
    if mode is not None:
        draft.chmod(mode)
    draft.replace(path)
