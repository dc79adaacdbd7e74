"""The manual's examples, on a cluster as `make up` leaves it."""

import re
import sys

import pytest

from hack.release import Release
from hack.shell import ROOT, run
from hack.tools import tool
from tests.harness.cluster.baseline import NOT_FROM_HELM
from tests.harness.pages import PAGES, RESOURCES
from tests.harness.scraping import scrape_pod


def names(objects):
    return {body["metadata"]["name"] for body in objects}


@pytest.fixture(scope="module", autouse=True)
def clean_cluster(cluster, baseline):
    """In place of the one for each test: the pages share their node daemons, which saves time."""
    if cluster.is_local:
        run("make", "up", f"ARGS=--state {cluster.state.folder}", cwd=ROOT)
    else:
        Release(cluster).ensure()
        Release(cluster).enrol_nodes()
    yield
    baseline.restore()


@pytest.fixture
def undo_page(cluster):
    namespaces, edge_nodes = names(cluster.list("Namespace")), cluster.list("EdgeNode")
    yield
    Release(cluster).ensure()
    cluster.delete_all("Slice")
    cluster.delete_all("SliceQuota")
    cluster.delete_all("SliceClass", NOT_FROM_HELM)
    for name in names(cluster.list("Namespace")) - namespaces:
        cluster.kubectl("delete", "namespace", name, "--ignore-not-found")
    for name in names(cluster.list("EdgeNode")) - names(edge_nodes):
        cluster.delete("EdgeNode", name)
    for edge_node in edge_nodes:
        name = edge_node["metadata"]["name"]
        if cluster.get("EdgeNode", name):
            cluster.patch("EdgeNode", name, {"spec": None})
    Release(cluster).enrol_nodes()


def test_make_up_leaves_what_it_promises(cluster):
    release = Release(cluster)
    assert names(cluster.list("EdgeNode")) == set(cluster.nodes)
    assert cluster.list("Slice") == []
    for component in ("operator", "node-daemon"):
        assert "sledge_" in scrape_pod(cluster, release.pods(component)[0]).text


def test_loading_an_unchanged_image_restarts_nothing(cluster):
    before = names(Release(cluster).pods("operator"))
    run(sys.executable, "-m", "hack", "load", "--state", cluster.state.folder, cwd=ROOT)
    assert names(Release(cluster).pods("operator")) == before


def test_the_api_server_takes_every_resource(cluster):
    for block in RESOURCES:
        for document in block.documents:
            # A dry run makes no namespace.
            document["metadata"].pop("namespace", None)
            assert cluster.apply(document, dry_run=True)["kind"] == document["kind"], str(block)


@pytest.mark.parametrize("page", [page for page in PAGES if page.needs_cluster], ids=str)
def test_commands_run(page, cluster, undo_page, tmp_path):
    (tmp_path / ".local").mkdir()
    (tmp_path / ".local/kubeconfig").symlink_to(cluster.kubeconfig)
    (tmp_path / ".local/bin").symlink_to(tool("kubectl").parent)
    shown = page.run(tmp_path, cluster.env | {"REGISTRY": ""})
    if "make prometheus" in page.runnable:
        assert re.search(r"default/video uses 0\.\d\d of its 0\.30 cores", shown), shown[-2000:]
    if str(page) == "docs/broadcaster.md":
        check_the_broadcast(shown)


def check_the_broadcast(shown):
    """The commands wait for each step. This is what the tutorial says beyond that."""
    for name in "cameras", "feed":
        assert re.search(rf"/{name} .* Booked ", shown), shown
        assert re.search(rf"^broadcaster +{name} .* Running ", shown, re.MULTILINE), shown
    assert re.search(r"^latecomer +fans .* Pending ", shown, re.MULTILINE), shown
    ready, start = re.search(r"^Ready at (\S+), for a start at (\S+)", shown, re.MULTILINE).groups()
    assert ready <= start
