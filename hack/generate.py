"""Write crds/, the chart's copy of them and the API reference: `python -m hack.generate`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from hack.crds import SHORT_NAMES, Schema, definition, one_paragraph
from hack.shell import ROOT
from sledge_api.fields import API_VERSION
from sledge_api.kinds import API_RESOURCES
from sledge_scheduler.snapshot.objects import KINDS

_NOTICE = "Generated from api/sledge_api by `python -m hack.generate`. Do not edit."
_BOUNDS = {
    "exclusiveMinimum": "above {:g}",
    "minimum": "at least {:g}",
    "maxItems": "up to {} items",
    "maxProperties": "up to {} keys",
}


def _yaml(document: Schema) -> str:
    # Through JSON, so that shared parts are written out and not as YAML aliases.
    return yaml.safe_dump(json.loads(json.dumps(document)), sort_keys=False, width=100)


def _chart_template() -> str:
    documents = []
    for kind in KINDS:
        crd = definition(kind)
        crd["metadata"]["annotations"] = {"helm.sh/resource-policy": "keep"}
        documents.append(_yaml(crd))
    body = "---\n".join(documents)
    return f"{{{{- if .Values.crds.create }}}}\n# {_NOTICE}\n{body}{{{{- end }}}}\n"


def _type_name(field: Schema, nested: list[str]) -> str:
    """The type as the reference shows it. Models that it mentions are added to `nested`."""
    if reference := field.get("$ref"):
        nested.append(name := reference.rpartition("/")[2])
        return f"[{name}](#{name.lower()})"
    if "enum" in field:
        return ", ".join(f"`{choice}`" for choice in field["enum"])
    if field.get("type") == "array":  # a value of any type may have `items` too, as a limit
        return f"list of {_type_name(field['items'], nested)}"
    values = field.get("additionalProperties") if "type" in field else None  # likewise
    for each in (values, *field.get("patternProperties", {}).values()):
        if isinstance(each, dict):
            return f"map of {_type_name(each, nested)}"
    if field.get("x-kubernetes-int-or-string"):
        return "integer"
    if field.get("format") == "date-time":
        return "time"
    return str(field.get("type") or ("quantity" if "pattern" in field else "any"))


def _row(name: str, field: Schema, required: bool, nested: list[str]) -> str:
    field = field.get("anyOf", [{}])[0] | field
    bounds = [text.format(field[key]) for key, text in _BOUNDS.items() if key in field]
    kind = "; ".join([_type_name(field, nested), *bounds[:1]])
    default: Any = field.get("default")
    plain = default not in (None, "", []) and not isinstance(default, dict)
    shown = "required" if required else f"`{json.dumps(default)}`" if plain else ""
    return f"| `{name}` | {kind} | {shown} | {one_paragraph(field['description'])} |"


def _reference() -> Iterator[str]:
    yield f"# API reference\n\n<!-- {_NOTICE} -->\n\nAll resources are in `{API_VERSION}`."
    seen: set[str] = set()
    for kind, model in KINDS.items():
        schema = model.model_json_schema(by_alias=True)
        scope = "Namespaced" if API_RESOURCES[kind].namespaced else "Cluster-scoped"
        yield f"\n## {kind}\n\n{one_paragraph(schema['description'])}"
        yield f"{scope}; short name `{SHORT_NAMES[kind]}`."
        nested = [f"{kind}Spec", f"{kind}Status"]
        for name in nested:
            if name not in seen:
                seen.add(name)
                part = schema["$defs"][name]
                yield f"\n### {name}\n\n{one_paragraph(part['description'])}\n"
                yield "| Field | Type | Default | Meaning |\n|---|---|---|---|"
                for field, details in part["properties"].items():
                    yield _row(field, details, field in part.get("required", ()), nested)


def generated_files() -> dict[Path, str]:
    crds = {
        ROOT / f"crds/{API_RESOURCES[kind].plural}.yaml": f"# {_NOTICE}\n{_yaml(definition(kind))}"
        for kind in KINDS
    }
    return crds | {
        ROOT / "charts/sl-edge/templates/crds.yaml": _chart_template(),
        ROOT / "docs/reference/api.md": "\n".join(_reference()) + "\n",
    }


if __name__ == "__main__":
    for path, text in generated_files().items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
