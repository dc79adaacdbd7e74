"""What a request is charged for."""

from sledge_scheduler.prices.goods import capacity_for, goods_of, on_offer, relative_costs
from sledge_solver.instance.arrays import ZoneArrays
from sledge_solver.problem import Node, Request, Resources, Whole

STORAGE = "resource:storage"


def test_added_storage_is_a_good_that_takes_the_nodes_disk():
    whole = {"north": Whole(replicas=2, megabytes=300)}
    assert goods_of(Request("r", "compute", 1, {"north": 4}, whole), "north")[STORAGE] == 600
    nodes = [Node("n", "north", Resources(megabytes=1000, gips=10), {})]
    zone = ZoneArrays("north", nodes)
    assert STORAGE in on_offer(zone, [])
    assert capacity_for(STORAGE, zone) == 1000
    assert relative_costs(nodes, [STORAGE]).tolist() == [[[0, 0.001, 0, 0, 0]]]
