"""A real child process that really hangs, dies or runs out of memory on some slice."""

import asyncio
import copy
import os

import pytest

from sledge_operator.cache.informer import InformerCache
from sledge_operator.deciding import Decider, Undecided
from sledge_operator.memory import private_bytes
from sledge_operator.settings import Settings
from tests.harness import saboteur
from tests.harness.world import World, a_slice, edge_node


class Operator:
    """The passes of an operator on a world, without the API server between them."""

    def __init__(self, world, **decider):
        self.world, self.failures, self._version = world, 0, 0
        self._cache, self._stored = InformerCache(lambda *_: None), {}
        self.decider = Decider(Settings(lease_seconds=decider.pop("lease", 60)), **decider)

    def one_pass(self):
        """Whether there is more to do."""
        world = self.world
        for key, body in world.bodies.items():
            if key[0] in ("Slice", "EdgeNode", "Node") and self._stored.get(key) != body:
                self._stored[key], self._version = copy.deepcopy(body), self._version + 1
                stored = {"uid": key[1], "resourceVersion": str(self._version)}
                self._cache.put(body | {"metadata": body["metadata"] | stored})
        try:
            answer = asyncio.run(self.decider.decide(self._cache, world.policy, world.now, None))
        except Undecided as error:
            assert error.suspects_slices
            self.failures += 1
            return True
        world.record(answer.decision)
        return bool(answer.decision.slices) or self.decider.sidelines.next_retry == 0

    def run(self):
        assert not all(self.one_pass() for _ in range(40))
        return self.world


@pytest.fixture
def operate(monkeypatch):
    for name, value in saboteur.ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    started = []

    def start(world, **decider):
        started.append(Operator(world, **decider))
        return started[-1]

    yield start
    for operator in started:
        operator.decider.close()


def test_one_of_a_batch_is_found_and_rests_through_a_restart_until_it_is_edited(operate, caplog):
    others = [a_slice(f"s{n}", 1, namespace="ab"[n % 2]) for n in range(7)]
    world = World(edge_node("e"), a_slice("bad", saboteur.SEGFAULTS), *others)
    operate(world).run()
    assert len(world.admitted()) == 7
    assert (world.phase("bad"), world.reason("bad")) == ("Pending", "SetAside")
    assert "deciding on it crashed" in world.message("bad")
    assert [name for name, event in world.events if event.reason == "SetAside"] == ["bad"]
    (named,) = (record for record in caplog.records if "set aside" in record.message)
    assert "a/bad" in named.object
    assert any("in_the_solver" in getattr(record, "stack", "") for record in caplog.records)

    restarted = operate(world)
    restarted.run()
    assert (restarted.failures, world.status("bad")["setAside"]["times"]) == (0, 1)
    world.wait(minutes=1)
    restarted.run()
    assert (restarted.failures, world.status("bad")["setAside"]["times"]) == (1, 2)
    world.apply(a_slice("bad", 2))
    restarted.run()
    assert "bad" in world.admitted()
    assert "setAside" not in world.status("bad")


def test_a_slice_whose_edit_hangs_keeps_its_room_and_its_rental_ends(operate):
    world = World(edge_node("e"), a_slice("bad", 5, duration="50s"), time_limit=1).run()
    world.apply(a_slice("bad", saboteur.HANGS, duration="50s"), a_slice("other", 1, namespace="b"))
    operator = operate(world, lease=15)
    operator.run()
    assert (world.shares("bad"), world.reason("bad", "UpToDate")) == ({"e": 5}, "SetAside")
    assert "deciding on it hung" in world.message("bad", "UpToDate")
    assert "other" in world.admitted()
    world.wait(seconds=50)
    assert operator.run().phase("bad") == "Expired"


def test_a_slice_whose_repair_takes_all_memory_keeps_its_other_shares(operate):
    big = a_slice("bad", saboteur.HOGS)
    big["spec"]["demands"][0]["replicas"] = 2
    world = World(*map(edge_node, "efg"), big).run()
    lost, kept = world.shares("bad")
    world.apply(edge_node(lost, drain=True))
    operate(world, memory=private_bytes(os.getpid()) + 500 * 2**20).run()
    assert (list(world.shares("bad")), world.phase("bad")) == ([kept], "Degraded")
    assert "ran out of memory" in world.message("bad", "UpToDate")


@pytest.mark.parametrize("size", [saboteur.RAISES, saboteur.SEGFAULTS_ON_SIGHT])
def test_a_slice_that_cannot_even_be_looked_at_keeps_its_room_until_it_ends(operate, size):
    world = World(edge_node("e", gips=2), a_slice("bad", size, duration="50s")).run()
    grant = world.status("bad")["grant"]
    world.apply(a_slice("fits", 0.5, namespace="b"), a_slice("heir", 1.5, namespace="b", value=0.1))
    operator = operate(world)
    operator.run()
    assert set(world.admitted()) == {"bad", "fits"}
    assert (world.reason("bad", "UpToDate"), world.status("bad")["grant"]) == ("SetAside", grant)
    world.wait(seconds=50)
    operator.run()
    assert (world.phase("bad"), set(world.admitted())) == ("Expired", {"fits", "heir"})


@pytest.mark.parametrize("size", [saboteur.RAISES, saboteur.SEGFAULTS_ON_SIGHT])
def test_a_booking_that_cannot_be_looked_at_keeps_its_room_and_opens(operate, size):
    window = {"start": "2030-01-01T00:02:30Z", "duration": "1h"}
    world = World(edge_node("e", gips=2), a_slice("bad", size, **window)).run()
    booking = world.status("bad")["booking"]
    world.apply(a_slice("rich", 1.5, namespace="b", value=9))
    operator = operate(world)
    operator.run()
    assert (world.status("bad")["booking"], world.phase("rich")) == (booking, "Pending")
    world.wait(seconds=30)
    status = operator.run().status("bad")
    assert (status["allocations"], status["grant"]) == (booking["allocations"], booking["grant"])
    assert (status["phase"], status["expiresAt"]) == ("Admitted", "2030-01-01T01:02:30Z")
