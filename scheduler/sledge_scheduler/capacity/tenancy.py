"""What quotas allow each tenant, and which IMSIs and S-NSSAIs are taken.

A quota is checked three times. Each request is tested alone against what its tenant has left, which
gives a precise refusal. Requests that pass may still be too much together, so each limit then
becomes a knapsack constraint of the batch, a `Budget`, and the solver chooses among them by value.
Both count the least that a demand can be rounded to, so the shares that it gets are tested last.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal
from functools import cached_property

from sledge_api.quantity import EXACT, figure, parse_duration
from sledge_api.reasons import Reason, Refusal
from sledge_api.slice import Allocation, Grant, SliceSpec
from sledge_api.slice_quota import EVERY_OTHER_NAMESPACE, QuotaInForce, SliceQuota, SliceQuotaSpec
from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.capacity.quota_use import (
    QuotaUse,
    Rounding,
    Weights,
    as_figures,
    implied_limits,
    quota_unit,
    stated_limits,
    summed,
    unreturned,
    weights,
)
from sledge_scheduler.capacity.snssais import Snssais
from sledge_scheduler.capacity.subscribers import Subscribers, contested, rivals
from sledge_scheduler.capacity.term import PRESENT
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot
from sledge_solver.decimals import exact, rounded_down, rounded_up
from sledge_solver.plan import Share
from sledge_solver.problem import ALWAYS, Budget, Window

Shares = Sequence[Allocation | Share]
ONE_SLICE_PER_IMSI = "the limit of one slice per IMSI"
FREE_SNSSAIS = "the S-NSSAIs"


def request_name(key: SliceKey) -> str:
    return "/".join(key)


@dataclass
class Tenant:
    quotas: list[SliceQuotaSpec]
    unreadable: bool
    max_value: float | None = None  # each the lowest that a quota states
    max_priority: int | None = None
    max_duration: str | None = None
    stated: Weights = field(default_factory=dict)  # slices above these are evicted
    limits: Weights = field(default_factory=dict)  # those, and the ones that they imply
    use: QuotaUse = field(default_factory=QuotaUse)

    @cached_property
    def in_force(self) -> QuotaInForce | None:
        if not self.quotas:
            return None
        return QuotaInForce(
            limits=as_figures(self.limits),
            max_value=self.max_value,
            max_priority=self.max_priority,
            max_duration=self.max_duration,
        )

    @property
    def may_be_above_quota(self) -> bool:
        """`use` also counts what this pass has released, and what pods have yet to give back."""
        return any(self.use.peak(counted) > limit for counted, limit in self.stated.items())

    def value(self, spec: SliceSpec) -> float:
        return spec.value if self.max_value is None else min(spec.value, self.max_value)

    def priority(self, spec: SliceSpec) -> int:
        return spec.priority if self.max_priority is None else min(spec.priority, self.max_priority)

    def duration_refusal(self, period: timedelta | None) -> Refusal | None:
        longest = self.max_duration
        if not longest or (period and period <= parse_duration(longest)):
            return None
        message = f"spec.duration: this namespace may rent for at most {longest}; give that or less"
        return Refusal(Reason.DURATION_NOT_ALLOWED, message, never=True)

    def forbids(self, exposure: str | None) -> SliceQuotaSpec | None:
        """The quota that does, if any."""
        listing = (q for q in self.quotas if exposure and q.expose is not None)
        return next((q for q in listing if exposure not in (q.expose or ())), None)

    def left(self, counted: str, window: Window, besides: Collection[SliceKey] = ()) -> Decimal:
        """Return what is left of a limit at every moment of the window."""
        return _less(self.limits[counted], self.use.peak(counted, window, besides))


class Tenancy:
    """Like the nodes' holdings, these only grow during a pass, but for promises."""

    def __init__(self, snapshot: Snapshot, cluster: ClusterState | None = None) -> None:
        """Without a `cluster`, a request counts as it is written, with no rounding."""
        self._snapshot, self._cluster = snapshot, cluster
        self._quotas: dict[str, list[SliceQuota]] = defaultdict(list)
        self._roundings: dict[tuple[str, str], Rounding] = {}  # by zone and class
        self.tenants: dict[str, Tenant] = {}
        self.subscribers, self.snssais = Subscribers(snapshot), Snssais(snapshot)
        for quota in snapshot.quotas.values():
            for namespace in quota.spec.namespaces:
                self._quotas[namespace].append(quota)

    def quotas_of(self, namespace: str) -> list[SliceQuota]:
        return self._quotas.get(namespace) or self._quotas.get(EVERY_OTHER_NAMESPACE, [])

    def tenant(self, namespace: str) -> Tenant:
        if namespace not in self.tenants:
            self.tenants[namespace] = _tenant(self.quotas_of(namespace), self._snapshot)
        return self.tenants[namespace]

    def take(self, key: SliceKey, grant: Grant, shares: Shares, window: Window) -> None:
        tenant = self.tenant(key[0])
        if tenant.limits:
            counts = summed([weights(grant, shares), *self._unreturned(key, grant, shares)])
            tenant.use.take(key, counts, window)
        self.subscribers.take(key, grant, window)
        self.snssais.take(key, grant)

    def _unreturned(self, key: SliceKey, grant: Grant, shares: Shares) -> Iterator[Weights]:
        """A kubelet may never shrink a pod in place, and that must not free its quota."""
        for share in shares:
            if self._cluster and isinstance(share, Allocation) and share.kept_pod:
                pods = self._cluster.pods.get((share.node, key), ())
                yield from (unreturned(grant, share, pod.claim.cost) for pod in pods if pod.claim)

    def _least_weights(self, grant: Grant) -> Weights:
        """What the grant counts at least, wherever its shares go."""
        if not self._cluster:
            return weights(grant)
        demands = {}
        for zone, amount in grant.demands.items():
            if (place := (zone, grant.slice_class)) not in self._roundings:
                nodes = self._cluster.empty_nodes([zone])
                self._roundings[place] = Rounding(nodes, grant.slice_class)
            demands[zone] = self._roundings[place].least(amount)
        return weights(grant.model_copy(update={"demands": demands}))

    def refusal(self, key: SliceKey, grant: Grant, window: Window = ALWAYS) -> Refusal | None:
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
        wanted = self._least_weights(grant) if tenant.limits else {}
        return (
            self.subscribers.refusal(key, grant, window, tenant.quotas)
            or _limit_refusal(tenant, key, wanted, window)
            or self._hoarding_refusal(tenant, key, grant)
            or self.snssais.refusal(key, grant)
        )

    def _hoarding_refusal(self, tenant: Tenant, key: SliceKey, grant: Grant) -> Refusal | None:
        """A 5G Slice keeps its S-NSSAI while it rests, so for a new one those Slices count too."""
        limit = tenant.limits.get("slices")
        if not limit or self.snssais.owned_besides(key, grant) < limit:
            return None
        message = (
            f"the namespace's quota is {figure(limit)} slices, and as many keep an S-NSSAI; "
            "delete a 5G Slice that is suspended or expired"
        )
        return Refusal(Reason.QUOTA_EXCEEDED, message)

    def shares_refusal(
        self, placed: Mapping[SliceKey, tuple[Grant, Shares]], window: Window
    ) -> Refusal | None:
        """Why slices of one tenant may not have these shares, which are rounded up."""
        tenant = self.tenant(next(iter(placed))[0])
        if not tenant.limits:
            return None
        wanted = {key: weights(grant, shares) for key, (grant, shares) in placed.items()}
        who = "rounded up to the shares that are free, it needs"
        return _joint_refusal(tenant, wanted, window, who)

    def bundle_refusal(self, bundle: Mapping[SliceKey, Grant], window: Window) -> Refusal | None:
        """Why slices of one tenant that are allowed one by one may not be admitted together."""
        tenant = self.tenant(next(iter(bundle))[0])
        wanted = {key: self._least_weights(grant) for key, grant in bundle.items() if tenant.limits}
        if why := _joint_refusal(tenant, wanted, window, "its bundle needs"):
            return why
        for twice, _ in contested(bundle):
            message = f"spec.parameters: IMSI {next(iter(twice))} is in two slices of its bundle"
            return Refusal(Reason.IMSI_TAKEN, message)
        return None

    def budgets(self, batch: Mapping[SliceKey, Grant]) -> tuple[Budget, ...]:
        """What keeps slices that are allowed one by one from being too much together."""
        by_quota: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
        for key, grant in batch.items():
            if limits := self.tenant(key[0]).limits:
                for counted, weight in self._least_weights(grant).items():
                    if counted in limits:
                        by_quota[key[0], counted][request_name(key)] = rounded_up(weight)
        budgets = [
            Budget(
                f"the namespace's quota of {quota_unit(counted)}",
                rounded_down(self.tenant(namespace).left(counted, Window(end=PRESENT))),
                requests,
                self._later_limits(self.tenant(namespace), counted),
            )
            for (namespace, counted), requests in sorted(by_quota.items())
        ]
        for rivalling in rivals(batch):
            budgets.append(Budget(ONE_SLICE_PER_IMSI, 1, _one_each(rivalling)))
        for left, keys in self.snssais.budgets(batch):
            budgets.append(Budget(FREE_SNSSAIS, left, _one_each(keys), for_good=True))
        return tuple(budgets)

    def _later_limits(self, tenant: Tenant, counted: str) -> tuple[tuple[float, float], ...]:
        if not (self._cluster and self._cluster.timeline.starts):
            return ()
        limit, now = tenant.limits[counted], self._cluster.timeline.now
        later = {max(moment, now): used for moment, used in tenant.use.steps(counted)[1:]}
        return tuple((moment, rounded_down(_less(limit, used))) for moment, used in later.items())


def _one_each(keys: Iterable[SliceKey]) -> dict[str, float]:
    return dict.fromkeys(map(request_name, keys), 1.0)


def _less(limit: Decimal, used: Decimal) -> Decimal:
    return max(EXACT.subtract(limit, used), Decimal(0))


def _tenant(quotas: Sequence[SliceQuota], snapshot: Snapshot) -> Tenant:
    specs = [quota.spec for quota in quotas]
    readable = [quota.spec for quota in quotas if not snapshot.fault(quota)]
    stated: Weights = {}
    for quota in readable:
        for counted, limit in stated_limits(quota).items():
            stated[counted] = min(stated.get(counted, exact(limit)), exact(limit))
    priorities = [quota.max_priority for quota in specs if quota.max_priority is not None]
    durations = [quota.max_duration for quota in specs if quota.max_duration]
    return Tenant(
        specs,
        unreadable=len(readable) < len(specs),
        max_value=min((quota.max_value for quota in specs if quota.max_value), default=None),
        max_priority=min(priorities, default=None),
        max_duration=min(durations, key=parse_duration, default=None),
        stated=stated,
        limits=stated | implied_limits(stated),
    )


def _joint_refusal(
    tenant: Tenant, wanted: Mapping[SliceKey, Weights], window: Window, who: str
) -> Refusal | None:
    has = {key: tenant.use.held_through(key, window) for key in wanted}
    moving = [key for key in wanted if not has[key]]  # what they hold at other times is given up
    for counted in sorted(tenant.limits):
        more, left = Decimal(0), tenant.left(counted, window, moving)
        for key, needs in wanted.items():
            lacks = _less(needs.get(counted, Decimal(0)), has[key].get(counted, Decimal(0)))
            more = EXACT.add(more, lacks)
        if more > left:
            quota = f"the namespace's quota of {quota_unit(counted)}"
            message = f"{who} {figure(more)} of {quota}, which has {figure(left)} left"
            return Refusal(Reason.QUOTA_EXCEEDED, message)
    return None


def _limit_refusal(
    tenant: Tenant, key: SliceKey, wanted: Weights, window: Window
) -> Refusal | None:
    has = tenant.use.held_through(key, window)
    for counted, weight in wanted.items():
        if counted not in tenant.limits or weight <= has.get(counted, -1):
            continue
        limit, left = tenant.limits[counted], tenant.left(counted, window, besides=[key])
        quota = f"the namespace's quota of {figure(limit)} {quota_unit(counted)}"
        if weight > limit:
            return Refusal(
                Reason.LARGER_THAN_QUOTA, f"it needs {figure(weight)}, above {quota}", never=True
            )
        if weight > left:
            message = f"it needs {figure(weight)}, and {figure(left)} of {quota} are left"
            return Refusal(Reason.QUOTA_EXCEEDED, message)
    return None
