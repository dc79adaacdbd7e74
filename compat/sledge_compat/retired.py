"""What of the first release's scheduler a change of path cannot keep working: the old names of
arguments and attributes, and functions that nothing calls today. Only an old path loads this."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

from sledge_api.reasons import Reason
from sledge_compat import old_members
from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.capacity.holdings import Holding, Runner, recorded_use, unrecorded_use
from sledge_scheduler.capacity.vectors import ResourceVector
from sledge_scheduler.cycle import shares
from sledge_scheduler.cycle.batch import admit_alone
from sledge_scheduler.cycle.candidate import Candidate, groups_of
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.future_capacity import FutureCapacity
from sledge_scheduler.cycle.reservations import Reservations
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.snapshot.objects import SliceKey
from sledge_solver.plan import Share
from sledge_solver.problem import Request

AWAITING = Reason.AWAITING_ROOM
Contender = old_members("draft", "wish", "hold_room")(Candidate)
Draft = old_members("wish", "displace", "displaced", "notices", "takes_room")(Entry)
Forecast = FutureCapacity
Infrastructure = old_members("has_room")(ClusterState)
Proceedings = old_members("drafts", "infrastructure")(CycleState)


def _has_passed(self: CycleState, moment: datetime) -> bool:
    self.wake_by(moment)
    return moment <= self.now


def _held_zones(self: CycleState) -> set[tuple[str, str]]:
    held = (each.requested for each in self.entries.values() if each.reserved and each.requested)
    return {(zone, grant.type) for grant in held for zone in grant.demands}


def _place(
    self: FutureCapacity, request: Request, gone: frozenset[SliceKey] = frozenset()
) -> tuple[Share, ...] | None:
    return shares.place(self.nodes(request, gone), request)


CycleState.held_zones = property(_held_zones)  # type: ignore[attr-defined]
CycleState.has_passed = _has_passed  # type: ignore[attr-defined]
FutureCapacity.place = _place  # type: ignore[attr-defined]


def lingering(holdings: Iterable[Holding], live: Mapping[Runner, ResourceVector]) -> ResourceVector:
    return unrecorded_use(recorded_use(holdings), live)


def serve_starved(waiting: Sequence[Candidate], state: CycleState) -> list[Candidate]:
    """Admit, or hold room for, the slices that are overtaken. Returns those left to the batch."""
    groups, held = groups_of(waiting), Reservations(state)
    held.reserve(groups)
    rest = [each for group in groups if not held.is_for(group) for each in group]
    for group in groups:
        if held.is_for(group) and not group.is_admitted:
            admit_alone(group, state)
    held.record()
    return rest
