"""Validation errors as people need them: the field, and what to do."""

from difflib import get_close_matches
from functools import cache

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

_MOST_FAULTS = 5
_LONGEST_ECHO = 60


def describe(error: ValidationError, model: type[BaseModel]) -> str:
    # A misspelt field comes first: it is usually the cause of a missing one.
    details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    faults = [_describe_one(detail, model) for detail in details[:_MOST_FAULTS]]
    if len(details) > _MOST_FAULTS:
        faults.append(f"and {len(details) - _MOST_FAULTS} more")
    return "; ".join(faults)


def _describe_one(detail: ErrorDetails, model: type[BaseModel]) -> str:
    path = "".join(
        f"[{part}]" if isinstance(part, int) else f".{part[:_LONGEST_ECHO]}"
        for part in detail["loc"]
        if part != "[key]"
    ).removeprefix(".")
    return f"{path}: {_remedy(detail, model)}" if path else _remedy(detail, model)


def _remedy(detail: ErrorDetails, model: type[BaseModel]) -> str:
    kind, given = detail["type"], detail["input"]
    if kind == "missing":
        return "is required; add it"
    if kind == "extra_forbidden":
        written = str(detail["loc"][-1])
        alike = get_close_matches(written, _field_names(model) - {written}, n=1)
        return f"unknown field; did you mean {alike[0]}?" if alike else "unknown field; remove it"
    if kind in ("model_type", "dict_type"):
        return "must be a mapping of fields"
    text = detail["msg"].removeprefix("Value error, ")
    for subject in ("Input", "String", "List", "Dictionary"):
        text = text.replace(f"{subject} should", "must")
    if isinstance(given, dict | list):
        return text
    hint = "; put it in quotes" if kind == "string_type" else ""
    return f"{text}, not {repr(given)[:_LONGEST_ECHO]}{hint}"


@cache
def _field_names(model: type[BaseModel]) -> frozenset[str]:
    schema = model.model_json_schema()
    objects = [schema, *schema.get("$defs", {}).values()]
    return frozenset(name for each in objects for name in each.get("properties", {}))
