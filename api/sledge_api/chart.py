"""What the chart hands over in ConfigMaps. The operator and `sledge` read it with this one code."""

import json
from collections.abc import Mapping
from typing import Any

import yaml
from pydantic import ValidationError

from sledge_api import labels
from sledge_api.faults import describe
from sledge_api.fields import API_VERSION
from sledge_api.kinds import Json
from sledge_api.policy import Policy

POLICY = "sl-edge-policy"
POLICY_KEY = "policy.yaml"
CLASSES = "sl-edge-classes"
# On that ConfigMap: the names of all classes that the chart has, offered or not.
NAMES = "sl-edge.io/classes"
# On each of the chart's classes: a hash of what the chart rendered, and of the release's revision.
RENDERING = "sl-edge.io/rendering"
# On a Node, set by the operator while the Node is not ready: the node daemon keeps away from it.
UNAVAILABLE = "sl-edge.io/unavailable"

_OWNER = {"app.kubernetes.io/name": "sl-edge", labels.MANAGED_BY: "Helm"}


def parse_policy(data: Mapping[str, str]) -> Policy:
    """The policy in its ConfigMap's data. A ValueError names the field at fault."""
    try:
        written = yaml.safe_load(data[POLICY_KEY])
        return Policy.model_validate(written, by_alias=True, by_name=False)
    except ValidationError as error:
        raise ValueError(f"{POLICY_KEY}: {describe(error, Policy)}") from None
    except (KeyError, ValueError, RecursionError, yaml.YAMLError):
        raise ValueError(f"has no YAML under {POLICY_KEY}") from None


def parse_class(name: str, text: str) -> Json:
    """One entry of the ConfigMap of classes. The API server checks the spec."""
    try:
        body = json.loads(text)
        marks = {each: dict(body["metadata"][each]) for each in ("labels", "annotations")}
        if is_from_chart(marks) and rendering_of(marks):
            head = {"apiVersion": API_VERSION, "kind": "SliceClass"}
            return head | {"metadata": {"name": name, **marks}, "spec": body["spec"]}
    except (KeyError, TypeError, ValueError, RecursionError):
        pass
    raise ValueError(f"{name} is not a class as the chart writes it")


def is_from_chart(metadata: Mapping[str, Any]) -> bool:
    """Whether a class is the chart's, as opposed to the provider's own of the same name."""
    return bool(_OWNER.items() <= (metadata.get("labels") or {}).items())


def rendering_of(metadata: Mapping[str, Any]) -> str:
    return str((metadata.get("annotations") or {}).get(RENDERING, ""))
