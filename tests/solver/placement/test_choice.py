"""Where a lone request goes."""

from sledge_solver.placement.largest_fit import largest_fit, place_alone
from sledge_solver.problem import BLOCKS, GIPS, Node, Offer, Request, Resources

OFFERS = {
    "networking": Offer(BLOCKS, Resources(blocks=1, gips=0.5)),
    "compute": Offer(GIPS, Resources(gips=1)),
}


def node(name, blocks, gips):
    return Node(name, "north", Resources(blocks=blocks, gips=gips), OFFERS)


def placed(nodes, gips):
    shares = place_alone(nodes, Request("r", "compute", 1, {"north": gips}))
    return {each.node: each.amount for each in shares}


def test_a_share_does_not_take_the_gips_that_a_radio_needs():
    nodes = [node("radio", 50, 25), node("server", 0, 100)]
    assert largest_fit(nodes, "networking") == 50
    assert placed(nodes, 20) == {"server": 20}


def test_where_it_strands_nothing_the_fullest_node_takes_it():
    assert placed([node("large", 0, 100), node("small", 0, 25)], 20) == {"small": 20}


def test_a_split_demand_avoids_the_radio_too_but_never_by_one_more_share():
    nodes = [node("radio", 80, 40), node("a", 0, 30), node("b", 0, 30), node("c", 0, 30)]
    assert placed(nodes, 50).keys() == {"a", "b"}
    assert len(placed(nodes, 65)) == 2
