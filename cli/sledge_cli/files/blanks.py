"""Keys with no value. One that is a field counts as left out, but any other is a slip.

In YAML `{gips:80}` is a key with no value, and `{gips: 0,49}` is zero and such a key.
"""

import re
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from sledge_api.faults import describe, spell
from sledge_cli.files.document import FieldPath
from sledge_scheduler.snapshot.objects import KINDS, has_null


def blank_fault(body: dict[str, Any]) -> str | None:
    """For one of our own kinds, which would be read as if these keys were not there."""
    if not has_null(body):
        return None
    return next(_slips(body, ()), None) or _unknown_field(body)


def _slips(value: Any, path: FieldPath) -> Iterator[str]:
    if isinstance(value, list):
        for index, each in enumerate(value):
            yield from _slips(each, (*path, index))
    elif isinstance(value, dict):
        number = None  # the key before, if it holds a whole number
        for key, each in value.items():
            if each is None and ":" in key:
                yield f"{spell((*path, key))}: has no value; put a space after the colon"
            elif each is None and number and re.match("[0-9]", key):
                yield f"{spell((*path, number))}: a comma ends the number; write it as in 1234.5"
            yield from _slips(each, (*path, key))
            number = key if type(each) is int else None


def _unknown_field(body: dict[str, Any]) -> str | None:
    model = KINDS[body["kind"]]
    try:
        model.model_validate(_filled(body), by_alias=True, by_name=False)
    except ValidationError as error:
        unknown: list[Any] = [each for each in error.errors() if each["type"] == "extra_forbidden"]
        if unknown:
            return describe(ValidationError.from_exception_data(error.title, unknown), model)
    return None


def _filled(value: Any) -> Any:
    """With some value for every key, so that none is dropped before it is looked up."""
    if isinstance(value, list):
        return [_filled(each) for each in value]
    if isinstance(value, dict):
        return {key: _filled(each) for key, each in value.items()}
    return "blank" if value is None else value
