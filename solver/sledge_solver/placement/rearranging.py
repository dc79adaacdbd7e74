"""Room for requests that greedy packing left out, found by placing everything anew.

Packing gives each share a radio and a channel for good, so one zone may take the only channel that
another can use. Only an exact placement of them all together undoes that.
"""

from collections.abc import Iterable

from sledge_solver.deadline import Deadline
from sledge_solver.placement.assignment import Assignment
from sledge_solver.placement.placer import Placer

_MOST_MISSES = 16


def rearranged(
    placer: Placer, admitted: Iterable[int], order: Iterable[int], deadline: Deadline
) -> Assignment | None:
    """The admitted requests, and those of `order` that then fit. None if there are no such.

    With nothing admitted, the next batch would be the same as this one. So the search then goes on
    past any number of misses, and also tries bundles that need no radio.
    """
    batch, chosen = placer.batch, set(admitted)
    best, misses = None, 0

    def has_a_choice(index: int) -> bool:
        request = batch.requests[index]
        return any(batch.zones[zone].bins(request.slice_class).compete for zone in request.demands)

    for members in dict.fromkeys(batch.together(index) for index in order if index not in chosen):
        if deadline.expired or (chosen and misses >= _MOST_MISSES):
            break
        if any(map(has_a_choice, members)) or (len(members) > 1 and not chosen):
            if assignment := placer.place(chosen.union(members), deadline.part(0.5)):
                best, chosen = assignment, assignment.admitted
            else:
                misses += 1
    return best
