"""Settings that a provider gives a base station's program, in that program's own shape."""

import json
import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from sledge_api.faults import spell

Settings = dict[str, Any]
KeyPath = tuple[str, ...]

# Every share on a radio records them.
MOST_CHARACTERS = 4096
_DEEPEST = 8
# Both programs read a dot as a step into a section, which would lead past the reserved keys.
_KEY = re.compile(r"[A-Za-z0-9][-A-Za-z0-9_]{0,63}")


def overlaid(base: Mapping[str, Any], *layers: Mapping[str, Any] | None) -> Settings:
    """Each layer is laid over those before it. Mappings merge, and anything else replaces."""
    merged = dict(base)
    for layer in layers:
        for key, value in (layer or {}).items():
            both_sections = isinstance(value, dict) and isinstance(merged.get(key), dict)
            merged[key] = overlaid(merged[key], value) if both_sections else value
    return merged


def leaves(settings: Mapping[str, Any], above: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    """Yield each value that holds no further keys, with the keys that lead to it."""
    for key, value in settings.items():
        if isinstance(value, dict) and value:
            yield from leaves(value, (*above, key))
        else:
            yield (*above, key), value


def refusing(reserved: Mapping[str, str]) -> Callable[[Settings], Settings]:
    """Return a validator. `reserved` maps dotted keys, with spaces between them, to a remedy."""
    remedies = {
        tuple(key.casefold().split(".")): remedy
        for keys, remedy in reserved.items()
        for key in keys.split()
    }

    def check(settings: Settings) -> Settings:
        _check_form(settings, ())
        if len(json.dumps(settings, separators=(",", ":"))) > MOST_CHARACTERS:
            raise ValueError(f"must be at most {MOST_CHARACTERS:,} characters as JSON")
        for path, value in leaves(settings):
            folded = tuple(key.casefold() for key in path)
            for key, remedy in remedies.items():
                if folded[: len(key)] == key:
                    raise ValueError(f"{spell(path[: len(key)])} may not be set here; {remedy}")
                if key[: len(folded)] == folded and value != {}:
                    raise ValueError(f"{spell(path)} is a section; give it a mapping of keys")
        return settings

    return check


def _check_form(value: object, path: tuple[str | int, ...]) -> None:
    if len(path) > _DEEPEST:
        raise ValueError(f"{spell(path)} is nested more than {_DEEPEST} deep")
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(value, dict) and not (isinstance(key, str) and _KEY.fullmatch(key)):
                raise ValueError(
                    f"{spell((*path, str(key)))} is no key; write letters, digits, _ and -, "
                    "and nest a section's keys under it"
                )
            _check_form(inner, (*path, key))
    elif value is None:
        raise ValueError(f"{spell(path)} has no value; give it one, or remove it")
    elif not isinstance(value, str | int | float) or (
        isinstance(value, float) and not math.isfinite(value)
    ):
        raise ValueError(f"{spell(path)} is no text or finite number; put it in quotes")
