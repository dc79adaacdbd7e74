"""The requests of the daemon and the gateway. The full Kubernetes client would add half to the
memory of one, and double the other's."""

import json
import os
import ssl
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from sledge_api import daemon_service
from sledge_api.fields import API_VERSION
from sledge_api.kinds import API_RESOURCES, Json
from sledge_api.tls import like_kubectl

ACCOUNT = Path("/var/run/secrets/kubernetes.io/serviceaccount")
_EDGE_NODES = API_RESOURCES["EdgeNode"].path()
_FIELD_MANAGER = "sl-edge-node-daemon"
_TIMEOUT = 5.0


class RequestFailed(OSError):
    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


def connect_to_cluster(timeout: float) -> HTTPSConnection:
    """A connection to the API server, which needs no token of the pod's."""
    host, port, context = _cluster()
    return HTTPSConnection(host, port, timeout=timeout, context=context)


def _cluster() -> tuple[str, int, ssl.SSLContext]:
    return (
        os.environ["KUBERNETES_SERVICE_HOST"],
        int(os.environ["KUBERNETES_SERVICE_PORT"]),
        like_kubectl(ssl.create_default_context(cafile=ACCOUNT / "ca.crt")),
    )


class ApiServer:
    """The API server, as far as it concerns one node."""

    def __init__(self, node: str) -> None:
        self._node = node
        self._identity = {"apiVersion": API_VERSION, "kind": "EdgeNode", "metadata": {"name": node}}
        self._client = TokenClient.of_cluster()

    def enrol(self) -> Any:
        """The node's EdgeNode. A missing one is created with no spec: that is the provider's."""
        try:
            return self._client.send("GET", f"{_EDGE_NODES}/{self._node}")
        except RequestFailed as error:
            if error.status != HTTPStatus.NOT_FOUND:
                raise
        query = urlencode({"fieldManager": _FIELD_MANAGER})
        return self._client.send("POST", f"{_EDGE_NODES}?{query}", self._identity)

    def apply_status(self, status: Mapping[str, Any]) -> None:
        query = urlencode({"fieldManager": _FIELD_MANAGER, "force": "true"})
        self._client.send(
            "PATCH",
            f"{_EDGE_NODES}/{self._node}/status?{query}",
            self._identity | {"status": status},
            content_type="application/apply-patch+yaml",
        )

    def operator_address(self, namespace: str) -> str:
        path = API_RESOURCES["Service"].path(namespace, daemon_service.SERVICE)
        return str(self._client.send("GET", path)["spec"]["clusterIP"])


class TokenClient:
    """A client of one server, to which it shows a token of the pod's."""

    def __init__(self, host: str, port: int, context: ssl.SSLContext | None, token: Path) -> None:
        """Without a context, it speaks plain HTTP."""
        self._host, self._port, self._context, self._token = host, port, context, token

    @classmethod
    def of_cluster(cls) -> "TokenClient":
        return cls(*_cluster(), ACCOUNT / "token")

    def send(
        self,
        method: str,
        path: str,
        body: Json | None = None,
        *,
        content_type: str = "application/json",
        timeout: float = _TIMEOUT,
    ) -> Any:
        headers = {"Content-Type": content_type, "Accept": "application/json"}
        with self._response(method, path, body, headers, timeout) as response:
            return json.load(response)

    def watch(self, path: str, timeout: float) -> Iterator[Any]:
        with self._response("GET", path, None, {}, timeout) as response:
            yield from map(json.loads, response)

    @contextmanager
    def _response(
        self, method: str, path: str, body: Json | None, headers: dict[str, str], timeout: float
    ) -> Iterator[HTTPResponse]:
        # The kubelet renews the token, so it is read each time.
        token = self._token.read_text().strip()
        headers = headers | {"Authorization": f"Bearer {token}", "User-Agent": _FIELD_MANAGER}
        request = f"{method} {self._host}:{self._port}{path}"
        connection = (
            HTTPSConnection(self._host, self._port, timeout=timeout, context=self._context)
            if self._context
            else HTTPConnection(self._host, self._port, timeout=timeout)
        )
        try:
            connection.request(method, path, json.dumps(body) if body else None, headers)
            response = connection.getresponse()
            if response.status < HTTPStatus.MULTIPLE_CHOICES:
                yield response
                return
            text = response.read(500).decode(errors="replace")
        except (OSError, HTTPException, ValueError) as error:
            raise RequestFailed(f"{request}: {error}") from error
        finally:
            connection.close()
        raise RequestFailed(f"{request}: {response.status} {text}", response.status)
