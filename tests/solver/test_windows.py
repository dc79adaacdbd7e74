from dataclasses import replace

import pytest

from sledge_solver.placement.largest_fit import largest_fit, largest_share
from sledge_solver.problem import ALWAYS, Cell, Resources, Window
from sledge_solver.windows import through
from tests.harness.problems.builders import networking, node, with_gpu
from tests.harness.problems.changing import changing

STATION = Resources(gips=4)


def site(*cells, gips=20):
    return node(offers={"c": networking(gips=1, cells=cells)}, blocks=99, gips=gips)


def in_turn(first, *others):
    return replace(first, later=tuple(enumerate(others, 1)))


def idle(radio="a", channels=("1", "6"), slots=2):
    return Cell(radio, 50, slots, start_cost=STATION, channels=channels, domain="hall")


def running(radio="a", channel="6"):
    return Cell(radio, 30, 1, on_channel=channel)


def cells(of):
    return through(of, ALWAYS).offers["c"].cells


@pytest.mark.parametrize(
    ("window", "gips"),
    [
        (ALWAYS, 2),
        (Window(end=10), 8),
        (Window(end=10.5), 2),
        (Window(10, 20), 2),
        (Window(19, 21), 2),
        (Window(20, 30), 5),
        (Window(20), 5),
        (Window(30), 9),
    ],
)
def test_a_window_has_the_least_from_its_start_until_just_before_its_end(window, gips):
    host = changing(node(gips=8), (10, {"gips": 2}), (20, {"gips": 5}), (30, {"gips": 9}))

    assert through(host, window) == node(gips=gips)


def test_each_resource_has_its_own_worst_moment():
    host = changing(node(gips=8, memory=1), (1, {"gips": 2, "memory": 7}))

    assert through(host, ALWAYS) == node(gips=2, memory=1)


def test_a_device_must_be_free_throughout():
    host = in_turn(with_gpu(), node(), with_gpu())

    assert through(host, ALWAYS) == node()
    assert through(host, Window(2)) == through(host, Window(end=1)) == with_gpu()


def test_a_radio_that_plays_another_role_for_a_while_is_of_no_use():
    assert cells(in_turn(site(idle(), idle("b")), site(idle("b")))) == (idle("b"),)


def test_a_station_starts_on_the_channel_that_it_will_have_later():
    (cell,) = cells(in_turn(site(idle()), site(running(), gips=16)))

    assert (cell.channels, cell.blocks, cell.slots) == (("6",), 30, 1)


@pytest.mark.parametrize(
    "states",
    [
        (site(running(channel="1")), site(idle()), site(running(channel="6"))),
        (site(idle(channels=("1",))), site(running(channel="6"))),
        (site(idle(channels=("1",))), site(idle(channels=("6",)))),
        (site(idle()), site(idle(slots=0))),
    ],
)
def test_a_share_needs_one_channel_throughout(states):
    assert largest_share(through(in_turn(*states), ALWAYS), "c") == 0


@pytest.mark.parametrize(("gips_while_running", "largest"), [(10, 10), (16, 16), (18, 16)])
def test_a_station_is_paid_for_only_while_it_would_be_idle(gips_while_running, largest):
    host = in_turn(site(idle()), site(running(), gips=gips_while_running))

    assert largest_share(through(host, ALWAYS), "c") == largest


def test_what_a_node_has_to_spare_pays_for_one_station_only():
    both_idle = site(idle(), idle("b"), gips=44)
    both_running = site(running(), running("b", "1"), gips=40)

    assert largest_fit([through(in_turn(both_idle, both_running), ALWAYS)], "c") == 44 - 2 * 4
