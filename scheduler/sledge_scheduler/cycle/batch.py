"""A batch of waiting slices: a problem, a checked plan, and an answer for everyone.

Admitting slices one at a time would let a cheap one block a more valuable set, so all that wait are
solved together, as the paper's ESP on the capacity that is free. Those that plainly do not fit are
kept from the solver. `policy.maxBatch` only limits how many winners start in one pass. If the
solver fails, the batch falls back to first fit in order of value.
"""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache

from sledge_api.reasons import Reason, Refusal
from sledge_scheduler.capacity.tenancy import request_name
from sledge_scheduler.cycle import progress
from sledge_scheduler.cycle.candidate import Group, enforce_quotas
from sledge_scheduler.cycle.isolation import AT_ONCE, OUT_OF_TIME, has_answer
from sledge_scheduler.cycle.refusals import capacities_of, refusal_for
from sledge_scheduler.cycle.shares import NOTHING_ADMITTED, place_all
from sledge_scheduler.cycle.state import RETRY, CycleState, Solver
from sledge_scheduler.decision import BatchSummary
from sledge_solver.deadline import Deadline, clock
from sledge_solver.explain.diagnosis import Diagnoser, Setting, contenders
from sledge_solver.plan import Plan
from sledge_solver.problem import Problem

# A group's refusals, with None for a slice that is kept out only by another of its bundle.
Explainer = Callable[[Group], list[Refusal | None]]
_FOR_SCREENING = 0.25  # of a batch's time
_NO_CONTEST = Plan({}, 0.0, 0.0)
_NEXT_PASS = Refusal(
    Reason.NEXT_PASS, "it has won its room, and starts once policy.maxBatch others have"
)

log = logging.getLogger(__name__)


def compete(
    groups: Sequence[Group], state: CycleState, solver: Solver, seconds: float, retries: int = 3
) -> BatchSummary:
    """Admit the most valuable set of `groups` that fits, and tell the others why not."""
    in_time = {group.key[0]: group for group in groups}
    in_time = {name: group for name, group in in_time.items() if state.has_time(group[0].entry)}
    groups = [g for g in groups if g.key[0] in in_time or state.gets_turn(*g.entries)]
    if not groups:
        return summed([])
    began = clock()
    try:
        with progress.working_on(entry for group in groups for entry in group.entries):
            problem = _problem(groups, state)
            screening = Deadline(state.turns.for_search(seconds) * _FOR_SCREENING)
            contest = contenders(problem, capacities_of(state.cluster), screening)
            options = replace(state.policy.options(), time_limit=state.turns.for_search(seconds))
            plan = solver(contest, options) if contest.requests else _NO_CONTEST
    except MemoryError:
        raise
    except Exception:
        # One request that breaks the search must not stop all other tenants.
        log.exception("deciding on a batch failed; admitting its slices one by one")
        by_value = sorted(groups, key=lambda each: -each.value)
        return summed([admit_alone(each, state) for each in by_value])
    searched = clock() - began
    summary = _carry_out(groups, plan, _explainer(problem, plan, state, groups), state)
    if contest.requests and not (plan.shares or plan.silent_zones):
        names = {request.name for request in contest.requests}
        state.turns.charge_search(
            [g.entries for g in groups if request_name(g.key) in names], searched
        )
    if not plan.shares:
        return summary
    # A winner whose shares were rounded up past its quota must keep nobody out.
    over_quota = {
        group.key[0]
        for group in groups
        if (why := group[0].entry.refusal)
        and why.reason == Reason.QUOTA_EXCEEDED
        and request_name(group.key) in plan.shares
    }
    if over_quota:
        losers = [group for group in groups if request_name(group.key) not in plan.shares]
        state.by_value_alone = False
        # In the end its whole namespace is left out, or that could make the rounds endless.
        again = (group for group in losers if retries > 0 or group.key[0] not in over_quota)
        if allowed := enforce_quotas(again, state):
            compete(allowed, state, solver, seconds / 2, retries - 1)
    return summary


def admit_alone(group: Group, state: CycleState) -> BatchSummary:
    """A batch of one needs no search: it fits or it does not."""
    with state.isolating(*group.entries):
        if state.gets_turn(*group.entries) and enforce_quotas([group], state):
            problem = _problem([group], state)
            plan = place_all(problem, state.policy.objective)
            return _carry_out([group], plan, _explainer(problem, plan, state), state)
    return BatchSummary(len(group), 0.0, None, 0.0)


def obstacles(groups: Sequence[Group], state: CycleState) -> list[list[Refusal | None] | None]:
    """For each group, why its slices would not fit even with no rival.

    None if it would. A group that there is no time for is told that.
    """
    explained = _explainer(_problem(groups, state), NOTHING_ADMITTED, state)
    found: list[list[Refusal | None] | None] = []
    for group in groups:
        found.append([OUT_OF_TIME] * len(group))
        if state.gets_turn(*group.entries):
            with state.isolating(*group.entries):
                own = explained(group)
                is_kept_out = any(why and why.reason != Reason.DEFERRED for why in own)
                found[-1] = own if is_kept_out else None
    return found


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


def _explainer(
    problem: Problem, plan: Plan, state: CycleState, rivals: Iterable[Group] = ()
) -> Explainer:
    """Each group is explained in its own turn, so that a costly one takes only its own time."""
    requests = {request.name: request for request in problem.requests}

    @cache
    def diagnoser() -> Diagnoser:
        cluster = state.cluster
        zones = {zone for request in problem.requests for zone in request.demands}
        charged = {request_name(e.key): e.value for g in rivals for e, _ in g if e.charge}
        setting = Setting(charged, cluster.closed_nodes, capacities_of(cluster))
        return Diagnoser(problem, plan, cluster.empty_nodes(zones), setting)

    def explained(group: Group) -> list[Refusal | None]:
        members = [requests[request_name(entry.key)] for entry, _ in group]
        own = map(refusal_for, diagnoser().of(members))
        return [None if why.reason == Reason.BUNDLE_INCOMPLETE else why for why in own]

    return explained


def _carry_out(
    groups: Sequence[Group], plan: Plan, explained: Explainer, state: CycleState
) -> BatchSummary:
    """The winners come first: admitting them waits for no explanation, and for no time."""
    if plan.silent_zones:
        state.wake_by(state.now + RETRY)
    losers = []
    for group in sorted(groups, key=lambda each: (-each.value, each.key)):
        if request_name(group.key) not in plan.shares:
            losers.append(group)
            continue
        with state.isolating(*group.entries):
            if why := group.over_quota(plan.shares, state):
                group.refuse(why)
            elif state.admissions < state.policy.max_batch:
                group.admit(plan.shares, state)
                state.admissions += len(group)
            else:
                group.reserve(plan.shares, _NEXT_PASS, state)
                state.wake_by(state.now + AT_ONCE)
    # If time runs out, it does so on those that have had an answer.
    for group in sorted(losers, key=lambda group: has_answer(group[0].entry)):
        if state.gets_turn(*group.entries):
            with state.isolating(*group.entries):
                group.refuse_each(own := explained(group))
                if any(why and why.reason == Reason.DEFERRED for why in own):
                    state.wake_by(state.now + RETRY)
    return BatchSummary(sum(map(len, groups)), plan.value, plan.bound, plan.seconds)
