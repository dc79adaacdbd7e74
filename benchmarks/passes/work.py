"""What the passes cost that one change sets off."""

import gc
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any, NamedTuple, TypeVar
from unittest.mock import patch

from sledge_api.reasons import Reason
from sledge_operator.deciding import collect_garbage_rarely
from sledge_scheduler.cycle.state import RETRY
from sledge_scheduler.decide import decide
from sledge_scheduler.decision import Decision
from sledge_solver.lp.highs import LinearModel
from tests.harness.world import World

_MOST_PASSES = 100
_UNFINISHED = (Reason.DEFERRED, Reason.NEXT_PASS)

_Result = TypeVar("_Result")


class Work(NamedTuple):
    seconds: float  # of the processor
    passes: int


def in_own_process(function: Callable[..., _Result], *arguments: Any) -> tuple[_Result, float]:
    """The function's result, and its process's peak memory in MiB.

    Time limits count processor time there, as they would on an idle machine.
    """
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function: Callable[..., _Result], *arguments: Any) -> tuple[_Result, float]:
    LinearModel()  # loads Pyomo, whose fixed cost would flatter a ratio
    collect_garbage_rarely()  # as the operator does
    with patch("sledge_solver.deadline.monotonic", time.process_time):
        result = function(*arguments)
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def timed_pass(world: World) -> tuple[Decision, float]:
    """One recorded pass and its processor time, without the time to parse and store objects."""
    snapshot = world.snapshot()
    gc.collect()
    start = time.process_time()
    decision = decide(snapshot, world.policy, world.now)
    seconds = time.process_time() - start
    world.record(decision)
    return decision, seconds


def until_done(world: World) -> Work:
    """All passes before the first that changes no slice and puts nothing off."""
    total = 0.0
    for passes in range(_MOST_PASSES):
        decision, seconds = timed_pass(world)
        if _has_put_off(world):
            world.now += RETRY
        elif not decision.slices:
            return Work(total, passes)
        total += seconds
    raise RuntimeError(f"the work is not done after {_MOST_PASSES} passes")


def _has_put_off(world: World) -> bool:
    return any(
        "status" not in body
        or any(condition["reason"] in _UNFINISHED for condition in body["status"]["conditions"])
        for body in world.of_kind("Slice")
    )
