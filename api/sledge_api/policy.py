"""The provider's choices that shape a decision: the chart's `policy` values."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from sledge_api.fields import Duration, Flag, Model
from sledge_solver.plan import Algorithm, Objective, Options

Queue = Literal["by-value", "oldest-first"]
# YAML reads a bare `off` as false.
Pricing = Annotated[
    Literal["off", "auto"],
    BeforeValidator(lambda written: "off" if written is False else written),
    WithJsonSchema({"type": ["string", "boolean"], "enum": ["off", "auto", False]}),
]


class Policy(Model):
    """How slices are admitted, kept and evicted."""

    algorithm: Algorithm = "o-esp"
    """o-esp is exact; v-esp merges similar nodes; dc-esp solves each zone apart."""
    objective: Objective = "value"
    """Admit the highest total value, or the most slices."""
    epsilon: Annotated[float, Field(ge=0, le=1)] = 0.1
    """For v-esp: the cosine distance up to which nodes count as similar."""
    gap: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """Stop once the plan is proven within this fraction of the optimum."""
    time_limit: Annotated[float, Field(gt=0, le=86400)] = 10.0
    """Seconds for one batch. The best plan found by then is used."""
    max_batch: Annotated[int, Field(ge=1, le=100_000)] = 5000
    """The most slices that one pass admits. All waiting slices still compete as one batch."""
    preemption: Flag = False
    """Lets a slice evict slices of lower priority."""
    hold_room_after: Duration = "10m"
    """How long a slice waits before room may be held for it, if later slices overtake it."""
    node_grace: Duration = "5m"
    """How long a node may be unavailable before its shares are placed again."""
    start_timeout: Duration = "5m"
    """How long a slice may hold room while one of its pods is not ready."""
    queue: Queue = "by-value"
    """by-value admits the most valuable set; oldest-first lets no slice pass an older one."""
    hold_room_for: Duration = "1h"
    """How long a hold outlasts the rentals in the way, or lasts at all if they have no end."""
    booking_lead: Duration = "2m"
    """How long before its start a booked slice has its room, so that it is Ready in time."""
    booking_horizon: Duration = "90d"
    """How far ahead a slice may start."""
    pricing: Pricing = "off"
    """auto learns a price from recent demand, and admits only the slices that pay it."""
    transmit: Flag = True
    """With false, every base station stops. The slices on them keep their room."""

    def options(self) -> Options:
        return Options(self.algorithm, self.objective, self.epsilon, self.gap, self.time_limit)
