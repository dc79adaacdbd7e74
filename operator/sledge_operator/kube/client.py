"""Requests to the API server, as plain JSON, each with a timeout and none retried.

Credentials and connections are the official client's. Its generated calls are left out: the cache
keeps JSON, and a write needs to know whether it was refused or went unanswered.
"""

import asyncio
import json
import re
import sys
from collections.abc import AsyncIterator, Mapping
from contextlib import suppress
from typing import Self
from urllib.parse import urlencode

import aiohttp
from kubernetes.aio import config
from kubernetes.aio.client import Configuration
from kubernetes.aio.client.rest import RESTClientObject
from pydantic_core import from_json

from sledge_api import labels
from sledge_operator.kube.kinds import KINDS, Json, Key

APPLY = "application/apply-patch+yaml"
MERGE = "application/merge-patch+json"
STRATEGIC = "application/strategic-merge-patch+json"
JSON_PATCH = "application/json-patch+json"

_PAGE = 500
# The API server answers these with status 500, although it has stored nothing.
_REFUSALS_IN_DISGUISE = (
    "failed to create typed patch object",
    "failed calling webhook",
    "request is too large",
    "larger than max",
)
# From the start, since a policy's refusal may quote a tenant's text further on.
_NO_RIGHT = re.compile(r'\S+( "[^"]*")? is forbidden: User "[^"]*" cannot ')
# The API server takes 10,000 levels, and one such object would spoil every list that it is in.
_DEEPEST_RECURSION = 12_000


class Refused(Exception):
    """The API server did not do it."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status

    @property
    def outdated(self) -> bool:
        """The object has changed or gone since it was read."""
        return self.status in (404, 409)

    @property
    def unauthorized(self) -> bool:
        """The operator lacks a right, as opposed to a quota or a policy refusing one object."""
        return self.status == 401 or (self.status == 403 and bool(_NO_RIGHT.match(str(self))))


class Unanswered(Exception):
    """Nobody knows whether the API server did it, or will yet."""


class Client:
    def __init__(self, configuration: Configuration, timeout: float) -> None:
        self.configuration = configuration
        self._timeout = timeout
        self._transport = RESTClientObject(configuration)

    @classmethod
    async def connect(cls, kubeconfig: str, timeout: float) -> Self:
        """Through a kubeconfig if one is given, and else as the pod's service account."""
        sys.setrecursionlimit(_DEEPEST_RECURSION)  # for Kopf's watches too
        configuration = Configuration()
        configuration.connection_pool_maxsize = 64  # the Lease never queues behind other writes
        # As Kopf. Looking for proxies and .netrc would cost each request two trips to a thread.
        configuration.client_session_kwargs = {"trust_env": False}
        configuration.disable_strict_ssl_verification = True  # see sledge_api.tls
        if kubeconfig:
            await config.load_kube_config(kubeconfig, client_configuration=configuration)
        else:
            config.load_incluster_config(client_configuration=configuration)
        return cls(configuration, timeout)

    async def close(self) -> None:
        await self._transport.close()

    async def authorization(self) -> str:
        """The header's value. The token is read again as the kubelet rotates it."""
        bearer = (await self.configuration.auth_settings()).get("BearerToken") or {}
        return str(bearer.get("value") or "")

    async def request(
        self,
        method: str,
        path: str,
        body: Json | list[Json] | None = None,
        content_type: str = "application/json",
        query: Mapping[str, str] | None = None,
    ) -> Json:
        headers = {"Content-Type": content_type, "Accept": "application/json"}
        headers["User-Agent"] = "sl-edge-operator"
        if authorization := await self.authorization():
            headers["Authorization"] = authorization
        if content_type == APPLY:
            query = {"fieldManager": labels.MANAGER, "force": "true", **(query or {})}
        url = f"{self.configuration.host}{path}?{urlencode(query or {})}"
        try:
            async with asyncio.timeout(self._timeout):
                response = await self._transport.request(method, url, headers, body)
                data = await response.read()
        except (aiohttp.ClientError, OSError) as error:
            raise Unanswered(f"{method} {path}: {str(error) or 'timed out'}") from error
        return _read_answer(response.status, data, f"{method} {path}")

    async def get(self, key: Key) -> Json | None:
        try:
            return await self.request("GET", key.path())
        except Refused as refusal:
            if refusal.status == 404:
                return None
            raise

    async def pages(self, collection: Key, **query: str) -> AsyncIterator[tuple[list[Json], int]]:
        """A consistent list, in pages, each with the resource version of the whole."""
        typed = {"kind": collection.kind, "apiVersion": KINDS[collection.kind].api_version}
        query["limit"] = str(_PAGE)
        while True:
            page = await self.request("GET", collection.path(), query=query)
            metadata = page["metadata"]
            yield [typed | each for each in page["items"]], int(metadata["resourceVersion"])
            if not metadata.get("continue"):
                return
            query["continue"] = metadata["continue"]


def _parsed(data: bytes) -> object:
    for parse in (from_json, json.loads):  # the first is faster, but stops at 200 levels
        with suppress(RecursionError, ValueError):
            return parse(data)
    return None


def _read_answer(status: int, data: bytes, asked: str) -> Json:
    answer = _parsed(data)
    if status < 300 and isinstance(answer, dict):
        return answer
    message = str(answer.get("message")) if isinstance(answer, dict) else repr(data[:200])
    if 400 <= status < 500 or any(each in message for each in _REFUSALS_IN_DISGUISE):
        raise Refused(status, message)
    raise Unanswered(f"{asked}: status {status}: {message}")
