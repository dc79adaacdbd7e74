"""What quotas allow each tenant, and which subscribers are taken.

A quota is checked twice. Each request is tested alone against what its tenant has left, which gives
a precise refusal. Requests that pass may still be too much together, so each limit then becomes a
knapsack constraint of the batch, a `Budget`, and the solver chooses among them by value.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from sledge_api.cost import RESOURCE_OF_TYPE, UNITS
from sledge_api.quantity import EXACT, figure, to_megabytes
from sledge_api.reasons import Reason, Refusal
from sledge_api.slice import Grant, SliceSpec
from sledge_api.slice_quota import EVERY_OTHER_NAMESPACE, SliceQuota, SliceQuotaSpec
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot
from sledge_solver.decimals import exact, rounded_down, rounded_up
from sledge_solver.problem import MEMORY, Budget

# What a quota counts: the demands of each type of slice, and the slices themselves.
# An extended resource goes by its own name.
QUOTA_UNITS: dict[str, str] = {
    **{str(slice_type): UNITS[resource] for slice_type, resource in RESOURCE_OF_TYPE.items()},
    "slices": "slices",
    "memory": UNITS[MEMORY],
}


def quota_unit(counted: str) -> str:
    return QUOTA_UNITS.get(counted, counted)


def request_name(key: SliceKey) -> str:
    return "/".join(key)


def weights(grant: Grant) -> dict[str, Decimal]:
    counted = {grant.type: Decimal(0), "slices": Decimal(1)}
    of_pod = list(grant.workload.devices.items()) if grant.workload else []
    for zone, amount in grant.demands.items():
        each: list[tuple[str, float]] = [(grant.type, amount), *of_pod]
        if whole := grant.whole.get(zone):
            each += [("memory", whole.memory_megabytes), *whole.resources.items()]
        for name, weight in each:
            if weight:
                counted[name] = EXACT.fma(exact(weight), grant.replicas(zone), counted.get(name, 0))
    return counted


def _limits(quota: SliceQuotaSpec) -> dict[str, float | None]:
    limits = quota.limits
    return {
        "networking": limits.resource_blocks,
        "storage": None if limits.storage is None else to_megabytes(limits.storage),
        "compute": limits.gips,
        "slices": limits.slices,
        "memory": None if limits.memory is None else to_megabytes(limits.memory),
        **(limits.resources or {}),
    }


@dataclass(slots=True)
class Tenant:
    quotas: list[SliceQuotaSpec]
    unreadable: bool
    limits: dict[str, Decimal] = field(default_factory=dict)
    held: dict[SliceKey, dict[str, Decimal]] = field(default_factory=dict)
    used: dict[str, Decimal] = field(default_factory=dict)  # the sum of `held`

    def value(self, spec: SliceSpec) -> float:
        if not self.quotas:
            return spec.value
        return min([spec.value, *(q.max_value for q in self.quotas if q.max_value is not None)])

    def priority(self, spec: SliceSpec) -> int:
        if not self.quotas:
            return spec.priority
        ceilings = (q.max_priority for q in self.quotas if q.max_priority is not None)
        return min([spec.priority, *ceilings])

    @property
    def grants_priority(self) -> bool:
        return any(quota.max_priority is not None for quota in self.quotas)

    def forbids(self, exposure: str | None) -> SliceQuotaSpec | None:
        """The quota that does, if any."""
        listing = (q for q in self.quotas if exposure and q.expose is not None)
        return next((q for q in listing if exposure not in (q.expose or ())), None)

    def left(self, counted: str, besides: SliceKey | None = None) -> Decimal:
        own = self.held.get(besides, {}).get(counted, 0) if besides else 0
        used = EXACT.subtract(self.used.get(counted, 0), own)
        return max(EXACT.subtract(self.limits[counted], used), Decimal(0))


class Tenancy:
    """Like the nodes' holdings, these only grow during a pass."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._quotas: dict[str, list[SliceQuota]] = defaultdict(list)
        self._imsi_holders: dict[str, SliceKey] = {}
        self.tenants: dict[str, Tenant] = {}
        for quota in snapshot.quotas.values():
            for namespace in quota.spec.namespaces:
                self._quotas[namespace].append(quota)

    def tenant(self, namespace: str) -> Tenant:
        if namespace not in self.tenants:
            quotas = self._quotas.get(namespace) or self._quotas.get(EVERY_OTHER_NAMESPACE, [])
            readable = [quota.spec for quota in quotas if not self._snapshot.fault(quota)]
            tenant = Tenant([quota.spec for quota in quotas], len(readable) < len(quotas))
            for quota in readable:
                for counted, limit in _limits(quota).items():
                    if limit is not None:
                        lowest = tenant.limits.get(counted, exact(limit))
                        tenant.limits[counted] = min(lowest, exact(limit))
            self.tenants[namespace] = tenant
        return self.tenants[namespace]

    def take(self, key: SliceKey, grant: Grant) -> None:
        tenant = self.tenant(key[0])
        if tenant.limits:
            held = tenant.held.setdefault(key, {})
            for counted, weight in weights(grant).items():
                if (more := EXACT.subtract(weight, held.get(counted, 0))) > 0:
                    held[counted] = weight
                    tenant.used[counted] = EXACT.add(tenant.used.get(counted, 0), more)
        for imsi in grant.imsis:
            self._imsi_holders[imsi] = key

    def refusal(self, key: SliceKey, grant: Grant) -> Refusal | None:
        """Why the tenant may not have `grant` in place of what this slice holds."""
        tenant = self.tenant(key[0])
        if tenant.unreadable:
            return Refusal(
                Reason.INVALID_QUOTA, "the namespace's SliceQuota is invalid; ask the provider"
            )
        for quota in tenant.quotas:
            if quota.classes is not None and grant.slice_class not in quota.classes:
                allowed = ", ".join(quota.classes) or "no class"
                return Refusal(
                    Reason.CLASS_NOT_ALLOWED,
                    f"spec.class: this namespace may use {allowed}",
                    never=True,
                )
        if forbidding := tenant.forbids(grant.expose):
            remedy = f"use {forbidding.expose[0]}" if forbidding.expose else "remove it"
            message = f"spec.expose: this namespace may not use {grant.expose}; {remedy}"
            return Refusal(Reason.EXPOSE_NOT_ALLOWED, message, never=True)
        return self._imsi_refusal(key, grant) or _limit_refusal(tenant, key, grant)

    def bundle_refusal(self, bundle: Mapping[SliceKey, Grant]) -> Refusal | None:
        """Why slices of one tenant that are allowed one by one may not be admitted together."""
        tenant = self.tenant(next(iter(bundle))[0])
        needed = [(weights(grant), tenant.held.get(key, {})) for key, grant in bundle.items()]
        for counted in sorted(tenant.limits):
            more, left = Decimal(0), tenant.left(counted)
            for wanted, held in needed:
                lacking = EXACT.subtract(wanted.get(counted, 0), held.get(counted, 0))
                more = EXACT.add(more, max(lacking, Decimal(0)))
            if more > left:
                quota = f"the namespace's quota of {quota_unit(counted)}"
                message = (
                    f"its bundle needs {figure(more)} of {quota}, which has {figure(left)} left"
                )
                return Refusal(Reason.QUOTA_EXCEEDED, message)
        claims = Counter(imsi for grant in bundle.values() for imsi in set(grant.imsis))
        if twice := [imsi for imsi, count in claims.items() if count > 1]:
            message = f"spec.parameters: IMSI {min(twice)} is in two slices of its bundle"
            return Refusal(Reason.IMSI_TAKEN, message)
        return None

    def _imsi_refusal(self, key: SliceKey, grant: Grant) -> Refusal | None:
        for imsi in grant.imsis:
            if not self._may_serve(key[0], imsi):
                message = f"spec.parameters: IMSI {imsi} is not this namespace's; remove it"
                return Refusal(Reason.IMSI_NOT_ALLOWED, message, never=True)
            if self._imsi_holders.get(imsi, key) != key:
                return Refusal(
                    Reason.IMSI_TAKEN, f"spec.parameters: IMSI {imsi} is in another slice"
                )
        return None

    def _may_serve(self, namespace: str, imsi: str) -> bool:
        def covers(quota: SliceQuotaSpec) -> bool:
            return imsi.startswith(tuple(quota.imsi_prefixes or ()))

        own = [quota for quota in self.tenant(namespace).quotas if quota.imsi_prefixes is not None]
        if own:
            return all(map(covers, own))
        return not any(covers(quota.spec) for quota in self._snapshot.quotas.values())

    def budgets(self, batch: Mapping[SliceKey, Grant]) -> tuple[Budget, ...]:
        """What keeps slices that are allowed one by one from being too much together."""
        by_quota: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
        by_imsi: dict[str, list[str]] = defaultdict(list)
        for key, grant in batch.items():
            if limits := self.tenant(key[0]).limits:
                for counted, weight in weights(grant).items():
                    if counted in limits:
                        by_quota[key[0], counted][request_name(key)] = rounded_up(weight)
            for imsi in grant.imsis:
                by_imsi[imsi].append(request_name(key))
        budgets = [
            Budget(
                f"the namespace's quota of {quota_unit(counted)}",
                rounded_down(self.tenant(namespace).left(counted)),
                requests,
            )
            for (namespace, counted), requests in sorted(by_quota.items())
        ]
        for rivals in sorted({tuple(sorted(each)) for each in by_imsi.values() if len(each) > 1}):
            budgets.append(Budget("the limit of one slice per IMSI", 1, dict.fromkeys(rivals, 1.0)))
        return tuple(budgets)


def _limit_refusal(tenant: Tenant, key: SliceKey, grant: Grant) -> Refusal | None:
    for counted, weight in weights(grant).items() if tenant.limits else ():
        if counted not in tenant.limits or weight <= tenant.held.get(key, {}).get(counted, -1):
            continue
        limit, left = tenant.limits[counted], tenant.left(counted, besides=key)
        quota = f"the namespace's quota of {figure(limit)} {quota_unit(counted)}"
        if weight > limit:
            return Refusal(
                Reason.LARGER_THAN_QUOTA, f"it needs {figure(weight)}, above {quota}", never=True
            )
        if weight > left:
            message = f"it needs {figure(weight)}, and {figure(left)} of {quota} are left"
            return Refusal(Reason.QUOTA_EXCEEDED, message)
    return None
