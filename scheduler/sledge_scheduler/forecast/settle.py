"""Where the operator would come to rest: passes played forward without a cluster.

Capacity that a pass frees is spent only by a later one, so a single pass does not show the end.
This is a fixed-point iteration: decide, record the statuses, let the pods follow at once, and
repeat until nothing more is freed.
"""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from sledge_api.cost import Load
from sledge_api.policy import Policy
from sledge_api.reasons import Reason
from sledge_api.slice import SliceStatus
from sledge_scheduler.capacity.term import recorded_term
from sledge_scheduler.cycle.state import CycleState, Solver
from sledge_scheduler.decide import decide_slices
from sledge_scheduler.decision import BatchSummary, NodeReport, SliceChange
from sledge_scheduler.snapshot.nodes_and_pods import NO_REQUESTS, PodInfo
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot
from sledge_scheduler.status.nodes import node_reports
from sledge_solver.decimals import exact
from sledge_solver.solve import solve

_MOST_PASSES = 20


@dataclass(frozen=True, slots=True)
class Outcome:
    snapshot: Snapshot  # with the statuses that the slices end with
    batch: BatchSummary | None  # the last one
    value: float  # of the slices that run or are Booked, under the objective and the ceilings
    bound: float | None  # on `value`, given that running slices keep their shares
    seconds: float  # spent in the solver


def settle(snapshot: Snapshot, policy: Policy, now: datetime, solver: Solver = solve) -> Outcome:
    seconds = 0.0
    policy = unpaced(policy)
    for _ in range(_MOST_PASSES):
        state = CycleState(at_rest(snapshot), policy, now, timed=False)
        changes, batch = decide_slices(state, solver)
        seconds += batch.seconds if batch else 0.0
        frees_capacity = any(
            gives_up_room(snapshot.slices[key].status, change.status)
            for key, change in changes.items()
        )
        if frees_capacity:
            # The operator would admit into what is free now, too. But a plan is asked for its
            # best answer, so newcomers compete once, for all the room.
            changes = {
                key: change for key, change in changes.items() if snapshot.slices[key].status.shares
            }
        snapshot = recorded(snapshot, changes)
        if not frees_capacity:
            break
    value = float(sum(exact(state.loss(entry)) for entry, _ in state.admitted()))
    competing = any(
        entry.requested and snapshot.slices[key].status.phase == "Pending"
        for key, entry in state.entries.items()
    )
    bound: float | None = value
    refusals = (entry.refusal for entry in state.entries.values())
    has_failed = any(why and why.reason == Reason.UNSOUND_PLAN for why in refusals)
    if has_failed or (competing and not state.by_value_alone):
        bound = None
    elif competing and batch:
        bound = None if batch.bound is None else value + max(batch.bound - batch.value, 0.0)
    return Outcome(at_rest(snapshot), batch, value, bound, seconds)


def unpaced(policy: Policy) -> Policy:
    """`maxBatch` only spreads a batch's admissions over passes, which a forecast can skip."""
    return policy.model_copy(update={"max_batch": sys.maxsize})


def ledgers(snapshot: Snapshot, policy: Policy, now: datetime) -> dict[str, NodeReport]:
    """Each node's account as the snapshot stands, with nothing decided."""
    return node_reports(CycleState(snapshot, policy, now))


def recorded(snapshot: Snapshot, changes: Mapping[SliceKey, SliceChange]) -> Snapshot:
    updated = {
        key: snapshot.slices[key].model_copy(update={"status": change.status})
        for key, change in changes.items()
    }
    return replace(snapshot, slices=snapshot.slices | updated)


def gives_up_room(before: SliceStatus, after: SliceStatus) -> bool:
    """Say whether a slice, running or Booked, lets go of a share or of a part of its time."""
    if not before.shares:
        return False
    keeps_its_time = recorded_term(after).window.covers(recorded_term(before).window)
    return not (keeps_its_time and _shares(before) <= _shares(after))


def _shares(status: SliceStatus) -> set[tuple[str, str, float]]:
    return {(share.node, share.radio_name, share.amount) for share in status.shares}


def at_rest(snapshot: Snapshot) -> Snapshot:
    """The snapshot once every pod of ours has stopped or taken the size on record."""
    if not snapshot.pods:
        return snapshot
    wanted = {
        (each.node, each.radio_name or of.metadata.uid)
        for of in snapshot.slices.values()
        for each in of.status.allocations
    }
    pods: list[PodInfo] = []
    for pod in snapshot.pods:
        if (claim := pod.claim) is None:
            pods.append(pod)
        elif (pod.node, pod.slice_uid or claim.radio) in wanted:
            weightless = claim.model_copy(update={"cost": Load()})
            pods.append(replace(pod, claim=weightless, requests=NO_REQUESTS))
    return replace(snapshot, pods=pods)
