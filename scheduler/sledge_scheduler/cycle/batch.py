"""A batch of waiting slices: a problem, a checked plan, and an answer for everyone.

Admitting slices one at a time would let a cheap one block a more valuable set, so all that wait are
solved together, as the paper's ESP on the capacity that is free. `policy.maxBatch` only limits how
many winners start in one pass. If the solver fails, the batch falls back to first fit in order of
value.
"""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timedelta

from sledge_api.reasons import Reason, Refusal
from sledge_scheduler.capacity.tenancy import request_name
from sledge_scheduler.cycle.candidate import Group, enforce_quotas
from sledge_scheduler.cycle.refusals import explain
from sledge_scheduler.cycle.shares import NOTHING_ADMITTED, place_all
from sledge_scheduler.cycle.state import RETRY, CycleState, Solver
from sledge_scheduler.decision import BatchSummary
from sledge_solver.plan import Plan
from sledge_solver.problem import Problem

_AT_ONCE = timedelta(seconds=1)
_NEXT_PASS = Refusal(
    Reason.NEXT_PASS, "it has won its room, and starts once policy.maxBatch others have"
)

log = logging.getLogger(__name__)


def compete(
    groups: Sequence[Group], state: CycleState, solver: Solver, seconds: float, retries: int = 3
) -> BatchSummary:
    """Admit the most valuable set of `groups` that fits, and tell the others why not."""
    try:
        problem = _problem(groups, state)
        plan = solver(problem, replace(state.policy.options(), time_limit=seconds))
        refusals = _refusals(problem, plan, state, groups)
    except Exception:
        # One request that breaks the search must not stop all other tenants.
        log.exception("deciding on a batch failed; admitting its slices one by one")
        by_value = sorted(groups, key=lambda each: -each.value)
        return summed([admit_alone(each, state) for each in by_value])
    summary = _carry_out(groups, plan, refusals, state)
    # A winner whose shares were rounded up past its quota must keep nobody out.
    losers = [group for group in groups if request_name(group.key) not in plan.shares]
    over_quota = {
        group.key[0]
        for group in groups
        if request_name(group.key) in plan.shares
        and (why := group[0].entry.refusal)
        and why.reason == Reason.QUOTA_EXCEEDED
    }
    if over_quota:
        state.by_value_alone = False
        # In the end its whole namespace is left out, or that could make the rounds endless.
        again = (group for group in losers if retries > 0 or group.key[0] not in over_quota)
        if allowed := enforce_quotas(again, state):
            compete(allowed, state, solver, seconds / 2, retries - 1)
    return summary


def admit_alone(group: Group, state: CycleState) -> BatchSummary:
    """A batch of one needs no search: it fits or it does not."""
    with state.isolating(*group.entries):
        if enforce_quotas([group], state):
            problem = _problem([group], state)
            plan = place_all(problem, state.policy.objective)
            return _carry_out([group], plan, _refusals(problem, plan, state), state)
    return BatchSummary(len(group), 0.0, None, 0.0)


def obstacles(groups: Sequence[Group], state: CycleState) -> list[list[Refusal | None] | None]:
    """For each group, why its slices would not fit even with no rival. None if it would."""
    try:
        refusals = _refusals(_problem(groups, state), NOTHING_ADMITTED, state)
    except Exception:
        log.exception("explaining refusals failed")
        return [None] * len(groups)
    return [
        own if any(why and why.reason != Reason.DEFERRED for why in own) else None
        for own in (_own_refusals(group, refusals) for group in groups)
    ]


def summed(batches: Sequence[BatchSummary], bound: float | None = None) -> BatchSummary:
    return BatchSummary(
        size=sum(each.size for each in batches),
        value=sum(each.value for each in batches),
        bound=bound,
        seconds=sum(each.seconds for each in batches),
    )


def _problem(groups: Iterable[Group], state: CycleState) -> Problem:
    groups = sorted(groups, key=lambda each: each.key)
    grants = {each.entry.key: each.requested for group in groups for each in group}
    return Problem(
        state.cluster.free_nodes({zone for each in grants.values() for zone in each.demands}),
        tuple(each for group in groups for each in group.requests_in_batch(state)),
        state.tenancy.budgets(grants),
    )


def _refusals(
    problem: Problem, plan: Plan, state: CycleState, rivals: Iterable[Group] = ()
) -> dict[str, Refusal]:
    if len(plan.shares) == len(problem.requests):
        return {}
    zones = {zone for each in problem.requests for zone in each.demands}
    charged = {request_name(e.key): e.value for each in rivals for e in each.entries if e.charge}
    return explain(problem, plan, state.cluster.empty_nodes(zones), charged)


def _own_refusals(group: Group, refusals: dict[str, Refusal]) -> list[Refusal | None]:
    """None for a slice that is kept out only by another of its bundle."""
    each_one = (refusals[request_name(each.entry.key)] for each in group)
    return [None if why.reason == Reason.BUNDLE_INCOMPLETE else why for why in each_one]


def _carry_out(
    groups: Sequence[Group], plan: Plan, refusals: dict[str, Refusal], state: CycleState
) -> BatchSummary:
    if plan.silent_zones or any(each.reason == Reason.DEFERRED for each in refusals.values()):
        state.wake_by(state.now + RETRY)
    for group in sorted(groups, key=lambda each: (-each.value, each.key)):
        with state.isolating(*group.entries):
            if request_name(group.key) not in plan.shares:
                group.refuse_each(_own_refusals(group, refusals))
            elif why := group.over_quota(plan.shares, state):
                group.refuse(why)
            elif state.admissions < state.policy.max_batch:
                group.admit(plan.shares, state)
                state.admissions += len(group)
            else:
                group.reserve(plan.shares, _NEXT_PASS, state)
                state.wake_by(state.now + _AT_ONCE)
    return BatchSummary(sum(map(len, groups)), plan.value, plan.bound, plan.seconds)
