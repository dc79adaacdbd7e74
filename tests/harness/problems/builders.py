"""Short ways to write nodes, offers and requests."""

from dataclasses import replace

from sledge_scheduler.cycle.refusals import refusal_for
from sledge_solver.explain.diagnosis import diagnose
from sledge_solver.problem import (
    BLOCKS,
    GIPS,
    UNLIMITED,
    Node,
    Offer,
    Problem,
    Request,
    Resources,
    Whole,
)
from sledge_solver.solve import solve

POD = Resources(pods=1)
GPU = (("gpu", 1.0),)


def compute(**terms):
    return Offer(GIPS, Resources(gips=1), **terms)


def networking(gips=0.0, **terms):
    return Offer(BLOCKS, Resources(blocks=1, gips=gips), **terms)


def node(name="n", zone="z", offers=None, **free):
    room = Resources(**{"memory": UNLIMITED, "pods": UNLIMITED, **free})
    return Node(name, zone, room, {"c": compute()} if offers is None else offers)


def with_gpu(name="n", **terms):
    return replace(node(name, **terms), devices=GPU)


def request(name, demand, value=1, slice_class="c"):
    return Request(name, slice_class, value, demand if isinstance(demand, dict) else {"z": demand})


def whole(name, amount, value=1, **terms):
    return replace(request(name, amount, value), whole={"z": Whole(**terms)})


def problem(nodes, requests, budgets=()):
    return Problem(tuple(nodes), tuple(requests), tuple(budgets))


def amounts(shares):
    return {share.node: share.amount for share in shares}


def explain(batch, plan, empty):
    """A refusal for every request that is not in the plan."""
    return {name: refusal_for(why) for name, why in diagnose(batch, plan, empty).items()}


def refusals(nodes, requests, budgets=(), empty=None):
    batch = problem(nodes, requests, budgets)
    return explain(batch, solve(batch), tuple(nodes if empty is None else empty))
