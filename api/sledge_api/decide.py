"""One pass: from a snapshot to the statuses that should be recorded. It does no I/O."""

from datetime import datetime

from sledge_api.decision import Batch, Decision, SliceChange
from sledge_api.fields import Condition, find_condition, observe
from sledge_api.policy import Policy
from sledge_api.slice_class import BUILT_IN_CLASSES, SliceClass
from sledge_api.slice_quota import SliceQuota
from sledge_api.snapshot import SliceKey, Snapshot
from sledge_api.stages.admission import admit_waiting
from sledge_api.stages.displacement import displace_shares
from sledge_api.stages.lifecycle import review_slices
from sledge_api.stages.node_status import node_reports
from sledge_api.stages.proceedings import Proceedings, Solver
from sledge_api.stages.reshaping import replace_lost_shares
from sledge_api.stages.slice_status import conclude
from sledge_solver.solve import solve


def decide(snapshot: Snapshot, policy: Policy, now: datetime, solver: Solver = solve) -> Decision:
    state = Proceedings(snapshot, policy, now)
    changes, batch = decide_slices(state, solver)
    return Decision(changes, node_reports(state), _validity(snapshot, now), batch, state.wake_at)


def decide_slices(
    state: Proceedings, solver: Solver
) -> tuple[dict[SliceKey, SliceChange], Batch | None]:
    review_slices(state)
    displace_shares(state)
    replace_lost_shares(state)
    batch = admit_waiting(state, solver)
    changes = {
        key: change for key, draft in state.drafts.items() if (change := conclude(draft, state))
    }
    return changes, batch


def _validity(snapshot: Snapshot, now: datetime) -> dict[tuple[str, str], Condition]:
    resources: list[SliceClass | SliceQuota] = [
        *(each for name, each in snapshot.classes.items() if name not in BUILT_IN_CLASSES),
        *snapshot.quotas.values(),
    ]
    changed: dict[tuple[str, str], Condition] = {}
    for each in resources:
        fault, before = snapshot.fault(each), each.status.conditions
        reason = "InvalidSpec" if fault else "Valid"
        generation = each.metadata.generation
        valid = observe(
            before, "Valid", not fault, reason, fault or "", generation=generation, now=now
        )
        if valid != find_condition(before, "Valid"):
            changed[each.kind, each.metadata.name] = valid
    return changed
