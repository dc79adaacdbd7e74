"""CustomResourceDefinitions from the typed models, which are their one source."""

from typing import Any

from sledge_api.cost import RESOURCE_OF_TYPE
from sledge_api.fields import GROUP, VERSION, rule, rules
from sledge_api.kinds import API_RESOURCES
from sledge_api.slice_class import BUILT_IN_MESSAGE
from sledge_scheduler.snapshot.objects import KINDS

Schema = dict[str, Any]


def _column(name: str, path: str, kind: str = "string", wide: bool = False) -> Schema:
    return {"name": name, "type": kind, "jsonPath": path} | ({"priority": 1} if wide else {})


def _condition(kind: str, field: str) -> str:
    return f'.status.conditions[?(@.type=="{kind}")].{field}'


# A column shows its path's first match: the first condition that is false, or else Admitted.
# Without the space, Kubernetes would read the brackets as one filter and not as a union.
_FIRST_UNMET = '.status.conditions[ ?(@.status=="False"),0]'
SHORT_NAMES = {"Slice": "sl", "EdgeNode": "en", "SliceClass": "slc", "SliceQuota": "slq"}
_VALID = _column("Valid", _condition("Valid", "status"))
_COLUMNS = {
    "Slice": [
        _column("Class", ".spec.class"),
        _column("Value", ".spec.value", "number"),
        _column("Phase", ".status.phase"),
        _column("Reason", f"{_FIRST_UNMET}.reason"),
        _column("Ready", _condition("Ready", "status")),
        _column("Priority", ".spec.priority", "integer", wide=True),
        _column("Attached", ".status.devices.attached", "integer", wide=True),
        _column("Starts", ".status.startsAt", wide=True),
        _column("Expires", ".status.expiresAt", wide=True),
        _column("Message", f"{_FIRST_UNMET}.message", wide=True),
    ],
    "EdgeNode": [
        _column("Zone", ".status.ledger.zone"),
        _column("State", _condition("Schedulable", "reason")),
        _column("Blocks", ".status.ledger.capacity.resourceBlocks", "number"),
        _column("Blocks used", ".status.ledger.allocated.resourceBlocks", "number"),
        _column("GIPS", ".status.ledger.capacity.gips", "number"),
        _column("GIPS used", ".status.ledger.allocated.gips", "number"),
        _column("MB", ".status.ledger.capacity.megabytes", "number", wide=True),
        _column("MB used", ".status.ledger.allocated.megabytes", "number", wide=True),
        _column("Overloaded", _condition("Overloaded", "status"), wide=True),
    ],
    "SliceClass": [
        _column("Type", ".spec.type"),
        _column("Radio", ".spec.radio.driver"),
        _VALID,
        _column("Description", ".spec.description", wide=True),
    ],
    "SliceQuota": [
        _column("Namespaces", ".spec.namespaces"),
        _column("Max value", ".spec.maxValue", "number"),
        _column("Max priority", ".spec.maxPriority", "integer"),
        _column("Max duration", ".spec.maxDuration"),
        _VALID,
        _column("Used", ".status.used", wide=True),
    ],
}


def one_paragraph(text: str) -> str:
    return " ".join(text.split())


def structural(schema: Schema, definitions: dict[str, Schema]) -> Schema:
    """JSON Schema in the dialect that the API server takes: no references, nulls or titles."""
    schema = dict(schema)
    if options := schema.pop("anyOf", None):
        (only,) = (option for option in options if option.get("type") != "null")
        schema = only | schema
    if reference := schema.pop("$ref", None):
        target = definitions[reference.rpartition("/")[2]]
        return structural(target | schema, definitions)
    # Defaults are the operator's to apply: stored ones could not be told from the user's choice.
    for key in ("title", "default", "propertyNames"):
        schema.pop(key, None)
    if "description" in schema:
        schema["description"] = one_paragraph(schema["description"])
    if "const" in schema:
        schema["enum"] = [schema.pop("const")]
    for exclusive, bound in (("exclusiveMinimum", "minimum"), ("exclusiveMaximum", "maximum")):
        if exclusive in schema:
            schema[bound], schema[exclusive] = schema[exclusive], True
    if by_pattern := schema.pop("patternProperties", None):
        (schema["additionalProperties"],) = by_pattern.values()
    if schema.get("additionalProperties") is False:
        del schema["additionalProperties"]
    for key in ("items", "additionalProperties"):
        if key in schema:
            schema[key] = structural(schema[key], definitions)
    if "properties" in schema:
        properties = schema["properties"].items()
        schema["properties"] = {name: structural(each, definitions) for name, each in properties}
    return schema


def _without_rules(schema: Any) -> Any:
    """Status is the operator's own record: checking its copies of specs would only cost time."""
    if isinstance(schema, dict):
        kept = (key for key in schema if key != "x-kubernetes-validations")
        return {key: _without_rules(schema[key]) for key in kept}
    return schema


def root_schema(kind: str) -> Schema:
    model = KINDS[kind].model_json_schema(by_alias=True)
    spec, status = (
        structural(model["properties"][part], model["$defs"]) for part in ("spec", "status")
    )
    schema = {
        "type": "object",
        "description": one_paragraph(model["description"]),
        "properties": {
            "apiVersion": {"type": "string", "description": "The version of this schema."},
            "kind": {"type": "string", "description": "The kind of resource."},
            "metadata": {"type": "object"},
            "spec": spec,
            "status": _without_rules(status),
        },
    }
    if "spec" in model["required"]:
        schema["required"] = ["spec"]
    if kind == "SliceClass":
        built_in = f"self.metadata.name in {list(RESOURCE_OF_TYPE)}"
        schema |= rules(rule(f"!({built_in})", f"metadata.name: {BUILT_IN_MESSAGE}"))
    return schema


def definition(kind: str) -> Schema:
    resource = API_RESOURCES[kind]
    age = _column("Age", ".metadata.creationTimestamp", "date")
    return {
        "apiVersion": "apiextensions.k8s.io/v1",
        "kind": "CustomResourceDefinition",
        "metadata": {"name": f"{resource.plural}.{GROUP}"},
        "spec": {
            "group": GROUP,
            "scope": "Namespaced" if resource.namespaced else "Cluster",
            "names": {
                "kind": kind,
                "listKind": f"{kind}List",
                "singular": kind.lower(),
                "plural": resource.plural,
                "shortNames": [SHORT_NAMES[kind]],
                "categories": ["sl-edge"],
            },
            "versions": [
                {
                    "name": VERSION,
                    "served": True,
                    "storage": True,
                    "subresources": {"status": {}},
                    "additionalPrinterColumns": [*_COLUMNS[kind], age],
                    "schema": {"openAPIV3Schema": root_schema(kind)},
                }
            ],
        },
    }
