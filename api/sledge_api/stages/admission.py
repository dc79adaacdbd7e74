"""Waiting slices compete: by priority, and within a priority for the highest total."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import groupby

from sledge_api.decision import Batch
from sledge_api.stages.contender import Contender
from sledge_api.stages.draft import Draft
from sledge_api.stages.preemption import preempt_for
from sledge_api.stages.proceedings import Proceedings, Solver
from sledge_api.stages.reshaping import resize
from sledge_api.stages.starvation import serve_starved
from sledge_api.stages.wording import sentences
from sledge_solver.explain import explain
from sledge_solver.plan import Refusal
from sledge_solver.problem import Problem

_SHORTEST_SOLVE = 0.05  # seconds
_RETRY = timedelta(seconds=10)


def admit_waiting(state: Proceedings, solver: Solver) -> Batch | None:
    wishing = [Contender(draft, draft.wish) for draft in state.drafts.values() if draft.wish]
    wishing.sort(key=lambda each: (-each.draft.priority, waiting_since(each.draft, state)))
    newcomers = sum(not each.draft.grant for each in wishing)
    batches = []
    served_apart = False
    for _, group in groupby(wishing, key=lambda each: each.draft.priority):
        # A slice of this priority may have been preempted by a higher one in the meantime.
        tier = [each for each in group if each.draft.wish]
        edits = [each for each in tier if each.draft.grant]
        waiting = _allowed([each for each in tier if not each.draft.grant], state)
        unserved = serve_starved(waiting, state)
        served_apart |= len(unserved) < len(waiting)
        for each in edits:
            resize(each.draft, each.wish, state)
        for chunk in _chunks(unserved, state.policy.max_batch):
            if batch := _allowed(chunk, state):
                batches.append(_solve_batch(batch, len(batch) / newcomers, state, solver))
        if state.policy.preemption:
            preempt_for([each for each in waiting if not each.draft.grant], state)
    if not batches:
        return None
    # A bound holds for one problem. Solved in turns, they say nothing of the best plan for all.
    one_problem = len(batches) == 1 and not served_apart
    return Batch(
        size=sum(each.size for each in batches),
        value=sum(each.value for each in batches),
        bound=batches[0].bound if one_problem else None,
        seconds=sum(each.seconds for each in batches),
    )


def waiting_since(draft: Draft, state: Proceedings) -> datetime:
    return draft.slice.status.waiting_since or state.now


def _chunks(contenders: Sequence[Contender], size: int) -> Iterator[Sequence[Contender]]:
    return (contenders[start : start + size] for start in range(0, len(contenders), size))


def _allowed(contenders: Sequence[Contender], state: Proceedings) -> list[Contender]:
    for each in contenders:
        each.draft.refusal = state.tenancy.refusal(each.draft.key, each.wish)
    return [each for each in contenders if not each.draft.refusal]


def _solve_batch(batch: list[Contender], part: float, state: Proceedings, solver: Solver) -> Batch:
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
    plan = solver(problem, replace(policy.options(), time_limit=seconds))
    everyone = len(plan.shares) == len(batch)
    refusals = {} if everyone else explain(problem, plan, infrastructure.empty_nodes(zones))
    if plan.silent_zones or any(each.reason == "Deferred" for each in refusals.values()):
        state.has_passed(state.now + _RETRY)
    for each, request in zip(batch, problem.requests, strict=True):
        if request.name in plan.shares:
            each.admit(plan.shares[request.name], state)
        else:
            each.draft.refusal = _with_held_room(refusals[request.name], each, state)
    return Batch(len(batch), plan.value, plan.bound, plan.seconds)


def _with_held_room(refusal: Refusal, contender: Contender, state: Proceedings) -> Refusal:
    held = sorted({zone for zone, _ in state.held_zones} & contender.wish.demands.keys())
    if refusal.never or not held:
        return refusal
    note = f"room in zone {held[0]} is held for a slice that is ahead of this one"
    return replace(refusal, message=sentences(refusal.message, note))
