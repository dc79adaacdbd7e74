"""A video stream beside two transcodes, once with no limits and once under Sl-EDGE."""

import argparse
import json
from pathlib import Path

from benchmarks.workloads.experiment import LIMITS, Experiment, Timeline
from benchmarks.workloads.report import plot, summary
from hack.launch import existing_cluster, local_cluster
from hack.release import Release

TIMELINE = Timeline(join=16, leave=70, end=90)
TOLERANCE = 1.05


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.workloads", description=__doc__)
    parser.add_argument("--output", type=Path, default=Path(".local/bench/workloads"))
    parser.add_argument("--kubeconfig", type=Path, help="of a local cluster that runs no slices")
    parser.add_argument(
        "--height", type=int, default=1080, help="so that the stream needs 0.4 to 0.7 cores"
    )
    options = parser.parse_args()
    given = options.kubeconfig
    with existing_cluster(given) if given else local_cluster(nodes=1) as cluster:
        Release(cluster).ensure()
        experiment = Experiment(cluster, options.height)
        runs = {
            "No limits": experiment.run(False, TIMELINE),
            "Under Sl-EDGE": experiment.run(True, TIMELINE),
        }
    figures = {title: summary(samples) for title, samples in runs.items()}
    options.output.mkdir(parents=True, exist_ok=True)
    (options.output / "coupling.json").write_text(json.dumps({"summary": figures, "runs": runs}))
    plot(runs, TIMELINE, options.output / "coupling.png")
    print(json.dumps(figures, indent=2))
    for name, cores in figures["Under Sl-EDGE"]["cores"].items():
        if cores > LIMITS[name] * TOLERANCE:
            raise SystemExit(f"{name} used {cores:.3f} cores under a limit of {LIMITS[name]}")


if __name__ == "__main__":
    main()
