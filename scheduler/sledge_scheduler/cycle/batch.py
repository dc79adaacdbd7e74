"""A batch of waiting slices: a problem, a checked plan, and an answer for everyone.

Admitting slices one at a time would let a cheap one block a more valuable set, so all that wait are
solved together, as the paper's ESP on the capacity that is free. Those that plainly do not fit are
kept from the solver. `policy.maxBatch` only limits how many winners start in one pass. If the
solver fails, the batch falls back to first fit in order of value.
"""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from sledge_api.reasons import NO_CAPACITY, Reason, Refusal
from sledge_api.slice import Slice
from sledge_scheduler.capacity.tenancy import request_name
from sledge_scheduler.cycle import progress
from sledge_scheduler.cycle.candidate import Group, enforce_quotas
from sledge_scheduler.cycle.isolation import AT_ONCE, OUT_OF_TIME, answer_to_spec, defer, has_answer
from sledge_scheduler.cycle.refusals import capacities_of, refusal_for, setting_of
from sledge_scheduler.cycle.shares import NOTHING_ADMITTED, place_all
from sledge_scheduler.cycle.state import RETRY, CycleState, Solver
from sledge_scheduler.cycle.turns import shares_asked
from sledge_scheduler.decision import BatchSummary
from sledge_scheduler.snapshot.derived import per_object
from sledge_solver.deadline import Deadline, clock, processor_clock, until_cutoff
from sledge_solver.explain.diagnosis import Diagnoser, contenders
from sledge_solver.plan import Plan
from sledge_solver.problem import Problem

_LARGE_BUNDLE = 1000  # shares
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
    size = sum(map(len, groups))
    if not (groups := _in_time(_without_large_misfits(groups, state), state)):
        return BatchSummary(size, 0.0, None, 0.0)
    began, processor_began = clock(), processor_clock()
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
    searched, worked = clock() - began, processor_clock() - processor_began
    summary = _carry_out(groups, plan, _Explainer(problem, plan, state, groups), state)
    summary = replace(summary, size=size)
    if contest.requests and not plan.silent_zones:
        names = {request.name for request in contest.requests}
        entered = [group.entries for group in groups if request_name(group.key) in names]
        state.turns.charge_search(entered, searched, worked, anyone_won=bool(plan.shares))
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


def _without_large_misfits(groups: Sequence[Group], state: CycleState) -> Sequence[Group]:
    """A large bundle must first fit alone, in its tenant's time, or it could take the batch's."""
    large = [g for g in groups if len(g) > 1 and shares_asked(g.entries) >= _LARGE_BUNDLE]
    if not large:
        return groups
    large.sort(key=lambda group: (has_answer(group[0].entry), -group.value))
    misfits = set()
    for group, own in zip(large, obstacles(large, state), strict=True):
        if own:
            group.refuse_each(own)
            misfits.add(group.key)
            state.by_value_alone = False
    return [group for group in groups if group.key not in misfits]


def admit_alone(group: Group, state: CycleState) -> BatchSummary:
    """A batch of one needs no search: it fits or it does not."""
    with state.isolating(*group.entries):
        if state.gets_turn(*group.entries) and enforce_quotas([group], state):
            problem = _problem([group], state)
            plan = place_all(problem, state.policy.objective)
            return _carry_out([group], plan, _Explainer(problem, plan, state), state)
    return BatchSummary(len(group), 0.0, None, 0.0)


def obstacles(groups: Sequence[Group], state: CycleState) -> list[list[Refusal | None] | None]:
    """For each group, why its slices would not fit even with no rival.

    None if it would. A group that there is no time for is told that.
    """
    explainer = _Explainer(_problem(groups, state), NOTHING_ADMITTED, state)
    found: list[list[Refusal | None] | None] = []
    for group in groups:
        if (own := explainer.refusals(group)) is None:
            found.append([OUT_OF_TIME] * len(group))
        else:
            is_kept_out = any(why and why.reason != Reason.DEFERRED for why in own)
            found.append(own if is_kept_out else None)
    return found


def summed(batches: Sequence[BatchSummary], bound: float | None = None) -> BatchSummary:
    return BatchSummary(
        size=sum(each.size for each in batches),
        value=sum(each.value for each in batches),
        bound=bound,
        seconds=sum(each.seconds for each in batches),
    )


def _problem(groups: Iterable[Group], state: CycleState) -> Problem:
    groups = sorted(groups, key=lambda group: group[0].entry.key)
    grants = {each.entry.key: each.requested for group in groups for each in group}
    requests = tuple(request for group in groups for request in group.requests_in_batch(state))
    return Problem(state.cluster.nodes_for(requests), requests, state.tenancy.budgets(grants))


def _in_time(groups: Sequence[Group], state: CycleState) -> list[Group]:
    """The groups whose tenants have time left. The others are left to the next pass."""
    of_tenant = {group[0].entry.key[0]: group[0].entry for group in groups}
    late = {tenant for tenant, entry in of_tenant.items() if not state.has_time(entry)}
    if not late:
        return list(groups)
    return [g for g in groups if g.key[0] not in late or state.gets_turn(*g.entries)]


class _Explainer:
    """Each group is explained in its own turn, so that a costly one takes only its own time."""

    def __init__(
        self, problem: Problem, plan: Plan, state: CycleState, rivals: Iterable[Group] = ()
    ) -> None:
        self._problem, self._plan, self._state, self._rivals = problem, plan, state, rivals
        self._requests = {request.name: request for request in problem.requests}
        self._diagnoser: Diagnoser | None = None

    def refusals(self, group: Group) -> list[Refusal | None] | None:
        """None if its turn failed or was cut off. In the list, None stands for a slice that is
        kept out only by another of its bundle."""
        members = [self._requests[request_name(entry.key)] for entry, _ in group]
        if len(members) == 1 and self._diagnoser and (known := self._diagnoser.known(members[0])):
            return [refusal_for(known)]
        with self._state.isolating(*group.entries):
            if until_cutoff() <= 0:
                defer(group.entries, self._state)
                return None
            self._diagnoser = self._diagnoser or self._new_diagnoser()
            own = map(refusal_for, self._diagnoser.of(members))
            return [None if why.reason == Reason.BUNDLE_INCOMPLETE else why for why in own]
        return None

    def _new_diagnoser(self) -> Diagnoser:
        cluster, problem = self._state.cluster, self._problem
        zones = {zone for request in problem.requests for zone in request.demands}
        charged = {request_name(e.key): e.value for g in self._rivals for e, _ in g if e.charge}
        setting = setting_of(cluster, charged)
        return Diagnoser(problem, self._plan, cluster.empty_nodes(zones), setting)


def _carry_out(
    groups: Sequence[Group], plan: Plan, explainer: _Explainer, state: CycleState
) -> BatchSummary:
    """The winners come first: admitting them waits for no explanation, and for no time."""
    if plan.silent_zones:
        state.wake_by(state.now + RETRY)
    winners: list[Group] = []
    losers: list[Group] = []
    for group in groups:
        (winners if request_name(group.key) in plan.shares else losers).append(group)
    for group in sorted(winners, key=lambda group: (-group.value, group.key)):
        with state.isolating(*group.entries):
            if why := group.over_quota(plan.shares, state):
                group.refuse(why)
            elif state.admissions < state.policy.max_batch:
                group.admit(plan.shares, state)
                state.admissions += len(group)
            else:
                group.reserve(plan.shares, _NEXT_PASS, state)
                state.wake_by(state.now + AT_ONCE)
    if winners:
        losers = _put_off_the_crowd(losers, state)
    # If time runs out, it does so on those that have had an answer.
    losers.sort(key=lambda group: (has_answer(group[0].entry), -group[0].entry.value))
    for group in losers:
        own = explainer.refusals(group) or []
        if len(own) == 1 and own[0]:
            group[0].entry.refuse(own[0])
        elif own:
            group.refuse_each(own)
        for why in own:
            if why and why.reason == Reason.DEFERRED:
                state.wake_by(state.now + RETRY)
    return BatchSummary(sum(map(len, groups)), plan.value, plan.bound, plan.seconds)


def _put_off_the_crowd(losers: list[Group], state: CycleState) -> list[Group]:
    """The losers to explain before the winners are recorded. Those that lacked room already, and
    whose figures may age, keep their answer until the next pass."""
    # Preemption acts on the reason, and a forecast must give the present figures.
    if state.policy.preemption or state.turns.limit == math.inf:
        return losers
    urgent = []
    for group in losers:
        entry = group[0].entry
        if len(group) == 1 and not entry.charge and _is_told_of_no_room(entry.slice):
            entry.refuse(OUT_OF_TIME)
        else:
            urgent.append(group)
    if len(urgent) < len(losers):
        state.wake_by(state.now + AT_ONCE)
    return urgent


@per_object
def _is_told_of_no_room(of: Slice) -> bool:
    told = answer_to_spec(of, "Admitted")
    return bool(told and of.status.figures_at and told.reason in NO_CAPACITY)
