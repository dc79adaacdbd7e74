"""`python -m hack`: what the Makefile's targets run."""

import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from hack import building, conda_forge, host, images, launch, mongodb, past_releases, tools, usage
from hack.cluster import Cluster
from hack.demo import show
from hack.dist import build
from hack.local import image_store
from hack.local.state import State
from hack.pack import pack
from hack.release import Release
from hack.shell import ROOT, HackError, step

# The images that `up` loads beside sl-edge. GNU Radio's and srsLTE's are large: see `load`.
EVERYDAY_IMAGES = ["transcode", "cache"]
Folder = Annotated[Path, typer.Option("--state", help="The cluster's folder.")]
LOCAL = ROOT / ".local"


def setup() -> None:
    """Install and build everything that the tests need."""
    from hack.browser import dash_js, grafana_js  # no other command waits for Playwright to load

    os.environ.setdefault(tools.VERSION_VARIABLE, "")  # the tests compile their Kubernetes
    host.prepare(tests=True)
    workloads = [*EVERYDAY_IMAGES, "wifi"]
    building.side_by_side(workloads)
    for name in ("helm3", *tools.PROMETHEUS):
        tools.tool(name)
    dash_js()
    grafana_js()
    if not host.why_no_containers():
        for release in (past_releases.FIRST, past_releases.LAST):
            release.images()
        ours = [images.build(name) for name in (images.MAIN, *workloads)]
        # Only `make test-all` needs the database, so `make test` runs without micromamba.
        database = [mongodb.image()] if conda_forge.available() else []
        image_store.unpack([*ours, *database])


def up(folder: Folder = LOCAL, nodes: int = 2, chart: bool = True) -> None:
    """Start a local cluster with so many real nodes, or bring a running one up to date."""
    building.side_by_side(EVERYDAY_IMAGES if chart else [], nodes > 0)
    state = State(folder)
    if state.running:
        cluster = Cluster(state.kubeconfig, state.private)
    else:
        cluster = launch.start(state, nodes)
    if chart:
        release = Release(cluster)
        with step("Installing the chart"):
            release.ensure()
        _load(cluster, EVERYDAY_IMAGES)
        with step("Enrolling the nodes"):
            release.enrol_nodes()
    print(f"The cluster is running, with {len(cluster.nodes)} real nodes. To use it:")
    print(f'  export KUBECONFIG={state.kubeconfig} PATH="{state.bin}:$PATH"')


def load(
    names: Annotated[list[str] | None, typer.Argument()] = None, folder: Folder = LOCAL
) -> None:
    """Build images (by default sl-edge) and load them; the chart's pods move to a new one."""
    with launch.existing_cluster(State(folder).kubeconfig) as cluster:
        _load(cluster, names or [images.MAIN])
        release = Release(cluster)
        if release.pods("operator"):
            release.wait()


def prometheus(folder: Folder = LOCAL) -> None:
    """Scrape the local cluster's pods, and show what each slice uses."""
    with launch.existing_cluster(State(folder).kubeconfig) as cluster:
        usage.serve(cluster)


def down(folder: Folder = LOCAL) -> None:
    """End the local cluster and remove all that it made."""
    launch.stop(State(folder))


def dist(output: Path = ROOT / "dist", tag: str | None = None) -> None:
    """Build the wheel, the source archive and the chart. A git tag must name the version."""
    build(output, tag)


def _load(cluster: Cluster, names: list[str]) -> None:
    for name in names:
        with step(f"Loading {images.reference(name)} into the nodes"):
            cluster.load_image(name)


def main() -> None:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    for command in (setup, up, load, prometheus, down, dist, pack):
        app.command()(command)
    app.command("demo", help="Show the main job on a cluster of its own.")(show)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(prog_name="python -m hack")
    except (HackError, OSError) as error:
        sys.exit("\n".join([f"error: {error}", *getattr(error, "__notes__", [])]))


if __name__ == "__main__":
    main()
