"""Each tenant's use and limits, from its Slices alone, since a tenant cannot read SliceQuotas."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from sledge_api.kinds import Json
from sledge_api.quantity import figure
from sledge_api.slice import Slice
from sledge_api.slice_quota import QuotaInForce
from sledge_cli.terminal import dump, table, warn
from sledge_scheduler.capacity.quota_use import as_figures, summed, weights
from sledge_scheduler.snapshot.objects import Snapshot, read_object

_CEILINGS = ("maxValue", "maxPriority", "maxDuration")


def show_quotas(bodies: Sequence[Json], output: str) -> None:
    slices = sorted(Snapshot.of(map(read_object, bodies)).slices.items())
    tenants = [
        _tenant(namespace, [of for _, of in own])
        for namespace, own in groupby(slices, key=lambda pair: pair[0][0])
    ]
    if output != "table":
        dump({"tenants": tenants}, output)
    elif tenants:
        rows = [row for tenant in tenants for row in _rows(tenant)]
        table(["NAMESPACE", "RESOURCE", "USED", "LIMIT"], rows)
    else:
        warn("no Slices found; a namespace learns its quota from the status of its first one")


def _tenant(namespace: str, slices: Sequence[Slice]) -> Json:
    statuses = [of.status for of in slices]
    in_force = next((status.quota for status in statuses if status.quota), QuotaInForce())
    used = summed(weights(status.grant, status.allocations) for status in statuses if status.grant)
    return {"namespace": namespace, "used": as_figures(used), **in_force.to_json()}


def _rows(tenant: Json) -> Iterator[list[str]]:
    namespace, used, limits = tenant["namespace"], tenant["used"], tenant["limits"]
    for name in sorted({"slices", *used, *limits}):
        limit = figure(limits[name]) if name in limits else "<none>"
        yield [namespace, name, figure(used.get(name, 0.0)), limit]
    for name in _CEILINGS:
        if (ceiling := tenant.get(name)) is not None:
            yield [namespace, name, "-", ceiling if isinstance(ceiling, str) else figure(ceiling)]
