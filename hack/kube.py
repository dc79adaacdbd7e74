"""Any cluster, given its kubeconfig, through the official client. Objects are plain dicts."""

import json
import os
import re
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml
from kubernetes import client, config

from hack import tools
from hack.local.credentials import write_kubeconfig
from hack.shell import HackError, run, running
from hack.waiting import wait_until

Object = dict[str, Any]
Objects = list[Object]


class ApiError(HackError):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(f"{status}: {message}")
        self.status = status
        self.message = message


class Kube:
    def __init__(self, kubeconfig: Path, scratch: Path) -> None:
        """`scratch` takes what kubectl and helm would otherwise write to the home folder."""
        self.kubeconfig = kubeconfig
        self.scratch = scratch
        self._client = self.api_client()
        self._resources: dict[str, tuple[str, str, bool]] = {}

    def api_client(self) -> Any:
        """The official client, with no proxy and no retries."""
        settings = client.Configuration(retries=False)
        config.load_kube_config(str(self.kubeconfig), None, settings, persist_config=False)
        settings.proxy = None
        settings.connection_pool_maxsize = 32
        return client.ApiClient(settings)

    def request(
        self,
        method: str,
        path: str,
        body: object = None,
        content_type: str = "application/json",
        **query: str | int | None,
    ) -> bytes:
        asked = self._client.param_serialize(
            method,
            path,
            query_params=[(name, each) for name, each in query.items() if each is not None],
            header_params={"Content-Type": content_type},
            body=body,
            auth_settings=["BearerToken"],
        )

        def served() -> tuple[int, bytes]:
            reply = self._client.call_api(*asked, _request_timeout=60)
            data = reply.read()
            # As when a cache fills, after a restart or a change of a CRD. Nothing was done.
            assert reply.status != 429, data
            return reply.status, data

        status, data = wait_until(served, f"the API server to take {method} {path}")
        if status >= 400:
            text = data.decode(errors="replace")
            is_status = text.startswith("{") and '"message"' in text
            raise ApiError(status, json.loads(text)["message"] if is_status else text)
        return data

    def get(self, kind: str, name: str, namespace: str | None = None) -> Object | None:
        with _unless_missing():
            return _object(self.request("GET", self._path(kind, namespace, name)))
        return None

    def list(
        self, kind: str, namespace: str | None = None, labels: str = "", fields: str = ""
    ) -> Objects:
        path = self._path(kind, namespace)
        found = _object(self.request("GET", path, labelSelector=labels, fieldSelector=fields))
        return [{"apiVersion": found["apiVersion"], "kind": kind} | i for i in found["items"]]

    def create(self, body: Object) -> Object:
        path = self._path(body["kind"], body["metadata"].get("namespace", "default"))
        return _object(self.request("POST", path, body, fieldValidation="Strict"))

    def apply(
        self, *given: Object | str, namespace: str | None = None, dry_run: bool = False
    ) -> Object:
        """Apply objects or YAML texts on the server, and return the last object."""
        reply = b"{}"
        for entry in given:
            bodies = yaml.safe_load_all(entry) if isinstance(entry, str) else [entry]
            for body in filter(None, bodies):
                metadata = body["metadata"]
                home = metadata.get("namespace") or namespace or "default"
                reply = self.request(
                    "PATCH",
                    self._path(body["kind"], home, metadata["name"]),
                    body,
                    "application/apply-patch+yaml",
                    fieldManager="hack",
                    force="true",
                    dryRun="All" if dry_run else None,
                )
        return _object(reply)

    def patch(
        self,
        kind: str,
        name: str,
        merge_patch: Object,
        namespace: str | None = None,
        subresource: str = "",
    ) -> Object:
        path = self._path(kind, namespace, name, subresource)
        return _object(self.request("PATCH", path, merge_patch, "application/merge-patch+json"))

    def delete(
        self, kind: str, name: str, namespace: str | None = None, grace: int | None = None
    ) -> None:
        with _unless_missing():
            self.request("DELETE", self._path(kind, namespace, name), gracePeriodSeconds=grace)

    def delete_all(self, kind: str, labels: str = "") -> int:
        """In every namespace; returns how many. A kind that is not installed has none."""
        found = []
        with _unless_missing():
            found = self.list(kind, labels=labels)
        for home in {body["metadata"].get("namespace") for body in found}:
            self.request("DELETE", self._path(kind, home), labelSelector=labels)
        return len(found)

    def running_pods(self, namespace: str | None = None, labels: str = "") -> Objects:
        """Those that run and are not being deleted."""
        pods = self.list("Pod", namespace, labels, fields="status.phase=Running")
        return [pod for pod in pods if "deletionTimestamp" not in pod["metadata"]]

    def logs(self, pod: Object, container: str | None = None) -> str:
        path = self._path("Pod", pod["metadata"]["namespace"], pod["metadata"]["name"], "log")
        return self.request("GET", path, container=container).decode(errors="replace")

    def exec(self, pod: Object, *command: str) -> str:
        return self.kubectl("exec", *_named(pod), "--", *command).stdout

    def proxy(self, target: Object, port: int | str, path: str) -> bytes:
        """GET from a Pod or a Service, through the API server."""
        for container in target["spec"].get("containers", []):
            for declared in container.get("ports", []):
                port = declared["containerPort"] if declared.get("name") == port else port
        name, home = target["metadata"]["name"], target["metadata"]["namespace"]
        base = self._path(target["kind"], home, f"{name}:{port}", "proxy")
        return self.request("GET", f"{base}/{path.lstrip('/')}")

    @contextmanager
    def port_forward(self, target: Object, port: int | str) -> Iterator[int]:
        """A port on the host's loopback that leads to a Pod or a Service."""
        forward = ["port-forward", "--address=127.0.0.1", *_named(target), f":{port}"]
        with running(
            tools.tool("kubectl"), *forward, env=self.env, stdout=subprocess.PIPE
        ) as process:
            assert process.stdout
            if not (found := re.search(rb":(\d+) ->", process.stdout.readline())):
                raise HackError(f"kubectl could not forward port {port} of {_named(target)}")
            # kubectl prints a line per connection, and would block on a full pipe.
            threading.Thread(target=process.stdout.read, daemon=True).start()
            yield int(found[1])

    @property
    def env(self) -> dict[str, str]:
        """For programs that should use this cluster: kubectl, helm and sledge are on its PATH."""
        folders = [str(tools.folder()), str(Path(sys.executable).parent), os.environ["PATH"]]
        # Variables such as HELM_KUBEAPISERVER would lead helm to another cluster.
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("HELM_", "KUBE"))}
        homes = ("KUBECACHEDIR", "HELM_CACHE_HOME", "HELM_CONFIG_HOME", "HELM_DATA_HOME")
        return (
            inherited
            | {name: str(self.scratch / name.lower()) for name in homes}
            | {"KUBECONFIG": str(self.kubeconfig), "PATH": os.pathsep.join(folders)}
        )

    def kubectl(
        self, *arguments: str | Path, stdin: str | None = None, check: bool = True
    ) -> subprocess.CompletedProcess[str]:
        return run(tools.tool("kubectl"), *arguments, stdin=stdin, env=self.env, check=check)

    def helm(
        self, *arguments: str | Path, stdin: str | None = None, check: bool = True
    ) -> subprocess.CompletedProcess[str]:
        return run(tools.tool("helm"), *arguments, stdin=stdin, env=self.env, check=check)

    def kubeconfig_for(
        self, service_account: str, namespace: str, server: str | None = None
    ) -> Path:
        """A kubeconfig with that account's rights."""
        path = self._path("ServiceAccount", namespace, service_account, "token")
        reply = _object(self.request("POST", path, {"spec": {"expirationSeconds": 86400}}))
        return write_kubeconfig(
            self.scratch / f"{namespace}.{service_account}.{os.urandom(4).hex()}.conf",
            server or self._client.configuration.host,
            Path(self._client.configuration.ssl_ca_cert).read_bytes(),
            reply["status"]["token"],
            namespace,
        )

    def api_version(self, kind: str) -> str:
        """The one in which this cluster serves a kind."""
        return self._resource(kind)[0].split("/", 2)[2]

    def _resource(self, kind: str) -> tuple[str, str, bool]:
        if kind not in self._resources:
            self._discover()
        if kind not in self._resources:
            raise ApiError(404, f"the cluster has no kind {kind}")
        return self._resources[kind]

    def _path(self, kind: str, namespace: str | None, *rest: str) -> str:
        prefix, plural, namespaced = self._resource(kind)
        if namespaced and (namespace or rest):
            prefix += f"/namespaces/{namespace or 'default'}"
        return "/".join([prefix, plural, *filter(None, rest)])

    def _discover(self) -> None:
        """The library's DynamicClient fails on a 429, and on a group that is listed but not served,
        as while its CRDs come or go."""
        groups = _object(self.request("GET", "/apis"))["groups"]
        # Each group lists the version that it prefers first.
        versions = (version["groupVersion"] for group in groups for version in group["versions"])
        for prefix in ["/api/v1", *(f"/apis/{version}" for version in versions)]:
            with _unless_missing():
                for found in _object(self.request("GET", prefix))["resources"]:
                    if "/" not in found["name"]:
                        entry = (prefix, found["name"], found["namespaced"])
                        self._resources.setdefault(found["kind"], entry)


@contextmanager
def _unless_missing() -> Iterator[None]:
    try:
        yield
    except ApiError as error:
        if error.status != 404:
            raise


def _object(reply: bytes) -> Object:
    parsed: Object = json.loads(reply)
    return parsed


def _named(target: Object) -> tuple[str, str]:
    metadata = target["metadata"]
    return f"--namespace={metadata['namespace']}", f"{target['kind']}/{metadata['name']}"
