"""DC-ESP as a whole: zones vote in rounds, agree on a set, and hand over their shares.

The only constraint that ties zones together is that a request is admitted in all of them or in
none. Consensus ADMM (`admm`) relaxes it, so that each zone solves alone and shares no node's
figures. On binaries that gives a ranking and a Lagrangian bound but no feasible plan, which
`agreement` makes.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sledge_solver.check import checked
from sledge_solver.dcesp.admm import Consensus
from sledge_solver.dcesp.agent import cast_votes
from sledge_solver.dcesp.agreement import Agreement
from sledge_solver.dcesp.panel import Panel
from sledge_solver.dcesp.protocol import Answer, Open, Votes, ZoneDemand, ZoneFactory
from sledge_solver.deadline import Deadline
from sledge_solver.instance.arrays import Floats
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.lp.highs import LinearModel, can_start
from sledge_solver.oesp.search import Search
from sledge_solver.placement.assignment import Assignment, by_density, greedy_orders, sizes
from sledge_solver.plan import Options, Plan, Share
from sledge_solver.problem import Problem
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
    if problem.requests and can_start(deadline):
        LinearModel()  # loads Pyomo, for which one zone's part of the time may be too short
    voting, agreeing = [deadline.part(f) for f in _VOTING], [deadline.part(f) for f in _AGREEING]
    collecting = deadline.part(_COLLECTING)
    batch = PresolvedBatch(problem, options.objective)
    panel = Panel(batch, zones, options.time_limit * _PATIENCE)
    values = _spread_over_bundles(batch)
    panel.ask({zone: _opening(batch, zone, values) for zone in batch.zones}, Answer, voting[1])

    found: list[dict[int, list[Share]]] = []

    def agree_on(ranking: Sequence[int]) -> None:
        if not (found and agreeing[0].expired):
            agreement = Agreement(batch, panel)
            agreement.extend(ranking, *agreeing)
            found.append(agreement.shares(collecting))

    def best() -> dict[int, list[Share]]:
        lost = panel.lost
        kept = ({index: each[index] for index in each if index not in lost} for each in found)
        return max(kept, key=batch.value_of)

    if not suits_cuts(batch):  # its votes rest on a loose relaxation, so greedy order goes first
        agree_on(by_density(batch))
    election = _Election(problem, batch, panel, values)
    bound = election.run(*voting)
    if election.is_telling:
        agree_on(election.consensus.ranking())
    elif not found:
        agree_on(by_density(batch))
    if better := _greedy_above(batch.value_of(best()), batch, panel.lost, agreeing[0]):
        agree_on(better)
    shares = best()

    # The bound rests on the word of every zone.
    if panel.silent or bound < batch.value_of(shares) * (1 - CLEARLY):
        return replace(batch.plan(shares, None), silent_zones=tuple(sorted(panel.silent)))
    return batch.plan(shares, bound)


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

    def __init__(
        self, problem: Problem, batch: PresolvedBatch, panel: Panel, values: Floats
    ) -> None:
        self._batch, self._panel = batch, panel
        charged = {index for budget in batch.budgets for index in budget.weights}
        charged.update(index for index, each in enumerate(batch.requests) if not each.demands)
        requests = tuple(
            replace(batch.requests[index], value=values.item(index), demands={}, bundle="")
            for index in sorted(charged)
        )
        self._budgets = Search(PresolvedBatch(Problem((), requests, problem.budgets)))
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
        return {
            _BUDGETS: cast_votes(self._budgets, range(len(own.duals)), own, deadline.part(0.2))
        } | votes
