"""What can be kept of an object whose spec cannot be read."""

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
    """The object with its metadata, its status and each field of its spec that is valid."""

    def with_spec(spec: dict[str, Any]) -> _R:
        kept = {part: body[part] for part in ("metadata", "status") if part in body}
        return model.model_validate({**kept, "spec": spec})

    spec = _PLACEHOLDERS[model.__name__]
    try:
        remains = with_spec(spec)
    except ValidationError:
        return None
    written = body.get("spec")
    for name, value in list(written.items())[:32] if isinstance(written, dict) else ():
        with suppress(ValidationError):
            remains = with_spec(spec | {name: value})
            spec = spec | {name: value}
    return remains
