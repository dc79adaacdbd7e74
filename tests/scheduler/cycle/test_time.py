"""A pass on a clock that moves only when a slice whose name starts with `slow` is placed."""

import logging
from datetime import timedelta
from types import SimpleNamespace

import pytest

from sledge_scheduler.decide import decide
from sledge_scheduler.forecast.settle import settle
from sledge_solver.deadline import until_cutoff
from sledge_solver.placement import largest_fit
from sledge_solver.plan import Plan
from sledge_solver.solve import solve
from tests.harness.world import POD, World, a_slice, edge_node, quota, slice_class

LIMIT = 10


@pytest.fixture
def clock(monkeypatch):
    """Each placement of a slow slice takes `cost` seconds, or until it is cut off.

    While `paused`, time passes without the process getting a processor.
    """
    clock = SimpleNamespace(now=0.0, cost=1000.0, paused=False)
    monkeypatch.setattr("sledge_solver.deadline.monotonic", lambda: clock.now)
    monkeypatch.setattr(
        "sledge_solver.deadline.process_time", lambda: 0 if clock.paused else clock.now
    )
    presolved = largest_fit.PresolvedBatch

    def slowly(problem):
        if any("/slow" in request.name for request in problem.requests):
            clock.now += min(clock.cost, until_cutoff() + 1e-6)
        return presolved(problem)

    monkeypatch.setattr(largest_fit, "PresolvedBatch", slowly)
    return clock


def nodes():
    return edge_node("n1"), edge_node("n2"), edge_node("far", "south")


def misfit(name, namespace="a", gips=60, **spec):
    """A bundle that is within its zone in sum, so that only placing shows that it does not fit."""
    bundle = {"name": name, "size": 3}
    return [
        a_slice(f"{name}-{i}", gips, namespace=namespace, placement="Whole", bundle=bundle, **spec)
        for i in range(3)
    ]


def small(name="small", **spec):
    return a_slice(name, {"south": 1}, namespace="other", **spec)


def one_pass(world, clock):
    """Record a pass, and return the seconds that it took."""
    began, world.last = clock.now, world.decide()
    world.record(world.last)
    return clock.now - began


@pytest.mark.parametrize("policy", [{}, {"queue": "oldest-first"}, {"preemption": True}])
def test_a_bundle_that_overruns_is_set_aside_and_the_rest_go_on(clock, caplog, policy):
    world = World(*nodes(), small("ending", duration="1m"), **policy).run().wait(minutes=1)
    world.apply(*misfit("slow", value=9), small(), a_slice("huge", 900, namespace="other"))
    with caplog.at_level(logging.WARNING):
        assert one_pass(world, clock) == pytest.approx(LIMIT)
    assert (world.admitted(), world.phase("ending")) == ({"small"}, "Expired")
    assert world.reason("huge") == "ExceedsCapacity"
    assert {world.reason(f"slow-{i}") for i in range(3)} == {"SetAside"}
    assert "a/slow-0" in caplog.text
    assert one_pass(world.apply(small("next")), clock) == 0
    assert world.admitted() == {"small", "next"}


def test_a_rest_doubles_and_an_edit_ends_it(clock):
    world = World(*nodes(), *misfit("slow")).run()
    assert world.last.wake_at == world.now + timedelta(minutes=1)
    assert one_pass(world.wait(minutes=1), clock) == pytest.approx(LIMIT)
    assert world.run().last.wake_at == world.now + timedelta(minutes=2)
    clock.cost = 0
    assert len(world.apply(*misfit("slow", gips=10)).run().admitted()) == 3


def test_many_costly_bundles_of_one_tenant_get_ever_less_time(clock):
    world = World(*nodes(), *(one for i in range(8) for one in misfit(f"slow{i}")))
    seconds = [one_pass(world.apply(small(f"small{i}")), clock) for i in range(9)]
    assert seconds == pytest.approx([10, 5, 2.5, 1.25, 0.625, 0.5, 0.5, 0.5, 0], abs=1e-3)
    assert world.admitted() == {f"small{i}" for i in range(9)}


def test_many_costly_tenants_share_one_deadline_and_leave_a_newcomer_its_answer(clock):
    slow = (one for i in range(5) for one in misfit(f"slow{i}", f"tenant{i}", value=9))
    world = World(*nodes(), *slow, a_slice("huge", 900, namespace="other"))
    assert LIMIT < one_pass(world, clock) <= 1.6 * LIMIT
    assert world.reason("huge") == "ExceedsCapacity"
    assert world.last.wake_at == world.now + timedelta(seconds=1)
    assert all(one_pass(world, clock) <= 1.6 * LIMIT for _ in range(4))
    assert one_pass(world, clock) == 0


def test_a_first_answer_is_given_however_costly_and_is_not_paid_for_in_every_pass(clock):
    clock.cost = 2
    world = World(*nodes(), *misfit("slow"))
    one_pass(world, clock)
    assert world.reason("slow-0") == "InsufficientCapacity"
    one_pass(world, clock)
    assert one_pass(world, clock) == 0


def test_what_a_pass_has_no_time_for_goes_on_in_the_next(clock):
    clock.cost = 1
    slow = [a_slice(f"slow{i}", 1) for i in range(25)]
    world, admitted = World(*nodes(), *slow, queue="oldest-first"), []
    for _ in range(3):
        assert one_pass(world, clock) <= LIMIT + 1e-3
        admitted.append(len(world.admitted()))
    assert admitted[0] < admitted[1] < admitted[2] == 25


def test_running_out_of_time_preempts_nobody(clock):
    world = World(edge_node("n"), a_slice("low", 60), preemption=True).run()
    world.apply(a_slice("slow", 60, priority=1)).run()
    assert (world.admitted(), world.reason("slow")) == ({"low"}, "SetAside")


def test_an_edit_that_overruns_keeps_its_shares(clock):
    world = World(edge_node("n"), a_slice("slow", 10)).run()
    world.apply(a_slice("slow", 20)).run()
    assert (world.shares("slow"), world.reason("slow", "UpToDate")) == ({"n": 10}, "SetAside")


def test_a_slice_that_there_is_no_time_to_move_is_not_evicted(clock):
    clock.cost = 1
    names = {f"slow{i}" for i in range(25)}
    world = World(edge_node("n1"), *(a_slice(name, 1) for name in names)).run()
    world.apply(edge_node("n1", drain=True), edge_node("n2"))
    for _ in range(3):
        assert one_pass(world, clock) <= LIMIT + 1e-3
        assert world.admitted() == names
    assert all(world.shares(name) == {"n2": 1} for name in names)
    assert not any(world.condition(name, "Evicted") for name in names)


def test_a_batch_gets_its_whole_limit_unless_the_pass_has_spent_it(clock):
    limits = []

    def solver(problem, options):
        limits.append(options.time_limit)
        return solve(problem, options)

    world = World(*nodes(), a_slice("slow", 10)).run().apply(small())
    decide(world.snapshot(), world.policy, world.now, solver)
    world.apply(edge_node(*world.shares("slow"), drain=True))
    decision = decide(world.snapshot(), world.policy, world.now, solver)
    assert limits == pytest.approx([LIMIT, 0.3 * LIMIT], abs=1e-3)
    assert decision.slices["other", "small"].takes_capacity


def test_a_large_bundle_that_does_not_fit_alone_never_enters_the_search(clock):
    members = [a_slice(f"big{i}", 5, bundle={"name": "big", "size": 25}) for i in range(25)]
    for body in members:
        body["spec"]["demands"][0]["replicas"] = 40
    world = World(*nodes(), *(edge_node(f"m{i}") for i in range(38)), *members, small())
    asked = []

    def solver(problem, options):
        asked.extend(request.name for request in problem.requests)
        return solve(problem, options)

    world.record(decide(world.snapshot(), world.policy, world.now, solver))
    assert (asked, world.reason("big0")) == (["other/small"], "InsufficientCapacity")


def test_large_bundles_of_many_tenants_leave_the_end_of_the_pass_to_a_small_slice(clock):
    members = [
        a_slice(f"slow{t}-{i}", 1, namespace=f"t{t}", bundle={"name": "b", "size": 25})
        for t in range(12)
        for i in range(25)
    ]
    for body in members:
        body["spec"]["demands"][0]["replicas"] = 40
    world = World(*nodes(), *(edge_node(f"m{i}") for i in range(38)), *members, small())
    assert one_pass(world, clock) <= 1.6 * LIMIT
    assert world.admitted() == {"small"}


def test_a_bundle_that_keeps_the_search_busy_in_vain_is_set_aside_while_others_win(clock):
    def solver(problem, options):
        plan = solve(problem, options)
        clock.now += options.time_limit * any(request.bundle for request in problem.requests)
        return plan

    world, seconds = World(*nodes(), *misfit("hard")), []
    for i in range(3):
        began = clock.now
        world.record(
            decide(world.apply(small(f"s{i}")).snapshot(), world.policy, world.now, solver)
        )
        seconds.append(clock.now - began)
    assert (seconds, world.admitted()) == ([LIMIT, LIMIT, 0], {"s0", "s1", "s2"})


def test_a_tiny_time_limit_still_gives_answers(clock):
    clock.cost = 0.1
    world = World(*nodes(), *misfit("slow"), time_limit=0.001).run()
    assert world.reason("slow-0") == "InsufficientCapacity"


def test_a_forecast_takes_as_long_as_its_answer_needs(clock):
    world = World(*nodes(), *misfit("slow"))
    status = settle(world.snapshot(), world.policy, world.now).snapshot.slices["a", "slow-0"].status
    assert status.conditions[0].reason == "InsufficientCapacity"


def test_a_shrink_that_there_is_no_time_for_evicts_nobody(clock):
    names = {f"slow{i}" for i in range(25)}
    clock.cost = 0
    world = World(edge_node("n"), *(a_slice(name, 4) for name in names)).run()
    clock.cost = 1
    world.apply(quota("q", "a", limits={"gips": 50}), *(a_slice(name, 2) for name in names))
    for _ in range(8):
        one_pass(world, clock)
        assert world.admitted() == names
    assert all(world.shares(name) == {"n": 2} for name in names)


@pytest.mark.parametrize("policy", [{}, {"queue": "oldest-first"}])
def test_a_pause_of_the_process_sets_nobody_aside(clock, policy):
    clock.paused = True
    world = World(*nodes(), *misfit("slow", gips=10), **policy)

    def solver(problem, options):
        clock.now += options.time_limit
        return Plan({}, 0.0, None)

    world.record(decide(world.snapshot(), world.policy, world.now, solver))
    assert world.reason("slow-0") == "Deferred"
    clock.cost = 0
    assert len(world.run().admitted()) == 3


def test_a_slice_that_is_only_somewhat_costly_rests_briefly_and_keeps_its_place(clock):
    clock.cost = 0.2
    waiting = (one for i in range(8) for one in misfit(f"slow{i}", gips=30))
    world = World(*nodes(), a_slice("holder", 150, namespace="b")).run()
    since = world.apply(*waiting).run().status("slow0-0")["waitingSince"]
    for _ in range(6):
        world.wait(minutes=2).run()
        assert world.reason("slow0-0") == "SetAside"
    assert world.status("slow0-0")["waitingSince"] == since
    assert len(world.delete("Slice", "holder").wait(minutes=2).run().admitted()) == 6


def test_a_nominee_that_runs_out_of_time_keeps_its_room(clock):
    clock.cost = 0
    world = World(edge_node("n"), slice_class("web", workload=POD), preemption=True)
    world.apply(a_slice("low", 60, "web")).settle().apply(a_slice("slow", 90, priority=1)).run()
    nomination, clock.cost = world.status("slow")["nomination"], 1000
    one_pass(world.apply(a_slice("rival", 30, namespace="b")), clock)
    assert (world.status("slow").get("nomination"), world.admitted()) == (nomination, set())


def test_a_slice_that_rests_for_a_slow_edit_is_still_moved_off_a_drained_node(clock):
    clock.cost = 0
    world = World(edge_node("n1"), a_slice("slow", 10)).run()
    clock.cost = 1000
    assert world.apply(a_slice("slow", 20)).run().reason("slow", "UpToDate") == "SetAside"
    clock.cost = 0
    world.apply(edge_node("n1", drain=True), edge_node("n2")).run()
    assert (world.shares("slow"), world.condition("slow", "Evicted")) == ({"n2": 10}, None)


def test_a_move_that_never_ends_holds_up_neither_passes_nor_the_drain(clock):
    clock.cost = 0
    world = World(edge_node("n1"), a_slice("slow", 11)).run()
    clock.cost = 1000
    world.apply(edge_node("n1", drain=True), edge_node("n2"))
    assert [one_pass(world, clock) for _ in range(3)] == pytest.approx([LIMIT, 0, 0], abs=1e-3)
    assert (world.admitted(), world.reason("slow")) == (set(), "SetAside")
