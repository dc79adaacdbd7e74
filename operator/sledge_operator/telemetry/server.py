"""Probes and metrics over HTTP."""

import asyncio
from collections.abc import Callable
from http import HTTPStatus

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST

from sledge_api.scraping import REFUSALS
from sledge_operator.settings import Settings
from sledge_operator.telemetry.health import Health
from sledge_operator.telemetry.scrapers import Scrapers


def _verdict(faults: list[str]) -> web.Response:
    return web.Response(status=503 if faults else 200, text="\n".join(faults or ["ok"]) + "\n")


async def serve(
    settings: Settings, health: Health, scrape: Callable[[], bytes], scrapers: Scrapers
) -> None:
    """On the operator's own event loop, so that the probes fail if that loop is blocked."""

    async def live(_: web.Request) -> web.Response:
        return _verdict(health.fatal_faults())

    async def ready(_: web.Request) -> web.Response:
        return _verdict(health.faults())

    async def metrics(request: web.Request) -> web.Response:
        status = await scrapers.admit(
            request.headers.get("Authorization", ""), request.remote or ""
        )
        if status in REFUSALS:
            challenge = {"WWW-Authenticate": "Bearer"} if status == HTTPStatus.UNAUTHORIZED else {}
            return web.Response(status=status, text=REFUSALS[status], headers=challenge)
        body = await asyncio.to_thread(scrape)
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_LATEST})

    app = web.Application()
    app.add_routes([web.get("/healthz", live), web.get("/readyz", ready)])
    app.add_routes([web.get("/metrics", metrics)])
    runner = web.AppRunner(app, access_log=None)
    await runner.setup()
    await web.TCPSite(runner, settings.http_host, settings.http_port).start()
