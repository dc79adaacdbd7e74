"""A refusal is about the request's own window and nodes."""

from dataclasses import replace
from itertools import combinations, starmap
from random import Random

import pytest

from sledge_scheduler.cycle.refusals import refusal_for
from sledge_solver.deadline import Deadline
from sledge_solver.explain import facts
from sledge_solver.explain.capacities import Capacities, Rooms
from sledge_solver.explain.diagnosis import Setting, contenders, diagnose, never_fitting
from sledge_solver.placement.largest_fit import largest_share, place_alone
from sledge_solver.placement.remainder import Remainder
from sledge_solver.plan import Plan, Share
from sledge_solver.problem import Budget, Cell, Problem, Resources, Window
from sledge_solver.windows import through
from tests.harness.problems.builders import (
    GPU,
    compute,
    explain,
    networking,
    node,
    problem,
    request,
    whole,
    with_gpu,
)
from tests.harness.problems.changing import beside_others, booked, changing, within
from tests.harness.problems.small_problems import SEEDS

PARK = "area:1.5,2.5,300.0"
NO_PLAN = Plan({}, 0, None)
EMPTY = (node(gips=10),)
BUSY = changing(EMPTY[0], (2, {"gips": 4}), (4, {"gips": 10}))


def told(nodes, asked, empty=None, winners=(), budgets=()):
    """The refusal of `asked`, beside winners that have their demands on the first node."""
    shares = {w.name: (Share(nodes[0].name, "z", w.demands["z"]),) for w in winners}
    batch = problem(nodes, [asked, *winners], budgets)
    return explain(batch, Plan(shares, 0, None), tuple(empty or nodes))[asked.name]


def in_park(amount, names):
    return within(request("r", {PARK: amount}), **{PARK: names})


@pytest.mark.parametrize(
    ("window", "reason"),
    [((0, 2), "Deferred"), ((1, 3), "InsufficientCapacity"), ((4, 9), "Deferred")],
)
def test_only_what_lies_in_the_window_is_in_the_way(window, reason):
    refusal = told([BUSY], booked(request("r", 5), *window), EMPTY)

    assert refusal.reason == reason
    assert ("room for 4 of the 5 GIPS" in refusal.message) == (reason != "Deferred")


def test_a_device_that_comes_free_later_is_found():
    host = replace(node(gips=9), later=((5, with_gpu(gips=9)),))
    asked, empty = whole("r", 1, devices=GPU), [with_gpu(gips=9)]

    assert told([host], booked(asked, 5, 6), empty).reason == "Deferred"
    assert "Node n runs out of gpu." in told([host], booked(asked, 4, 6), empty).message


def test_only_winners_in_its_window_outbid_it():
    early, late = booked(request("early", 8, 1), 0, 2), booked(request("late", 9, 99), 2, 4)
    asked = request("r", 5, value=3)

    assert told(EMPTY, booked(asked, 1, 2), winners=[early, late]).message.startswith(
        "The rest of its batch took the room. Zone z has room for 2 of"
    )
    assert told(EMPTY, booked(asked, 1, 3), winners=[early, late]).message.startswith(
        "A more valuable set of slices took the room. Zone z has room for 1 of"
    )
    assert told(EMPTY, booked(asked, 4, 5), winners=[early, late]).reason == "Deferred"


def test_an_area_is_told_of_its_own_nodes_and_of_those_that_are_closed():
    nodes = [node("a", "y", gips=2), node("b", gips=3), node("far", gips=99)]
    refusal = told(nodes, in_park(6, ["a", "b", "shut"]), [*nodes, node("shut", gips=9)])

    assert not refusal.never
    assert refusal.message == (
        "The area within 300 m of 1.5, 2.5 has room for 5 of the 6 GIPS asked for: short by 1. "
        "Node b comes closest, and runs out of GIPS. 1 of its nodes takes no slices now."
    )
    assert told(nodes, in_park(6, "ab")).never


def test_an_area_with_no_node():
    refusal = told(EMPTY, in_park(1, []))

    assert refusal.message == "No edge node is in the area within 300 m of 1.5, 2.5."


def test_maintenance_is_not_for_ever():
    nodes = [node("a", gips=2), node("b", gips=9)]
    some, none = (told(nodes, within(request("r", 5), z=names)) for names in ("a", ""))

    assert not some.never and not none.never
    assert some.message.endswith("1 of its nodes has maintenance in that time.")
    assert none.message == "Each node in zone z that offers c has maintenance in that time."
    assert not never_fitting(tuple(nodes))(within(request("r", 5), z=""))
    assert not never_fitting(tuple(nodes), Setting(nodes_of=lambda key: frozenset("ab")))(
        in_park(5, "a")
    )


def test_demands_that_need_the_same_node_are_not_told_that_there_is_room():
    refusal = told(EMPTY, within(request("r", {"z": 1, PARK: 1}), **{PARK: "n"}))

    assert (refusal.reason, refusal.never) == ("InsufficientCapacity", False)
    assert "their places overlap" in refusal.message


def test_sites_that_need_the_same_only_channel():
    offers = {"c": networking(cells=(Cell("r", 1, 1, channels=("1",), domain="hall"),))}
    sites = {"site:a": "a", "site:b": "b"}
    nodes = [node(name, offers=offers, blocks=1) for name in "ab"]
    refusal = told(nodes, within(request("r", dict.fromkeys(sites, 1)), **sites))

    assert refusal.never and refusal.message.startswith("Its sites share an interference domain")


def test_the_closest_node_may_run_out_of_something_else_than_most():
    offers = {"c": replace(compute(), per_unit=Resources(gips=1, memory=10))}
    nodes = [node(name, offers=offers, gips=1) for name in "ab"]
    nodes.append(node("c", offers=offers, gips=99, memory=50))

    assert "Node c comes closest, and runs out of memory." in told(nodes, request("r", 9)).message


@pytest.mark.parametrize("asked", [request("r", 9), whole("r", 9)])
def test_noise_does_not_decide_which_node_is_named(asked):
    nodes = [node("a", gips=0.3), node("b", gips=0.1 + 0.2)]

    assert "Node a comes closest" in told(nodes, asked).message


@pytest.mark.parametrize(
    ("window", "for_good", "left"),
    [((0, 2), False, None), ((1, 3), False, 1), ((4, 6), False, 2), ((0, 2), True, 0)],
)
def test_a_budget_counts_at_each_moment_of_the_window(window, for_good, left):
    budget = Budget("the quota", 5, {"r": 3, "w": 4}, ((5, 2),), for_good)
    winner = booked(request("w", 1), 2, 4)
    refusal = told(EMPTY, booked(request("r", 1), *window), winners=[winner], budgets=[budget])

    assert refusal.reason == ("Deferred" if left is None else "QuotaExceeded")
    assert left is None or f"which has {left} left" in refusal.message


@pytest.mark.parametrize(("second", "reason"), [((2, 4), "Deferred"), ((1, 4), "QuotaExceeded")])
def test_a_bundle_draws_on_a_budget_together_only_where_its_windows_overlap(second, reason):
    mates = [booked(request("a", 1), 0, 2), booked(request("b", 1), *second)]
    budget = Budget("the quota", 5, {"a": 3, "b": 3})
    batch = problem(EMPTY, [replace(mate, bundle="x") for mate in mates], [budget])

    assert explain(batch, NO_PLAN, EMPTY)["a"].reason == reason


def test_a_verdict_is_kept_only_for_windows_that_meet_the_same_changes():
    capacities, reasons = Capacities(), []
    for window in (1, 3), (0, 2), (1.5, 3.5):
        batch, capacities = (
            problem([BUSY], [booked(request("r", 5), *window)]),
            Capacities(capacities),
        )
        why = diagnose(batch, NO_PLAN, EMPTY, Setting(capacities=capacities))["r"]
        reasons.append(refusal_for(why).reason)
    assert reasons == ["InsufficientCapacity", "Deferred", "InsufficientCapacity"]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_changing_radio_has_the_same_room_for_a_diagnosis_as_for_a_placement(seed):
    rng = Random(seed)

    def state():
        channels = rng.choice([("1", "6")] * 4 + [("1",), ("6",)])
        idle = Cell("r", 50, 2, start_cost=Resources(gips=4), channels=channels)
        cell = rng.choice([idle, idle, Cell("r", 30, 1, on_channel=rng.choice("11116"))])
        offers = {"c": networking(gips=1, cells=(cell,))}
        return node(offers=offers, blocks=99, gips=rng.randint(20, 40))

    host = replace(state(), later=tuple((moment, state()) for moment in range(1, 12)))
    room = Rooms([host], Capacities()).of("z")
    for window in starmap(Window, combinations(range(13), 2)):
        (seen,) = room.during(window, "c", "z").zone.nodes
        assert largest_share(seen, "c") == largest_share(through(host, window), "c")


def test_contenders_keep_the_nodes_of_their_areas():
    nodes = [replace(BUSY, zone="y"), node("other", gips=1)]
    fits, late = booked(in_park(5, "n"), 0, 2), replace(booked(in_park(5, "n"), 1, 3), name="late")

    contest = contenders(problem(nodes, [fits, late]), Capacities(), Deadline())

    assert contest == problem(nodes[:1], [fits])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_request_is_told_the_first_state_that_it_does_not_fit(seed):
    for number in range(20 * seed, 20 * seed + 20):
        batch, empty = beside_others(number)
        winner, *others = (replace(asked, bundle="") for asked in batch.requests)
        batch, remainder = Problem(batch.nodes, (winner, *others)), Remainder(batch.nodes)
        remainder.add(winner, shares := place_alone(batch.nodes, winner) or ())
        found = diagnose(batch, Plan({winner.name: shares} if shares else {}, 0, None), empty)
        contest = contenders(batch, Capacities(), Deadline())
        for asked in others:
            why, fits_now = found[asked.name], place_alone(batch.nodes, asked) is not None
            fits_planned = place_alone(map(remainder.of, batch.nodes), asked) is not None
            assert (why == facts.NotReached()) == fits_planned
            assert asked in contest.requests or not fits_now
            if isinstance(why, facts.TooLarge) and len(asked.demands) == 1:
                assert (why.state == "planned") == fits_now
