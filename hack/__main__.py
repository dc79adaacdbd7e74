"""`python -m hack`: what the Makefile's targets run."""

import argparse
import os
import signal
import sys
from pathlib import Path

from hack import building, first_release, host, images, launch, tools, usage
from hack.browser import dash_js
from hack.cluster import Cluster
from hack.demo import show
from hack.dist import build
from hack.local import image_store
from hack.local.state import State
from hack.release import Release
from hack.shell import ROOT, HackError, step

# The images that `up` loads beside sl-edge. GNU Radio's and srsLTE's are large: see `load`.
EVERYDAY_IMAGES = ["transcode", "cache"]


def setup(options: argparse.Namespace) -> None:
    """Install and build everything that the tests need."""
    os.environ.setdefault(tools.VERSION_VARIABLE, "")  # the tests compile their Kubernetes
    host.prepare(tests=True)
    workloads = [*EVERYDAY_IMAGES, "wifi"]
    building.side_by_side(workloads)
    for name in ("helm3", *tools.PROMETHEUS):
        tools.tool(name)
    dash_js()
    if not host.why_no_containers():
        first_release.image()
        image_store.unpack([images.build(each) for each in (images.MAIN, *workloads)])


def up(options: argparse.Namespace) -> None:
    """Start a local cluster with the chart, or bring a running one up to date."""
    building.side_by_side([] if options.no_chart else EVERYDAY_IMAGES, options.nodes > 0)
    state = State(options.state)
    if state.running:
        cluster = Cluster(state.kubeconfig, state.private)
    else:
        cluster = launch.start(state, options.nodes)
    if not options.no_chart:
        release = Release(cluster)
        with step("Installing the chart"):
            release.ensure()
        _load(cluster, EVERYDAY_IMAGES)
        with step("Enrolling the nodes"):
            release.enrol_nodes()
    print(f"The cluster is running, with {len(cluster.nodes)} real nodes. To use it:")
    print(f'  export KUBECONFIG={state.kubeconfig} PATH="{state.bin}:$PATH"')


def load(options: argparse.Namespace) -> None:
    """Build images from the working tree and load them; the chart's pods move to a new one."""
    with launch.existing_cluster(State(options.state).kubeconfig) as cluster:
        _load(cluster, options.images)
        release = Release(cluster)
        if release.pods("operator"):
            release.wait()


def prometheus(options: argparse.Namespace) -> None:
    """Scrape the local cluster's pods, and show what each slice uses."""
    with launch.existing_cluster(State(options.state).kubeconfig) as cluster:
        usage.serve(cluster)


def down(options: argparse.Namespace) -> None:
    """End the local cluster and remove all that it made."""
    launch.stop(State(options.state))


def demo(options: argparse.Namespace) -> None:
    """Show the main job on a cluster of its own."""
    show()


def dist(options: argparse.Namespace) -> None:
    """Build the wheel, the source archive and the chart."""
    build(options.output, options.tag)


def _load(cluster: Cluster, names: list[str]) -> None:
    for name in names:
        with step(f"Loading {images.reference(name)} into the nodes"):
            cluster.load_image(name)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m hack")
    commands = parser.add_subparsers(required=True)
    parsers = {}
    for command in (setup, up, load, prometheus, down, demo, dist):
        parsers[command] = commands.add_parser(command.__name__, help=command.__doc__)
        parsers[command].set_defaults(command=command)
    for command in (up, load, prometheus, down):
        parsers[command].add_argument(
            "--state", type=Path, default=ROOT / ".local", help="the cluster's folder (.local)"
        )
    parsers[up].add_argument("--nodes", type=int, default=2, help="how many real nodes (2)")
    parsers[up].add_argument("--no-chart", action="store_true", help="a bare cluster")
    parsers[load].add_argument("images", nargs="*", default=[images.MAIN], help="(sl-edge)")
    parsers[dist].add_argument("--output", type=Path, default=ROOT / "dist", help="(dist)")
    parsers[dist].add_argument("--tag", help="a git tag, which must name the version")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        options.command(options)
    except (HackError, TimeoutError) as error:
        print(f"error: {error}", *getattr(error, "__notes__", []), sep="\n", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
