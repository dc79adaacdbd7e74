"""What a Slice holds, as an annotation keeps it for backups that leave out statuses."""

from datetime import timedelta
from typing import Any

from sledge_api.drivers.base import Snssai
from sledge_api.fields import Model, Timestamp
from sledge_api.nomination import NominatedShare
from sledge_api.parameters import SecretKey
from sledge_api.slice import Allocation, Demand, Grant, Slice, SliceSpec, WholeDemand

# For this long after its creation, a restored Slice may take back what it held.
RESTORE_WINDOW = timedelta(minutes=10)
_ROOM = "demands", "whole", "asked", "sites"
_MOST_SHARES = 256  # an object's annotations may take 256 KiB in all


class Held(Model):
    """The chart's admission policy lets only the operator and the provider write this.

    A slice that holds nothing has one too, which tells after a restore that it was only waiting.
    """

    uid: str  # a restored Slice has another
    # These four are the grant's.
    demands: dict[str, float] = {}
    whole: dict[str, WholeDemand] = {}
    asked: list[Demand] | None = None
    sites: dict[str, list[str]] | None = None
    shares: list[NominatedShare] = []  # where it was served; none if they are too many to note
    # The granted parameters, only while an edit of them has not been granted.
    parameters: dict[str, Any] | None = None
    parameters_from: dict[str, SecretKey] | None = None
    value: float | None = None
    # The window as it was granted, whatever the spec asks for now.
    opens_at: Timestamp | None = None  # only while it is Booked
    starts_at: Timestamp | None = None
    expires_at: Timestamp | None = None
    booked_at: Timestamp | None = None
    snssai: Snssai | None = None
    imsis: list[str] = []

    def as_granted(self, spec: SliceSpec) -> SliceSpec:
        """The spec without an edit of its parameters that was still waiting."""
        if self.parameters is None:
            return spec
        granted = {"parameters": self.parameters, "parameters_from": self.parameters_from or {}}
        return spec.model_copy(update=granted)

    def with_its_room(self, grant: Grant) -> Grant:
        """Return the grant with the places and amounts that were held, in place of its own."""
        return grant.model_copy(update={name: getattr(self, name) for name in _ROOM})


def held_by(of: Slice) -> Held:
    status = of.status
    grant, shares = status.granted, status.shares
    return Held(
        uid=of.metadata.uid,
        value=status.admitted_value,
        opens_at=status.booking.opens_at if status.booking else None,
        starts_at=status.starts_at,
        expires_at=status.expires_at,
        booked_at=status.booked_at,
        snssai=status.snssai,
        imsis=status.imsis or [],
        shares=[*map(_noted, shares)] if len(shares) <= _MOST_SHARES else [],
        **(_of_grant(grant, of.spec) if grant and shares else {}),
    )


def _noted(share: Allocation) -> NominatedShare:
    return NominatedShare(
        node=share.node,
        area=share.area,
        amount=share.amount,
        radio=share.radio_name or None,
        channel=share.station.channel if share.station else None,
    )


def _of_grant(grant: Grant, spec: SliceSpec) -> dict[str, Any]:
    room = {name: getattr(grant, name) for name in _ROOM}
    if grant.has_parameters_of(spec):
        return room
    return room | {"parameters": grant.given_parameters, "parameters_from": grant.parameters_from}
