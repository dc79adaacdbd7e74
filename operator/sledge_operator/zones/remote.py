"""The operator's side: carries each message of DC-ESP to the zone's agent as one POST."""

import asyncio
import json
import logging
from collections.abc import Mapping
from contextlib import ExitStack, closing
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPResponse

from sledge_operator.kube.client import Client, Refused, Unanswered
from sledge_operator.settings import Settings
from sledge_operator.zones.deployments import Agent
from sledge_operator.zones.free_nodes import with_nodes
from sledge_operator.zones.identity import (
    AGENT_ACCOUNT,
    OPERATOR_ACCOUNT,
    TOKEN_FILE,
    TOKEN_HEADER,
    Authenticator,
    user_of,
)
from sledge_solver.dcesp.protocol import Message, ZoneClient, ZoneSilent
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Node, Problem
from sledge_solver.solve import solve

log = logging.getLogger(__name__)

_LARGEST_ANSWER = 64 * 2**20
# A zone that was silent must first answer this quickly, or it would hold up every batch.
_KNOCK_SECONDS = 0.5


class ZoneSolver:
    """`solve`, with the steps of DC-ESP sent to `agents` if there are to be any."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._agent_user = user_of(settings.pod_namespace, AGENT_ACCOUNT)
        self._authenticator = Authenticator(OPERATOR_ACCOUNT, self._agent_user)
        self.agents: Mapping[str, Agent] | None = None
        self.silent_zones: set[str] = set()  # when last asked

    def __call__(self, problem: Problem, options: Options) -> Plan:
        agents = self.agents
        if agents is None:
            return solve(problem, options)
        with ExitStack() as connections:

            def reach(zone: str, nodes: tuple[Node, ...]) -> ZoneClient:
                if zone not in agents:
                    raise ZoneSilent(f"zone {zone} has no running agent")
                return connections.enter_context(closing(_Remote(zone, nodes, agents[zone], self)))

            plan = solve(problem, options, zones=reach)
        self.silent_zones -= {node.zone for node in problem.nodes}
        self.silent_zones.update(plan.silent_zones)
        return plan

    def is_agent(self, token: str, agent: Agent, timeout: float) -> bool:
        if self._authenticator.is_due(token, agent.address):
            asyncio.run(self._review(token, agent.address, timeout))
        peer = self._authenticator.known(token)
        return peer is not None and (peer.user, peer.pod_uid) == (self._agent_user, agent.pod_uid)

    async def _review(self, token: str, address: str, timeout: float) -> None:
        client = await Client.connect(self._settings.kubeconfig, timeout)
        try:
            await self._authenticator.review(token, address, client)
        finally:
            await client.close()


class _Remote:
    def __init__(
        self, zone: str, nodes: tuple[Node, ...], agent: Agent, solver: ZoneSolver
    ) -> None:
        self._zone, self._nodes, self._agent, self._solver = zone, nodes, agent, solver
        self._connection = HTTPConnection(agent.address, agent.port)

    def close(self) -> None:
        self._connection.close()

    def ask(self, message: Message, timeout: float) -> Message:
        try:
            if message["kind"] == "open" and self._zone in self._solver.silent_zones:
                self._exchange("GET", "/healthz", None, {}, min(timeout, _KNOCK_SECONDS)).read()
            return self._post(message, timeout)
        except (HTTPException, OSError, Refused, Unanswered, ValueError) as error:
            log.warning(f"the agent of zone {self._zone} is silent: {error}")
            raise ZoneSilent(str(error)) from error

    def _post(self, message: Message, timeout: float) -> Message:
        headers = {"Content-Type": "application/json", TOKEN_HEADER: TOKEN_FILE.read_text()}
        if message["kind"] == "open":
            message = with_nodes(message, self._nodes)
        response = self._exchange("POST", "/step", json.dumps(message).encode(), headers, timeout)
        body = response.read(_LARGEST_ANSWER)
        if response.status != HTTPStatus.OK:
            raise ValueError(f"status {response.status}: {body[:200]!r}")
        if not self._solver.is_agent(response.getheader(TOKEN_HEADER, ""), self._agent, timeout):
            raise ValueError("the answer does not carry the token of the agent's pod")
        answer: Message = json.loads(body)
        return answer

    def _exchange(
        self, method: str, path: str, body: bytes | None, headers: dict[str, str], timeout: float
    ) -> HTTPResponse:
        self._connection.timeout = timeout
        if self._connection.sock:
            self._connection.sock.settimeout(timeout)
        self._connection.request(method, path, body, headers)
        return self._connection.getresponse()
