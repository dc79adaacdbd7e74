"""YAML documents, built straight from libyaml's events.

PyYAML's own loader is several times slower, keeps the last of two equal keys in silence, and
overflows the C stack on deep nesting. Events arrive one at a time, so every limit is checked
before the work that it guards against is done.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml
from yaml.events import (
    AliasEvent,
    MappingEndEvent,
    MappingStartEvent,
    ScalarEvent,
    SequenceStartEvent,
)

from sledge_cli.errors import BadInput
from sledge_cli.files.document import Document, FieldPath, Span
from sledge_cli.files.limits import DEEPEST_NESTING, MEBIBYTE, MOST_ALIASED_TEXT, TOO_DEEP
from sledge_cli.files.scalars import as_key, is_decimal, plain_scalar, tagged_scalar
from sledge_cli.files.sources import Source

DUPLICATE_KEY = "is given twice; keep one"
_MERGE = "<<"
_MOST_FLAWS = 20
_HINTS = {
    "\t": "indent with spaces, not tabs",
    "\u00a0": "replace the no-break spaces with plain ones",
    "{{": "render the template first",
    "```": "remove the Markdown fence",
    " //": "start comments with #, not //",
}


class _Anchored(NamedTuple):
    value: Any
    length: int  # in characters, with its own aliases written out
    height: int


def yaml_documents(source: Source) -> Iterator[Document]:
    try:
        yield from _Builder(source).documents()
    except yaml.MarkedYAMLError as error:
        raise BadInput(_syntax_fault(source, error)) from None
    except yaml.reader.ReaderError as error:
        line = source.text.encode()[: error.position].count(b"\n") + 1
        raise BadInput(
            f"{source.name}:{line}: has a control character; remove it, or give a text file"
        ) from None


def _syntax_fault(source: Source, error: Any) -> str:
    line = error.problem_mark.line + 1
    if "nesting depth" in error.problem:  # newer libyamls look ahead and refuse it themselves
        return f"{source.name}:{line}: {TOO_DEEP}"
    message = f"{source.name}:{line}: is not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line + 1 != line:
        message += f" {error.context} from line {error.context_mark.line + 1}"
    nearby = " ".join(["", *source.text.split("\n", line)[max(line - 2, 0) : line]])
    return "; ".join([message, *(hint for sign, hint in _HINTS.items() if sign in nearby)])


class _Builder:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._next: Any = yaml.CBaseLoader(source.text).get_event
        self._anchors: dict[str, _Anchored] = {}
        self._words: dict[str, str] = {}  # keys known to be text, each kept in memory once
        self._aliased = 0
        self._deepest = 0
        self._end: Any = None  # the event that closed the latest value
        self._path: list[str | int] = []
        self._flaws: list[tuple[FieldPath, str]] = []

    def documents(self) -> Iterator[Document]:
        self._next()  # the stream's start
        while isinstance(self._next(), yaml.DocumentStartEvent):
            self._anchors, self._flaws = {}, []
            first = self._next()
            value = self._value(first)
            span = Span(self._source, first.start_mark.index, self._next().start_mark.index)
            if value is not None:
                yield Document(value, span, self._flaws)

    def _value(self, event: Any) -> Any:
        if event.anchor is None:
            return self._content(event)
        if type(event) is AliasEvent:
            return self._alias(event)
        depth, aliased, deepest = len(self._path), self._aliased, self._deepest
        self._deepest, self._end = depth, event
        value = self._content(event)
        length = self._end.end_mark.index - event.start_mark.index + self._aliased - aliased
        self._anchors[event.anchor] = _Anchored(value, length, self._deepest - depth)
        self._deepest = max(deepest, self._deepest)
        return value

    def _content(self, event: Any) -> Any:
        return self._scalar(event) if type(event) is ScalarEvent else self._collection(event)

    def _collection(self, event: Any) -> Any:
        path = self._path
        path.append(0)
        if len(path) > self._deepest:
            self._reach(len(path), event)
        value = self._mapping() if type(event) is MappingStartEvent else self._sequence()
        path.pop()
        return value

    def _scalar(self, event: Any) -> Any:
        try:
            if event.tag:
                return tagged_scalar(event.tag, event.value)
            return event.value if event.style else plain_scalar(event.value)
        except ValueError as error:
            self._flaw(str(error))
            return event.value

    def _sequence(self) -> list[Any]:
        items: list[Any] = []
        while type(event := self._next()) is not yaml.SequenceEndEvent:
            self._path[-1] = len(items)
            items.append(self._value(event))
        self._end = event
        return items

    def _mapping(self) -> dict[str, Any]:
        written: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        next_event, path, words = self._next, self._path, self._words
        while (kind := type(event := next_event())) is not MappingEndEvent:
            # Most of a large file is the same few keys, and this loop is most of the work.
            if kind is ScalarEvent and event.value in words and not event.anchor and not event.tag:
                key = path[-1] = words[event.value]
            else:
                key = path[-1] = self._key(event)
            following = next_event()
            if following.anchor:
                value = self._value(following)
            elif type(following) is not ScalarEvent:
                value = self._collection(following)
            elif following.tag or following.style or not is_decimal(following.value):
                value = self._scalar(following)
            else:
                value = float(following.value)
            if key == _MERGE and kind is ScalarEvent and not event.style:
                merged |= self._merged(value, written)
            elif key in written:
                self._flaw(DUPLICATE_KEY)
            else:
                written[key] = value
        self._end = event
        return merged | written if merged else written

    def _key(self, event: Any) -> str:
        key = None if type(event) in (MappingStartEvent, SequenceStartEvent) else self._value(event)
        if type(key) is str:
            if type(event) is ScalarEvent and not event.style and not event.tag:
                self._words[key] = key
            return key
        if key is None or isinstance(key, dict | list):
            raise self._refusal(event, "a key must be text; if this is a template, render it first")
        return as_key(key)

    def _merged(self, value: Any, written: dict[str, Any]) -> dict[str, Any]:
        mappings = value if isinstance(value, list) else [value]
        if not all(isinstance(each, dict) for each in mappings):
            self._flaw("must be a mapping, or a list of mappings")
            return {}
        merged = {key: item for each in reversed(mappings) for key, item in each.items()}
        # YAML lets the written key win; kubectl lets whichever comes later.
        for key, item in written.items():
            if merged.get(key, item) != item:
                self._flaw(f"would overwrite {key[:60]} under kubectl; put {_MERGE} first")
        return merged

    def _alias(self, event: Any) -> Any:
        anchored = self._anchors.get(event.anchor)
        if anchored is None:
            name = event.anchor[:60]
            raise self._refusal(event, f"alias *{name} needs a whole &{name} above it, after ---")
        self._aliased += anchored.length
        if self._aliased > MOST_ALIASED_TEXT:
            limit = MOST_ALIASED_TEXT // MEBIBYTE
            raise self._refusal(event, f"its aliases stand for more than {limit} MiB; use fewer")
        self._reach(len(self._path) + anchored.height, event)
        return anchored.value

    def _reach(self, depth: int, event: Any) -> None:
        if depth > self._deepest:
            self._deepest = depth
            if depth > DEEPEST_NESTING:
                raise self._refusal(event, TOO_DEEP)

    def _flaw(self, message: str) -> None:
        if len(self._flaws) < _MOST_FLAWS:
            self._flaws.append((tuple(self._path), message))

    def _refusal(self, event: Any, message: str) -> BadInput:
        return BadInput(f"{self._source.name}:{event.start_mark.line + 1}: {message}")
