"""A zone's side of DC-ESP. It sees its own nodes, and of other zones only duals and votes.

DC-ESP is consensus ADMM. In each round the zone solves O-ESP's master on its own nodes, with values
that the duals have shifted, and votes for the set that it would admit. Afterwards it really places
what the coordinator proposes, since votes on binaries need not agree.
"""

import threading
from bisect import bisect_left
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np
from pydantic import TypeAdapter

from sledge_solver.dcesp.admm import gains
from sledge_solver.dcesp.protocol import (
    Answer,
    AnyQuestion,
    Collect,
    Hosted,
    Message,
    Open,
    Propose,
    Shares,
    Step,
    Votes,
    ZoneDemand,
)
from sledge_solver.deadline import Deadline
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.oesp.search import Search
from sledge_solver.placement.assignment import Assignment, from_shares
from sledge_solver.problem import Channel, Node, Offer, Problem, Request
from sledge_solver.relaxation.separation import PROOF

STEP_GAP = 0.05  # the next round changes the objective by more than this
_FEW = 12
_QUESTIONS: TypeAdapter[AnyQuestion] = TypeAdapter(AnyQuestion)
SOLVING = threading.Lock()  # Pyomo takes over the whole process's output while it solves


class ZoneAgent:
    """Answers for one zone, about the batch that was opened last."""

    def __init__(self, read_nodes: Callable[[], tuple[Node, ...]]) -> None:
        self._read_nodes = read_nodes
        self._open: dict[str, _ZoneBatch] = {}

    def answer(self, message: Message) -> Message:
        """Raises `ValueError` for a message that is malformed or about another batch."""
        question = _QUESTIONS.validate_python(message)
        with SOLVING:
            deadline = Deadline(question.seconds)
            answer = self._answer(question, deadline)
        return answer.model_dump(mode="json") | {"effort": deadline.effort}

    def _answer(self, question: AnyQuestion, deadline: Deadline) -> Answer:
        if isinstance(question, Open):
            self._open = {question.batch: _ZoneBatch(self._read_nodes(), question.demands)}
            return Answer()
        if question.batch not in self._open:
            raise ValueError(f"batch {question.batch!r} is not open here")
        batch = self._open[question.batch]
        if isinstance(question, Step):
            return batch.step(question, deadline)
        if isinstance(question, Propose):
            return batch.host(question, deadline)
        return batch.collect(question)


class LocalZone:
    """A zone whose steps run in this process."""

    def __init__(self, nodes: tuple[Node, ...]) -> None:
        self._agent = ZoneAgent(lambda: nodes)

    def ask(self, message: Message, timeout: float) -> Message:
        return self._agent.answer(message)


def cast_votes(search: Search, positions: Sequence[int], step: Step, deadline: Deadline) -> Votes:
    """The best set under this step's gains. `positions` are the requests' places in the step."""
    values = np.zeros(len(step.duals))
    values[list(positions)] = search.batch.values
    chosen, bound = search.best_relaxed(deadline, STEP_GAP, gains(values, step)[list(positions)])
    admitted = sorted(positions[index] for index in chosen)
    return Votes(admitted=admitted, cut_short=deadline.expired, bound=bound)


class _ZoneBatch:
    """Messages know a request by its position, and the batch, which drops some, by its index."""

    def __init__(self, nodes: tuple[Node, ...], demands: Sequence[ZoneDemand]) -> None:
        zone = nodes[0].zone if nodes else ""
        requests = tuple(
            Request(
                f"{position:09}",
                demand.slice_class,
                demand.value,
                {zone: demand.amount},
                {zone: demand.whole} if demand.whole else {},
            )
            for position, demand in enumerate(demands)
        )
        self._problem = Problem(nodes, requests)
        self._barred: set[Channel] = set()
        self._use(PresolvedBatch(self._problem))
        self._assignment = Assignment(self._search.batch)

    def step(self, step: Step, deadline: Deadline) -> Votes:
        size = len(self._problem.requests)
        if not len(step.duals) == len(step.votes) == len(step.voters) == size:
            raise ValueError(f"a step must have figures for each of {size} requests")
        return cast_votes(self._search, self._positions, step, deadline)

    def host(self, proposal: Propose, deadline: Deadline) -> Hosted:
        self._keep(proposal.agreed)
        if set(proposal.barred) != self._barred:
            self._bar(set(proposal.barred))
        proposed = []
        for position in proposal.proposed:
            if position not in self._indices:
                break
            proposed.append(self._indices[position])
        count = self._host_front(proposed, deadline)
        return Hosted(count=count, channels=sorted(self._held()))

    def collect(self, collect: Collect) -> Shares:
        self._keep(collect.agreed)
        shares = self._assignment.shares()
        return Shares(shares=[tuple(shares[self._indices[each]]) for each in collect.agreed])

    def _use(self, batch: PresolvedBatch) -> None:
        self._search = Search(batch)
        self._positions = [int(request.name) for request in batch.requests]
        self._indices = {position: index for index, position in enumerate(self._positions)}

    def _keep(self, agreed: Collection[int]) -> None:
        kept = {self._indices.get(position) for position in agreed}
        if not kept <= self._assignment.admitted:
            raise ValueError("a request counts as agreed that this zone has not hosted")
        for index in sorted(self._assignment.admitted - kept):
            self._assignment.drop(index)

    def _held(self) -> set[Channel]:
        packings = self._assignment.packings.values()
        return set().union(*(taken for packing in packings for taken in packing.channels.values()))

    def _bar(self, barred: set[Channel]) -> None:
        held = {self._positions[index]: parts for index, parts in self._assignment.shares().items()}
        if any(own.excludes(other) for own in self._held() for other in barred):
            raise ValueError("a channel is barred that this zone holds")
        nodes = tuple(
            replace(node, offers={name: _without(barred, o) for name, o in node.offers.items()})
            for node in self._problem.nodes
        )
        self._barred = barred
        self._use(PresolvedBatch(replace(self._problem, nodes=nodes)))
        shares = {self._indices[position]: parts for position, parts in held.items()}
        self._assignment = from_shares(self._search.batch, shares)

    def _host_front(self, proposed: list[int], deadline: Deadline) -> int:
        """Host the longest front of the list that fits, moving what is here if that helps."""
        agreed, placer = set(self._assignment.admitted), self._search.placer
        self._assignment.fill(proposed, deadline, stop_at_miss=True)
        fits = len(self._assignment.admitted - agreed)
        if fits == len(proposed) or deadline.expired:
            return fits
        if not self._search.suits_cuts:
            # Moving what is here takes a program for each miss, which only a few demands afford.
            while fits < len(proposed) and len(agreed) + fits < _FEW:
                front = agreed.union(proposed[: fits + 1])
                if not (assignment := placer.place(front, deadline.part(0.2))):
                    break
                fits, self._assignment = fits + 1, assignment
            return fits
        # The relaxation is quick and seldom wrong, so the front that it allows is tried first.
        oracle = placer.oracle(*self._search.batch.zones)

        def overfills(count: int) -> bool:
            load = oracle.load(agreed.union(proposed[:count]))
            return oracle.separate(load, deadline=deadline).least > PROOF

        too_many = bisect_left(range(len(proposed) + 1), True, lo=fits + 1, key=overfills)
        count = too_many - 1
        while count > fits and not deadline.expired:
            if assignment := placer.place(agreed.union(proposed[:count]), deadline.part(0.5)):
                fits, self._assignment = count, assignment
            else:
                too_many = count
            count = (fits + too_many) // 2
        return fits


def _without(barred: set[Channel], offer: Offer) -> Offer:
    if not offer.cells:
        return offer
    cells = []
    for cell in offer.cells:
        left = cell.channels_beside(barred)
        if left or not cell.channels:
            cells.append(replace(cell, channels=left))
    return replace(offer, cells=tuple(cells))
