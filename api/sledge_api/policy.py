"""The provider's choices that shape a decision: the chart's `policy` values."""

from typing import Annotated

from pydantic import Field

from sledge_api.fields import Duration, Flag, Model
from sledge_solver.plan import Algorithm, Objective, Options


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
    """The most slices in one batch. The rest go into the next, oldest first."""
    preemption: Flag = False
    """Lets a slice evict slices of lower priority."""
    hold_room_after: Duration = "10m"
    """How long a slice waits before room is held for it."""
    node_grace: Duration = "5m"
    """How long a node may be unavailable before its shares are placed again."""
    start_timeout: Duration = "5m"
    """How long a slice may hold room while one of its pods is not ready."""

    def options(self) -> Options:
        return Options(self.algorithm, self.objective, self.epsilon, self.gap, self.time_limit)
