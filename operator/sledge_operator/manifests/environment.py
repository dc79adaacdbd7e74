"""The SLEDGE_ variables that tell a container about its share."""

import json
from typing import Any

from sledge_api.parameters import variable_of
from sledge_api.slice import Allocation, Grant, Slice
from sledge_operator.manifests.limits import Limits
from sledge_solver.decimals import exact

SIZE_VARIABLES = (
    "SLEDGE_AMOUNT",
    "SLEDGE_CPU_MILLICORES",
    "SLEDGE_MEMORY_BYTES",
    "SLEDGE_STORAGE_BYTES",
)


def share_environment(
    owner: Slice, grant: Grant, share: Allocation, limits: Limits
) -> list[dict[str, Any]]:
    """Nothing here depends on the slice's other shares, so a change to one restarts no other."""
    allow = grant.workload and grant.workload.allow
    if share.update and share.update.allow is not None:
        allow = share.update.allow
    variables: dict[str, Any] = {
        "SLEDGE_SLICE": owner.metadata.name,
        "SLEDGE_NAMESPACE": owner.metadata.namespace,
        "SLEDGE_NODE": share.node,
        "SLEDGE_ZONE": share.zone,
        **_size(share, limits),
        "SLEDGE_ALLOW": allow,
    }
    variables |= {variable_of(name): value for name, value in sorted(grant.parameters.items())}
    secret: list[dict[str, Any]] = [
        {"name": variable_of(name), "valueFrom": {"secretKeyRef": key.to_json()}}
        for name, key in sorted((grant.parameters_from or {}).items())
    ]
    plain = [
        # The kubelet expands $(NAME) in a value, and turns $$ back into $.
        {"name": name, "value": _text(value).replace("$", "$$")}
        for name, value in variables.items()
        if value not in (None, "", [], {})
    ]
    return [*plain, *secret]


def size_note(share: Allocation, limits: Limits) -> str:
    """The variables that a resize changes, as JSON. Unlike them, it can change in a running pod."""
    size = _size(share, limits)
    return json.dumps({name: _text(value) for name, value in size.items() if value is not None})


def _size(share: Allocation, limits: Limits) -> dict[str, float | None]:
    return dict(zip(SIZE_VARIABLES, (share.amount, *limits), strict=True))


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return json.dumps(value, sort_keys=True)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{exact(value).normalize():f}"
    return ",".join(value) if isinstance(value, list) else str(value)
