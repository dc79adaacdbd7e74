"""Whose each IMSI is.

An IMSI is in one admitted slice at a time. It becomes a namespace's own when a slice there is
granted it, and stays so while any Slice there lists it, so that a pause gives it to nobody else.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from sledge_api.imsis import DIGITS, MOST_ENTRIES, MOST_IMSIS, ImsiSet
from sledge_api.reasons import Reason, Refusal
from sledge_api.slice import Grant, Slice
from sledge_api.slice_quota import SliceQuotaSpec
from sledge_scheduler.capacity.imsi_map import ImsiMap
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot
from sledge_solver.problem import Window


class Subscribers:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._map = ImsiMap()
        self._allowed: dict[int, ImsiSet] = {}  # by the identity of a quota

    def take(self, key: SliceKey, grant: Grant, window: Window) -> None:
        if grant.imsis:
            self._map.hold(granted_imsis(grant), key, window)

    def remember(self, of: Slice, quotas: Sequence[SliceQuotaSpec]) -> None:
        """Notes the IMSIs on the slice's record, unless the provider has given them to another."""
        if (record := self._on_record(of)) and (free := self._map.free(_recorded(of, record))):
            self._map.give(self._servable(free, quotas), of.metadata.namespace)

    def still_due(self, had: ImsiSet, of: Slice, quotas: Sequence[SliceQuotaSpec]) -> ImsiSet:
        """What a restored slice had, less what an edit or the provider has taken from it since."""
        if of.metadata.generation > 1 and not self._snapshot.fault(of):
            had &= _listed(of, self._on_record(of))
        return self._servable(had, quotas)

    def hand_back(self, imsis: ImsiSet, namespace: str) -> None:
        self._map.give(imsis, namespace)

    def kept_by(self, of: Slice, grant: Grant | None) -> list[str]:
        """The IMSIs of its namespace that the slice holds or lists."""
        if not self._map.is_an_owner(of.metadata.namespace):
            return []
        if grant and not self._map.has_changed_hands and _keeps_just_its_grant(of, grant):
            return of.status.imsis or []
        record = self._on_record(of)
        recorded = _recorded(of, record)
        wanted = recorded if self._snapshot.fault(of) else _listed(of, record)
        if grant and grant.imsis and granted_imsis(grant) != wanted:
            wanted |= granted_imsis(grant)
        kept = self._map.own(wanted, of.metadata.namespace)
        # Another spelling of the same IMSIs is not worth a write.
        return list(record) if kept and kept == recorded else kept.entries()

    def refusal(
        self, key: SliceKey, grant: Grant, window: Window, quotas: Sequence[SliceQuotaSpec]
    ) -> Refusal | None:
        def is_foreign(imsis: ImsiSet) -> bool:
            return self._servable(imsis, quotas) != imsis

        def is_taken(imsis: ImsiSet) -> bool:
            return self._map.is_taken(imsis, key, window)

        if not grant.imsis:
            return None
        if culprit := _first_that(is_foreign, grant):
            message = f"spec.parameters: {culprit} is not this namespace's; remove it"
            return Refusal(Reason.IMSI_NOT_ALLOWED, message, never=True)
        if culprit := _first_that(is_taken, grant):
            return Refusal(Reason.IMSI_TAKEN, f"spec.parameters: {culprit} is in another slice")
        return None

    def _on_record(self, of: Slice) -> Sequence[str]:
        restored = self._snapshot.observed.restored.get(of.metadata.uid)
        return of.status.imsis or (restored.imsis if restored else ())

    def _servable(self, imsis: ImsiSet, quotas: Sequence[SliceQuotaSpec]) -> ImsiSet:
        """Those of the IMSIs that the prefixes leave to a tenant with these quotas."""
        own = [quota for quota in quotas if quota.imsi_prefixes is not None]
        for quota in own:
            if id(quota) not in self._allowed:
                # An IMSI of 14 digits is also one of 15, and that one's prefix decides.
                short = _prefixed([quota], DIGITS - 1) - self._reserved_in_full
                self._allowed[id(quota)] = _prefixed([quota], DIGITS) | short
            imsis &= self._allowed[id(quota)]
        return imsis if own else imsis - self._reserved

    @cached_property
    def _reserved_in_full(self) -> ImsiSet:
        return _prefixed((quota.spec for quota in self._snapshot.quotas.values()), DIGITS)

    @cached_property
    def _reserved(self) -> ImsiSet:
        quotas = (quota.spec for quota in self._snapshot.quotas.values())
        return self._reserved_in_full | _prefixed(quotas, DIGITS - 1)


@per_object
def granted_imsis(grant: Grant) -> ImsiSet:
    return ImsiSet.among(grant.imsis)


def contested(batch: Mapping[SliceKey, Grant]) -> Iterator[tuple[ImsiSet, tuple[SliceKey, ...]]]:
    """Yield IMSIs that several requests ask for, lowest first, with those requests.

    It yields only where an overlap is deepest, so every set of rivals is within one of these.
    """
    edges = [
        (edge, opens, key)
        for key, grant in batch.items()
        if grant.imsis
        for span in granted_imsis(grant).spans
        for edge, opens in zip(span, (True, False), strict=True)
    ]
    askers, last_opened = set[SliceKey](), None
    for edge, opens, key in sorted(edges):
        if not opens and last_opened is not None and len(askers) > 1:
            yield ImsiSet(((last_opened, edge),)), tuple(sorted(askers))
        askers ^= {key}
        last_opened = edge if opens else None


def rivals(batch: Mapping[SliceKey, Grant]) -> list[tuple[SliceKey, ...]]:
    """The sets of requests that ask for one IMSI."""
    return sorted({keys for _, keys in contested(batch)})


def without_removed_imsis(grant: Grant, of: Slice) -> Grant:
    """The grant less the IMSIs that the spec no longer lists."""
    if grant.has_parameters_of(of.spec):
        return grant
    granted, parameters, kept = set(grant.imsis), dict(grant.parameters), set[str]()
    for name, value in grant.parameters.items():
        if isinstance(value, list) and value and granted.issuperset(value):
            wanted = of.spec.parameters.get(name, value if name in grant.defaulted else [])
            parameters[name] = _narrowed(value, wanted if isinstance(wanted, list) else [wanted])
            kept.update(parameters[name])
    if parameters == grant.parameters:
        return grant
    return grant.model_copy(update={"parameters": parameters, "imsis": sorted(kept)})


def _narrowed(entries: list[str], wanted: list[object]) -> list[str]:
    """The wanted parts of the entries. One that is wanted whole stays as it is written."""
    if all(entry in wanted for entry in entries):
        return entries
    meant, left = _meant(wanted, entries), []
    for entry in entries:
        had = ImsiSet.among([entry])
        has = had & meant
        left += [entry] if has == had else has.entries(digits=len(entry.partition("-")[0]))
    if len(left) > MOST_ENTRIES:  # a status takes no more; the others return with the edit
        return sorted(left, key=lambda entry: -len(ImsiSet.among([entry])))[:MOST_ENTRIES]
    return left


def _meant(values: Sequence[object], before: Sequence[str]) -> ImsiSet:
    """The IMSIs among the values, and the ranges of `before` that a mistyped value points into.

    Otherwise one wrong character would end the sessions of a whole range.
    """
    mistyped = (value for value in values if isinstance(value, str) and not ImsiSet.among([value]))
    ends = ImsiSet.among(digits for text in mistyped for digits in re.findall("[0-9]+", text))
    spared = [entry for entry in before if ends and "-" in entry and ImsiSet.among([entry]) & ends]
    return ImsiSet.among([*values, *spared])


@per_object
def _recorded(_: Slice, record: Sequence[str]) -> ImsiSet:
    return ImsiSet.among(record)


@per_object
def _listed(of: Slice, record: Sequence[str]) -> ImsiSet:
    lists = (value for value in of.spec.parameters.values() if isinstance(value, list))
    listed = _meant([value for values in lists for value in values], record)
    # A range over the limit gains nothing, or it could gather all that the namespace ever held.
    return listed if len(listed) <= MOST_IMSIS else listed & _recorded(of, record)


@per_object
def _keeps_just_its_grant(of: Slice, grant: Grant) -> bool:
    record = of.status.imsis or ()
    return granted_imsis(grant) == _recorded(of, record) == _listed(of, record)


def _first_that(is_at_fault: Callable[[ImsiSet], bool], grant: Grant) -> str | None:
    """Name the tenant's own entry, since the IMSI at fault would show where another's begin."""
    if not is_at_fault(granted_imsis(grant)):
        return None
    entry = next(entry for entry in grant.imsis if is_at_fault(ImsiSet.among([entry])))
    return f"a part of the range {entry}" if "-" in entry else f"IMSI {entry}"


def _prefixed(quotas: Iterable[SliceQuotaSpec], digits: int) -> ImsiSet:
    """The IMSIs of that many digits that start with a prefix of one of the quotas."""
    return ImsiSet.among(
        f"{prefix.ljust(digits, '0')}-{prefix.ljust(digits, '9')}"
        for quota in quotas
        for prefix in quota.imsi_prefixes or ()
    )
