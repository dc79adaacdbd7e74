"""SliceQuota: the provider's limits on a tenant."""

from typing import Annotated, Literal

from pydantic import Field

from sledge_api.devices import DeviceCounts
from sledge_api.fields import (
    Amount,
    Conditions,
    Count,
    Duration,
    Exposure,
    Model,
    Name,
    PositiveAmount,
    Priority,
    Quantity,
    Resource,
)

EVERY_OTHER_NAMESPACE = "*"

_TenantName = Annotated[str, Field(max_length=63, pattern=r"^(\*|[a-z0-9]([-a-z0-9]*[a-z0-9])?)$")]
_ImsiPrefix = Annotated[str, Field(pattern=r"^[0-9]{1,15}$")]


class QuotaLimits(Model):
    """The most that one namespace's admitted slices may be granted together, after rounding."""

    resource_blocks: Amount | None = None
    """Resource blocks, over networking slices."""
    storage: Quantity | None = None
    """Bytes, over storage slices."""
    gips: Amount | None = None
    """GIPS, over compute slices."""
    slices: Count | None = None
    """The number of slices."""
    memory: Quantity | None = None
    """Bytes, over the `memory` of demands. Default, if `gips` is given: 4 GB for each cpu of it."""
    resources: DeviceCounts | None = None
    """Extended resources, whether a demand or its class's pod asks for them."""


class SliceQuotaSpec(Model):
    """Limits that hold for each of the namespaces on its own. What is left out is not limited."""

    namespaces: Annotated[list[_TenantName], Field(min_length=1, max_length=1024)]
    """The tenants. `*` stands for every namespace that no quota names."""
    limits: QuotaLimits = QuotaLimits()
    """The most that one namespace may hold."""
    classes: Annotated[list[Name], Field(max_length=128)] | None = None
    """The classes allowed."""
    max_value: PositiveAmount | None = None
    """A higher value counts as this."""
    max_priority: Priority | None = None
    """A higher priority counts as this. Without it, a priority orders the queue, but preempts no
    other namespace and escapes no price."""
    max_duration: Duration | None = None
    """The longest rental. A slice must then state a `duration`, and cannot extend it past this."""
    imsi_prefixes: Annotated[list[_ImsiPrefix], Field(max_length=256)] | None = None
    """The tenant's subscribers: its IMSIs must start with one of these, and nobody else's may."""
    expose: Annotated[list[Exposure], Field(max_length=2)] | None = None
    """The values of a slice's `expose` that are allowed."""


class SliceQuotaStatus(Model):
    """What the operator makes of the quota."""

    conditions: Conditions = []
    """Valid: whether the quota can be read. Its tenants wait while it cannot."""
    used: dict[str, dict[str, float]] | None = None
    """By namespace, what its slices count: resourceBlocks, megabytes, gips, memoryMegabytes, slices
    and each extended resource."""


class QuotaInForce(Model):
    """What all the quotas of a namespace allow it."""

    limits: dict[str, float] = {}
    """By resourceBlocks, megabytes, gips, memoryMegabytes, slices and extended resource."""
    max_value: float | None = None
    """A higher value counts as this."""
    max_priority: int | None = None
    """A higher priority counts as this."""
    max_duration: str | None = None
    """The longest rental."""


class SliceQuota(Resource):
    """The provider's limits on tenants. Where several name a namespace, all of them hold."""

    kind: Literal["SliceQuota"] = "SliceQuota"
    spec: SliceQuotaSpec
    status: SliceQuotaStatus = SliceQuotaStatus()
