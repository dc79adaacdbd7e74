"""What to tell the tenant of a film or a recording that is larger than the share's storage."""

import math
from typing import NamedTuple

_MARGIN = 1.5  # for the log, the segments under way, and livelier scenes
_TELLING_SECONDS = 10  # less says too little of the rest
_CLEARLY_FITS = 0.8  # of the storage; with one threshold, the warning would come and go


class Overflow(NamedTuple):
    message: str
    is_lost: bool  # otherwise it is only foreseen


class Use(NamedTuple):
    storage_bytes: int
    used_bytes: int
    kept_seconds: float
    seconds: float  # of the whole film or recording
    has_lost_its_start: bool  # as earlier releases let it
    is_full: bool = False


def overflow(use: Use, said: Overflow | None, is_recording: bool) -> Overflow | None:
    """What was `said` stays while it is true, since each new message is written to the Slice."""
    if said and said.is_lost:
        return said
    needed = use.used_bytes * use.seconds / max(use.kept_seconds, 0.1)
    is_lost = use.has_lost_its_start or use.is_full
    if not is_lost:
        if said:
            return said if needed > _CLEARLY_FITS * use.storage_bytes else None
        if use.kept_seconds < _TELLING_SECONDS or needed <= use.storage_bytes:
            return None
    fate = "it will end early"
    if is_lost:
        fate = f"it ends after {use.kept_seconds:.0f} s" if use.is_full else "its start is lost"
    megabytes = math.ceil(_MARGIN * max(needed, use.storage_bytes) / 1e6)
    advice = (
        "That starts the recording anew, so copy it first and set spec.discardFiles."
        if is_recording
        else "To broadcast a file and keep only its newest part, set live: true."
    )
    return Overflow(
        f"The share's {use.storage_bytes / 1e6:g} MB do not hold all of the video, so {fate}."
        f" Add storage to the demand, such as storage: {megabytes}M, or lower bitrateKbps"
        f" or renditions. {advice}",
        is_lost,
    )
