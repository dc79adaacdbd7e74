"""Admitted slices that lose room or want more, and faults in the cycle itself."""

import pytest

from sledge_scheduler.cycle import batch, bundles, lifecycle, making_room, moves
from sledge_scheduler.status import slices
from tests.harness.world import POD, World, a_slice, edge_node, host, slice_class


def under(pressure, name):
    node = host(name)
    node["status"]["conditions"].append({"type": pressure, "status": "True"})
    return node


@pytest.mark.parametrize("replicas", [None, 2])
def test_a_degraded_slice_preempts_for_its_lost_share(replicas):
    urgent = a_slice("urgent", 80 if replicas else 160, of="c", priority=100)
    urgent["spec"]["demands"][0]["replicas"] = replicas
    nodes = edge_node("n1"), edge_node("n2")
    world = World(slice_class("c", workload=POD), *nodes, urgent, preemption=True).settle()
    world.apply(edge_node("n3"), a_slice("low", 100, of="c", placement="Whole")).settle()
    world.delete("EdgeNode", "n2").run()
    assert (world.phase("urgent"), world.reason("low", "Evicted")) == ("Degraded", "Preempted")
    assert (world.settle().phase("urgent"), world.admitted()) == ("Running", {"urgent"})


def test_an_edit_that_grows_preempts_and_nobody_takes_that_room():
    world = World(slice_class("c", workload=POD), edge_node("n"), preemption=True)
    world.apply(a_slice("urgent", 20, priority=1), a_slice("low", 60, of="c")).settle()
    world.apply(a_slice("urgent", 100, priority=1)).run()
    assert world.reason("urgent", "UpToDate") == "AwaitingRoom"
    world.apply(a_slice("peer", 10, priority=1)).settle()
    assert (world.admitted(), world.shares("urgent")) == ({"urgent"}, {"n": 100})


@pytest.mark.parametrize("pressure", ["DiskPressure", "PIDPressure"])
def test_a_share_with_no_pod_leaves_a_node_under_pressure_at_once_and_without_blame(pressure):
    world = World(slice_class("c", workload=POD), edge_node("n"), a_slice("s", 10, of="c")).run()
    world.wait(minutes=5).apply(under(pressure, "n")).run()  # just as its time to start is over
    assert world.message("s", "Evicted").startswith(f"Node n reports {pressure}")
    assert not world.status("s").keys() & {"failedStarts", "retryAt"}
    assert world.apply(edge_node("m")).settle().shares("s") == {"m": 10}
    world.apply(host("n"), under(pressure, "m")).delete("Pod", "uid-a-s-m")
    assert world.run().shares("s") == {"n": 10}


@pytest.mark.parametrize("pressure", ["DiskPressure", "MemoryPressure", "PIDPressure"])
def test_pressure_closes_a_node_but_moves_no_share_that_runs(pressure):
    world = World(slice_class("c", workload=POD), edge_node("n"), a_slice("podless", 10))
    world.apply(a_slice("s", 10, of="c")).settle().apply(under(pressure, "n"), a_slice("late", 1))
    assert world.run().wait(hours=1).run().admitted() == {"s", "podless"}


def mentions_bad(arguments):
    return "'bad'" in repr(arguments) or "a/bad" in repr(arguments)


@pytest.mark.parametrize(
    ("module", "function", "edit"),
    [
        (lifecycle, "_note_request", {"amount": 20}),
        (bundles, "resize", {"amount": 20}),
        (moves, "checked_holdings", {"amount": 20}),
        (making_room, "goes_by_node", {"amount": 100, "priority": 1}),
        (slices, "_describe_admitted", {"amount": 10, "value": 2}),
    ],
)
def test_an_exception_on_one_slice_costs_it_nothing_and_stops_nobody(
    monkeypatch, module, function, edit
):
    world = World(edge_node("n"), a_slice("bad", 10), a_slice("ending", 10, duration="1m"))
    world.policy = world.policy.model_copy(update={"preemption": True})
    world.apply(a_slice("bystander", 10)).run().wait(minutes=1)
    real = getattr(module, function)

    def failing(*arguments):
        if mentions_bad(arguments):
            raise IndexError
        return real(*arguments)

    monkeypatch.setattr(module, function, failing)
    world.apply(a_slice("bad", **edit), a_slice("new", 10)).run()
    assert (world.admitted(), world.shares("bad")) == ({"bad", "bystander", "new"}, {"n": 10})
    assert (world.last.wake_at - world.now).seconds == 10


def test_an_exception_in_explaining_one_refusal_stops_nobody(monkeypatch):
    real = batch.Diagnoser.of

    def failing(diagnoser, members):
        if mentions_bad(members):
            raise IndexError
        return real(diagnoser, members)

    monkeypatch.setattr(batch.Diagnoser, "of", failing)
    world = World(
        edge_node("n"), a_slice("good", 60, value=2), a_slice("bad", 60), a_slice("x", 60)
    )
    assert world.run().admitted() == {"good"}
    assert (world.reason("bad"), world.reason("x")) == ("UnsoundPlan", "Outbid")


def test_an_exception_in_the_ledgers_stops_no_admission(monkeypatch):
    monkeypatch.setattr("sledge_scheduler.decide.node_reports", lambda state: 1 / 0)
    assert World(edge_node("n"), a_slice("s", 1)).run().admitted() == {"s"}
