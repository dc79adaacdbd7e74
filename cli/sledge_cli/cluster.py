"""Reads a cluster with the user's kubeconfig. It can only GET, so no command can write."""

import json
import logging
import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import quote

import urllib3
import yaml
from kubernetes import client, config

from sledge_api.kinds import API_RESOURCES, Json
from sledge_api.tls import like_kubectl
from sledge_cli.durations import duration_of
from sledge_cli.errors import CommandError

_PAGE = 500

_Headers = list[tuple[str, str]]


class Forbidden(CommandError):
    """The user lacks the right."""


class NotInstalled(CommandError):
    """The cluster does not serve one of our kinds."""


class Cluster:
    def __init__(self, kubeconfig: str | None, context: str | None, timeout: str) -> None:
        self._seconds = _seconds(timeout)
        settings = client.Configuration()
        self.namespace, self._impersonation = _load(kubeconfig, context, settings)
        settings.retries = False
        logging.getLogger("urllib3").setLevel(logging.ERROR)
        self.server: str = settings.host
        try:
            self._client = client.ApiClient(settings)
        except (OSError, ValueError) as error:
            raise CommandError(f"the kubeconfig cannot be used: {error}") from None
        if settings.verify_ssl:
            tls = like_kubectl(urllib3.util.create_urllib3_context())
            if not settings.ssl_ca_cert:
                tls.load_default_certs()
            self._client.rest_client.pool_manager.connection_pool_kw["ssl_context"] = tls

    def get(self, kind: str, name: str, namespace: str | None = None) -> Json | None:
        return self.read(API_RESOURCES[kind].path(namespace, name))

    def list(
        self, kind: str, namespace: str | None = None, *, labels: str = "", fields: str = ""
    ) -> list[Json]:
        header = {"apiVersion": API_RESOURCES[kind].api_version, "kind": kind}
        query = {"limit": str(_PAGE), "labelSelector": labels, "fieldSelector": fields}
        items: list[Json] = []
        while True:
            page = self.read(API_RESOURCES[kind].path(namespace), query)
            if page is None:
                raise NotInstalled(
                    f"{self.server} does not serve {kind}", remedy="install the sl-edge chart"
                )
            items += (header | item for item in page.get("items") or [])
            if not (token := page.get("metadata", {}).get("continue")):
                return items
            query["continue"] = token

    def read(self, path: str, query: dict[str, str] | None = None) -> Json | None:
        """None if there is no such thing."""
        status, data = self._request(path, [pair for pair in (query or {}).items() if pair[1]])
        try:
            body = json.loads(data)
        except ValueError:
            body = None
        if status == 404:
            return None
        if status == 200 and isinstance(body, dict):
            return body
        message = body.get("message") if isinstance(body, dict) else "not Kubernetes' JSON"
        if status == 401:
            raise CommandError(
                f"{self.server} does not accept your credentials", remedy="log in again"
            )
        if status == 403:
            raise Forbidden(str(message), remedy="ask the provider for a role that allows it")
        raise CommandError(f"{self.server} answered {status}: {message}")

    def _request(self, path: str, query: Any) -> tuple[int, bytes]:
        method, url, headers, *rest = self._client.param_serialize(
            "GET",
            path,
            query_params=query,
            header_params={"Accept": "application/json"},
            auth_settings=["BearerToken"],
        )
        headers = urllib3.HTTPHeaderDict(headers)  # which, unlike a dict, can repeat a name
        headers.extend(self._impersonation)
        try:
            response = self._client.call_api(
                method, url, headers, *rest, _request_timeout=self._seconds
            )
            return response.status, response.read()
        except (urllib3.exceptions.HTTPError, client.ApiException, OSError) as error:
            cause, remedy = self._cause(error)
            raise CommandError(f"cannot reach {self.server}: {cause}", remedy=remedy) from None

    def _cause(self, error: Exception) -> tuple[str, str]:
        """Why a request failed, and the remedy."""
        errors = urllib3.exceptions
        if isinstance(error, errors.TimeoutError) and not isinstance(
            error, errors.NewConnectionError
        ):
            return (
                f"no answer in {self._seconds:g}s",
                "check the network, or raise --request-timeout",
            )
        cause = " ".join(str(getattr(error, "reason", None) or error.__cause__ or error).split())
        if "CERTIFICATE_VERIFY_FAILED" in cause:
            return cause, "check the kubeconfig's certificate authority and this machine's clock"
        return cause, "check that the cluster is up and that --context names the right one"


def context_names(kubeconfig: str | None) -> list[str]:
    files = map(_read_kubeconfig, _kubeconfig_files(kubeconfig))
    return sorted({each["name"] for file in files for each in file.get("contexts") or []})


def _seconds(timeout: str) -> float | None:
    """As in kubectl, a bare number is seconds and zero is no limit."""
    written = f"{timeout}s" if re.fullmatch(r"[0-9.]+", timeout) else timeout
    return duration_of("--request-timeout", written).total_seconds() or None


def _kubeconfig_files(kubeconfig: str | None) -> list[Path]:
    listed = (os.environ.get("KUBECONFIG") or "~/.kube/config").split(os.pathsep)
    paths = [Path(each).expanduser() for each in ([kubeconfig] if kubeconfig else listed) if each]
    if not (found := [path for path in paths if path.exists()]):
        tried = ", ".join(map(str, paths))
        raise CommandError(
            f"no kubeconfig at {tried}", remedy="give --kubeconfig or set KUBECONFIG"
        )
    return found


def _read_kubeconfig(path: Path) -> Json:
    try:
        content = yaml.safe_load(path.read_bytes()) or {}
    except OSError as error:
        raise CommandError(f"{path}: cannot be read: {error.strerror}") from None
    except yaml.YAMLError:
        content = None  # the parser's message would quote the file, which holds secrets
    if not isinstance(content, dict):
        raise CommandError(
            f"{path}: is not a kubeconfig", remedy="check it with kubectl config view"
        )
    return content


def _load(kubeconfig: str | None, context: str | None, settings: Any) -> tuple[str, _Headers]:
    """Fills in `settings`, and gives the context's namespace and its user's impersonation."""
    files = {path: _read_kubeconfig(path) for path in _kubeconfig_files(kubeconfig)}
    # In kubectl the first file's current context wins; the client library would take the last.
    currents = (file.get("current-context") for file in files.values())
    name = context or next(filter(None, currents), None)
    try:
        contexts = [each for file in files.values() for each in file.get("contexts") or []]
        chosen = next((each for each in contexts if each["name"] == name), None)
        if chosen is None:
            known = ", ".join(each["name"] for each in contexts) or "none"
            fault = f"no context {name!r}" if name else "no current context"
            raise CommandError(
                f"the kubeconfig has {fault}", remedy=f"give --context (it has: {known})"
            )
        paths = os.pathsep.join(str(path) for path, file in files.items() if file)
        config.load_kube_config(paths, name, settings, persist_config=False)
        users = (user for file in files.values() for user in file.get("users") or [])
        user = next((u["user"] for u in users if u["name"] == chosen["context"].get("user")), None)
        return str(chosen["context"].get("namespace") or "default"), _impersonation(user or {})
    except (config.ConfigException, KeyError, TypeError, ValueError, OSError) as error:
        raise CommandError(f"the kubeconfig cannot be used: {error}") from None


def _impersonation(user: Json) -> _Headers:
    """The client library ignores `as` and its kin, and would answer with the user's own rights."""
    extra = user.get("as-user-extra") or {}
    if not isinstance(extra, dict):
        raise ValueError("as-user-extra must be a map of lists")
    given = {
        "User": [user["as"]] if user.get("as") else [],
        "Uid": [user["as-uid"]] if user.get("as-uid") else [],
        "Group": user.get("as-groups") or [],
        **{f"Extra-{quote(key, safe='')}": values for key, values in extra.items()},
    }
    if any(given.values()) and not given["User"]:
        raise ValueError("as-groups, as-uid and as-user-extra need `as`, which names the user")
    for values in given.values():
        if not isinstance(values, list) or not all(map(_is_one_line, values)):
            raise ValueError("as and as-uid take a line of text; as-groups and extras take lists")
    # http.client sends each character as one byte, and the API server reads UTF-8.
    return [
        (f"Impersonate-{name}", value.encode().decode("latin-1"))
        for name, values in given.items()
        for value in values
    ]


def _is_one_line(value: object) -> bool:
    return isinstance(value, str) and value.isprintable()
