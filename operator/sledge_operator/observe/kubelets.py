"""Each pod's use of storage, which only its kubelet counts."""

import math
import time
from ipaddress import ip_address

import aiohttp
from pydantic import BaseModel, Field, ValidationError

from sledge_operator.kube.client import Client, Unanswered
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.settings import Settings

# Most kubelets sign their own certificate, so none is verified. They are therefore shown a token
# of this account, which may only read statistics, and never the operator's.
_READER = "sl-edge-stats-reader"
_TOKEN_SECONDS = 600
_PATIENCE = aiohttp.ClientTimeout(total=10)
_LARGEST_SUMMARY = 16 * 2**20


class _NodeStats(BaseModel):
    name: str = Field(alias="nodeName")


class _Storage(BaseModel):
    used: int | None = Field(None, alias="usedBytes")


class _PodStats(BaseModel):
    reference: dict[str, str] = Field(alias="podRef")
    storage: _Storage | None = Field(None, alias="ephemeral-storage")


class _Summary(BaseModel):
    node: _NodeStats
    pods: list[_PodStats] | None = None


def storage_in(summary: bytes, node: str) -> dict[str, int]:
    """Bytes by pod UID. Raises ValueError unless the summary is that node's."""
    try:
        read = _Summary.model_validate_json(summary)
    except ValidationError:
        raise ValueError("the answer is no kubelet's summary") from None
    if read.node.name != node:
        raise ValueError("another node's kubelet answers at its address")
    return {
        pod.reference.get("uid", ""): pod.storage.used
        for pod in read.pods or ()
        if pod.storage and pod.storage.used is not None
    }


class Kubelets:
    def __init__(self, client: Client, settings: Settings) -> None:
        self._client, self._settings = client, settings
        self._token, self._renew_at = "", -math.inf

    async def storage_by_pod(self, node: str) -> dict[str, int]:
        address = _address(await self._client.request("GET", Key("Node", "", node).path()))
        headers = {"Authorization": f"Bearer {await self._reader_token()}"}
        try:
            url = f"https://{_host(address)}:{self._settings.kubelet_port}/stats/summary"
            return storage_in(await _get(url, headers), node)
        except (aiohttp.ClientError, OSError, ValueError) as error:
            why = str(error) or "timed out"
            raise Unanswered(f"the kubelet of {node}, at {address!r}: {why}") from error

    async def _reader_token(self) -> str:
        if time.monotonic() >= self._renew_at:
            namespace = self._settings.pod_namespace
            path = f"/api/v1/namespaces/{namespace}/serviceaccounts/{_READER}/token"
            request = {"spec": {"expirationSeconds": _TOKEN_SECONDS}}
            self._token = (await self._client.request("POST", path, request))["status"]["token"]
            self._renew_at = time.monotonic() + _TOKEN_SECONDS / 2
        return self._token


def _address(node: Json) -> str:
    listed = node.get("status", {}).get("addresses", ())
    first_of_type = {address["type"]: address["address"] for address in reversed(listed)}
    return str(first_of_type.get("InternalIP") or first_of_type.get("ExternalIP", ""))


def _host(address: str) -> str:
    """Raises ValueError for anything but an IP address: a Node's status is its kubelet's word."""
    return f"[{address}]" if ip_address(address).version == 6 else address


async def _get(url: str, headers: dict[str, str]) -> bytes:
    async with (
        aiohttp.ClientSession(timeout=_PATIENCE) as session,
        session.get(url, headers=headers, ssl=False, allow_redirects=False) as response,
    ):
        if response.status != 200:
            raise ValueError(f"status {response.status}")
        body = bytearray()
        async for chunk in response.content.iter_any():
            body += chunk
            if len(body) > _LARGEST_SUMMARY:
                raise ValueError("the summary is too large")
        return bytes(body)
