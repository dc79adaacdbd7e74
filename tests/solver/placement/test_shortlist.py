from dataclasses import replace
from random import Random

import pytest

from sledge_solver.placement.largest_fit import place_alone
from sledge_solver.placement.shortlist import SPARE_NODES, RoomIndex
from sledge_solver.problem import GIPS, Cell, Node, Offer, Request, Resources, Whole

OFFERS = {
    "plain": Offer(GIPS, Resources(gips=1)),
    "stepped": Offer(GIPS, Resources(gips=1, memory=3), Resources(gips=0.5, pods=1), step=2),
    "curved": Offer(GIPS, Resources(gips=1), curve=((10, Resources(memory=90)),)),
}
RADIO = Offer(0, Resources(blocks=1, gips=0.5))


def any_node(name):
    return True


def random_node(rng, number):
    free = Resources(25, 0, rng.randint(0, 400) / 10, rng.randint(0, 200), rng.randint(0, 3))
    cells = tuple(
        Cell(f"r{i}", rng.randint(1, 25), 2, start_cost=Resources(gips=rng.choice([0, 10])))
        for i in range(rng.randint(0, 2))
    )
    offers = {**OFFERS, "radio": replace(RADIO, cells=cells)} if number % 7 else {}
    devices = (("gpu", 1.0),) * (rng.random() < 0.2)
    return Node(f"n{number:02}", "z", free, offers, devices=devices)


def random_request(rng):
    slice_class = rng.choice([*OFFERS, "radio"])
    if rng.random() < 0.5:
        return Request("r", slice_class, 1, {"z": rng.choice([5, 38, 120, 500, 900])})
    whole = Whole(rng.choice([1, 3, 12]), rng.choice([0, 80]), (("gpu", 1),) * rng.randint(0, 1))
    return Request("r", slice_class, 1, {"z": rng.randint(1, 40)}, {"z": whole})


@pytest.mark.parametrize("seed", range(5))
def test_no_fit_is_ruled_out_while_nodes_change(seed):
    rng = Random(seed)
    nodes = [replace(random_node(rng, number), devices=()) for number in range(60)]
    index = RoomIndex("z", nodes)
    for _ in range(40):
        for number in rng.sample(range(60), 5):
            nodes[number] = random_node(rng, number)
            index.update(nodes[number])
        request, allowed = random_request(rng), {node.name for node in rng.sample(nodes, 50)}
        fits = bool(place_alone([node for node in nodes if node.name in allowed], request))
        for thorough in (False, True):
            listed = index.shortlist(request, allowed.__contains__, thorough=thorough)
            assert all(node in nodes and node.name in allowed for node in listed.nodes)
            assert listed.is_complete or not thorough
            if listed.is_complete:
                assert bool(place_alone(listed.nodes, request)) == fits


@pytest.mark.parametrize("amount", [7, 1500])
def test_a_few_nodes_give_the_shares_that_all_would(amount):
    nodes = [Node(f"n{gips}", "z", Resources(gips=gips), OFFERS) for gips in range(500)]
    request = Request("r", "plain", 1, {"z": amount})
    listed = RoomIndex("z", nodes).shortlist(request, any_node).nodes
    assert len(listed) <= 3 * SPARE_NODES
    assert len(place_alone(listed, request)) == len(place_alone(nodes, request))
