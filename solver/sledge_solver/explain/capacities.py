"""What the diagnoses of one pass share, and what they leave to the next.

A zone's room is worked out once for as long as its nodes stay the same. That a request is too large
follows from its shape and from those nodes alone, so the verdict is kept under both. It is never
found again once a node differs, and a pass with any verdict drops those
that it does not ask for.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from sledge_solver.explain.facts import TooLarge
from sledge_solver.explain.shortage import ZoneCapacity
from sledge_solver.instance.arrays import ZoneArrays
from sledge_solver.problem import Node

_STATES_KEPT = 4  # of a zone: empty, as it is, with room held, and one to spare


class Capacities:
    def __init__(self, last_pass: "Capacities | None" = None) -> None:
        self._states: dict[str, list[tuple[list[Node], ZoneCapacity]]] = {}  # newest first
        self._verdicts: dict[Hashable, TooLarge] = {}
        self._last_verdicts: dict[Hashable, TooLarge] = {}
        self._last_states: dict[str, list[tuple[list[Node], object]]] = {}
        if last_pass and last_pass._verdicts:
            self._last_verdicts = last_pass._verdicts
            self._last_states = {
                zone: [(nodes, capacity.identity) for nodes, capacity in states]
                for zone, states in last_pass._states.items()
            }
        elif last_pass:  # it may only have put its diagnoses off
            self._last_verdicts, self._last_states = (
                last_pass._last_verdicts,
                last_pass._last_states,
            )

    def of(self, nodes: Iterable[Node]) -> dict[str, ZoneCapacity]:
        by_zone = defaultdict(list)
        for node in nodes:
            by_zone[node.zone].append(node)
        return {zone: self._of_zone(zone, members) for zone, members in by_zone.items()}

    def recall(self, case: Hashable) -> TooLarge | None:
        """`case` holds the shape of a request, and the `identity` of each state of its zones."""
        verdict = self._verdicts.get(case)
        if verdict is None and (verdict := self._last_verdicts.get(case)):
            self._verdicts[case] = verdict
        return verdict

    def keep(self, case: Hashable, verdict: TooLarge) -> None:
        self._verdicts[case] = verdict

    def _of_zone(self, zone: str, nodes: list[Node]) -> ZoneCapacity:
        states = self._states.setdefault(zone, [])
        place = next((at for at, (known, _) in enumerate(states) if known == nodes), None)
        if place is None:
            capacity = ZoneCapacity(ZoneArrays(zone, nodes))
            equal = (name for known, name in self._last_states.get(zone, ()) if known == nodes)
            capacity.identity = next(equal, capacity.identity)
        else:
            _, capacity = states.pop(place)
        states[:] = [(nodes, capacity), *states[: _STATES_KEPT - 1]]
        return capacity
