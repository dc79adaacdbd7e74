import asyncio
from types import SimpleNamespace

from kubernetes.aio.client import Configuration

from hack.launch import free_ports
from sledge_operator.cache import barrier
from sledge_operator.cache.informer import UNSEEN, InformerCache
from sledge_operator.kube.client import Client
from sledge_operator.manifests import Installation


def test_the_time_of_an_outage_does_not_count_as_waiting_for_the_controller(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 1100.0)
    monkeypatch.setattr(barrier, "time", clock)
    cache = InformerCache(lambda *_: None)
    cache.departures[UNSEEN] = 1000.0

    async def during_an_outage():
        configuration = Configuration(host=f"http://127.0.0.1:{free_ports(1)[0]}")
        configuration.client_session_kwargs = {"trust_env": False}
        client, failed = Client(configuration, timeout=30), asyncio.Event()

        async def get(key):
            try:
                return await client.get(key)
            finally:
                failed.set()

        made = barrier.Barrier(SimpleNamespace(get=get), cache, None, Installation("a", "b"), None)
        running = asyncio.create_task(made.run())
        await failed.wait()
        running.cancel()
        await client.close()
        return made

    made = asyncio.run(during_an_outage())
    for now, is_known in ((1121.0, False), (1219.0, False), (1221.0, True)):
        clock.monotonic = lambda now=now: now
        assert (made.known_until() >= 1000.0) == is_known
