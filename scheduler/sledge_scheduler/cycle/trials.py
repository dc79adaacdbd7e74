"""The placements and diagnoses that were lately tried for each slice, with their results.

A Degraded slice or a waiting edit is tried again in every pass, mostly on the very same few nodes.
A result is kept under all that it was worked out from, so it cannot go stale, and a slice that a
pass does not try is forgotten.
"""

from collections import deque
from collections.abc import Callable
from typing import TypeVar, cast

from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.deadline import Deadline

_MOST_TRIALS = 16  # for one slice
_MOST_NODES = 256  # in one trial, so that memory does not grow with slices times nodes
_LONGEST = 0.5  # seconds; a longer trial may have given up where another would succeed

Result = TypeVar("Result")


class Trials:
    def __init__(self) -> None:
        self._known: deque[tuple[object, object]] = deque(maxlen=_MOST_TRIALS)  # oldest first

    def outcome(self, work: Callable[[], Result], inputs: object, node_count: int) -> Result:
        """`work` must depend on nothing but `inputs`, which must not be changed later."""
        for place, (tried, known) in enumerate(self._known):
            if tried == inputs:
                del self._known[place]
                self._known.append((inputs, known))  # so that an old pass's nodes are let go
                return cast(Result, known)
        deadline = Deadline(_LONGEST)
        result = work()
        if node_count <= _MOST_NODES and deadline.left > 0:
            self._known.append((inputs, result))
        return result


_BySlice = dict[SliceKey, Trials]
_latest: deque[_BySlice] = deque([{}], maxlen=1)


def trials_of(key: SliceKey, cluster: ClusterState) -> Trials:
    earlier, present = _of_two_passes(cluster)
    if key not in present:
        present[key] = earlier.get(key) or Trials()
    return present[key]


@per_object
def _of_two_passes(cluster: ClusterState) -> tuple[_BySlice, _BySlice]:
    earlier = _latest[0]
    _latest.append({})
    return earlier, _latest[0]
