"""Which Nodes a pod may run on, by the rules of the Kubernetes scheduler."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from sledge_api.fields import Model

Taint = tuple[str, str, str]  # key, value, effect

_INTEGER = re.compile("[+-]?[0-9]{1,18}")


class Requirement(Model):
    """A test of one label."""

    key: str
    operator: Literal["In", "NotIn", "Exists", "DoesNotExist", "Gt", "Lt"]
    values: list[str] = Field(default_factory=list)

    @model_validator(mode="after")
    def _has_fitting_values(self) -> Self:
        if self.operator in ("Gt", "Lt"):
            if len(self.values) != 1 or not _INTEGER.fullmatch(self.values[0]):
                raise ValueError(f"{self.operator} takes one value, a whole number in quotes")
        elif bool(self.values) != (self.operator in ("In", "NotIn")):
            raise ValueError(f"{self.operator} takes {'no ' * bool(self.values)}values")
        return self

    def holds(self, labels: Mapping[str, str]) -> bool:
        value = labels.get(self.key)
        if self.operator in ("In", "NotIn"):
            return (value in self.values) == (self.operator == "In")
        if self.operator in ("Exists", "DoesNotExist"):
            return (value is not None) == (self.operator == "Exists")
        if value is None or not _INTEGER.fullmatch(value):
            return False
        bound = int(self.values[0])
        return int(value) > bound if self.operator == "Gt" else int(value) < bound


class Term(Model):
    """Requirements that must all hold. With none, it selects no Node."""

    match_expressions: list[Requirement] = Field(default_factory=list)
    match_fields: list[Requirement] = Field(default_factory=list)

    def selects(self, name: str, labels: Mapping[str, str]) -> bool:
        results = [each.holds(labels) for each in self.match_expressions]
        results += [each.holds({"metadata.name": name}) for each in self.match_fields]
        return bool(results) and all(results)


class Terms(Model):
    """One of them must select the Node."""

    node_selector_terms: list[Term] = Field(min_length=1)


class NodeAffinity(Model):
    """Preferences are accepted, and do not steer the plan."""

    required_during_scheduling_ignored_during_execution: Terms | None = None
    preferred_during_scheduling_ignored_during_execution: list[Any] | None = None


class Affinity(Model):
    """Affinity to other pods is left out: the plan places all shares at once."""

    node_affinity: NodeAffinity = NodeAffinity()


class Toleration(Model):
    """An empty key or effect stands for any."""

    key: str = ""
    operator: Literal["Equal", "Exists", ""] = "Equal"
    value: str = ""
    effect: Literal["NoSchedule", "PreferNoSchedule", "NoExecute", ""] = ""
    toleration_seconds: int | None = None

    def covers(self, taint: Taint) -> bool:
        key, value, effect = taint
        named = self.key in ("", key) and self.effect in ("", effect)
        return named and (self.operator == "Exists" or self.value == value)


class NodeSelection(Model):
    """The fields of a pod's spec, or of a RuntimeClass's `scheduling`, that choose Nodes."""

    node_selector: dict[str, str] = Field(default_factory=dict)
    affinity: Affinity = Affinity()
    tolerations: list[Toleration] = Field(default_factory=list)
    runtime_class_name: str = ""

    @classmethod
    def of(cls, spec: Mapping[str, Any]) -> "NodeSelection":
        names = ("nodeSelector", "affinity", "tolerations", "runtimeClassName")
        stated = {name: spec[name] for name in names if spec.get(name)}
        return cls.model_validate(stated) if stated else _any_node()

    def selects(self, name: str, labels: Mapping[str, str]) -> bool:
        if not self.node_selector.items() <= labels.items():
            return False
        terms = self.affinity.node_affinity.required_during_scheduling_ignored_during_execution
        return not terms or any(each.selects(name, labels) for each in terms.node_selector_terms)

    def tolerates(self, taint: Taint) -> bool:
        return any(each.covers(taint) for each in self.tolerations)


@cache
def _any_node() -> NodeSelection:
    """Each admitted slice has a copy of its pod, and most of those choose no Nodes."""
    return NodeSelection()
