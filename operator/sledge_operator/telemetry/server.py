"""Probes and metrics over HTTP."""

import asyncio

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest

from sledge_operator.settings import Settings
from sledge_operator.telemetry.health import Health


def _verdict(faults: list[str]) -> web.Response:
    return web.Response(status=503 if faults else 200, text="\n".join(faults or ["ok"]) + "\n")


async def serve(settings: Settings, health: Health, registry: CollectorRegistry) -> None:
    """On the operator's own event loop, so that the probes fail if that loop is blocked."""

    async def live(_: web.Request) -> web.Response:
        return _verdict(health.fatal_faults())

    async def ready(_: web.Request) -> web.Response:
        return _verdict(health.faults())

    async def metrics(_: web.Request) -> web.Response:
        body = await asyncio.to_thread(generate_latest, registry)
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_LATEST})

    app = web.Application()
    app.add_routes([web.get("/healthz", live), web.get("/readyz", ready)])
    app.add_routes([web.get("/metrics", metrics)])
    runner = web.AppRunner(app, access_log=None)
    await runner.setup()
    await web.TCPSite(runner, settings.http_host, settings.http_port).start()
