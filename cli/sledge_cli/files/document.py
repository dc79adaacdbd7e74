"""One parsed document, and the way back from a field to its line."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import yaml

from sledge_cli.files.sources import Source

FieldPath = tuple[str | int, ...]


@dataclass(frozen=True, slots=True)
class Span:
    """Where a document stands in its file, in characters."""

    source: Source
    start: int
    end: int

    def place(self, path: FieldPath = ()) -> str:
        """`file:line` of the field, or of as much of its path as is written."""
        node, line = _compose(self), 0
        for step in path:
            if isinstance(node, yaml.MappingNode):
                found = [pair for pair in node.value if pair[0].value == step]
            elif isinstance(node, yaml.SequenceNode) and isinstance(step, int):
                found = [(item, item) for item in node.value[step : step + 1]]
            else:
                break
            if not found:
                break
            label, node = found[-1]
            line = label.start_mark.line
        return f"{self.source.name}:{self.source.line_at(self.start) + line}"


@dataclass(frozen=True, slots=True)
class Document:
    value: Any
    span: Span
    # Faults that parsing can step over, kept until the object that they are in has a name.
    flaws: list[tuple[FieldPath, str]] = field(default_factory=list)


@lru_cache(maxsize=1)
def _compose(span: Span) -> Any:
    """Lines are looked up only for faults, so that good input does not pay for them."""
    try:
        return yaml.compose(span.source.text[span.start : span.end], yaml.CBaseLoader)
    except yaml.YAMLError:
        return None  # JSON that is not YAML
