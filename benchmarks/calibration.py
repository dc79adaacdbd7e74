"""Whether `sledge calibrate` predicts unseen loads: `python -m benchmarks.calibration`.

Real ffmpeg runs at some sizes, the command fits them from a real Prometheus, and then other sizes
run in their place and are measured.
"""

import argparse
import json
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from hack.cluster import Cluster
from hack.kube import Object, holds
from hack.launch import existing_cluster, local_cluster
from hack.prometheus import annotated_targets, prometheus
from hack.release import Release
from hack.shell import step
from hack.waiting import wait_until
from sledge_api import labels
from sledge_api.fields import API_VERSION

FITTED_ON = (10, 30, 50)
PREDICTED = (20, 40, 60)
GIPS_PER_CORE = 40
TARGET = 0.15
_NAMESPACE = "calibration"
_STEP_SECONDS = 10


def _resource(kind: str, name: str, spec: Object) -> Object:
    return {"apiVersion": API_VERSION, "kind": kind, "metadata": {"name": name}, "spec": spec}


def _prepare(cluster: Cluster) -> list[Object]:
    """One enrolled node that offers the class. Gives the pods to scrape."""
    release, node = Release(cluster), cluster.nodes[0]
    release.ensure()
    cluster.load_image("transcode", [node])
    capacity = {"gips": 1.8 * GIPS_PER_CORE, "resourceBlocks": 200}
    cluster.apply(
        {"apiVersion": "v1", "kind": "Namespace", "metadata": {"name": _NAMESPACE}},
        _resource("EdgeNode", node, {"zone": _NAMESPACE, "capacity": capacity}),
        Path(__file__).with_name("calibration-class.yaml").read_text(),
    )
    cluster.patch("Node", node, {"metadata": {"labels": {labels.ENROL: "true"}}})
    daemons = wait_until(
        lambda: [pod for pod in release.pods("node-daemon") if holds(pod, "Ready")], "the daemon"
    )
    return [*release.pods("operator"), *daemons]


@contextmanager
def _running(cluster: Cluster, sizes: Sequence[int], seconds: int) -> Iterator[None]:
    """The block begins once slices of these sizes have run for that long."""
    with step(f"Running {', '.join(map(str, sizes))} blocks for {seconds} s"):
        for blocks in sizes:
            spec = {"class": "camera", "demands": [{"zone": _NAMESPACE, "resourceBlocks": blocks}]}
            cluster.apply(_resource("Slice", f"camera-{blocks}", spec), namespace=_NAMESPACE)
        slices = ("slices", "--all", f"--namespace={_NAMESPACE}", "--timeout=120s")
        cluster.kubectl("wait", *slices, "--for=condition=Ready")
        time.sleep(2 * _STEP_SECONDS + seconds)
    yield
    cluster.kubectl("delete", *slices)


def measure(cluster: Cluster, seconds: int) -> Object:
    with (
        TemporaryDirectory() as folder,
        annotated_targets(cluster, _prepare(cluster)) as targets,
        prometheus(Path(folder), targets) as server,
    ):
        with _running(cluster, FITTED_ON, seconds):
            flags = (f"--prometheus={server.url}", "--since=1h", f"--step={_STEP_SECONDS}s")
            said = cluster.kubectl("sledge", "calibrate", cluster.nodes[0], *flags, "--output=json")
        (node,) = json.loads(said.stdout)["nodes"]
        fit = next(each for each in node["fits"] if each["resource"] == "gips")
        if fit["perUnit"] is None:
            sys.exit(f"There is no fit: {fit['doubt']}")
        with _running(cluster, PREDICTED, seconds):
            rates = server.query(f"rate(sledge_usage_cpu_seconds_total[{seconds}s])")
    used = {series["slice"]: cores * GIPS_PER_CORE for series, cores in rates}
    predictions = []
    for blocks in PREDICTED:
        predicted, measured = fit["perShare"] + fit["perUnit"] * blocks, used[f"camera-{blocks}"]
        figures = {"predicted": predicted, "measured": measured, "error": predicted / measured - 1}
        predictions.append({"blocks": blocks} | figures)
    return {"fit": fit, "predictions": predictions}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=90, help="how long each set of sizes runs")
    parser.add_argument("--kubeconfig", type=Path, help="a test cluster; default: a new local one")
    arguments = parser.parse_args()
    given = arguments.kubeconfig
    with existing_cluster(given) if given else local_cluster(nodes=1) as cluster:
        result = measure(cluster, arguments.seconds)
    print(json.dumps(result, indent=2))
    if any(abs(each["error"]) > TARGET for each in result["predictions"]):
        sys.exit(f"A prediction is off by more than {TARGET:.0%}.")


if __name__ == "__main__":
    main()
