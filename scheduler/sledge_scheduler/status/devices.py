"""What a 5G slice says of its devices. It bears on neither its phase nor its room."""

from typing import NamedTuple

from sledge_api.attachment import DEVICES_ATTACHED, SliceCounts, names_core
from sledge_api.fields import find_condition
from sledge_api.reasons import QuotedReason, Reason
from sledge_api.slice import Allocation, Slice
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.wording import sentences
from sledge_scheduler.snapshot.observed import CoreState, Observed

_HOLDS = {"True": True, "False": False, "Unknown": None}


class Attachment(NamedTuple):
    """The condition, and the counts that it rests on."""

    holds: bool | None
    reason: Reason | QuotedReason
    message: str
    counts: SliceCounts | None = None


_NO_IMSIS = Attachment(
    False,
    Reason.NO_IMSIS,
    "it has no IMSIs; list those of your SIMs in spec.parameters.imsis",
    SliceCounts(listed=0, subscribed=0, attached=0),
)
_SILENT = Attachment(
    None,
    Reason.CORE_SILENT,
    "the 5G core does not say which devices are attached; if that lasts, tell the provider",
)
_AWAITED = Attachment(None, Reason.AWAITING_CORE, "the 5G core has yet to count its devices")


def attachment_of(entry: Entry, observed: Observed) -> Attachment | None:
    """None unless the slice now holds blocks of a cell whose core should report."""
    if not (observed.cores and entry.grant) or entry.term.opens:
        return None
    core = observed.cores[0]
    if not any(_is_on(share, core.host) for share in entry.allocations):
        return None
    if not entry.grant.imsis:
        return _NO_IMSIS
    if core.contact == "awaited":
        return _as_recorded(entry.slice) or _AWAITED
    if core.contact == "silent":
        return _SILENT
    counts = observed.devices.get(entry.slice.metadata.uid)
    return _counted(counts, core) if counts and counts.listed else _AWAITED


def _is_on(share: Allocation, core: str) -> bool:
    network = share.station.driver.network if share.station else None
    # An outside core may serve LTE under the same name, and only its 5G sessions are counted.
    return bool(network and network.snssais and names_core(network.core, core))


def _as_recorded(recorded: Slice) -> Attachment | None:
    """A new leader keeps what the last one said, until it knows whether the report is fresh."""
    told = find_condition(recorded.status.conditions, DEVICES_ATTACHED)
    if not told or told.reason == Reason.NO_IMSIS:
        return None
    reason = QuotedReason(told.reason)
    return Attachment(_HOLDS[told.status], reason, told.message, recorded.status.devices)


def _counted(counts: SliceCounts, core: CoreState) -> Attachment:
    parts = [f"devices attached: {counts.attached} of {counts.listed}"]
    if (without_sim := counts.listed - counts.subscribed) > 0:
        parts.append(
            f"the provider has no SIM for {without_sim} of its IMSIs; "
            "check spec.parameters.imsis, or have the provider add the SIMs"
        )
    if core.lags and counts.attached < counts.listed:
        parts.append("the core's subscribers are not up to date, which the provider must mend")
    elif counts.subscribed and not counts.attached:
        parts.append("check that a device is on, in reach of a cell, and has the right key")
    if counts.attached:
        return Attachment(True, Reason.ATTACHED, sentences(*parts), counts)
    reason = Reason.NONE_ATTACHED if counts.subscribed else Reason.NO_SIM
    return Attachment(False, reason, sentences(*parts), counts)
