"""Keeps a tenant's parameters from taking many times their own size in the operator's memory."""

from typing import Any

from sledge_operator.kube.kinds import Json

_MOST_VALUES = 600  # in one parameter, at all levels; more than any type of parameter allows


def without_bloated_parameters(body: Json) -> Json:
    """The Slice, with the lists and maps emptied inside a parameter that has too many values.

    No class takes the parameter either way, so the slice is still refused for it. A megabyte of
    empty lists would take 20 megabytes in each process, for as long as the Slice exists.
    """
    spec = body.get("spec")
    if not (isinstance(spec, dict) and isinstance(given := spec.get("parameters"), dict)):
        return body
    cut = {name: _flattened(value) for name, value in given.items() if _is_bloated(value)}
    return body | {"spec": spec | {"parameters": given | cut}} if cut else body


def _is_bloated(value: Any) -> bool:
    found = [value]
    for item in found:
        if isinstance(item, list | dict):
            found.extend(item.values() if isinstance(item, dict) else item)
        if len(found) > _MOST_VALUES:
            return True
    return False


def _flattened(value: list[Any] | Json) -> list[Any] | Json:
    if isinstance(value, list):
        return [_emptied(item) for item in value]
    return {name: _emptied(item) for name, item in value.items()}


def _emptied(value: Any) -> Any:
    return type(value)() if isinstance(value, list | dict) else value
