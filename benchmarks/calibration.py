"""Whether `sledge calibrate` predicts unseen loads: `python -m benchmarks.calibration`.

Real ffmpeg runs at some sizes on one node, and the command fits them from a real Prometheus. Other
sizes are measured twice: meanwhile on a twin node, and afterwards on the same node. Other load on
the host changes what a CPU second gets done, which shows in the second figure alone.
"""

import argparse
import json
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from hack.cluster import Cluster
from hack.kube import Object
from hack.launch import local_cluster
from hack.prometheus import Prometheus, annotated_targets, prometheus
from hack.release import Release
from hack.shell import step
from hack.waiting import wait_until
from sledge_api import labels
from sledge_api.fields import API_VERSION
from sledge_api.kinds import holds
from sledge_cli.calibrate.history import WARM_UP_STEPS

FITTED_ON = (10, 30, 50)
PREDICTED = (20, 40, 60)
GIPS_PER_CORE = 40
TARGET = 0.15
_STEP_SECONDS = 15


def _resource(kind: str, name: str, spec: Object) -> Object:
    return {"apiVersion": API_VERSION, "kind": kind, "metadata": {"name": name}, "spec": spec}


def _prepare(cluster: Cluster) -> list[Object]:
    """Enrols each node as a zone of its own, and gives the pods to scrape."""
    release = Release(cluster)
    release.ensure()
    cluster.load_image("transcode")
    cluster.apply(Path(__file__).with_name("calibration-class.yaml").read_text())
    capacity = {"gips": 1.8 * GIPS_PER_CORE, "resourceBlocks": 200}
    for node in cluster.nodes:
        cluster.apply(_resource("EdgeNode", node, {"zone": node, "capacity": capacity}))
        cluster.patch("Node", node, {"metadata": {"labels": {labels.ENROL: "true"}}})
    wait_until(
        lambda: sum(holds(pod, "Ready") for pod in release.pods("node-daemon")) == 2, "the daemons"
    )
    return [*release.pods("operator"), *release.pods("node-daemon")]


def _run(cluster: Cluster, sizes: Mapping[str, Sequence[int]], seconds: int) -> None:
    """Replaces all slices by these, by node, and lets them warm up and run."""
    with step(f"Running {sizes} for {seconds} s"):
        cluster.kubectl("delete", "slices", "--all")
        for node, listed in sizes.items():
            for blocks in listed:
                spec = {"class": "camera", "demands": [{"zone": node, "resourceBlocks": blocks}]}
                cluster.apply(_resource("Slice", f"{node}-{blocks}", spec))
        cluster.kubectl("wait", "slices", "--all", "--for=condition=Ready", "--timeout=120s")
        time.sleep(WARM_UP_STEPS * _STEP_SECONDS + seconds)


def _used(server: Prometheus, node: str, seconds: int) -> list[float]:
    """GIPS, for each of the predicted sizes."""
    rates = server.query(f"rate(sledge_usage_cpu_seconds_total[{seconds}s])")
    cores = {series["slice"]: rate for series, rate in rates}
    return [cores[f"{node}-{blocks}"] * GIPS_PER_CORE for blocks in PREDICTED]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=75, help="how long each set of sizes runs")
    seconds = parser.parse_args().seconds
    with (
        local_cluster(nodes=2) as cluster,
        TemporaryDirectory() as folder,
        annotated_targets(cluster, _prepare(cluster)) as targets,
        prometheus(Path(folder), targets) as server,
    ):
        node, twin = cluster.nodes
        _run(cluster, {node: FITTED_ON, twin: PREDICTED}, seconds)
        meanwhile = _used(server, twin, seconds)
        flags = (f"--prometheus={server.url}", "--since=1h", f"--step={_STEP_SECONDS}s")
        shown = cluster.kubectl("sledge", "calibrate", node, *flags)
        print(shown.stderr + shown.stdout)
        said = cluster.kubectl("sledge", "calibrate", node, *flags, "--output=json")
        fit = next(
            f for f in json.loads(said.stdout)["nodes"][0]["fits"] if f["resource"] == "gips"
        )
        if fit["doubt"]:
            sys.exit(f"There is no fit: {fit['doubt']}")
        _run(cluster, {node: PREDICTED, twin: FITTED_ON}, seconds)
        afterwards = _used(server, node, seconds)

    worst = 0.0
    print("| Blocks | Predicted GIPS | Measured meanwhile | Error | Measured afterwards | Error |")
    for blocks, *measured in zip(PREDICTED, meanwhile, afterwards, strict=True):
        predicted = fit["perShare"] + fit["perUnit"] * blocks
        cells = (f"{each:.2f} | {predicted / each - 1:+.1%}" for each in measured)
        print(f"| {blocks} | {predicted:.2f} | {' | '.join(cells)} |")
        worst = max(worst, *(abs(predicted / each - 1) for each in measured))
    if worst > TARGET:
        sys.exit(f"A prediction is off by {worst:.0%}; the target is {TARGET:.0%}.")


if __name__ == "__main__":
    main()
