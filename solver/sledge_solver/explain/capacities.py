"""What the diagnoses of one pass share, and what they leave to the next.

A place's room is worked out once for as long as its nodes stay the same. That a request is too
large follows from its shape, its window and those nodes alone, so the verdict is kept under them.
It is never found again once a node differs, and a pass with any verdict drops those that it does
not ask for.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import cached_property

from sledge_solver.explain.facts import TooLarge
from sledge_solver.explain.rooms import Room
from sledge_solver.explain.shortage import ZoneCapacity
from sledge_solver.instance.arrays import ZoneArrays
from sledge_solver.problem import ALWAYS, Node, Request

_STATES_KEPT = 4  # of a place: empty, as it is, with room held, and one to spare

Members = str | frozenset[str]  # the nodes of a place: its zone, or their names


def members_of(request: Request, key: str) -> Members:
    return request.areas.get(key, key)


class Capacities:
    def __init__(self, last_pass: "Capacities | None" = None) -> None:
        self._states: dict[Members, list[tuple[list[Node], Room]]] = {}  # newest first
        self._verdicts: dict[Hashable, TooLarge] = {}
        self._last_verdicts: dict[Hashable, TooLarge] = {}
        self._last_states: dict[Members, list[tuple[list[Node], object]]] = {}
        if last_pass and last_pass._verdicts:
            self._last_verdicts = last_pass._verdicts
            self._last_states = {
                members: [(nodes, room.identity) for nodes, room in states]
                for members, states in last_pass._states.items()
            }
        elif last_pass:  # it may only have put its diagnoses off
            self._last_verdicts, self._last_states = (
                last_pass._last_verdicts,
                last_pass._last_states,
            )

    def of(self, nodes: Iterable[Node]) -> dict[str, ZoneCapacity]:
        """By zone, for nodes that do not change."""
        zones = Rooms(nodes, self).zones.items()
        return {zone: self.room(zone, hosts).during(ALWAYS, "", zone) for zone, hosts in zones}

    def recall(self, case: Hashable) -> TooLarge | None:
        """`case` holds the shape of a request, and the `identity` of each state of its places."""
        verdict = self._verdicts.get(case)
        if verdict is None and (verdict := self._last_verdicts.get(case)):
            self._verdicts[case] = verdict
        return verdict

    def keep(self, case: Hashable, verdict: TooLarge) -> None:
        self._verdicts[case] = verdict

    def room(self, members: Members, nodes: list[Node]) -> Room:
        states = self._states.setdefault(members, [])
        place = next((at for at, (known, _) in enumerate(states) if known == nodes), None)
        if place is None:
            room = Room(ZoneArrays(members if isinstance(members, str) else "", nodes))
            equal = (name for known, name in self._last_states.get(members, ()) if known == nodes)
            room.identity = next(equal, room.identity)
        else:
            _, room = states.pop(place)
        states[:] = [(nodes, room), *states[: _STATES_KEPT - 1]]
        return room


class Rooms:
    """One state of the nodes, as the room of any place that is asked for."""

    def __init__(self, nodes: Iterable[Node], capacities: Capacities) -> None:
        self._nodes, self._capacities = tuple(nodes), capacities
        self._rooms: dict[Members, Room | None] = {}

    @cached_property
    def zones(self) -> dict[str, list[Node]]:
        by_zone = defaultdict(list)
        for node in self._nodes:
            by_zone[node.zone].append(node)
        return dict(by_zone)

    @cached_property
    def _by_name(self) -> dict[str, Node]:
        return {node.name: node for node in self._nodes}

    def of(self, members: Members) -> Room | None:
        """Return None if none of the place's nodes is here."""
        if members not in self._rooms:
            if isinstance(members, str):
                nodes = self.zones.get(members, [])
            else:
                nodes = [self._by_name[name] for name in sorted(members) if name in self._by_name]
            self._rooms[members] = self._capacities.room(members, nodes) if nodes else None
        return self._rooms[members]

    def rules_out(self, request: Request) -> bool:
        """Say whether any of its demands plainly does not fit. Nothing is placed."""
        for key in request.demands:
            room = self.of(members_of(request, key))
            if not room or room.during(request.window, request.slice_class, key).rules_out(request):
                return True
        return False
