"""Validation errors as people need them: the field, and what to do."""

import json
import re
from collections.abc import Sequence
from difflib import get_close_matches
from functools import cache
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from sledge_api.text import printable

_MOST_FAULTS = 5
_LONGEST_ECHO = 60
_REMEDIES = {
    "missing": "is required; add it",
    "model_type": "must be a mapping of fields",
    "dict_type": "must be a mapping of fields",
    "list_type": "must be a list; start each item with -",
}
_WANTED = {
    "string_type": "text",
    "float_type": "a number",
    "int_type": "a whole number",
    "bool_type": "true or false",
}
# By how the pattern starts.
_PATTERNS = {
    "^[a-z0-9]([-a-z0-9]": "lower-case letters and digits, with - between them",
    "^[A-Za-z0-9]([-A-Za-z0-9_.]": "letters and digits, with - _ or . between them",
    "^[a-z][A-Za-z0-9]": "a name in camelCase",
}
_PLAINER = {
    "greater than or equal to": "at least",
    "less than or equal to": "at most",
    " after validation": "",
}


def describe(error: ValidationError, model: type[BaseModel]) -> str:
    """`field: remedy` for each fault, the first cause first."""
    # A misspelt field comes first: it is usually the cause of a missing one.
    details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    faults = [_describe_one(detail, model) for detail in details[:_MOST_FAULTS]]
    if len(details) > _MOST_FAULTS:
        faults.append(f"and {len(details) - _MOST_FAULTS} more")
    return printable("; ".join(faults))


def spell(path: Sequence[str | int]) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step[:_LONGEST_ECHO]}" for step in path)
    return "".join(steps).removeprefix(".")


def _describe_one(detail: ErrorDetails, model: type[BaseModel]) -> str:
    path = spell([part for part in detail["loc"] if part != "[key]"])
    return f"{path}: {_remedy(detail, model)}" if path else _remedy(detail, model)


def _remedy(detail: ErrorDetails, model: type[BaseModel]) -> str:
    kind, given = detail["type"], detail["input"]
    if kind in _REMEDIES:
        return _REMEDIES[kind]
    if kind == "extra_forbidden":
        return f"unknown field; {_what_was_meant(detail['loc'], model)}"
    text = _requirement(detail)
    if isinstance(given, dict | list):
        return text
    echo = json.dumps(given) if given is None or isinstance(given, bool) else repr(given)
    return f"{text}, not {echo[:_LONGEST_ECHO]}{_hint(kind, given)}"


def _requirement(detail: ErrorDetails) -> str:
    if wanted := _WANTED.get(detail["type"]):
        return f"must be {wanted}"
    pattern = str(detail.get("ctx", {}).get("pattern"))
    for start, words in _PATTERNS.items():
        if pattern.startswith(start):
            return f"must be {words}"
    text = detail["msg"].removeprefix("Value error, ")
    text = re.sub("^(Input|String|List|Dictionary) should", "must", text)
    for stilted, plain in _PLAINER.items():
        text = text.replace(stilted, plain)
    return text


def _hint(kind: str, given: object) -> str:
    if kind == "string_type" and isinstance(given, bool):
        return "; put it in quotes, since YAML reads y, n, yes, no, on and off as true or false"
    if kind == "string_type":
        return "; put it in quotes"
    if kind not in _WANTED or not isinstance(given, str):
        return ""
    if re.fullmatch(r"true|false|[-+]?[0-9.]+([eE][-+]?[0-9]+)?", given):
        return "; remove the quotes"
    return "; write it as in 1234.5, with no unit" if kind == "float_type" else ""


def _what_was_meant(path: Sequence[str | int], model: type[BaseModel]) -> str:
    written, schema = str(path[-1])[:_LONGEST_ECHO], _schema(model)
    here = schema
    for step in path[:-1]:
        here = _below(here, step, schema)
    fields = {name.casefold(): name for name in here.get("properties", {})}
    if alike := get_close_matches(written.casefold(), fields, n=1, cutoff=0.7):
        return f"did you mean {fields[alike[0]]}?"
    for name in fields.values():
        if written in _below(here, name, schema).get("properties", {}):
            return f"move it under {name}"
    return f"remove it, or use one of {', '.join(fields.values())}" if fields else "remove it"


def _below(parent: dict[str, Any], step: str | int, schema: dict[str, Any]) -> dict[str, Any]:
    """The schema of a field, a list's item or a mapping's value."""
    values = [*parent.get("patternProperties", {}).values(), parent.get("additionalProperties")]
    child = parent.get("properties", {}).get(step) or parent.get("items") or values[0]
    if not isinstance(child, dict):
        return {}
    resolved: dict[str, Any] = child.get("anyOf", [child])[0]  # the other choice is null
    if "$ref" in resolved:
        resolved = schema["$defs"][resolved["$ref"].rpartition("/")[2]]
    return resolved


@cache
def _schema(model: type[BaseModel]) -> dict[str, Any]:
    return model.model_json_schema()
