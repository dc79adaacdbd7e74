"""Keeps a Slice small enough for etcd, which refuses an object of over 1.5 MiB.

The spec is checked before any search, for the least that it can lead to, and the shares again when
they are awarded. A slice that is over a limit already may stay as large as it is.
"""

from collections.abc import Sequence
from typing import NamedTuple

from pydantic import BaseModel
from pydantic_core import to_json

from sledge_api.fields import find_condition
from sledge_api.nomination import Nomination
from sledge_api.reasons import Reason, Refusal
from sledge_api.slice import MOST_BYTES, MOST_SHARES, Allocation, Grant, Slice, SliceSpec
from sledge_scheduler.cycle.wording import KEEPS
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.objects import SliceKey, key_of

_MOST_ANNOTATED = 256 * 1024  # Kubernetes' limit on all annotations of an object
_SMALLEST_SHARE = 100  # bytes
_UPDATE = 200  # bytes kept for each share that runs an image, for when its class gets another
_DIVIDE = "divide it into several Slices, which may form a bundle"


class TooLarge(Exception):
    def __init__(self, key: SliceKey, refusal: Refusal) -> None:
        super().__init__(refusal.message)
        self.key, self.refusal = key, refusal

    def refusal_for(self, key: SliceKey) -> Refusal:
        """For the slice itself, or for another of its bundle."""
        if key == self.key:
            return self.refusal
        return Refusal(Reason.BUNDLE_INCOMPLETE, f"Slice {self.key[1]} of its bundle is too large")


class _Size(NamedTuple):
    shares: int
    bytes: int


@per_object
def too_large(of: Slice) -> Refusal | None:
    """Why the slice would be too large wherever its shares went, or was when it was last placed."""
    return _refusal(of, _least_size(of.spec)) or _recorded_refusal(of)


def check_size(of: Slice, grant: Grant, shares: Sequence[Allocation]) -> None:
    """Raises `TooLarge` unless the slice's status can record this grant with these shares."""
    if refusal := _refusal(of, _size(of.spec, grant, shares)):
        raise TooLarge(key_of(of.metadata), refusal)


def nomination_fits(of: Slice, nomination: Nomination) -> bool:
    """Whether the slice's status can list these shares to come beside those that it holds."""
    return _recorded_size(of).bytes + _bytes(_json(nomination)) <= MOST_BYTES


def _refusal(of: Slice, size: _Size) -> Refusal | None:
    if size.shares <= MOST_SHARES and size.bytes <= MOST_BYTES:
        return None
    recorded = _recorded_size(of) if of.status.granted else _Size(0, 0)
    if size.shares > max(MOST_SHARES, recorded.shares):
        message = (
            f"spec.demands: it needs {size.shares:,} shares, and a Slice may have "
            f"{MOST_SHARES:,}; {_DIVIDE}"
        )
    elif size.bytes > max(MOST_BYTES, recorded.bytes):
        long_parameters = 3 * _bytes(to_json(of.spec.parameters)) > size.bytes / 2
        field = "parameters" if long_parameters else "demands"
        remedy = "shorten them, since the status repeats them" if long_parameters else _DIVIDE
        message = (
            f"spec.{field}: with its status it needs at least {size.bytes:,} bytes, and a Slice "
            f"may take {MOST_BYTES:,}; {remedy}"
        )
    else:
        return None
    return Refusal(Reason.TOO_LARGE, message, never=True)


def _recorded_refusal(of: Slice) -> Refusal | None:
    """It stands until an edit. Else the slice would win every batch, and keep its rivals out."""
    told = find_condition(of.status.conditions, "UpToDate" if of.status.granted else "Admitted")
    is_current = told and told.observed_generation == of.metadata.generation
    if told and is_current and told.reason == Reason.TOO_LARGE:
        first_sentence = told.message.removeprefix(f"{KEEPS} ").partition(". ")[0]
        return Refusal(Reason.TOO_LARGE, first_sentence.removesuffix("."), never=True)
    return None


def _least_size(spec: SliceSpec) -> _Size:
    shares = sum(demand.replicas or 1 for demand in spec.demands)
    granted = _bytes(to_json(spec.parameters))
    return _Size(shares, _spec_bytes(spec) + granted + shares * _SMALLEST_SHARE)


def _recorded_size(of: Slice) -> _Size:
    if grant := of.status.granted:
        return _size(of.spec, grant, of.status.shares)
    return _Size(0, _spec_bytes(of.spec))


def _size(spec: SliceSpec, grant: Grant, shares: Sequence[Allocation]) -> _Size:
    updatable = sum(1 for share in shares if (grant.workload or share.station) and not share.update)
    status = _bytes(_json(grant)) + sum(map(_share_bytes, shares)) + updatable * _UPDATE
    return _Size(len(shares), _spec_bytes(spec) + status)


@per_object
def _spec_bytes(spec: SliceSpec) -> int:
    """The spec, and the copies of it that `kubectl apply` and the operator keep in annotations."""
    written = _bytes(_json(spec))
    return written + min(2 * written, _MOST_ANNOTATED)


@per_object
def _share_bytes(share: Allocation) -> int:
    """With the comma after it. The API server stores 1.0 as 1."""
    written = _json(share)
    return _bytes(written) + 1 - 2 * (written.count(b".0,") + written.count(b".0}"))


def _json(model: BaseModel) -> bytes:
    return model.model_dump_json(by_alias=True, exclude_none=True).encode()


def _bytes(written: bytes) -> int:
    """The API server stores <, >, & and Unicode's two line separators as escapes of six bytes."""
    marks = len(written) - len(written.translate(None, b"<>&"))
    separators = written.count("\u2028".encode()) + written.count("\u2029".encode())
    return len(written) + 5 * marks + 3 * separators
