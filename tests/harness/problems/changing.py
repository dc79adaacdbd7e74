"""Small problems whose nodes change because other requests come and go on them."""

import random
from dataclasses import replace

from sledge_solver.placement.largest_fit import place_alone
from sledge_solver.placement.remainder import Remainder
from sledge_solver.problem import ALWAYS, Problem, Window
from tests.harness.problems.small_problems import real_demands

WINDOWS = (ALWAYS, Window(end=2), Window(1, 3), Window(2, 4), Window(3, 4), Window(3))


def changing(node, *steps):
    """The node, with other figures of `free` from each of these moments on."""
    later = [(at, replace(node, free=node.free._replace(**free))) for at, free in steps]
    return replace(node, later=tuple(later))


def booked(request, start, end):
    return replace(request, window=Window(start, end))


def within(request, **areas):
    """The request, with the nodes that each of its demands may use."""
    return replace(request, areas={key: frozenset(names) for key, names in areas.items()})


def beside_others(seed):
    """A problem with windows and areas, and its nodes as they are with nothing on them."""
    rng = random.Random(seed)
    plain = real_demands(seed)
    remainder, names = Remainder(plain.nodes), [node.name for node in plain.nodes]

    def varied(request):
        keys = {zone: rng.choice((zone, f"site:{zone}")) for zone in request.demands}
        return replace(
            request,
            demands={keys[zone]: amount for zone, amount in request.demands.items()},
            whole={keys[zone]: shape for zone, shape in request.whole.items()},
            window=rng.choice(WINDOWS),
            areas={
                key: frozenset(rng.sample(names, rng.randint(1, len(names))))
                for zone, key in keys.items()
                if key != zone
            },
        )

    for request in rng.choices(plain.requests, k=3):
        other = replace(request, window=rng.choice(WINDOWS[1:]))
        remainder.add(other, place_alone(map(remainder.of, plain.nodes), other) or ())
    nodes = tuple(map(remainder.of, plain.nodes))
    return Problem(nodes, tuple(map(varied, plain.requests)), plain.budgets), plain.nodes
