"""Answers each node daemon about the node in its token, and no other.

Every replica answers, so each question goes to the API server: only the leader has a cache.
"""

from collections.abc import Awaitable, Callable
from functools import partial

from aiohttp import web

from sledge_api import daemon_service, labels
from sledge_api.scraping import bearer_token
from sledge_operator.kube.client import Client, Refused, Unanswered
from sledge_operator.kube.kinds import MANAGED, Json, Key
from sledge_operator.observe.kubelets import Kubelets
from sledge_operator.settings import Settings
from sledge_operator.zones.identity import OPERATOR_ACCOUNT, Authenticator, user_of


async def serve_daemons(client: Client, settings: Settings) -> None:
    daemons = user_of(settings.pod_namespace, daemon_service.ACCOUNT)
    authenticator = Authenticator(OPERATOR_ACCOUNT, daemons)

    async def answer(
        read: Callable[[str], Awaitable[object]], request: web.Request
    ) -> web.Response:
        token = bearer_token(request.headers.get("Authorization", ""))
        try:
            peer = await authenticator.identify(token, request.remote or "", client)
            if peer is None:
                return web.Response(status=401, text="show a token for this audience")
            if peer.user != daemons or not peer.node:
                return web.Response(status=403, text="only a node daemon's pod may ask")
            return web.json_response(await read(peer.node))
        except (Refused, Unanswered) as error:
            return web.Response(status=503, text=str(error))

    app = web.Application()
    app.router.add_get(daemon_service.PODS_PATH, partial(answer, partial(_claims_on, client)))
    if settings.kubelet_port:
        storage_by_pod = Kubelets(client, settings).storage_by_pod
        app.router.add_get(daemon_service.STORAGE_PATH, partial(answer, storage_by_pod))
    runner = web.AppRunner(app, access_log=None)
    await runner.setup()
    await web.TCPSite(runner, settings.http_host, daemon_service.PORT).start()


async def _claims_on(client: Client, node: str) -> list[Json]:
    pages = client.pages(Key("Pod"), labelSelector=MANAGED, fieldSelector=f"spec.nodeName={node}")
    found = [pod["metadata"] async for pods, _ in pages for pod in pods]
    return [
        {"uid": pod["uid"], "namespace": pod["namespace"], "annotations": {labels.CLAIM: claim}}
        for pod in found
        if (claim := pod.get("annotations", {}).get(labels.CLAIM))
    ]
