"""One pass of the scheduler: from a snapshot to the statuses that should be recorded.

It does no I/O, so the operator, `sledge plan` and `sledge replay` share it. Its stages go from the
slices that hold room to those that ask for it. Each works on the slices' entries in the cycle
state, and only the last one writes statuses. An exception on one slice stops no other.
"""

from datetime import datetime

from sledge_api.fields import Condition, observe
from sledge_api.policy import Policy
from sledge_api.reasons import Reason
from sledge_api.slice_class import BUILT_IN_CLASSES, SliceClass, SliceClassStatus
from sledge_api.slice_quota import SliceQuota, SliceQuotaStatus
from sledge_scheduler.cycle.admission import admit_waiting
from sledge_scheduler.cycle.bundles import evict_broken_bundles, review_bundles
from sledge_scheduler.cycle.cores import give_cores
from sledge_scheduler.cycle.eviction import evict_shares
from sledge_scheduler.cycle.following import follow_sites
from sledge_scheduler.cycle.lifecycle import review_slices
from sledge_scheduler.cycle.making_room import RoomMaker
from sledge_scheduler.cycle.opening import open_bookings
from sledge_scheduler.cycle.overruns import set_aside_costly, shorten_parts
from sledge_scheduler.cycle.preemption import Preemption
from sledge_scheduler.cycle.restore import serve_restored
from sledge_scheduler.cycle.slots import assign_slots
from sledge_scheduler.cycle.state import CycleState, Solver
from sledge_scheduler.cycle.terms import end_overdue_rentals
from sledge_scheduler.cycle.updates import update_shares
from sledge_scheduler.decision import BatchSummary, Decision, NodeReport, SliceChange
from sledge_scheduler.prices.charging import Markets
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot
from sledge_scheduler.status.nodes import node_reports
from sledge_scheduler.status.quotas import use_by_quota
from sledge_scheduler.status.slices import conclude_all
from sledge_solver.solve import solve


def decide(
    snapshot: Snapshot, policy: Policy, now: datetime, solver: Solver = solve, *, timed: bool = True
) -> Decision:
    """A pass that is not `timed` leaves nothing to the next for lack of time."""
    state = CycleState(snapshot, policy, now, timed=timed)
    changes, batch = decide_slices(state, solver)
    nodes: dict[str, NodeReport] = {}
    with state.isolating():  # the ledgers then stay as they are
        nodes = node_reports(state)
    return Decision(changes, nodes, _statuses(state), batch, state.wake_at, state.learnt)


def decide_slices(
    state: CycleState, solver: Solver
) -> tuple[dict[SliceKey, SliceChange], BatchSummary | None]:
    # 1. What ends, and what must leave its node, frees room for a later pass.
    review_slices(state)
    shorten_parts(state)
    evict_shares(state)
    follow_sites(state)
    review_bundles(state)
    # 2. Room that was freed for a slice is taken off the market before anything is placed.
    maker = RoomMaker(state)
    preemption = Preemption(state, maker)
    preemption.recall_nominees()
    # 3. Slices get back what they had: the very room of a backup, and then any for lost shares.
    #    Bookings that are due then start where they are.
    serve_restored(state, maker)
    preemption.place_lost_shares()
    review_bundles(state)  # a slice that found no room has left its bundle short
    open_bookings(state)
    # 4. The queue gets the rest.
    markets = Markets(state)
    markets.charge()
    batch = admit_waiting(state, solver, maker, preemption)
    set_aside_costly(state)
    # 5. These need to know who holds room in the end.
    end_overdue_rentals(state)
    assign_slots(state)
    evict_broken_bundles(state)
    give_cores(state)
    update_shares(state)
    markets.record()
    return conclude_all(state), batch


def _statuses(state: CycleState) -> dict[tuple[str, str], SliceClassStatus | SliceQuotaStatus]:
    """The statuses of classes and quotas that differ from the recorded ones."""
    snapshot, use = state.snapshot, use_by_quota(state)
    changed: dict[tuple[str, str], SliceClassStatus | SliceQuotaStatus] = {}
    for name, slice_class in snapshot.classes.items():
        valid = _validity(slice_class, state)
        if name not in BUILT_IN_CLASSES and valid not in slice_class.status.conditions:
            changed[slice_class.kind, name] = SliceClassStatus(conditions=[valid])
    for name, quota in snapshot.quotas.items():
        valid, used = _validity(quota, state), use.get(name)
        if valid not in quota.status.conditions or used != quota.status.used:
            changed[quota.kind, name] = SliceQuotaStatus(conditions=[valid], used=used)
    return changed


def _validity(of: SliceClass | SliceQuota, state: CycleState) -> Condition:
    fault, generation = state.snapshot.fault(of), of.metadata.generation
    reason = Reason.INVALID_SPEC if fault else Reason.VALID
    before = of.status.conditions
    return observe(
        before, "Valid", not fault, reason, fault or "", generation=generation, now=state.now
    )
