"""Whose each IMSI is.

An IMSI is in one admitted slice at a time. It becomes a namespace's own when a slice there is
granted it, and stays so while any Slice there lists it, so that a pause gives it to nobody else.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from sledge_api.reasons import Reason, Refusal
from sledge_api.slice import Grant, Slice
from sledge_api.slice_quota import SliceQuotaSpec
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot
from sledge_solver.problem import Window


class Subscribers:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._holders: dict[str, set[tuple[SliceKey, Window]]] = defaultdict(set)
        self._owners: dict[str, str] = {}  # the namespace of each IMSI

    def take(self, key: SliceKey, grant: Grant, window: Window) -> None:
        for imsi in grant.imsis:
            self._holders[imsi].add((key, window))
            self._owners[imsi] = key[0]

    def remember(self, of: Slice, quotas: Sequence[SliceQuotaSpec]) -> None:
        """Notes the IMSIs on the slice's record, unless the provider has given them to another."""
        for imsi in self._on_record(of):
            if self._may_serve(quotas, imsi):
                self._owners.setdefault(imsi, of.metadata.namespace)

    def hand_back(self, imsi: str, namespace: str) -> None:
        self._owners[imsi] = namespace

    def kept_by(self, of: Slice, grant: Grant | None) -> list[str]:
        """The IMSIs of its namespace that the slice holds or lists."""
        if not self._owners:
            return []
        listed = self._on_record(of) if self._snapshot.fault(of) else _listed(of)
        wanted = {*listed, *(grant.imsis if grant else ())}
        return sorted(imsi for imsi in wanted if self._owners.get(imsi) == of.metadata.namespace)

    def refusal(
        self, key: SliceKey, grant: Grant, window: Window, quotas: Sequence[SliceQuotaSpec]
    ) -> Refusal | None:
        for imsi in grant.imsis:
            if not self._may_serve(quotas, imsi):
                message = f"spec.parameters: IMSI {imsi} is not this namespace's; remove it"
                return Refusal(Reason.IMSI_NOT_ALLOWED, message, never=True)
            holders = self._holders.get(imsi, ())
            is_held = any(other != key and held.overlaps(window) for other, held in holders)
            if is_held or self._owners.get(imsi, key[0]) != key[0]:
                message = f"spec.parameters: IMSI {imsi} is in another slice"
                return Refusal(Reason.IMSI_TAKEN, message)
        return None

    def _on_record(self, of: Slice) -> Sequence[str]:
        restored = self._snapshot.observed.restored.get(of.metadata.uid)
        return of.status.imsis or (restored.imsis if restored else ())

    def _may_serve(self, quotas: Sequence[SliceQuotaSpec], imsi: str) -> bool:
        def covers(quota: SliceQuotaSpec) -> bool:
            return imsi.startswith(tuple(quota.imsi_prefixes or ()))

        if own := [quota for quota in quotas if quota.imsi_prefixes is not None]:
            return all(map(covers, own))
        return not any(covers(quota.spec) for quota in self._snapshot.quotas.values())


def rivals(batch: Mapping[SliceKey, Grant]) -> list[tuple[SliceKey, ...]]:
    """The sets of requests that ask for one IMSI."""
    askers: dict[str, list[SliceKey]] = defaultdict(list)
    for key, grant in batch.items():
        for imsi in grant.imsis:
            askers[imsi].append(key)
    return sorted({tuple(sorted(keys)) for keys in askers.values() if len(keys) > 1})


def without_removed_imsis(grant: Grant, of: Slice) -> Grant:
    """The grant less the IMSIs that the spec no longer lists."""
    granted, parameters, kept = set(grant.imsis), dict(grant.parameters), set[str]()
    for name, value in grant.parameters.items():
        if isinstance(value, list) and value and granted.issuperset(value):
            wanted = of.spec.parameters.get(name, value if name in grant.defaulted else [])
            still_wanted = wanted if isinstance(wanted, list) else [wanted]
            parameters[name] = [imsi for imsi in value if imsi in still_wanted]
            kept.update(parameters[name])
    if parameters == grant.parameters:
        return grant
    return grant.model_copy(update={"parameters": parameters, "imsis": sorted(kept)})


def _listed(of: Slice) -> Iterator[str]:
    for value in of.spec.parameters.values():
        if isinstance(value, list):
            yield from map(str, value)
