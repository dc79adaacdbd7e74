"""A spell: a time in which a slice held the same room, and was Ready or unready for one reason.

The leading operator exports spells as series, and `sledge usage` adds them up.
"""

from enum import StrEnum
from typing import NamedTuple

# Scrapes that are at most this far apart miss no spell.
LONGEST_SCRAPE_SECONDS = 300
# How long a spell is exported after its end. The extra minute is for a scrape that is slow.
KEPT_SECONDS = LONGEST_SCRAPE_SECONDS + 60


class Detail(StrEnum):
    """Reasons that only spells give, where that of a condition does not say who is at fault."""

    FIRST_START = "FirstStart"
    LATE_START = "LateStart"
    NEVER_STARTED = "NeverStarted"
    BASE_STATION_DOWN = "BaseStationDown"
    POD_UNSCHEDULABLE = "PodUnschedulable"
    SELF_PREEMPTED = "SelfPreempted"
    RESUMED = "Resumed"


class Standing(NamedTuple):
    """What stays the same throughout a spell, in the order of the labels of its series."""

    tenant: str
    name: str
    uid: str
    slice_class: str
    bundle: str
    unit: str  # empty while it holds nothing
    amount: float
    value: float
    reason: str  # Running, or why it is not Ready
    rental: int = 0  # by when its rental existed; an earlier spell that ends after that shares it
