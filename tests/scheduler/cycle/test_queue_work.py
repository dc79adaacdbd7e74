"""The queue's work grows with the job, and work that is cut off costs nobody a place."""

import pytest

from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.cycle import batch, future_capacity, oldest_first, preemption
from sledge_scheduler.cycle.future_capacity import FutureCapacity
from sledge_solver.deadline import OutOfTime
from tests.harness.world import POD, World, a_slice, edge_node, slice_class
from tests.scheduler.cycle.test_queue import overtaken
from tests.scheduler.cycle.test_queue_histories import contest


def counting(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)

    def counted(*arguments, **keywords):
        calls.append(arguments)
        return real(*arguments, **keywords)

    monkeypatch.setattr(owner, name, counted)
    return calls


def cut_off(*arguments):
    raise OutOfTime


def whole(name, gips, **spec):
    return a_slice(name, gips, placement="Whole", **spec)


def full_zone(nodes, **policy):
    running = (whole(f"r{index}", 25, value=1 + index * 7 % 31) for index in range(4 * nodes))
    return World(*(edge_node(f"n{index}") for index in range(nodes)), *running, **policy).run()


def test_each_preemptor_rebuilds_and_tries_only_a_few_nodes(monkeypatch):
    world = full_zone(60, preemption=True)
    world.apply(*(whole(f"vip{index}", 70, priority=1) for index in range(10)))
    rebuilt = counting(monkeypatch, ClusterState, "node_with")
    placed = counting(monkeypatch, future_capacity, "place_together")
    changes = world.decide().slices.values()
    assert sum(change.evicted_for == "Preempted" for change in changes) == 30
    assert len(rebuilt) <= 2 * 60 + 10 * 15
    assert sum(len(nodes) for nodes, _ in placed) <= 10 * 15


def test_waiting_slices_that_no_eviction_would_help_try_no_placement(monkeypatch):
    world = full_zone(5, preemption=True).apply(edge_node("top")).run()
    world.apply(whole("top", 100, priority=2)).run()
    world.apply(*(a_slice(f"s{index}", 501 + index, priority=1) for index in range(50)))
    rebuilt = counting(monkeypatch, ClusterState, "node_with")
    placed = counting(monkeypatch, future_capacity, "place_together")
    world.decide()
    assert (len(rebuilt), placed) == (6, [])


@pytest.mark.parametrize("queue", ["by-value", "oldest-first"])
def test_many_priorities_in_which_nothing_fits_are_refused_together(monkeypatch, queue):
    world = full_zone(2, queue=queue)
    world.apply(*(a_slice(f"s{index}", 10 + index, priority=-index) for index in range(100)))
    problems = counting(monkeypatch, batch, "_problem")
    world.record(world.decide())
    assert len(problems) <= 2
    assert {world.reason(f"s{index}") for index in range(100)} <= {"InsufficientCapacity", "Queued"}


def test_priorities_that_are_refused_together_are_told_the_room_of_their_turn():
    slices = (a_slice(f"s{size}", size, priority=size) for size in (90, 80, 70, 10))
    world = World(edge_node("n"), a_slice("base", 40, priority=99), *slices)
    world.record(world.decide())
    assert world.admitted() == {"base", "s10"}
    assert all("room for 60 of" in world.message(f"s{size}") for size in (90, 80, 70))


def test_the_forecast_that_follows_a_pass_agrees_with_a_new_one(monkeypatch):
    real, compared = FutureCapacity.hosts, []

    def hosts(future, zones):
        followed, fresh = real(future, zones), real(FutureCapacity(future._state), zones)
        assert [host.holdings for host in followed] == [host.holdings for host in fresh]
        compared.append(future._state.changes)
        return followed

    monkeypatch.setattr(FutureCapacity, "hosts", hosts)
    contest(seed=3, steps=40)
    assert len(set(compared)) > 3


def test_a_nominee_whose_turn_is_cut_off_keeps_its_room(monkeypatch):
    classes = slice_class("app", workload=POD)
    world = World(classes, edge_node("n"), a_slice("cheap", 60, "app"), preemption=True).settle()
    nomination = world.apply(a_slice("vip", 80, priority=1)).run().status("vip")["nomination"]
    world.sync_pods().apply(a_slice("new", 40, priority=1, value=99))
    with monkeypatch.context() as patch:
        patch.setattr(preemption, "fit_exactly", cut_off)
        world.record(world.decide())
    assert (world.admitted(), world.status("vip")["nomination"]) == (set(), nomination)
    assert world.run().admitted() == {"vip"}


def test_a_holder_whose_turn_is_cut_off_keeps_its_room(monkeypatch):
    world = overtaken()
    until = world.status("large")["roomHeldUntil"]
    with monkeypatch.context() as patch:
        patch.setattr(FutureCapacity, "fits_at", cut_off)
        world.record(world.apply(a_slice("new", 30, value=40)).decide())
    assert (world.reason("new"), world.status("large")["roomHeldUntil"]) == ("Deferred", until)
    assert world.run().reason("new") == "RoomHeld"


def test_under_oldest_first_nobody_passes_a_slice_whose_turn_is_cut_off(monkeypatch):
    world = World(edge_node("n"), a_slice("a-old", 80), a_slice("b-new", 30), queue="oldest-first")
    with monkeypatch.context() as patch:
        patch.setattr(oldest_first, "admit_alone", cut_off)
        world.record(world.decide())
    assert (world.reason("a-old"), world.reason("b-new")) == ("Deferred", "Queued")
    assert world.run().admitted() == {"a-old"}
