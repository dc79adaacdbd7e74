"""The checks of the parameter types that become a part of a pod: variables, names and mounts.

No message repeats a value, which may be a password.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from sledge_api.text import printable

OWN_PREFIX = "SLEDGE_"
KEY_REFERENCES = ("secretKeyRef", "configMapKeyRef")
PROBE_PORT, PROBE_NONE = "port", "none"

_MOST_VARIABLES = 128
# A Slice's annotation may have to hold them, and annotations are limited to 256 KiB.
_MOST_VARIABLE_BYTES = 32_000
_MOST_OBJECTS = 16
_LONGEST_NAME = 253
_LONGEST_PATH = 512
_LONGEST_ECHO = 60

_VARIABLE = re.compile(r"[A-Za-z_][-._A-Za-z0-9]*")
_NAME = re.compile(r"[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*")
_KEY = re.compile(r"(?!\.\.|\.$)[-._A-Za-z0-9]+")
_FOLDER = re.compile(r"(/(?!\.\.?(/|$))[-+@._A-Za-z0-9]+)+/?")
_URL_PATH = re.compile(r"/([-A-Za-z0-9._~:/?!&*+,=@]|%[0-9A-Fa-f]{2})*")
_NAME_RULE = "lower-case letters and digits, with - or . between them"


def variables_fault(variables: Mapping[str, Any]) -> str | None:
    """What is wrong with a map from a variable's name to its text, or to a key that holds it."""
    size = sum(len(f"{name}{value}".encode(errors="replace")) for name, value in variables.items())
    if len(variables) > _MOST_VARIABLES or size > _MOST_VARIABLE_BYTES:
        return (
            f"must have at most {_MOST_VARIABLES} variables and {_MOST_VARIABLE_BYTES} bytes; "
            "put the rest in a ConfigMap"
        )
    for name, value in variables.items():
        if not _fits(_VARIABLE, name):
            return f"{_shown(name)} is no variable's name; use letters, digits and _"
        if name.startswith(OWN_PREFIX):
            return f"{_shown(name)} starts with {OWN_PREFIX}, which is the operator's; rename it"
        if fault := _value_fault(value):
            return f"{_shown(name)} {fault}"
    return None


def names_fault(names: Sequence[Any]) -> str | None:
    """What is wrong with a list of the names of Secrets or ConfigMaps."""
    if len(names) > _MOST_OBJECTS:
        return f"must list at most {_MOST_OBJECTS} names"
    for index, name in enumerate(names):
        if not _fits(_NAME, name):
            return f"item {index + 1} must be just the object's name: {_NAME_RULE}"
    return None


def mounts_fault(mounts: Mapping[str, Any]) -> str | None:
    """What is wrong with a map from NAME, or NAME/KEY, to the path at which it appears."""
    if len(mounts) > _MOST_OBJECTS:
        return f"must have at most {_MOST_OBJECTS} entries"
    for source, path in mounts.items():
        name, slash, key = str(source).partition("/")
        if not (isinstance(source, str) and _fits(_NAME, name)) or (slash and not _fits(_KEY, key)):
            return f"{_shown(source)} must be NAME or NAME/KEY, with its path after the colon"
        if not _fits(_FOLDER, path, _LONGEST_PATH):
            return f"{_shown(source)} must have a full path such as /data, with no spaces or .."
    return None


def probe_fault(probe: str) -> str | None:
    """What is wrong with the choice of a probe."""
    if probe in (PROBE_PORT, PROBE_NONE) or _fits(_URL_PATH, probe, _LONGEST_PATH):
        return None
    return f"must be {PROBE_PORT}, {PROBE_NONE}, or a percent-encoded path such as /healthz"


def _value_fault(value: Any) -> str | None:
    if isinstance(value, str):
        is_text = re.sub("[\t\r\n]", "", value).isprintable()
        return None if is_text else "has control characters; put it in a Secret"
    if not isinstance(value, dict):
        return "must be text; put it in quotes"
    reference = next((value[kind] for kind in KEY_REFERENCES if value.keys() == {kind}), None)
    is_whole = isinstance(reference, dict) and reference.keys() == {"name", "key"}
    if reference and is_whole and _fits(_NAME, reference["name"]) and _fits(_KEY, reference["key"]):
        return None
    return "must be text, or {secretKeyRef: {name: NAME, key: KEY}}, or that with configMapKeyRef"


def _fits(pattern: re.Pattern[str], text: Any, longest: int = _LONGEST_NAME) -> bool:
    return isinstance(text, str) and len(text) <= longest and bool(pattern.fullmatch(text))


def _shown(name: Any) -> str:
    """Up to an =, since NAME=VALUE is a likely slip."""
    return printable(str(name).partition("=")[0][:_LONGEST_ECHO])
