"""JSON objects one after another, as `jq` prints them."""

import json
import re
from collections.abc import Iterator
from typing import Any

from sledge_cli.errors import BadInput
from sledge_cli.files.document import Document, FieldPath, Span
from sledge_cli.files.limits import DEEPEST_NESTING, TOO_DEEP
from sledge_cli.files.scalars import json_number
from sledge_cli.files.sources import Source
from sledge_cli.files.yaml_stream import DUPLICATE_KEY

_NOT_BLANK = re.compile(r"\S")


class NotJson(BadInput):
    """The text starts like JSON, and may yet be YAML."""


class _Flawed(str):
    """Stands in for a bad value, because the decoder does not tell its hooks where they are."""


def starts_like_json(source: Source) -> bool:
    first = _NOT_BLANK.search(source.text)
    return first is not None and first[0] == "{"


def json_documents(source: Source) -> list[Document]:
    decoder = json.JSONDecoder(
        object_pairs_hook=_mapping, parse_float=_number, parse_constant=_number, parse_int=_integer
    )
    documents, end = [], 0
    while found := _NOT_BLANK.search(source.text, end):
        start = found.start()
        try:
            value, end = decoder.raw_decode(source.text, start)
            flaws = list(_flaws(value, ()))
        except json.JSONDecodeError as error:
            raise NotJson(
                f"{source.name}:{error.lineno}: is not valid JSON at column {error.colno}: "
                f"{error.msg.removesuffix(' at')}"
            ) from None
        except RecursionError:
            raise BadInput(f"{source.name}:{source.line_at(start)}: {TOO_DEEP}") from None
        if value is not None:
            documents.append(Document(value, Span(source, start, end), flaws))
    return documents


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        mapping[key] = _Flawed(DUPLICATE_KEY) if key in mapping else value
    return mapping


def _number(written: str) -> int | float | _Flawed:
    try:
        return json_number(written)
    except ValueError as error:
        return _Flawed(error)


def _integer(written: str) -> int | float | _Flawed:
    return int(written) if len(written) < 20 else _number(written)


def _flaws(value: Any, path: FieldPath) -> Iterator[tuple[FieldPath, str]]:
    if isinstance(value, _Flawed):
        yield path, str(value)
    elif isinstance(value, dict | list):
        if len(path) >= DEEPEST_NESTING:
            raise RecursionError
        for step, each in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(each, dict | list | _Flawed):
                yield from _flaws(each, (*path, step))
