"""Nodes for the replicas of a whole demand, when some of them run already."""

from dataclasses import replace

from sledge_scheduler.cycle.shares import place
from sledge_solver.problem import Node, Request


def with_replicas(request: Request, zone: str, count: int) -> Request:
    """The request's demand in one zone, with another number of replicas."""
    whole = replace(request.whole[zone], replicas=count)
    return replace(request, demands={zone: request.demands[zone]}, whole={zone: whole})


def hosts_of_one(request: Request, zone: str, nodes: list[Node]) -> list[Node]:
    return [node for node in nodes if place([node], with_replicas(request, zone, 1))]


def staying_put(request: Request, zone: str, own: list[Node], usable: list[Node]) -> list[Node]:
    """Just enough nodes for a whole demand, with as many of its own as can take a replica."""
    wanted = request.whole[zone].replicas
    kept = hosts_of_one(request, zone, own)[:wanted]
    if len(kept) == wanted:
        return kept
    names = {node.name for node in kept}
    others = [node for node in usable if node.name not in names]
    chosen = {s.node for s in place(others, with_replicas(request, zone, wanted - len(kept))) or ()}
    return kept + [node for node in others if node.name in chosen]
