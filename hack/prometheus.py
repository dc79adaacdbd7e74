"""A real Prometheus on the host's loopback."""

import base64
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode
from urllib.request import urlopen

from hack.kube import Kube, Object
from hack.launch import free_ports
from hack.release import Release
from hack.shell import running
from hack.tools import tool
from hack.waiting import wait_until
from sledge_api.claim import read_claim
from sledge_api.scraping import SCRAPER

# A tenant's pod does not say whose its series are.
_OWNERS_FROM_TARGET = {
    "metric_relabel_configs": [{"action": "labeldrop", "regex": "exported_(tenant|slice)"}]
}


class Target(NamedTuple):
    address: str
    labels: dict[str, str]
    token: str  # empty for a tenant's pod


class Prometheus:
    def __init__(self, url: str) -> None:
        self.url = url

    def get(self, path: str, **parameters: object) -> Any:
        with urlopen(f"{self.url}/api/v1/{path}?{urlencode(parameters)}", timeout=60) as response:
            return json.load(response)["data"]

    def query(self, expression: str) -> list[tuple[dict[str, str], float]]:
        found = self.get("query", query=expression)["result"]
        return [(each["metric"], float(each["value"][1])) for each in found]


@contextmanager
def prometheus(
    folder: Path,
    targets: Sequence[Target] = (),
    rules: Sequence[Path] = (),
    flags: Sequence[str] = (),
    more_jobs: Sequence[Object] = (),
) -> Iterator[Prometheus]:
    """Serves what is in `folder`/data, and scrapes these targets."""
    own = [target for target in targets if target.token]
    tenants = [target for target in targets if not target.token]
    config = {
        "global": {"scrape_interval": "1s", "evaluation_interval": "5s"},
        "rule_files": [str(path) for path in rules],
        "scrape_configs": [
            _job("sl-edge", own),
            _job("sl-edge-slices", tenants) | _OWNERS_FROM_TARGET,
            *more_jobs,
        ],
    }
    (folder / "prometheus.json").write_text(json.dumps(config))
    address = f"127.0.0.1:{free_ports(1)[0]}"
    with running(
        tool("prometheus"),
        f"--config.file={folder / 'prometheus.json'}",
        f"--storage.tsdb.path={folder / 'data'}",
        f"--web.listen-address={address}",
        "--log.level=error",
        *flags,
    ):
        server = Prometheus(f"http://{address}")
        wait_until(lambda: server.query("vector(1)"), "Prometheus", despite=(OSError,))
        yield server


def _job(name: str, targets: Sequence[Target]) -> Object:
    static = [{"targets": [target.address], "labels": target.labels} for target in targets]
    job: Object = {"job_name": name, "static_configs": static}
    if targets and targets[0].token:
        job["authorization"] = {"credentials": targets[0].token}
    return job


def scraper_token(cluster: Kube) -> str:
    """The token that the chart's PodMonitor sends."""

    def issued() -> str:
        secret = cluster.get("Secret", SCRAPER, Release.namespace) or {}
        return base64.b64decode(secret.get("data", {}).get("token", "")).decode()

    return wait_until(issued, f"a token in the Secret {SCRAPER}")


@contextmanager
def annotated_targets(cluster: Kube, pods: Iterable[Object]) -> Iterator[list[Target]]:
    """Forwards the port of each pod that asks to be scraped, with the PodMonitors' labels."""
    token = scraper_token(cluster)
    with ExitStack() as stack:
        targets = []
        for pod in pods:
            metadata = pod["metadata"]
            asks = metadata.get("annotations", {})
            if asks.get("prometheus.io/scrape") == "true":
                port = stack.enter_context(cluster.port_forward(pod, asks["prometheus.io/port"]))
                is_own = metadata["namespace"] == Release.namespace
                targets.append(Target(f"127.0.0.1:{port}", _labels(pod), token if is_own else ""))
        yield targets


def _labels(pod: Object) -> dict[str, str]:
    metadata = pod["metadata"]
    namespace, claim = metadata["namespace"], read_claim(metadata)
    labels = {"namespace": namespace, "pod": metadata["name"], "node": pod["spec"]["nodeName"]}
    if claim and claim.slice_name:
        labels |= {"tenant": namespace, "slice": claim.slice_name}
    return labels
