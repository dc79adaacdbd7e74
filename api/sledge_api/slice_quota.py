"""SliceQuota: the provider's limits on a tenant."""

from typing import Annotated, Literal

from pydantic import Field

from sledge_api.devices import DeviceCounts
from sledge_api.fields import (
    Amount,
    Conditions,
    Count,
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
    """The most that one namespace's admitted slices may demand together."""

    resource_blocks: Amount | None = None
    """Resource blocks, over networking slices."""
    storage: Quantity | None = None
    """Bytes, over storage slices."""
    gips: Amount | None = None
    """GIPS, over compute slices."""
    slices: Count | None = None
    """The number of slices."""
    memory: Quantity | None = None
    """Bytes, over the `memory` of demands."""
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
    """A higher priority counts as this."""
    imsi_prefixes: Annotated[list[_ImsiPrefix], Field(max_length=256)] | None = None
    """The tenant's subscribers: its IMSIs must start with one of these, and nobody else's may."""
    expose: Annotated[list[Exposure], Field(max_length=2)] | None = None
    """The values of a slice's `expose` that are allowed."""


class SliceQuotaStatus(Model):
    """What the operator makes of the quota."""

    conditions: Conditions = []
    """Valid: whether the quota can be read. Its tenants wait while it cannot."""


class SliceQuota(Resource):
    """The provider's limits on tenants. Where several name a namespace, all of them hold."""

    kind: Literal["SliceQuota"] = "SliceQuota"
    spec: SliceQuotaSpec
    status: SliceQuotaStatus = SliceQuotaStatus()
