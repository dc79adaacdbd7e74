"""Finds out, for `sledge doctor`, whether the network enforces NetworkPolicies.

No API tells. So each replica listens on a port that the chart's policy closes to everyone, and the
leader tries that port of the others.
"""

import asyncio
import contextlib

from sledge_api import labels
from sledge_api.kinds import holds
from sledge_operator.kube.client import Client, Refused, Unanswered
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.settings import Settings

CLOSED_PORT = 8082

_REPLICAS = "app.kubernetes.io/name=sl-edge,app.kubernetes.io/component=operator"
_GREETING = b"sl-edge\n"
_PERIOD_SECONDS, _ANSWER_SECONDS = 10.0, 3.0


async def listen_on_closed_port() -> None:
    """It greets each caller, since a mesh's proxy accepts even a connection that leads nowhere."""

    def greet(_: asyncio.StreamReader, caller: asyncio.StreamWriter) -> None:
        caller.write(_GREETING)
        caller.close()

    await asyncio.start_server(greet, port=CLOSED_PORT)


async def note_enforcement(client: Client, settings: Settings, notes: dict[str, str]) -> None:
    """Keeps `notes` current, which the Lease carries as annotations."""
    notes[labels.NETWORK_POLICIES] = "unknown" if settings.network_policies else "off"
    while True:
        # Outside the cluster, a pod's address may be another host's.
        if settings.network_policies and not settings.kubeconfig:
            with contextlib.suppress(Refused, Unanswered):
                addresses = await _other_replicas(client, settings)
                notes[labels.NETWORK_POLICIES] = await enforcement(addresses, settings.http_port)
        await asyncio.sleep(_PERIOD_SECONDS)


async def enforcement(addresses: list[str], open_port: int, closed_port: int = CLOSED_PORT) -> str:
    """A closed port proves something only on a replica whose open port answers afterwards."""
    verdict = "unknown"
    for address in addresses:
        if await _answer(address, closed_port) == _GREETING:
            return "ignored"
        if b" 200 " in await _answer(address, open_port, b"GET /healthz HTTP/1.0\r\n\r\n"):
            verdict = "enforced"
    return verdict


async def _other_replicas(client: Client, settings: Settings) -> list[str]:
    pages = client.pages(Key("Pod", settings.pod_namespace), labelSelector=_REPLICAS)
    return [
        pod["status"]["podIP"]
        async for pods, _ in pages
        for pod in pods
        if pod["metadata"]["name"] != settings.pod_name and _listens(pod)
    ]


def _listens(pod: Json) -> bool:
    """During an upgrade, a replica of an older release has no such port."""
    ports = (port for container in pod["spec"]["containers"] for port in container.get("ports", ()))
    return holds(pod, "Ready") and any(port["containerPort"] == CLOSED_PORT for port in ports)


async def _answer(address: str, port: int, question: bytes = b"") -> bytes:
    """The first line, or nothing if the connection is refused or stays silent."""
    try:
        async with asyncio.timeout(_ANSWER_SECONDS):
            reader, writer = await asyncio.open_connection(address, port)
            with contextlib.closing(writer):
                writer.write(question)
                return await reader.readline()
    except (OSError, ValueError):
        return b""
