"""New shares for a slice that holds some: in place of lost ones, or after an edit.

Every share that moves restarts a pod, so this is a repair that changes as little as it can, and no
new search. Lost shares go to nodes that the slice is not on; only if that fails is its whole zone
placed again. An edit is tried in place, then on all nodes with the slice's own capacity counted as
free, and last on free capacity alone. If none of these fits, the slice keeps what it has.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from sledge_api.reasons import NO_CAPACITY, Reason, Refusal
from sledge_api.slice import Allocation, Grant
from sledge_scheduler.capacity.holdings import Holding
from sledge_scheduler.capacity.site import Site
from sledge_scheduler.cycle.edit_event import edit_event
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.eviction import OVERLOADED
from sledge_scheduler.cycle.kept_pods import loss_of_files, name_pods, nodes_to_stay_on
from sledge_scheduler.cycle.refusals import why_not
from sledge_scheduler.cycle.request import files_to_keep
from sledge_scheduler.cycle.shares import checked_holdings, place
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.wording import describe_shares
from sledge_scheduler.decision import Event
from sledge_solver.decimals import rounded_up
from sledge_solver.placement.largest_fit import largest_fit
from sledge_solver.plan import Share
from sledge_solver.problem import Node, Request

NOT_REACHED = Refusal(Reason.DEFERRED, "the edit waits for a later pass")


def replace_lost_shares(state: CycleState) -> None:
    short = [(entry, grant) for entry, grant in state.admitted() if entry.missing()]
    for entry, grant in sorted(
        short, key=lambda pair: (pair[0].standing, pair[0].value), reverse=True
    ):
        with state.isolating(entry):
            _repair(entry, grant, state)


def _repair(entry: Entry, grant: Grant, state: CycleState) -> None:
    current = state.snapshot.classes.get(grant.slice_class)
    kind = grant.type, not grant.workload
    if current and (current.spec.type, not current.spec.workload) != kind:
        entry.evict(
            Reason.CLASS_CHANGED, "it lost shares, and its class is no longer of the same kind"
        )
    for zone, amount in entry.missing().items():
        _top_up(entry, grant, zone, rounded_up(amount), state)
    why = entry.share_eviction
    # A lost node may come back, so the rest of the slice stays. Overload will not pass.
    if why and entry.missing() and (not entry.allocations or why.reason == OVERLOADED):
        entry.events.clear()
        entry.evict(why.reason, f"{why.message}, and no other node has room")


def _top_up(entry: Entry, grant: Grant, zone: str, amount: float, state: CycleState) -> None:
    """Prefer nodes that the slice is not on, so that its surviving pods are left alone."""
    taken = {each.node for each in entry.allocations}
    others = [node for node in _free_nodes(entry, grant, [zone], state) if node.name not in taken]
    if grant.workload:
        due = state.cluster.surcharges.due(entry.slice)
        grant = grant.model_copy(update={"surcharge": due})
    if zone in grant.whole:
        shares = _lost_replicas(entry, grant, zone, others, state)
        if not shares:
            return
    else:
        shares = place(others, _request(entry, grant, {zone: amount})) or ()
    kept = entry.allocations
    if not (new := checked_holdings(shares, entry.key, grant, state.cluster)):
        placed = _place_again(entry, grant, {zone: grant.demands[zone]}, state)
        if isinstance(placed, Refusal):
            entry.shortfall = placed
            return
        new = _naming_pods(entry, grant, placed, state)
        kept = [share for share in kept if share.zone != zone]
    if why := _over_quota(entry, grant, kept, new, state):
        entry.shortfall = why
        return
    entry.allocations = kept
    state.award(entry, grant, new)
    moved = describe_shares([each.allocation for each in new], grant.type)
    entry.events.append(Event(Reason.MOVED, f"placed again: {moved}"))


def _over_quota(
    entry: Entry, grant: Grant, kept: list[Allocation], new: list[Holding], state: CycleState
) -> Refusal | None:
    shares = [*kept, *(holding.allocation for holding in new)]
    return state.tenancy.shares_refusal({entry.key: (grant, shares)})


def _may_use(entry: Entry, grant: Grant, site: Site, state: CycleState) -> bool:
    """A grant keeps its own pod, which may ask for other labels than its class now does."""
    return site.name not in entry.left_nodes and site.suits(grant.workload, state.snapshot)


def _free_nodes(entry: Entry, grant: Grant, zones: Iterable[str], state: CycleState) -> list[Node]:
    cluster = state.cluster
    return [
        n for n in cluster.free_nodes(zones) if _may_use(entry, grant, cluster.sites[n.name], state)
    ]


def _lost_replicas(
    entry: Entry, grant: Grant, zone: str, others: list[Node], state: CycleState
) -> tuple[Share, ...]:
    """As many of them as there is room for."""
    request = _request(entry, grant, {zone: grant.demands[zone]})
    lost = entry.missing_replicas(grant, zone)
    if shares := place(others, _with_replicas(request, zone, lost)):
        return shares
    entry.shortfall = why_not(_with_replicas(request, zone, lost), others, state.cluster)
    able = _nodes_for_one(request, zone, others) if lost > 1 else []
    return (place(able, _with_replicas(request, zone, len(able))) or ()) if able else ()


def resize(entry: Entry, requested: Grant, state: CycleState) -> None:
    """Grant the whole edit or none of it. Zones that it does not touch keep their shares."""
    grant, short = entry.grant, entry.missing()
    assert grant is not None, "only an admitted slice is resized"
    if not state.has_time():
        entry.refusal = NOT_REACHED
        return
    # A new pod has new costs, so all its shares are priced again.
    same_pod = (grant.type, grant.workload) == (requested.type, requested.workload)
    survives = any(each.zone in requested.demands for each in entry.allocations)
    reach = entry.reach(requested)  # an edit may name a volume that is on another node
    astray = {share.zone for share in entry.allocations if not reach.includes(share.node)}
    changed = {
        zone: amount
        for zone, amount in requested.demands.items()
        if (grant.demands.get(zone), grant.whole.get(zone)) != (amount, requested.whole.get(zone))
        or not (same_pod and survives)
        or zone in astray
    }
    untouched = requested.demands.keys() - changed.keys()
    kept = [share for share in entry.allocations if share.zone in untouched]
    outcome = state.tenancy.refusal(entry.key, requested) or _place_again(
        entry, requested, changed, state
    )
    if isinstance(outcome, Refusal):
        entry.refusal = outcome
        # Room that others were evicted for, or kept out of, might be on another node.
        if outcome.reason in NO_CAPACITY and files_to_keep(entry.slice, state.snapshot):
            shares = [*kept, *_without_additions(entry, requested, changed, state)]
            entry.refusal = loss_of_files(entry, requested, shares, state) or outcome
        return
    if why := _over_quota(entry, requested, kept, outcome, state):
        entry.refusal = why
        return
    outcome = _naming_pods(entry, requested, outcome, state)
    shares = [*kept, *(holding.allocation for holding in outcome)]
    if why := loss_of_files(entry, requested, shares, state):
        entry.refusal = why
        return
    entry.allocations = kept
    state.award(entry, requested, outcome)
    entry.refusal = None
    if not untouched & short.keys():
        entry.shortfall = None
    entry.events.append(edit_event(grant, requested, entry.allocations))


def _without_additions(
    entry: Entry, requested: Grant, zones: Iterable[str], state: CycleState
) -> Iterator[Allocation]:
    """The shares that an edit would have in `zones` if it added no zone and no replica."""
    for zone in zones:
        present = sum(share.zone == zone for share in entry.allocations)
        whole = dict(requested.whole)
        if zone in whole:
            replicas = min(present, whole[zone].replicas)
            whole[zone] = whole[zone].model_copy(update={"replicas": replicas})
        grant = requested.model_copy(update={"whole": whole})
        placed = _place_again(entry, grant, {zone: grant.demands[zone]}, state) if present else []
        if not isinstance(placed, Refusal):
            yield from name_pods(entry, grant, [holding.allocation for holding in placed], state)


def _naming_pods(
    entry: Entry, grant: Grant, new: list[Holding], state: CycleState
) -> list[Holding]:
    shares = name_pods(entry, grant, [holding.allocation for holding in new], state)
    return state.holdings(entry, grant, shares)


def _request(entry: Entry, grant: Grant, demands: Mapping[str, float]) -> Request:
    return replace(entry.request(grant, entry.value, demands), bundle="")


def _place_again(
    entry: Entry, grant: Grant, demands: Mapping[str, float], state: CycleState
) -> list[Holding] | Refusal:
    """Shares for `demands` in place of those the slice has there: where it is, if they fit."""
    if not demands:
        return []
    cluster, request = state.cluster, _request(entry, grant, demands)
    own = {(each.node, each.radio_name) for each in entry.allocations}
    own_nodes = nodes_to_stay_on(entry, state)
    nodes: list[Node] = []
    preferred: list[Node] = []
    for zone, amount in demands.items():
        usable = [
            cluster.node_to_resize(site, entry.key)
            for site in cluster.sites_in([zone])
            if _may_use(entry, grant, site, state) and (site.name in own_nodes or not site.closed)
        ]
        in_place = [
            _on_own_radios(node, request.slice_class, own)
            for node in usable
            if node.name in own_nodes
        ]
        nodes += usable
        if zone in request.whole:
            in_place.sort(key=lambda node: own_nodes.index(node.name))
            preferred += _staying_put(request, zone, in_place, usable)
        else:
            fits = largest_fit(in_place, request.slice_class) >= amount
            preferred += in_place if fits else usable
    # A share that moves to another radio of its node holds both for a while. If that is too much,
    # it must do without its own room.
    free = _free_nodes(entry, grant, demands, state)
    hopeless = any(
        largest_fit([node for node in nodes if node.zone == zone], request.slice_class) < amount
        for zone, amount in demands.items()
    )
    for candidates in () if hopeless else (preferred, nodes, free):
        if new := checked_holdings(place(candidates, request), entry.key, grant, cluster):
            return new
    return why_not(request, nodes, cluster)


def _on_own_radios(node: Node, slice_class: str, own: set[tuple[str, str]]) -> Node:
    offer = node.offers.get(slice_class)
    if offer is None or offer.cells is None:
        return node
    cells = tuple(cell for cell in offer.cells if (node.name, cell.radio) in own)
    return replace(node, offers={slice_class: replace(offer, cells=cells)})


def _with_replicas(request: Request, zone: str, count: int) -> Request:
    """The request's demand in one zone, with another number of replicas."""
    whole = replace(request.whole[zone], replicas=count)
    return replace(request, demands={zone: request.demands[zone]}, whole={zone: whole})


def _nodes_for_one(request: Request, zone: str, nodes: list[Node]) -> list[Node]:
    return [node for node in nodes if place([node], _with_replicas(request, zone, 1))]


def _staying_put(request: Request, zone: str, own: list[Node], usable: list[Node]) -> list[Node]:
    """Just enough nodes for a whole demand, with as many of its own as can take a replica."""
    wanted = request.whole[zone].replicas
    kept = _nodes_for_one(request, zone, own)[:wanted]
    if len(kept) == wanted:
        return kept
    names = {node.name for node in kept}
    others = [node for node in usable if node.name not in names]
    chosen = {
        s.node for s in place(others, _with_replicas(request, zone, wanted - len(kept))) or ()
    }
    return kept + [node for node in others if node.name in chosen]
