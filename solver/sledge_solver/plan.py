"""How the solver is asked to work, and what it answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, get_args

Algorithm = Literal["o-esp", "v-esp", "dc-esp"]
Objective = Literal["value", "count"]


@dataclass(frozen=True, slots=True)
class Options:
    algorithm: Algorithm = "o-esp"
    objective: Objective = "value"
    epsilon: float = 0.1  # V-ESP: the cosine distance up to which nodes are alike
    gap: float = 0.0  # stop once the plan is proven within this fraction of the optimum
    time_limit: float = 10.0  # seconds, for all the work

    def __post_init__(self) -> None:
        for field, kind in ("algorithm", Algorithm), ("objective", Objective):
            given, choices = getattr(self, field), get_args(kind)
            if given not in choices:
                raise ValueError(f"{field} is {given!r}; choose from {', '.join(choices)}")


@dataclass(frozen=True, slots=True)
class Share:
    node: str
    zone: str
    amount: float
    radio: str | None = None
    channel: str | None = None  # set where the cell lists channels


@dataclass(frozen=True, slots=True)
class Plan:
    shares: Mapping[str, tuple[Share, ...]]  # by request name; admitted requests only
    value: float  # of the objective
    bound: float | None  # proven: no plan is worth more
    seconds: float = 0.0
    effort: int = 0  # simplex iterations, over every LP and MILP solved
    silent_zones: tuple[str, ...] = ()  # DC-ESP: zones that did not answer
