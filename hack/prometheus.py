"""A real Prometheus on the host's loopback."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlencode
from urllib.request import urlopen

from hack.cluster import Cluster
from hack.kube import Object
from hack.launch import free_ports
from hack.shell import running
from hack.tools import tool
from hack.waiting import wait_until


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
    targets: Sequence[Object] = (),
    rules: Sequence[Path] = (),
    flags: Sequence[str] = (),
) -> Iterator[Prometheus]:
    """Serves what is in `folder`/data, and scrapes these static configs."""
    config = {
        "global": {"scrape_interval": "1s", "evaluation_interval": "5s"},
        "rule_files": [str(path) for path in rules],
        "scrape_configs": [{"job_name": "pods", "static_configs": list(targets)}],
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


@contextmanager
def annotated_targets(cluster: Cluster, pods: Iterable[Object]) -> Iterator[list[Object]]:
    """Forwards the port of each pod that asks to be scraped, with the usual target labels."""
    with ExitStack() as stack:
        targets = []
        for pod in pods:
            metadata = pod["metadata"]
            asks = metadata.get("annotations", {})
            if asks.get("prometheus.io/scrape") == "true":
                port = stack.enter_context(cluster.port_forward(pod, asks["prometheus.io/port"]))
                labels = {
                    "namespace": metadata["namespace"],
                    "pod": metadata["name"],
                    "node": pod["spec"]["nodeName"],
                }
                targets.append({"targets": [f"127.0.0.1:{port}"], "labels": labels})
        yield targets
