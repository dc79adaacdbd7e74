"""Extended resources, such as GPUs: what a node has beside CPU, memory and storage."""

import re
from collections.abc import Mapping
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from sledge_api.fields import Count, rule, rules
from sledge_solver.problem import Devices

MOST_DEVICE_KINDS = 16
# With the name of a DeviceClass, it names that class's devices.
DEVICE_CLASS_PREFIX = "deviceclass.resource.kubernetes.io/"

_LABEL = "[a-z0-9]([-a-z0-9]*[a-z0-9])?"
_NAME = f"^{_LABEL}([.]{_LABEL})*/[A-Za-z0-9]([-A-Za-z0-9_.]{{0,61}}[A-Za-z0-9])?$"
_LONGEST_NAME = 317
_NATIVE = "kubernetes.io/"
_REMEDY = "an extended resource is named with its vendor's domain, such as nvidia.com/gpu"
_DIGITS = "^[0-9]{1,9}$"


def is_extended(resource: str) -> bool:
    """Whether Kubernetes takes this for the name of an extended resource, as nvidia.com/gpu is."""
    return "/" in resource and (_NATIVE not in resource or resource.startswith(DEVICE_CLASS_PREFIX))


def is_device_name(name: str) -> bool:
    well_formed = len(name) <= _LONGEST_NAME and re.fullmatch(_NAME, name) is not None
    return well_formed and is_extended(name) and not name.startswith("requests.")


def _name(name: str) -> str:
    if not is_device_name(name):
        raise ValueError(_REMEDY)
    return name


def _count(written: object) -> object:
    """kubectl prints the counts of pods and Nodes in quotes, and people copy them."""
    return int(written) if isinstance(written, str) and re.fullmatch(_DIGITS, written) else written


_COUNT_SCHEMA = {
    "x-kubernetes-int-or-string": True,
    "pattern": _DIGITS,
    "minimum": 0,
    "maximum": 10**9,
}
_NAME_RULES = rules(
    rule(
        f"self.all(name, size(name) <= {_LONGEST_NAME} && name.matches('{_NAME}')"
        f" && (!name.contains('{_NATIVE}') || name.startsWith('{DEVICE_CLASS_PREFIX}'))"
        " && !name.startsWith('requests.'))",
        _REMEDY,
    )
)
DeviceCounts = Annotated[
    dict[
        Annotated[str, AfterValidator(_name)],
        Annotated[Count, BeforeValidator(_count), WithJsonSchema(_COUNT_SCHEMA)],
    ],
    Field(max_length=MOST_DEVICE_KINDS, json_schema_extra=_NAME_RULES),
]


def as_devices(counts: Mapping[str, int] | None) -> Devices:
    """The solver's form."""
    if not counts:
        return ()
    return tuple((name, float(count)) for name, count in sorted(counts.items()) if count)
