"""From values.yaml, writes the chart's closed schema and its reference page."""

import json
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any

import yaml
from pydantic import TypeAdapter

from hack.shell import ROOT
from sledge_api.policy import Policy
from sledge_api.quantity import DURATION_PATTERN

CHART = ROOT / "charts" / "sl-edge"

Schema = dict[str, Any]

_MARK = "@schema"


def _comment_above(key: yaml.Node, lines: list[str]) -> Schema:
    line, column = key.start_mark.line, key.start_mark.column
    if lines[line][:column].strip():  # inside a flow mapping: the comment is its parent's
        return {}
    above = takewhile(lambda each: each.lstrip().startswith("#"), reversed(lines[:line]))
    comment = " ".join(each.lstrip().removeprefix("#").strip() for each in reversed(list(above)))
    description, _, extra = comment.partition(_MARK)
    described = {"description": description.strip()} if description.strip() else {}
    return described | (yaml.safe_load(extra) or {})


def _schema(node: yaml.Node, value: Any, stated: Schema, lines: list[str]) -> Schema:
    """A mapping is closed over its keys, unless it is empty or `@schema` states its type."""
    if isinstance(value, dict) and value and "type" not in stated:
        properties = {
            key.value: _schema(child, value[key.value], _comment_above(key, lines), lines)
            for key, child in node.value
        }
        return {"type": "object", "additionalProperties": False, "properties": properties} | stated
    inferred = {} if value is None else {"type": TypeAdapter(type(value)).json_schema()["type"]}
    return inferred | stated | {"default": value}


def values_schema() -> Schema:
    text = (CHART / "values.yaml").read_text()
    root = yaml.compose(text)
    assert root is not None, "the chart has values"
    schema = _schema(root, yaml.safe_load(text), {}, text.splitlines())
    for name, field in Policy.model_json_schema()["properties"].items():
        del field["title"]
        if field.get("pattern") == DURATION_PATTERN:
            field["allOf"] = [{"pattern": "[1-9]"}]  # longer than zero
        schema["properties"]["policy"]["properties"][name] |= field
    schema["properties"]["global"] = {"type": "object"}  # Helm passes it to a subchart
    return {"$schema": "http://json-schema.org/draft-07/schema#"} | schema


def _rows(path: str, schema: Schema) -> Iterator[str]:
    if "default" not in schema:
        for name, child in schema.get("properties", {}).items():
            yield from _rows(f"{path}.{name}", child)
        return
    meaning = " ".join(schema.get("description", "").split())
    if "enum" in schema:
        # `false` is allowed only because YAML reads a bare `off` as that.
        choices = (f"`{each}`" for each in schema["enum"] if each is not False)
        meaning += f" One of {', '.join(choices)}."
    cells = (f"`{path}`", f"`{json.dumps(schema['default'])}`", meaning.strip())
    yield "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def reference_page(schema: Schema) -> str:
    lines = [
        "# Chart values",
        "",
        "Helm refuses a value that is not listed here. `python -m hack.values` writes this page",
        "from [values.yaml](../../charts/sl-edge/values.yaml).",
    ]
    for name, section in schema["properties"].items():
        if rows := list(_rows(name, section)):
            lines += ["", f"## {name}", "", "| Value | Default | Meaning |", "|---|---|---|", *rows]
    return "\n".join(lines) + "\n"


def generated() -> dict[Path, str]:
    schema = values_schema()
    return {
        CHART / "values.schema.json": json.dumps(schema, indent=2) + "\n",
        ROOT / "docs" / "reference" / "values.md": reference_page(schema),
    }


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text)
