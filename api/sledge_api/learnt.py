"""What a zone's prices were learnt from. It tells of tenants' bids, so no tenant may read it: each
zone's record is a ConfigMap in the release's namespace.

A record changes only when a request arrives, a namespace leaves or the zone's capacity changes.
What time does to it follows from its timestamps.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from sledge_api.fields import Model, Timestamp
from sledge_api.market import DemandGroup, Good

# On each such ConfigMap: "true".
LEARNT_LABEL = "sl-edge.io/learnt-demand"
DATA_KEY = "market.json"
# In place of a namespace: those too small to be listed, and what release 0.1.0 learnt.
UNNAMED = ""


class NamespaceDemand(Model):
    """One namespace's recent requests. Each figure is a sum in which older requests weigh less."""

    groups: list[DemandGroup]
    log_hours: float
    """The logarithms of the rental periods."""
    latest_size_hours: float
    """As the groups' `sizeHours`, but with a short memory, to notice when demand drops."""
    size_squared_hours: float
    """As `sizeHours`, with each size squared, to tell how large the typical request is."""
    gone_since: Timestamp | None = None
    """Since when it has had no slices that stand behind these requests."""


class LearntDemand(Model):
    """The requests for a zone, refused ones included."""

    as_of: Timestamp
    """When the last request was counted."""
    newest: Timestamp
    """The creation time of the last Slice that was counted."""
    of_newest: int
    """How many Slices of that second were counted."""
    rental_hours: float
    """The typical rental period: a geometric mean."""
    observed_hours: float = 0.0
    """For how long requests were counted, weighted as they are."""
    pause_hours: float = 0.0
    """The longest recent time between two requests."""
    since_weighing: int = 0
    """The requests counted since the weights were last computed."""
    namespaces: dict[str, NamespaceDemand] = {}

    @property
    def groups(self) -> list[DemandGroup]:
        return [group for part in self.namespaces.values() for group in part.groups]


class LearntMarket(Model):
    """All that is known of one zone."""

    zone: str
    demand: LearntDemand
    goods: list[Good] = []
    """What is scarce. Empty where nothing is."""
    curve: list[float] = []
    """The price of the whole zone for an hour, in even steps from empty to full."""


def read_learnt(config_map: Mapping[str, Any]) -> LearntMarket | None:
    """None for any other ConfigMap, and for a damaged record, whose zone then learns anew."""
    if LEARNT_LABEL in (config_map["metadata"].get("labels") or {}):
        with suppress(ValidationError):
            return LearntMarket.model_validate_json(
                (config_map.get("data") or {}).get(DATA_KEY, "")
            )
    return None
