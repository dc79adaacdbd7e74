"""The nodes that each demand reaches, and the parts of a problem that reach nothing in common."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import cache
from itertools import chain

from sledge_solver.instance.linked import linked_sets
from sledge_solver.problem import Budget, Node, Problem, Request

Place = str | frozenset[str]  # a whole zone, or the names of some nodes


def place_of(request: Request, key: str) -> Place:
    return request.areas.get(key, key)


def nodes_by_place(problem: Problem) -> dict[Place, list[Node]]:
    """Return the nodes of every place that is asked for."""
    by_name = {node.name: node for node in problem.nodes}
    by_zone = defaultdict(list)
    for node in problem.nodes:
        by_zone[node.zone].append(node)
    places = (place_of(request, key) for request in problem.requests for key in request.demands)
    return {
        place: by_zone[place]
        if isinstance(place, str)
        else [by_name[name] for name in sorted(place) if name in by_name]
        for place in dict.fromkeys(places)
    }


def states_of(node: Node) -> list[Node]:
    return [node, *(state for _, state in node.later)]


def domains_of(nodes: Iterable[Node], slice_class: str) -> set[str]:
    """Return the interference domains in which a share of the class may have to take a channel."""
    states = (state for node in nodes for state in states_of(node))
    offers = filter(None, (state.offers.get(slice_class) for state in states))
    return {cell.domain for offer in offers for cell in offer.cells or () if cell.channels}


def rivals(requests: Sequence[Request], reached: dict[Place, list[Node]]) -> list[list[int]]:
    """Return lists of requests, by index, that may compete for a node or for a channel."""
    sharing: dict[Hashable, list[int]] = defaultdict(list)
    domains = cache(lambda place, slice_class: domains_of(reached[place], slice_class))
    for index, request in enumerate(requests):
        for key in request.demands:
            place = place_of(request, key)
            sharing["place", place].append(index)
            for domain in domains(place, request.slice_class):
                sharing["domain", domain].append(index)
    if not all(isinstance(place, str) for place in reached):
        for place, nodes in reached.items():
            for node in nodes:
                sharing["node", node.name].append(sharing["place", place][0])
    return list(sharing.values())


def split(problem: Problem) -> list[Problem]:
    """Return problems that share no node, interference domain, bundle or budget."""
    requests, reached = problem.requests, nodes_by_place(problem)
    links = rivals(requests, reached)
    bundles = defaultdict(list)
    for index, request in enumerate(requests):
        if request.bundle:
            bundles[request.bundle].append(index)
    numbers = {request.name: index for index, request in enumerate(requests)}
    budgets: dict[int, list[Budget]] = defaultdict(list)  # by their first request
    for budget in problem.budgets:
        if counted := [numbers[name] for name in budget.weights if name in numbers]:
            links.append(counted)
            budgets[min(counted)].append(budget)
    parts = []
    for indices in linked_sets(len(requests), [*links, *bundles.values()]):
        own = tuple(requests[index] for index in indices)
        places = dict.fromkeys(place_of(request, key) for request in own for key in request.demands)
        nodes = {node.name: node for place in places for node in reached[place]}
        own_budgets = tuple(budget for index in indices for budget in budgets[index])
        parts.append(Problem(tuple(nodes.values()), own, own_budgets))
    return parts


def joined(parts: Sequence[Problem]) -> Problem:
    return Problem(
        tuple(chain.from_iterable(part.nodes for part in parts)),
        tuple(chain.from_iterable(part.requests for part in parts)),
        tuple(chain.from_iterable(part.budgets for part in parts)),
    )
