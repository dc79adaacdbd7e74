"""What can be kept of an object that cannot be read."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, TypeVar

from pydantic import ValidationError

from sledge_api.fields import Resource
from sledge_api.slice_quota import EVERY_OTHER_NAMESPACE

_R = TypeVar("_R", bound=Resource)

# The least that each kind needs. Nothing is ever admitted on the strength of these.
_PLACEHOLDERS: dict[str, dict[str, Any]] = {
    "Slice": {"class": "compute", "demands": [{"zone": "unknown", "gips": 1}]},
    "EdgeNode": {},
    "SliceClass": {"type": "compute"},
    "SliceQuota": {"namespaces": [EVERY_OTHER_NAMESPACE]},
}


def salvage(model: type[_R], body: Mapping[str, Any]) -> _R | None:
    """The object with its metadata, and each field of its status and its spec that is valid."""

    def read(parts: Mapping[str, Any]) -> _R:
        # A later release may have added fields. The shares that it recorded still count.
        return model.model_validate(parts, extra="ignore")

    spec = _PLACEHOLDERS[model.__name__]
    kept: dict[str, Any] = {"metadata": body.get("metadata"), "spec": spec, "status": {}}
    try:
        remains = read(kept)
    except ValidationError:
        return None
    for part in ("status", "spec"):
        written = body.get(part)
        for name, value in list(written.items())[:32] if isinstance(written, dict) else ():
            more = kept | {part: kept[part] | {name: value}}
            with suppress(ValidationError):
                remains, kept = read(more), more
    return remains
