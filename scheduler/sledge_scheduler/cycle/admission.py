"""Waiting slices compete: by priority, and within a priority for the highest total."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from sledge_scheduler.cycle.contender import Contender
from sledge_scheduler.cycle.preemption import preempt_for, serve_preemptors
from sledge_scheduler.cycle.refusals import why_not
from sledge_scheduler.cycle.resize import resize
from sledge_scheduler.cycle.shares import place
from sledge_scheduler.cycle.starvation import serve_starved
from sledge_scheduler.cycle.state import RETRY, CycleState, Solver
from sledge_scheduler.cycle.wording import sentences
from sledge_scheduler.decision import Batch
from sledge_solver.explain.refusals import explain
from sledge_solver.plan import Refusal
from sledge_solver.problem import Problem

_SHORTEST_SOLVE = 0.05  # seconds

log = logging.getLogger(__name__)


def admit_waiting(state: CycleState, solver: Solver) -> Batch | None:
    wishing = [Contender(draft, draft.wish) for draft in state.drafts.values() if draft.wish]
    wishing.sort(key=lambda each: (-each.draft.priority, each.draft.waiting_since or state.now))
    newcomers = [each.draft.priority for each in wishing if not each.draft.grant]
    state.by_value_alone &= len(set(newcomers)) <= 1 and len(newcomers) <= state.policy.max_batch
    batches = []
    for _, group in groupby(wishing, key=lambda each: each.draft.priority):
        # A slice of this priority may have been preempted by a higher one in the meantime.
        tier = _allowed([each for each in group if each.draft.wish], state)
        unserved = serve_starved(serve_preemptors(tier, state), state)
        state.by_value_alone &= len(unserved) == len(tier)
        edits = [each for each in unserved if each.draft.grant]
        waiting = [each for each in unserved if not each.draft.grant]
        for chunk in _chunks(waiting, state.policy.max_batch):
            if batch := _allowed(chunk, state):
                batches.append(_solve_batch(batch, len(batch) / len(newcomers), state, solver))
        # After the batch, or a slice could get in with a crumb and then grow past its betters.
        for each in sorted(edits, key=lambda each: (bool(each.growth), -each.draft.value)):
            resize(each.draft, each.wish, state)
        preempt_for([each for each in tier if not each.draft.grant], state)
    if not batches:
        return None
    return Batch(
        size=sum(each.size for each in batches),
        value=sum(each.value for each in batches),
        # A bound holds for one problem. Several say nothing of the best plan for all.
        bound=batches[0].bound if state.by_value_alone else None,
        seconds=sum(each.seconds for each in batches),
    )


def _chunks(contenders: Sequence[Contender], size: int) -> Iterator[Sequence[Contender]]:
    return (contenders[start : start + size] for start in range(0, len(contenders), size))


def _allowed(contenders: Sequence[Contender], state: CycleState) -> list[Contender]:
    for each in contenders:
        each.draft.refusal = state.tenancy.refusal(each.draft.key, each.wish)
    return [each for each in contenders if not each.draft.refusal]


def _solve_batch(batch: list[Contender], part: float, state: CycleState, solver: Solver) -> Batch:
    """`part` is this batch's fraction of all that waits, and so of the time limit."""
    infrastructure, policy = state.infrastructure, state.policy
    batch = sorted(batch, key=lambda each: each.draft.key)
    zones = {zone for each in batch for zone in each.wish.demands}
    problem = Problem(
        infrastructure.free_nodes(zones),
        tuple(each.request for each in batch),
        state.tenancy.budgets({each.draft.key: each.wish for each in batch}),
    )
    seconds = max(policy.time_limit * part, min(policy.time_limit, _SHORTEST_SOLVE))
    try:
        plan = solver(problem, replace(policy.options(), time_limit=seconds))
    except Exception:
        # A fault of the solver on one request must not stop expiry, repairs and all other tenants.
        log.exception("the solver failed; admitting the batch one by one")
        return _one_by_one(batch, state)
    everyone = len(plan.shares) == len(batch)
    refusals = {} if everyone else explain(problem, plan, infrastructure.empty_nodes(zones))
    if plan.silent_zones or any(each.reason == "Deferred" for each in refusals.values()):
        state.has_passed(state.now + RETRY)
    for each, request in zip(batch, problem.requests, strict=True):
        if request.name in plan.shares:
            each.admit(plan.shares[request.name], state)
        else:
            each.draft.refusal = _with_held_room(refusals[request.name], each, state)
    return Batch(len(batch), plan.value, plan.bound, plan.seconds)


def _one_by_one(batch: list[Contender], state: CycleState) -> Batch:
    for each in sorted(batch, key=lambda each: -each.draft.value):
        if not _allowed([each], state):
            continue
        try:
            nodes = state.infrastructure.free_nodes(each.wish.demands)
            if shares := place(nodes, each.request):
                each.admit(shares, state)
            else:
                each.draft.refusal = why_not(each.request, nodes, state.infrastructure)
        except Exception:
            log.exception("the solver failed on %s", each.request.name)
            each.draft.refusal = Refusal("UnsoundPlan", "the solver failed on it; report this")
    value = sum(state.loss(each.draft) for each in batch if each.draft.grant)
    return Batch(len(batch), value, None, 0.0)


def _with_held_room(refusal: Refusal, contender: Contender, state: CycleState) -> Refusal:
    held = sorted({zone for zone, _ in state.held_zones} & contender.wish.demands.keys())
    if refusal.never or not held:
        return refusal
    note = f"room in zone {held[0]} is held for a slice that is ahead of this one"
    return replace(refusal, message=sentences(refusal.message, note))
