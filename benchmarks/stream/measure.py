"""The stream's targets, each beside what was measured."""

import math
from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import cache
from statistics import mean

from benchmarks.stream.requests import stream
from benchmarks.targets import Row
from sledge_api.policy import Policy
from sledge_scheduler.forecast.replay import replay
from sledge_scheduler.forecast.replay_bound import hindsight_bound
from sledge_scheduler.snapshot.objects import Snapshot, read_object

LOADS = (1.5, 2.0, 3.0)
LIGHT_LOAD = 0.5
PATIENCE = timedelta(hours=2)
REQUESTS = 1500
QUICK_REQUESTS = 300
SECTIONS = ("plain", "priced", "light", "waiting")


@cache
def snapshot(seed: int, load: float, requests: int) -> Snapshot:
    return Snapshot.of(map(read_object, stream(seed, load, requests)))


@cache
def earned(of: tuple[int, float, int], patience: timedelta = timedelta(), **policy: str) -> float:
    history = replay(snapshot(*of), Policy.model_validate(policy), patience)
    return math.fsum(fate.earned for fate in history.fates.values())


@cache
def bound(of: tuple[int, float, int]) -> float:
    return hindsight_bound(snapshot(*of), Policy())


def rows(
    seeds: Sequence[int] = (1,), requests: int = REQUESTS, sections: Sequence[str] = SECTIONS
) -> Iterator[Row]:
    """Each row takes up to two replays a seed. The targets are for streams of the full length:
    on a shorter one, the time before anything is learnt weighs more."""
    for row in _rows(seeds, requests, sections):
        yield row if requests == REQUESTS else row._replace(target="", met=None)


def _rows(seeds: Sequence[int], requests: int, sections: Sequence[str]) -> Iterator[Row]:
    def streams(load: float) -> list[tuple[int, float, int]]:
        return [(seed, load, requests) for seed in seeds]

    for load in LOADS:
        what = f"Stream at load {load:g}, of the hindsight bound"
        if "plain" in sections:
            ratios = [earned(each) / bound(each) for each in streams(load)]
            yield Row(f"{what}, without prices", "", _percentages(ratios), None)
        if "priced" in sections:
            ratios = [earned(each, pricing="auto") / bound(each) for each in streams(load)]
            met = min(ratios) >= 0.8
            yield Row(f"{what}, with prices", "at least 80%", _percentages(ratios), met)
    if "light" in sections:
        ratios = [earned(each, pricing="auto") / earned(each) for each in streams(LIGHT_LOAD)]
        what = f"Stream at load {LIGHT_LOAD:g}, with prices against without"
        yield Row(what, "at least 99.9%", _percentages(ratios), min(ratios) >= 0.999)
    if "waiting" in sections:
        losses = [
            1 - earned(each, PATIENCE) / earned(each, PATIENCE, hold_room_after="99999d")
            for each in streams(2.0)
        ]
        what = "Stream at load 2, tenants who wait 2 h: the cost of holding room"
        yield Row(what, "at most 3%", _percentages(losses), max(losses) <= 0.03)


def _percentages(ratios: Sequence[float]) -> str:
    spread = f" ({min(ratios):.1%} to {max(ratios):.1%})" if len(ratios) > 1 else ""
    return f"{mean(ratios):.1%}{spread}"
