"""DC-ESP as a whole: zones vote in rounds, agree on a set, and hand over their shares.

The only constraint that ties zones together is that a request is admitted in all of them or in
none. Consensus ADMM (`admm`) relaxes it, so that each zone solves alone and shares no node's
figures. On binaries that gives a ranking and a Lagrangian bound but no feasible plan, which
`agreement` makes. Each independent part of a batch has its own votes and its own agreement.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from threading import TIMEOUT_MAX

import numpy as np

from sledge_solver.check import checked
from sledge_solver.dcesp.admm import Consensus
from sledge_solver.dcesp.agent import SOLVING, cast_votes
from sledge_solver.dcesp.agreement import Agreement
from sledge_solver.dcesp.panel import Panel
from sledge_solver.dcesp.protocol import Answer, Open, Votes, ZoneDemand, ZoneFactory
from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats
from sledge_solver.instance.parts import Outcome, added_up, in_turns, independent_parts
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.lp.highs import load_if_time_allows
from sledge_solver.oesp.incumbent import before_finishing
from sledge_solver.oesp.search import Search
from sledge_solver.placement.assignment import Assignment, by_density, greedy_orders, sizes
from sledge_solver.placement.placer import Placer
from sledge_solver.placement.rearranging import rearranged
from sledge_solver.plan import Options, Plan, Share
from sledge_solver.problem import Budget, Channel, Problem
from sledge_solver.relaxation.width import suits_cuts
from sledge_solver.tolerances import CLEARLY, SMALL, SUMMING

MOST_ROUNDS = 10  # more do not improve the ranking
_FEWEST_ROUNDS = 3
_PATIENCE = 0.25  # of the time limit: how long any one answer is waited for
# By what fraction of the time limit each stage has asked its last question, and had its answer.
_VOTING = (0.3, 0.4)
_AGREEING = (0.65, 0.8)
_COLLECTING = 0.95
_BUDGETS = None  # they belong to no zone, so the coordinator casts one more vote for them


@checked
def solve_dcesp(
    problem: Problem, options: Options, deadline: Deadline, zones: ZoneFactory | None
) -> Plan:
    if problem.requests:
        load_if_time_allows(deadline)
    batch = PresolvedBatch(problem, options.objective)
    parts = independent_parts(batch)
    patience = options.time_limit * _PATIENCE
    talks = [_Talks(part.batch, Panel(part.batch, zones, patience)) for part in parts]
    if len(talks) == 1:
        talks[0].hold(deadline)
    elif talks and zones:
        # Agents work at the same time, so every part has all the time and none waits for another.
        with ThreadPoolExecutor(len(talks)) as threads:
            list(threads.map(_Talks.hold, talks, [deadline] * len(talks)))
    else:
        # Every part gets a plan before any gets a vote, so that none is starved.
        talking = before_finishing(batch, deadline)
        _one_by_one(_Talks.agree_greedily, talks, talking)
        _one_by_one(_Talks.hold, [part for part in talks if not part.admits_all()], talking)
    outcomes = [Outcome(part.best(), part.bound) for part in talks]
    shares, bound = added_up(parts, outcomes)

    # The bound rests on the word of every zone.
    silent = sorted(zone for part in talks for zone in part.panel.silent)
    if silent or not all(part.bound_is_credible() for part in talks):
        return replace(batch.plan(shares, None), silent_zones=tuple(silent))
    return batch.plan(shares, bound)


def _one_by_one(
    step: Callable[["_Talks", Deadline], None], talks: Sequence["_Talks"], deadline: Deadline
) -> None:
    for part, turn in in_turns(talks, lambda part: part.batch.size, deadline):
        if not turn.expired:
            step(part, turn)


class _Talks:
    """All that the coordinator and the zones of one part say to each other."""

    def __init__(self, batch: PresolvedBatch, panel: Panel) -> None:
        self.batch, self.panel = batch, panel
        self.bound = math.inf
        self._values = _spread_over_bundles(batch)
        self._agreements: list[dict[int, list[Share]]] = []

    def agree_greedily(self, deadline: Deadline) -> None:
        agreeing, collecting = [deadline.part(f) for f in _AGREEING], deadline.part(_COLLECTING)
        self._open(agreeing[1])
        self._agree_on(by_density(self.batch), agreeing, collecting)

    def hold(self, deadline: Deadline) -> None:
        """Vote, and agree on the votes' ranking or on a greedy one that is better."""
        batch, panel = self.batch, self.panel
        voting = [deadline.part(f) for f in _VOTING]
        agreeing, collecting = [deadline.part(f) for f in _AGREEING], deadline.part(_COLLECTING)
        if not self._agreements:
            self._open(voting[1])
            if not suits_cuts(batch):  # its votes rest on a loose relaxation
                self._agree_on(by_density(batch), agreeing, collecting)
        election = _Election(batch, panel, self._values)
        self.bound = election.run(*voting)
        if election.is_telling:
            self._agree_on(election.consensus.ranking(), agreeing, collecting)
        elif not self._agreements:
            self._agree_on(by_density(batch), agreeing, collecting)
        if better := _greedy_above(batch.value_of(self.best()), batch, panel.lost, agreeing[0]):
            self._agree_on(better, agreeing, collecting)
        # A zone cannot know which channels the others need, so the coordinator works that out.
        lost = panel.lost
        order = [index for index in by_density(batch) if index not in lost]
        with _solving(agreeing[0].part(0.5)) as time:
            fuller = rearranged(Placer(batch), self.best(), order, time)
        if fuller:
            ranking = sorted(order, key=lambda index: index not in fuller.admitted)
            self._agree_on(ranking, agreeing, collecting, _channels_by_zone(fuller))

    def best(self) -> dict[int, list[Share]]:
        """The shares of the best agreement, less the requests that need a silent zone."""
        lost = self.panel.lost
        kept = ({i: shares[i] for i in shares if i not in lost} for shares in self._agreements)
        return max(kept, key=self.batch.value_of, default={})

    def admits_all(self) -> bool:
        return len(self.best()) == len(self.batch.requests)

    def bound_is_credible(self) -> bool:
        return self.bound >= self.batch.value_of(self.best()) * (1 - CLEARLY)

    def _open(self, deadline: Deadline) -> None:
        openings = {zone: _opening(self.batch, zone, self._values) for zone in self.batch.zones}
        self.panel.ask(openings, Answer, deadline)

    def _agree_on(
        self,
        ranking: Sequence[int],
        agreeing: Sequence[Deadline],
        collecting: Deadline,
        reserved: Mapping[str, set[Channel]] | None = None,
    ) -> None:
        if not (self._agreements and agreeing[0].expired):
            agreement = Agreement(self.batch, self.panel, reserved or {})
            agreement.extend(ranking, *agreeing)
            self._agreements.append(agreement.shares(collecting))


@contextmanager
def _solving(deadline: Deadline) -> Iterator[Deadline]:
    """Parts share one Pyomo. Gives what is left of the deadline once this part may use it."""
    if not SOLVING.acquire(timeout=min(max(deadline.left, 0), TIMEOUT_MAX)):
        yield Deadline(0)
        return
    try:
        yield deadline
    finally:
        SOLVING.release()


def _channels_by_zone(assignment: Assignment) -> dict[str, set[Channel]]:
    batch = assignment.batch
    offers = {node.name: node.offers for zone in batch.zones.values() for node in zone.nodes}
    channels: dict[str, set[Channel]] = {zone: set() for zone in batch.zones}
    for index, shares in assignment.shares().items():
        for share in shares:
            for cell in offers[share.node][batch.requests[index].slice_class].cells or ():
                if share.channel and cell.radio == share.radio:
                    channels[share.zone].add(cell.channel(share.channel))
    return channels


def _greedy_above(
    value: float, batch: PresolvedBatch, lost: set[int], deadline: Deadline
) -> list[int]:
    """The requests of the best greedy plan, in its order, if it is worth more than `value`.

    Votes can rank badly, as when they split a bundle. Putting every order to the zones would take
    a round for each miss, so the orders are first tried on the coordinator's view of the nodes.
    """
    better: list[int] = []
    if deadline.expired or value >= batch.value_of(set(range(len(batch.requests))) - lost):
        return better
    for order in greedy_orders(batch):
        trial = Assignment(batch)
        trial.fill((index for index in order if index not in lost), deadline.part(0.3))
        if trial.value > value:
            value, better = trial.value, [index for index in order if index in trial.admitted]
    return better


def _spread_over_bundles(batch: PresolvedBatch) -> Floats:
    """Zones vote on single requests. With a bundle's value spread by size, its members fare alike,
    and no set of whole bundles changes its worth."""
    values, size = batch.values.copy(), np.maximum(sizes(batch) if batch.bundles else 0, SMALL)
    for members in map(list, batch.bundles):
        values[members] = values[members].sum() * size[members] / size[members].sum()
    return values


def _opening(batch: PresolvedBatch, zone: str, values: Floats) -> Open:
    asking = ((batch.requests[index], values.item(index)) for index in batch.asking[zone])
    return Open(
        demands=[
            ZoneDemand(
                slice_class=request.slice_class,
                amount=request.demands[zone],
                value=value,
                whole=request.whole.get(zone),
            )
            for request, value in asking
        ]
    )


class _Election:
    """The rounds of ADMM."""

    def __init__(self, batch: PresolvedBatch, panel: Panel, values: Floats) -> None:
        self._batch, self._panel = batch, panel
        charged = {index for budget in batch.budgets for index in budget.weights}
        charged.update(index for index, each in enumerate(batch.requests) if not each.demands)
        requests = tuple(
            replace(batch.requests[index], value=values.item(index), demands={}, bundle="")
            for index in sorted(charged)
        )
        budgets = tuple(
            Budget("", budget.limit, {batch.requests[i].name: w for i, w in budget.weights.items()})
            for budget in batch.budgets
        )
        self._budgets = Search(PresolvedBatch(Problem((), requests, budgets)))
        self.consensus = Consensus(values, {_BUDGETS: sorted(charged)} | batch.asking)
        self._rounds = 0

    @property
    def is_telling(self) -> bool:
        """Whether the votes rank requests better than their value for their size does."""
        return self._rounds >= _FEWEST_ROUNDS or self.consensus.converged

    def run(self, asking: Deadline, answering: Deadline) -> float:
        """Vote until all agree, or rounds or time run out. Returns a bound on the optimum."""
        for _ in range(MOST_ROUNDS):
            if asking.expired or self.consensus.converged:
                break
            votes = self._round(answering, penalised=True)
            if any(each.cut_short for each in votes.values()):
                return math.inf  # such votes would only blur the ranking
            self.consensus.count({voter: each.admitted for voter, each in votes.items()})
            self._rounds += 1
        if asking.expired or self._panel.silent:
            return math.inf
        bounds = [each.bound for each in self._round(answering, penalised=False).values()]
        return math.fsum(math.inf if bound is None else bound for bound in bounds) * (1 + SUMMING)

    def _round(self, deadline: Deadline, *, penalised: bool) -> dict[str | None, Votes]:
        def makes_sense(zone: str, votes: Votes) -> bool:
            return all(position < len(self._batch.asking[zone]) for position in votes.admitted)

        self.consensus.withdraw(self._panel.lost)
        steps = {zone: self.consensus.step(zone, penalised=penalised) for zone in self._batch.zones}
        votes = self._panel.ask(steps, Votes, deadline, makes_sense)
        own = self.consensus.step(_BUDGETS, penalised=penalised)
        time = deadline.part(0.2)
        with _solving(time) if own.duals else nullcontext(time) as time:
            own_votes = cast_votes(self._budgets, range(len(own.duals)), own, time)
        return {_BUDGETS: own_votes} | votes
