"""One pass of the scheduler: from a snapshot to the statuses that should be recorded.

It does no I/O, so the operator, `sledge plan` and `sledge replay` share it. Its stages go from the
slices that hold room to those that ask for it. Each works on the slices' entries in the cycle
state, and only the last one writes statuses. An exception on one slice stops no other.
"""

from datetime import datetime

from sledge_api.fields import Condition, find_condition, observe
from sledge_api.policy import Policy
from sledge_api.reasons import Reason
from sledge_api.slice_class import BUILT_IN_CLASSES, SliceClass
from sledge_api.slice_quota import SliceQuota
from sledge_scheduler.cycle.admission import admit_waiting
from sledge_scheduler.cycle.bundles import evict_broken_bundles, review_bundles
from sledge_scheduler.cycle.eviction import evict_shares
from sledge_scheduler.cycle.lifecycle import review_slices
from sledge_scheduler.cycle.resize import replace_lost_shares
from sledge_scheduler.cycle.state import RETRY, CycleState, Solver
from sledge_scheduler.cycle.updates import update_shares
from sledge_scheduler.decision import BatchSummary, Decision, NodeReport, SliceChange
from sledge_scheduler.prices.charging import Markets
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot
from sledge_scheduler.status.nodes import node_reports
from sledge_scheduler.status.slices import conclude
from sledge_solver.solve import solve


def decide(snapshot: Snapshot, policy: Policy, now: datetime, solver: Solver = solve) -> Decision:
    state = CycleState(snapshot, policy, now)
    changes, batch = decide_slices(state, solver)
    nodes: dict[str, NodeReport] = {}
    with state.isolating():  # the ledgers then stay as they are
        nodes = node_reports(state)
    return Decision(changes, nodes, _validity(snapshot, now), batch, state.wake_at)


def decide_slices(
    state: CycleState, solver: Solver
) -> tuple[dict[SliceKey, SliceChange], BatchSummary | None]:
    review_slices(state)
    evict_shares(state)
    replace_lost_shares(state)
    review_bundles(state)
    markets = Markets(state)
    markets.charge()
    batch = admit_waiting(state, solver)
    evict_broken_bundles(state)
    update_shares(state)
    markets.record()
    if not state.has_time():
        state.wake_by(state.now + RETRY)
    changes = {}
    for key, entry in state.entries.items():
        with state.isolating(entry):  # its status then stays as it is
            if change := conclude(entry, state):
                changes[key] = change
    return changes, batch


def _validity(snapshot: Snapshot, now: datetime) -> dict[tuple[str, str], Condition]:
    resources: list[SliceClass | SliceQuota] = [
        *(each for name, each in snapshot.classes.items() if name not in BUILT_IN_CLASSES),
        *snapshot.quotas.values(),
    ]
    changed: dict[tuple[str, str], Condition] = {}
    for each in resources:
        fault, before = snapshot.fault(each), each.status.conditions
        reason = Reason.INVALID_SPEC if fault else Reason.VALID
        generation = each.metadata.generation
        valid = observe(
            before, "Valid", not fault, reason, fault or "", generation=generation, now=now
        )
        if valid != find_condition(before, "Valid"):
            changed[each.kind, each.metadata.name] = valid
    return changed
