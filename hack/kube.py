"""A client for any cluster, given its kubeconfig. Objects are plain dicts."""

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

import requests
import yaml
from kubernetes import config

from hack import tools
from hack.local.credentials import write_kubeconfig
from hack.shell import HackError, run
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
        self._configuration = self.api_client().configuration
        self._session = requests.Session()
        self._session.trust_env = False
        self._session.verify = self._configuration.ssl_ca_cert or self._configuration.verify_ssl
        if self._configuration.cert_file:
            self._session.cert = (self._configuration.cert_file, self._configuration.key_file)
        self._resources: dict[str, tuple[str, str, bool]] = {}

    def api_client(self) -> Any:
        """The official client."""
        return config.new_client_from_config(str(self.kubeconfig), persist_config=False)

    def request(
        self,
        method: str,
        path: str,
        body: object = None,
        content_type: str = "application/json",
        **query: str | int | None,
    ) -> bytes:
        tokens = self._configuration.auth_settings().values()

        def served() -> list[requests.Response]:
            reply = self._session.request(
                method,
                self._configuration.host + path,
                params=query,
                data=None if body is None else json.dumps(body, default=str),
                headers={"Content-Type": content_type} | {t["key"]: t["value"] for t in tokens},
                timeout=60,
            )
            # As when a cache fills, after a restart or a change of a CRD. Nothing was done.
            assert reply.status_code != 429, reply.text
            return [reply]

        (reply,) = wait_until(served, f"the API server to take {method} {path}")
        if not reply.ok:
            is_status = reply.text.startswith("{") and '"message"' in reply.text
            raise ApiError(reply.status_code, reply.json()["message"] if is_status else reply.text)
        return reply.content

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

    def exec(self, pod: Object, *command: str, container: str | None = None) -> str:
        chosen = [f"--container={container}"] if container else []
        return self.kubectl("exec", *_named(pod), *chosen, "--", *command).stdout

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
        command = [str(tools.tool("kubectl")), "port-forward", "--address=127.0.0.1"]
        with subprocess.Popen(
            [*command, *_named(target), f":{port}"], env=self.env, stdout=subprocess.PIPE, text=True
        ) as process:
            try:
                assert process.stdout
                if not (found := re.search(r":(\d+) ->", process.stdout.readline())):
                    raise HackError(f"kubectl could not forward port {port} of {_named(target)}")
                # kubectl prints a line per connection, and would block on a full pipe.
                threading.Thread(target=process.stdout.read, daemon=True).start()
                yield int(found[1])
            finally:
                process.kill()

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
            server or self._configuration.host,
            Path(self._configuration.ssl_ca_cert).read_bytes(),
            reply["status"]["token"],
            namespace,
        )

    def _path(self, kind: str, namespace: str | None, *rest: str) -> str:
        if kind not in self._resources:
            self._discover()
        if kind not in self._resources:
            raise ApiError(404, f"the cluster has no kind {kind}")
        prefix, plural, namespaced = self._resources[kind]
        if namespaced and (namespace or rest):
            prefix += f"/namespaces/{namespace or 'default'}"
        return "/".join([prefix, plural, *filter(None, rest)])

    def _discover(self) -> None:
        groups = _object(self.request("GET", "/apis"))["groups"]
        prefixes = ["/api/v1", *(f"/apis/{g['preferredVersion']['groupVersion']}" for g in groups)]
        for prefix in prefixes:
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


def holds(body: Object, condition: str) -> bool:
    """Whether an object has that condition, and it is true."""
    conditions = body.get("status", {}).get("conditions") or []
    return any(c["type"] == condition and c["status"] == "True" for c in conditions)
