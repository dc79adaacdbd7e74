import asyncio
import math
from itertools import count
from types import SimpleNamespace

from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import MERGE
from sledge_operator.kube.kinds import Key
from sledge_operator.telemetry.health import Health
from sledge_operator.telemetry.metrics import Metrics
from sledge_operator.writes import events, lanes
from sledge_operator.writes.lanes import ROUND, Lanes
from sledge_operator.writes.writing import Write, Writer, deletion
from sledge_scheduler.decision import Event


class Server:
    """Answers every write, and notes its namespace and name."""

    def __init__(self):
        self.written, self._versions = [], count(1)
        lease = SimpleNamespace(check=lambda: None)
        cache = InformerCache(lambda *_: None)
        self.lanes = Lanes(Writer(self, cache, lease, Metrics(), Health(60)))

    async def request(self, method, path, body, *_):
        if method == "POST":
            key = Key.of({"kind": "Event", "metadata": body["involvedObject"]})
        else:
            key = Key("ConfigMap", *path.split("/")[-3::2])
        self.written.append(f"{key.namespace}/{key.name}")
        await asyncio.sleep(0)
        return key.stub(uid="u", resourceVersion=str(next(self._versions)))

    def send(self, writes, gives_way=lambda: True):
        """What one pass writes of these."""
        before = len(self.written)
        self.lanes.begin_pass()
        self.done = asyncio.run(self.lanes.send("step", writes, gives_way))
        return self.written[before:]


def patches(namespace, number):
    return [Write(Key("ConfigMap", namespace, str(n)), MERGE, {}) for n in range(number)]


def test_a_step_that_nothing_waits_for_writes_all():
    server = Server()
    assert len(server.send(patches("a", 100), lambda: False)) == 100
    assert server.done and not server.lanes.gave_way


def test_a_long_step_gives_way_and_says_that_it_is_not_done():
    server = Server()
    written = server.send(patches("a", 2000), lambda: len(server.written) >= 100)
    assert 100 <= len(written) <= 100 + ROUND
    assert not server.done and list(server.lanes.gave_way) == ["step"]


def two_steps_that_gave_way():
    server = Server()
    server.send(patches("a", 100))
    asyncio.run(server.lanes.send("later step", patches("b", 20), lambda: True))
    assert len(server.written) == 2 * ROUND and not server.lanes.idle.is_set()
    return server


def test_resuming_sends_each_withheld_write_once_in_the_order_of_steps_and_then_events_may_go():
    server = two_steps_that_gave_way()
    asyncio.run(server.lanes.resume(lambda: False))
    rest = [f"a/{n}" for n in range(ROUND, 100)] + [f"b/{n}" for n in range(ROUND, 20)]
    assert server.written[2 * ROUND :] == rest
    assert server.lanes.idle.is_set()


def test_a_long_resumed_step_leaves_the_later_ones_a_round_in_each_lap(monkeypatch):
    monkeypatch.setattr(lanes, "_LAP_SECONDS", 0)
    server = two_steps_that_gave_way()
    asyncio.run(server.lanes.resume(lambda: False))
    assert "".join(name[0] for name in server.written[: 4 * ROUND : ROUND]) == "abab"
    assert len(server.written) == len(set(server.written)) == 120


def test_the_next_pass_goes_on_from_where_resuming_gave_way():
    server = two_steps_that_gave_way()
    asyncio.run(server.lanes.resume(lambda: len(server.written) > 50))
    sent = sum(name.startswith("a/") for name in server.written)
    assert ROUND < sent < 100 and len(server.written) == sent + ROUND
    assert server.send(patches("a", 100))[0] == f"a/{sent}"


def test_resuming_keeps_the_back_off_of_a_write_that_failed_before():
    server, unbuilt = Server(), Write(Key("ConfigMap", "a", "unbuilt"), MERGE, lambda: 1 / 0)
    server.send([unbuilt, *patches("a", 20)])
    retry_at = server.lanes.next_retry
    asyncio.run(server.lanes.resume(lambda: False))
    assert server.lanes.next_retry == retry_at < math.inf


def test_events_do_not_wait_for_a_step_that_the_next_pass_leaves_out():
    server = two_steps_that_gave_way()
    server.send([])
    assert server.lanes.idle.is_set()


def test_one_tenants_burst_does_not_delay_anothers_write():
    server = Server()
    server.send(patches("burst", 2000))
    assert "other/0" in server.send([*patches("burst", 2000), *patches("other", 1)])[:2]


def test_no_write_is_starved_although_every_pass_gives_way_and_wants_all_again():
    server = Server()
    writes = [write for tenant in range(3 * ROUND) for write in patches(f"t{tenant}", 3)]
    written = {name for _ in range(len(writes) // ROUND) for name in server.send(writes)}
    assert len(written) == len(writes)


def test_a_deletion_overtakes_its_namespaces_backlog():
    server = Server()
    server.send(patches("a", 1000))
    ended = deletion(Key("ConfigMap", "a", "ended"), "u")
    assert server.send([*patches("a", 1000), ended])[0] == "a/ended"


def posted(server, names, idle, steps=100):
    async def post():
        poster = events.Events(server, "operator", Metrics(), idle)
        for name in names:
            poster.post(Key("Slice", *name.split("/")), "u", Event("Admitted", "news"))
        running = asyncio.create_task(poster.run())
        for _ in range(steps):
            await asyncio.sleep(0)
        running.cancel()

    asyncio.run(post())
    return server.written


def test_namespaces_take_turns_at_events_and_a_full_queue_costs_the_largest(monkeypatch):
    monkeypatch.setattr(events, "_MOST_QUEUED", 4)
    server, names = Server(), [*(f"a/{n}" for n in range(9)), "b/0"]
    written = posted(server, names, server.lanes.idle)
    assert sorted(written) == ["a/6", "a/7", "a/8", "b/0"]
    assert "b/0" in written[:2]


def test_events_wait_while_a_pass_writes_but_not_for_ever(monkeypatch):
    monkeypatch.setattr(events, "_TRICKLE_SECONDS", 3600)
    assert posted(Server(), ["a/0"], idle=asyncio.Event()) == []
    monkeypatch.setattr(events, "_TRICKLE_SECONDS", 0)
    assert posted(Server(), ["a/0"], idle=asyncio.Event()) == ["a/0"]


def test_a_bug_in_one_write_or_in_a_step_stops_no_other_write():
    def bug():
        raise ZeroDivisionError

    def writes():
        yield Write(Key("ConfigMap", "a", "unbuilt"), MERGE, bug)
        yield Write(Key("ConfigMap", "a", "unreported"), MERGE, {}, on_success=bug)
        yield from patches("a", 1)
        bug()

    server = Server()
    assert server.send(writes()) == ["a/unreported", "a/0"]
    assert not server.done and server.lanes.next_retry < math.inf
