"""Container images as tenants name them, and the prefixes that a provider allows."""

import re
from collections.abc import Sequence

_LABEL = "[a-z0-9](?:[-a-z0-9]*[a-z0-9])?"
_HOST = re.compile(rf"{_LABEL}(?:\.{_LABEL})*(?::[0-9]{{1,5}})?")
_PART = re.compile(r"[a-z0-9]+(?:(?:[._]|__|-+)[a-z0-9]+)*")
_REFERENCE = re.compile(
    r"(?P<repository>.+?)(?::[A-Za-z0-9_][-A-Za-z0-9_.]{0,127})?(?:@sha256:[0-9a-f]{64})?"
)
_LONGEST = 512


def _path(repository: str) -> list[str] | None:
    """Its registry and the parts after that, if it is well formed."""
    first, *rest = parts = repository.split("/")
    is_valid = (_HOST.fullmatch(first) or _PART.fullmatch(first)) and all(
        map(_PART.fullmatch, rest)
    )
    return parts if is_valid else None


def is_prefix(text: str) -> bool:
    return len(text) <= _LONGEST and _path(text.removesuffix("/")) is not None


def image_fault(image: str, prefixes: Sequence[str]) -> str | None:
    """A prefix matches whole parts of the path, so team/a does not allow team/abc."""
    match = _REFERENCE.fullmatch(image) if len(image) <= _LONGEST else None
    path = _path(match["repository"]) if match else None
    if path is None:
        return "must be an image, such as registry.example.com/team/app:1.2"
    # A name without a slash is an image of the default registry, even if it looks like a host.
    for prefix in prefixes if len(path) > 1 else ():
        allowed = prefix.removesuffix("/").split("/")
        if path[: len(allowed)] == allowed:
            return None
    return f"must be an image under {' or '.join(prefixes)}"
