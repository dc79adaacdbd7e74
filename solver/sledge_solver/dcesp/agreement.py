"""The end of DC-ESP. ADMM on binaries need not converge, so its ranking is put to the zones.

The agreed set starts empty and grows only by what every zone concerned has already placed.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, chain, product

from sledge_solver.check import violations
from sledge_solver.dcesp.panel import Panel
from sledge_solver.dcesp.protocol import Collect, Hosted, Propose, Shares
from sledge_solver.deadline import Deadline
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.plan import Plan, Share
from sledge_solver.problem import Channel, Problem

_FIRST_PROPOSAL = 32  # requests; they double, so that time cannot run out with nothing agreed


class Agreement:
    def __init__(
        self, batch: PresolvedBatch, panel: Panel, reserved: Mapping[str, set[Channel]]
    ) -> None:
        """`reserved` has, by zone, the channels that other zones must leave to it."""
        self._batch, self._panel, self._reserved = batch, panel, reserved
        self._agreed: set[int] = set()
        self._positions = {
            zone: {index: position for position, index in enumerate(asking)}
            for zone, asking in batch.asking.items()
        }
        self._rivals = {
            zone.name: [other.name for other in group.zones if other is not zone]
            for group in batch.zone_groups
            for zone in group.zones
        }
        self._held: dict[str, set[Channel]] = {zone: set() for zone in batch.zones}

    def extend(self, ranking: Sequence[int], asking: Deadline, answering: Deadline) -> None:
        """Admit, in this order, each request or bundle that its zones can host beside the rest.

        Proposals are made while `asking` lasts, and must be answered within `answering`.
        """
        # A bundle stands where its weakest member does.
        queue = [*dict.fromkeys(map(self._batch.together, reversed(ranking)))][::-1]
        # What may split can make do with what the rest of its bundle leaves.
        requests = self._batch.requests
        queue = [tuple(sorted(each, key=lambda i: not requests[i].whole)) for each in queue]
        window = _FIRST_PROPOSAL
        while not asking.expired:
            if lost := self._panel.lost:
                queue = [members for members in queue if members[0] not in lost]
            if not queue:
                return
            proposed = self._next_proposal(queue[:window])
            hosted = self._propose([*chain(*proposed)], answering)
            count = bisect_right([*accumulate(map(len, proposed))], hosted)
            self._agreed.update(*proposed[:count])
            all_hosted = bool(proposed) and count == len(proposed)
            window = max(window, 2 * count) if all_hosted else max(1, count // 4)
            del queue[: count if all_hosted else count + 1]

    def shares(self, deadline: Deadline) -> dict[int, list[Share]]:
        """Collect the shares of the agreed requests, and check each zone's exactly."""
        agreed = {zone: self._agreed_in(zone) for zone in self._batch.zones}
        questions = {
            zone: Collect(agreed=self._local(zone, indices))
            for zone, indices in agreed.items()
            if indices
        }
        answers = self._panel.ask(
            questions, Shares, deadline, lambda zone, answer: self._fit(zone, agreed[zone], answer)
        )
        shares: dict[int, list[Share]] = {index: [] for index in self._agreed - self._panel.lost}
        for zone, answer in answers.items():
            for index, parts in zip(agreed[zone], answer.shares, strict=True):
                if index in shares:
                    shares[index] += parts
        return shares

    def _next_proposal(self, front: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
        """As much of the front as the budgets allow. One that needs a shared channel goes alone,
        or else one zone could take all channels for requests that rank below another zone's."""
        proposed: list[tuple[int, ...]] = []
        kept = self._agreed - self._panel.lost
        for members in front:
            contested = any(map(self._needs_shared_channel, members))
            kept.update(members)
            if self._batch.overdrawn(kept) or (contested and proposed):
                break
            proposed.append(members)
            if contested:
                break
        return proposed

    def _needs_shared_channel(self, index: int) -> bool:
        request = self._batch.requests[index]
        return any(
            self._rivals[zone] and self._batch.zones[zone].bins(request.slice_class).needs_channels
            for zone in request.demands
        )

    def _propose(self, proposed: list[int], deadline: Deadline) -> int:
        """How many from the front all zones host."""
        zones = sorted({zone for i in proposed for zone in self._batch.requests[i].demands})
        # Zones that share channels answer in turn, each barred from those that the others hold.
        apart = [zone for zone in zones if not self._rivals[zone]]
        in_turn = [zone for zone in zones if self._rivals[zone]]
        count = self._ask(apart, proposed, deadline)
        for zone in in_turn:
            count = self._ask([zone], proposed[:count], deadline) if count else 0
        if count < len(proposed) and any(map(self._needs_shared_channel, proposed)):
            for zone in in_turn:
                self._ask([zone], [], deadline)  # frees the channels that it took in vain
        return count

    def _ask(self, zones: list[str], proposed: list[int], deadline: Deadline) -> int:
        barred = {zone: self._barred(zone) for zone in zones}
        questions = {
            zone: Propose(
                agreed=self._local(zone, self._agreed_in(zone)),
                proposed=self._local(zone, proposed),
                barred=sorted(barred[zone]),
            )
            for zone in zones
        }

        def makes_sense(zone: str, hosted: Hosted) -> bool:
            in_range = hosted.count <= len(questions[zone].proposed)
            pairs = product(hosted.channels, barred[zone])
            return in_range and not any(own.excludes(other) for own, other in pairs)

        count = len(proposed)
        for zone, hosted in self._panel.ask(questions, Hosted, deadline, makes_sense).items():
            self._held[zone] = set(hosted.channels)
            here = [rank for rank, index in enumerate(proposed) if index in self._positions[zone]]
            count = min([count, *here[hosted.count :]])
        return count

    def _barred(self, zone: str) -> set[Channel]:
        rivals = set(self._rivals[zone]) - self._panel.silent
        return set().union(*(self._held[r].union(self._reserved.get(r, ())) for r in rivals))

    def _agreed_in(self, zone: str) -> list[int]:
        return sorted(self._agreed.intersection(self._positions[zone]) - self._panel.lost)

    def _local(self, zone: str, indices: Sequence[int]) -> list[int]:
        positions = self._positions[zone]
        return [positions[index] for index in indices if index in positions]

    def _fit(self, zone: str, agreed: list[int], answer: Shares) -> bool:
        if len(answer.shares) != len(agreed):
            return False
        nodes = tuple(self._batch.zones[zone].nodes)
        asked = (self._batch.requests[index] for index in agreed)
        requests = tuple(replace(each, demands={zone: each.demands[zone]}) for each in asked)
        shares = {each.name: parts for each, parts in zip(requests, answer.shares, strict=True)}
        if violations(Problem(nodes, requests), Plan(shares, len(shares), None), "count"):
            return False
        offers = {node.name: node.offers for node in nodes}
        return all(
            cell.channel(share.channel) in self._held[zone]
            for request in requests
            for share in shares[request.name]
            if share.channel
            for cell in offers[share.node][request.slice_class].cells or ()
            if cell.radio == share.radio
        )
