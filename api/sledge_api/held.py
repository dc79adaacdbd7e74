"""What a Slice holds, as an annotation keeps it for backups that leave out statuses."""

from datetime import timedelta

from sledge_api.fields import Model
from sledge_api.radio_driver import Snssai
from sledge_api.slice import Slice, WholeDemand

# For this long after its creation, a restored Slice may take back what it held.
RESTORE_WINDOW = timedelta(minutes=10)


class Held(Model):
    """The chart's admission policy lets only the operator and the provider write this."""

    uid: str  # a restored Slice has another
    demands: dict[str, float] = {}
    whole: dict[str, WholeDemand] = {}
    value: float | None = None
    snssai: Snssai | None = None
    imsis: list[str] = []


def held_by(of: Slice) -> Held | None:
    """The record of the slice's status. None if it holds nothing."""
    status = of.status
    grant = status.grant if status.allocations else None
    if not (grant or status.snssai or status.imsis):
        return None
    return Held(
        uid=of.metadata.uid,
        demands=grant.demands if grant else {},
        whole=grant.whole if grant else {},
        value=status.admitted_value,
        snssai=status.snssai,
        imsis=status.imsis or [],
    )
