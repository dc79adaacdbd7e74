"""Where the new shares of a slice that holds some can go, or why they can go nowhere.

A drain or a wave of edits asks this for thousands of slices in one pass. So placement and diagnosis
are given only the slice's own nodes and a shortlist of the others. All nodes with room are tried
only if the shortlist proves too short.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from sledge_api.reasons import Refusal
from sledge_api.slice import Grant
from sledge_scheduler.capacity.holdings import Holding
from sledge_scheduler.capacity.term import Term
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.kept_pods import nodes_to_stay_on
from sledge_scheduler.cycle.refusals import diagnosis_of, refusal_of_move
from sledge_scheduler.cycle.shares import checked_holdings, place
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.trials import trials_of
from sledge_solver.placement.largest_fit import largest_fit
from sledge_solver.plan import Share
from sledge_solver.problem import Node, Request

NodesByZone = Mapping[str, Sequence[Node]]


class Move:
    """One slice's search for shares that serve `grant`."""

    def __init__(
        self, entry: Entry, grant: Grant, state: CycleState, term: Term | None = None
    ) -> None:
        self._entry, self._grant, self._state, self._cluster = entry, grant, state, state.cluster
        self._term = term or entry.term_of(grant)
        self._window = state.cluster.timeline.in_effect(self._term.window)
        shares = (*entry.allocations, *entry.lost_shares)
        self._own_places = {(share.node, share.radio_name) for share in shares}
        self._own_nodes = {share.node for share in entry.allocations}
        self._trials = trials_of(entry.key, state.cluster)

    def beside(self, zone: str, amount: float) -> list[Holding]:
        """An amount that may split, on nodes that the slice is not on."""
        request = self._request({zone: amount})
        for others in self._shortlists(request):
            if new := self._placed(others[zone], request):
                return new
        return []

    def lost_replicas(self, zone: str) -> list[Holding]:
        """As many of them as there is room for."""
        request = self._for_lost_replicas(zone)
        others: Sequence[Node] = ()
        for listed in self._shortlists(request):
            if new := self._placed(others := listed[zone], request):
                return new
        able = self._able(request, zone, others) if request.whole[zone].replicas > 1 else []
        return self._placed(able, _with_replicas(request, zone, len(able)))

    def again(self, demands: Mapping[str, float], also: Sequence[Node] = ()) -> list[Holding]:
        """Shares for `demands` in place of those the slice has there: where it is, if they fit.

        `also` are further nodes on which it may stay. Empty if the demands do not fit.
        """
        request, own = self._request(demands), self._own(demands)
        for node in also:
            key = next(filter(self._cluster.sites[node.name].is_in, demands))
            own[key].append(_on_radios(node, request.slice_class, self._own_places))
        staying = {zone: self._staying(request, zone, own[zone]) for zone in demands}
        tight = [zone for zone in demands if not self._suffice(staying[zone], request, zone)]
        if not tight and (new := self._placed(_flat(staying), request)):
            return new
        for others in self._shortlists(request):
            usable = {zone: [*own[zone], *others[zone]] for zone in demands}
            if not all(self._may_suffice(usable[zone], request, zone) for zone in tight):
                continue
            filled = {
                zone: self._filled(request, zone, staying[zone], usable[zone]) for zone in tight
            }
            # A share that moves to another radio of its node holds both for a while. If that is
            # too much, it must do without its own room.
            free = [*self._free(own), *_flat(others)]
            for nodes in (_flat(staying | filled), _flat(usable), free):
                if new := self._placed(nodes, request):
                    return new
        return []

    def why_not_again(self, demands: Mapping[str, float]) -> Refusal:
        return self._why_not(self._request(demands), _flat(self._own(demands)))

    def why_replicas_are_lost(self, zone: str) -> Refusal:
        return self._why_not(self._for_lost_replicas(zone), [])

    def _why_not(self, request: Request, own: list[Node]) -> Refusal:
        cluster, nodes = self._cluster, {node.name: node for node in own}
        for zone in request.demands:
            room = cluster.open_room(zone, self._window)
            listed = room.shortlist(request, self._is_other, thorough=not own)
            if not listed.is_complete and not self._place(listed.nodes, _in_zone(request, zone)):
                listed = room.shortlist(request, self._is_other, thorough=True)
            others = (*listed.nodes, *room.closest(request, self._is_other))
            nodes |= {node.name: node for node in others}
        empty = {name: cluster.empty_node(cluster.sites[name]) for name in nodes}
        is_complete = True
        for zone in request.demands:
            room = cluster.empty_room(zone)
            listed = room.shortlist(request, _any_node)
            is_complete &= listed.is_complete
            others = (*listed.nodes, *room.closest(request, _any_node))
            empty |= {node.name: node for node in others}
        usable, emptied = (*nodes.values(),), (*empty.values(),)
        refusal = self._diagnosed(request, usable, emptied)
        if refusal.never and not is_complete:  # only all nodes can show that it never fits
            return self._diagnosed(request, usable, cluster.empty_nodes(request.demands))
        return refusal

    def _diagnosed(
        self, request: Request, usable: tuple[Node, ...], empty: tuple[Node, ...]
    ) -> Refusal:
        cluster = self._cluster
        closed = [cluster.closed_nodes[zone] for zone in request.demands]
        why = self._trials.outcome(
            lambda: diagnosis_of(request, usable, cluster, empty),
            (request, closed, usable, empty),
            len(usable) + len(empty),
        )
        return refusal_of_move(why, cluster)

    def _request(self, demands: Mapping[str, float]) -> Request:
        request = self._entry.request(self._grant, self._entry.value, demands, self._term)
        return replace(request, bundle="")

    def _for_lost_replicas(self, zone: str) -> Request:
        request = self._request({zone: self._grant.demands[zone]})
        return _with_replicas(request, zone, self._entry.missing_replicas(self._grant, zone))

    def _placed(self, nodes: Sequence[Node], request: Request) -> list[Holding]:
        shares = self._place(nodes, request)
        window = self._term.window
        return checked_holdings(shares, self._entry.key, self._grant, window, self._cluster)

    def _may_use(self, name: str) -> bool:
        """A grant keeps its own pod, which may ask for other labels than its class now does."""
        site, snapshot = self._cluster.sites[name], self._state.snapshot
        is_serviced = self._term.start and site.maintenance_in(self._term.window)
        if is_serviced and name not in self._entry.may_stay_on(self._term):
            return False
        return name not in self._entry.left_nodes and site.suits(self._grant.workload, snapshot)

    def _is_other(self, name: str) -> bool:
        return name not in self._own_nodes and self._may_use(name)

    def _shortlists(self, request: Request) -> Iterator[NodesByZone]:
        """Nodes that the slice is not on: first a few, and then all that have room."""
        for thorough in (False, True):
            lists = {
                zone: self._cluster.open_room(zone, self._window).shortlist(
                    request, self._is_other, thorough=thorough
                )
                for zone in request.demands
            }
            yield {zone: listed.nodes for zone, listed in lists.items()}
            if all(listed.is_complete for listed in lists.values()):
                return

    def _own(self, demands: Mapping[str, float]) -> dict[str, list[Node]]:
        """By zone, the slice's nodes with its own room free, those to keep longest first."""
        own: dict[str, list[Node]] = defaultdict(list)
        entry, untouched = self._entry, self._grant.demands.keys() - demands.keys()
        kept = {share.node for share in entry.allocations if share.place in untouched}
        for name in dict.fromkeys(nodes_to_stay_on(entry, self._state)):
            if (site := self._cluster.sites.get(name)) and name not in kept and self._may_use(name):
                for key in filter(site.is_in, demands):
                    own[key].append(self._cluster.node_to_resize(site, entry.key, self._window))
        return own

    def _free(self, own: NodesByZone) -> list[Node]:
        """The slice's nodes as any other slice finds them."""
        sites = (self._cluster.sites[node.name] for node in _flat(own))
        return [
            self._cluster.free_node(site, self._window)
            for site in sites
            if site.takes_shares(self._window) and self._may_use(site.name)
        ]

    def _staying(self, request: Request, zone: str, own: Sequence[Node]) -> list[Node]:
        """The places that the slice has in a zone. For replicas, just those that can stay."""
        in_place = [_on_radios(node, request.slice_class, self._own_places) for node in own]
        if whole := request.whole.get(zone):
            return self._able(request, zone, in_place)[: whole.replicas]
        return in_place

    def _place(self, nodes: Sequence[Node], request: Request) -> tuple[Share, ...]:
        """As `place`, but at no cost where there are plainly too few nodes."""
        if not nodes or len(nodes) < sum(whole.replicas for whole in request.whole.values()):
            return ()
        nodes = tuple(nodes)
        inputs = request, nodes
        return self._trials.outcome(lambda: place(nodes, request), inputs, len(nodes)) or ()

    def _able(self, request: Request, zone: str, nodes: Sequence[Node]) -> list[Node]:
        """Those that can take one replica. Mostly all can, which one placement shows."""
        if self._place(nodes, _with_replicas(request, zone, len(nodes))):
            return [*nodes]
        one = _with_replicas(request, zone, 1)
        return [node for node in nodes if self._place([node], one)] if len(nodes) > 1 else []

    def _suffice(self, staying: Sequence[Node], request: Request, zone: str) -> bool:
        if whole := request.whole.get(zone):
            return len(staying) == whole.replicas
        return self._may_suffice(staying, request, zone)

    def _may_suffice(self, nodes: Sequence[Node], request: Request, zone: str) -> bool:
        if not nodes:
            return False
        slice_class, given = request.slice_class, tuple(nodes)
        inputs = slice_class, given
        most = self._trials.outcome(lambda: largest_fit(given, slice_class), inputs, len(given))
        return most >= request.demands[zone]

    def _filled(
        self, request: Request, zone: str, staying: list[Node], usable: list[Node]
    ) -> list[Node]:
        """Nodes that leave a whole demand no choice but to keep the replicas that can stay."""
        if zone not in request.whole or not staying:
            return usable
        names = {node.name for node in staying}
        others = [node for node in usable if node.name not in names]
        missing = _with_replicas(request, zone, request.whole[zone].replicas - len(staying))
        chosen = {share.node for share in self._place(others, missing)}
        return staying + [node for node in others if node.name in chosen]


def _on_radios(node: Node, slice_class: str, places: set[tuple[str, str]]) -> Node:
    """The node with only those of its cells that are among `places`, by node and radio."""
    offer = node.offers.get(slice_class)
    if offer is None or offer.cells is None:
        return node
    cells = tuple(cell for cell in offer.cells if (node.name, cell.radio) in places)
    return replace(node, offers={slice_class: replace(offer, cells=cells)})


def _any_node(name: str) -> bool:
    return True


def _flat(nodes: NodesByZone) -> list[Node]:
    """Each node once, also where places overlap."""
    return [*{node.name: node for in_place in nodes.values() for node in in_place}.values()]


def _in_zone(request: Request, zone: str) -> Request:
    whole = {zone: request.whole[zone]} if zone in request.whole else {}
    areas = {zone: request.areas[zone]} if zone in request.areas else {}
    return replace(request, demands={zone: request.demands[zone]}, whole=whole, areas=areas)


def _with_replicas(request: Request, zone: str, count: int) -> Request:
    """The request's demand in one zone, with another number of replicas."""
    whole = replace(request.whole[zone], replicas=count)
    return replace(_in_zone(request, zone), whole={zone: whole})
