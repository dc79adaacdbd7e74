"""The base model and the field types that every resource is made of."""

import re
from datetime import datetime
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WithJsonSchema,
    model_validator,
)
from pydantic.alias_generators import to_camel

from sledge_api.quantity import DURATION_PATTERN, QUANTITY_PATTERN, parse_duration, parse_quantity
from sledge_api.reasons import QuotedReason, Reason

GROUP = "sl-edge.io"
VERSION = "v1alpha1"
API_VERSION = f"{GROUP}/{VERSION}"

LARGEST_NUMBER = 1e15
# To check a whole number, the API server casts its bounds to int64: keep them whole and in range.
LARGEST_QUANTITY = 9e18

_RFC_3339 = re.compile(r"[0-9-]{10}T[0-9:]{8}(\.[0-9]+)?(Z|[+-][0-9]{2}:[0-9]{2})", re.IGNORECASE)

SliceType = Literal["networking", "storage", "compute"]
Placement = Literal["Split", "Whole"]
Exposure = Literal["NodePort", "LoadBalancer"]


class Model(BaseModel):
    """Immutable, camelCase on the wire, and closed: a misspelt field is an error."""

    model_config = ConfigDict(
        alias_generator=to_camel,
        populate_by_name=True,
        extra="forbid",
        frozen=True,
        use_attribute_docstrings=True,
        allow_inf_nan=False,
        defer_build=True,  # most models are only ever parts of others
    )

    def to_json(self) -> dict[str, Any]:
        """The form that the API server stores."""
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)

    def slimmed(self) -> Self:
        """For objects that come in thousands, and were given every field. They share one set of
        their fields' names, which would be over half of the size of each."""
        object.__setattr__(self, "__pydantic_fields_set__", _field_names(type(self)))
        return self


@cache
def _field_names(model: type[Model]) -> set[str]:
    return set(model.model_fields)


def rule(expression: str, message: str, **more: Any) -> dict[str, Any]:
    """A CEL rule for the CRD."""
    return {"rule": expression, "message": message, **more}


def rules(*validations: dict[str, Any]) -> dict[str, Any]:
    return {"x-kubernetes-validations": list(validations)}


def keyed_by(key: str, *more: str) -> dict[str, Any]:
    """Makes the API server refuse two items of a list with the same key, and merge by it."""
    return {"x-kubernetes-list-type": "map", "x-kubernetes-list-map-keys": [key, *more]}


def require_unique(values: list[str], what: str) -> None:
    seen: set[str] = set()
    for value in values:
        if value in seen:
            raise ValueError(f"{what} {value!r} is listed twice; keep one")
        seen.add(value)


def _quantity(written: object) -> float:
    number = float(parse_quantity(written))
    if number > LARGEST_QUANTITY:
        raise ValueError(f"must be at most {LARGEST_QUANTITY:g}")
    return number


def _no_number(written: object) -> object:
    """pydantic would read 20300101 as seconds since 1970."""
    if isinstance(written, int | float) or (isinstance(written, str) and written.isdigit()):
        raise ValueError("must be a time such as 2030-01-01T08:00:00Z")
    return written


def _rfc_3339(written: object) -> object:
    """pydantic reads more forms than the API server takes."""
    if not isinstance(written, datetime) and not _RFC_3339.fullmatch(str(written)):
        raise ValueError("must be a time with an offset, such as 2030-01-01T08:00:00+01:00")
    return written


def _to_the_second(moment: datetime) -> datetime:
    if not 2000 <= moment.year < 3000:
        raise ValueError("must be in the years 2000 to 2999")
    return moment.replace(microsecond=0)


def _duration(written: str) -> str:
    if not parse_duration(written):
        raise ValueError("must be longer than zero")
    return written


# x-kubernetes-int-or-string would refuse `cpu: 0.5`, so a quantity has no type in the CRD.
_QUANTITY_SCHEMA = {
    "x-kubernetes-preserve-unknown-fields": True,
    "pattern": QUANTITY_PATTERN,
    "maxLength": 32,
    "minimum": 0,
    "maximum": LARGEST_QUANTITY,
    # With no type, these are what keeps booleans, lists and objects out.
    "not": {"enum": [True, False]},
    "maxItems": 0,
    "maxProperties": 0,
}
_POSITIVE_QUANTITY_SCHEMA = _QUANTITY_SCHEMA | {
    "exclusiveMinimum": 0,
    "allOf": [{"pattern": "^[+0.]*[1-9]"}],
}

Quantity = Annotated[float, BeforeValidator(_quantity), WithJsonSchema(_QUANTITY_SCHEMA)]
PositiveQuantity = Annotated[
    float, Field(gt=0), BeforeValidator(_quantity), WithJsonSchema(_POSITIVE_QUANTITY_SCHEMA)
]
Amount = Annotated[float, Field(strict=True, ge=0, le=LARGEST_NUMBER)]
PositiveAmount = Annotated[float, Field(strict=True, gt=0, le=LARGEST_NUMBER)]
Count = Annotated[int, Field(strict=True, ge=0, le=10**9)]
Priority = Annotated[int, Field(strict=True, ge=-(10**9), le=10**9)]
Flag = Annotated[bool, Field(strict=True)]
Duration = Annotated[
    str,
    AfterValidator(_duration),
    WithJsonSchema(
        {"type": "string", "pattern": DURATION_PATTERN, "maxLength": 48}
        | rules(rule("self.matches('[1-9]')", "must be longer than zero"))
    ),
]
Timestamp = Annotated[datetime, AwareDatetime]
# One that a user writes.
Moment = Annotated[Timestamp, BeforeValidator(_rfc_3339), AfterValidator(_to_the_second)]
Name = Annotated[
    str,
    Field(
        max_length=253, pattern=r"^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
    ),
]
ShortName = Annotated[str, Field(max_length=63, pattern=r"^[a-z0-9]([-a-z0-9]*[a-z0-9])?$")]
LabelValue = Annotated[
    str, Field(max_length=63, pattern=r"^[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$")
]
FreeForm = Annotated[
    dict[str, Any], WithJsonSchema({"type": "object", "x-kubernetes-preserve-unknown-fields": True})
]

_UNUSED_METADATA = frozenset(
    {
        "annotations",
        "deletionGracePeriodSeconds",
        "finalizers",
        "generateName",
        "labels",
        "managedFields",
        "ownerReferences",
        "selfLink",
    }
)


class Metadata(Model):
    name: Name
    namespace: ShortName = "default"
    uid: str = ""
    resource_version: str = ""
    generation: int = 1
    creation_timestamp: Annotated[Timestamp, BeforeValidator(_no_number)] | None = None
    deletion_timestamp: Timestamp | None = None

    @model_validator(mode="before")
    @classmethod
    def _drop_unused(cls, written: Any) -> Any:
        if not isinstance(written, dict):
            return written
        return {
            key: value
            for key, value in written.items()
            if key not in _UNUSED_METADATA and value is not None and value != ""
        }


class Resource(Model):
    api_version: Literal["sl-edge.io/v1alpha1"] = "sl-edge.io/v1alpha1"
    metadata: Metadata


class Condition(Model):
    """One observed fact."""

    type: str
    """What the fact is about."""
    status: Literal["True", "False", "Unknown"]
    """Whether it holds."""
    reason: str
    """Why, as one word for programs."""
    message: str = ""
    """Why, for people."""
    observed_generation: int | None = None
    """The generation of the spec that this was observed for."""
    last_transition_time: Timestamp
    """When the status last flipped."""


Conditions = Annotated[list[Condition], Field(json_schema_extra=keyed_by("type"))]


def find_condition(conditions: list[Condition], condition_type: str) -> Condition | None:
    for each in conditions:
        if each.type == condition_type:
            return each
    return None


def condition_status(holds: bool | None) -> Literal["True", "False", "Unknown"]:
    return "Unknown" if holds is None else "True" if holds else "False"


def observe(
    previous: list[Condition],
    condition_type: str,
    holds: bool | None,
    reason: Reason | QuotedReason,
    message: str,
    *,
    generation: int | None,
    now: datetime,
) -> Condition:
    """A condition whose time moves only when it flips, so that a settled object is not written."""
    status = condition_status(holds)
    before = find_condition(previous, condition_type)
    unflipped = before is not None and before.status == status
    said = before and (before.status, before.reason, before.message, before.observed_generation)
    if before and said == (status, reason, message, generation):
        return before
    return Condition(
        type=condition_type,
        status=status,
        reason=reason,
        message=message,
        observed_generation=generation,
        last_transition_time=(
            before.last_transition_time if before and unflipped else now.replace(microsecond=0)
        ),
    )
