"""`python -m sledge_operator.zones.agent ZONE`: answers the operator's steps for one zone."""

import asyncio
import logging
import os
import sys
from concurrent.futures import ThreadPoolExecutor

from aiohttp import web

from sledge_operator.kube.client import Client, Refused, Unanswered
from sledge_operator.settings import Settings
from sledge_operator.telemetry.logs import log_as_json
from sledge_operator.zones.free_nodes import take_nodes
from sledge_operator.zones.identity import (
    AGENT_ACCOUNT,
    OPERATOR_ACCOUNT,
    TOKEN_FILE,
    TOKEN_HEADER,
    Authenticator,
    user_of,
)
from sledge_solver.dcesp.agent import ZoneAgent
from sledge_solver.lp.highs import LinearModel
from sledge_solver.problem import Node

log = logging.getLogger("sledge_operator.zones.agent")

_LARGEST_MESSAGE = 64 * 2**20


class _ZoneSteps:
    def __init__(self, zone: str, client: Client, settings: Settings) -> None:
        self._zone, self._client = zone, client
        self._operator = user_of(settings.pod_namespace, OPERATOR_ACCOUNT)
        self._authenticator = Authenticator(AGENT_ACCOUNT, self._operator)
        self._nodes: tuple[Node, ...] = ()
        self._agent = ZoneAgent(lambda: self._nodes)
        self._solving = ThreadPoolExecutor(max_workers=1)
        self._one_at_a_time = asyncio.Lock()

    async def step(self, request: web.Request) -> web.Response:
        try:
            peer = await self._authenticator.identify(
                request.headers.get(TOKEN_HEADER, ""), request.remote or "", self._client
            )
            if peer is None:
                return web.Response(status=401, text="show a token for this audience")
            if peer.user != self._operator:
                return web.Response(status=403, text="only the operator may ask")
            async with self._one_at_a_time:
                response = await self._answer(request)
        except ValueError as error:
            return web.Response(status=400, text=str(error))
        except (Refused, Unanswered) as error:
            log.warning(str(error))
            return web.Response(status=503, text=str(error))
        response.headers[TOKEN_HEADER] = TOKEN_FILE.read_text()
        return response

    async def _answer(self, request: web.Request) -> web.Response:
        message = await request.json()
        if isinstance(message, dict) and message.get("kind") == "open":
            self._nodes = take_nodes(message)
            log.info("solving a batch", extra={"zone": self._zone, "nodes": len(self._nodes)})
        loop = asyncio.get_running_loop()
        return web.json_response(
            await loop.run_in_executor(self._solving, self._agent.answer, message)
        )


async def _application(zone: str, settings: Settings) -> web.Application:
    async def live(_: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    client = await Client.connect(settings.kubeconfig, settings.request_seconds)
    steps = _ZoneSteps(zone, client, settings)
    app = web.Application(client_max_size=_LARGEST_MESSAGE)
    app.add_routes([web.post("/step", steps.step), web.get("/healthz", live)])
    return app


def main(zone: str) -> None:
    settings = Settings.read(os.environ)
    log_as_json(settings.log_level)
    LinearModel()  # loads Pyomo now, and not out of the first step's time
    app = _application(zone, settings)
    web.run_app(app, host=settings.http_host, port=settings.http_port, print=None, access_log=None)


if __name__ == "__main__":
    main(sys.argv[1])
