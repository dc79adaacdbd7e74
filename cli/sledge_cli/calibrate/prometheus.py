"""Range queries over the steps that a calibration uses."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from sledge_cli.prometheus.server import Server

MOST_STEPS = 11_000  # Prometheus refuses more


class Track(NamedTuple):
    labels: dict[str, str]
    values: dict[int, float]  # by the number of the step


@dataclass(frozen=True, slots=True, kw_only=True)
class Prometheus(Server):
    end: float
    steps: int
    step_seconds: int

    if_too_large: ClassVar[str] = "--since and --step"

    def query(self, expression: str) -> list[Track]:
        step = self.step_seconds
        start = self.end - self.steps * step

        def track(found: Any) -> Track:
            values = {round((at - start) / step): float(value) for at, value in found["values"]}
            return Track(found["metric"], {n: v for n, v in values.items() if math.isfinite(v)})

        return self.ask(
            "query_range", track, query=expression, start=start, end=self.end, step=step
        )
