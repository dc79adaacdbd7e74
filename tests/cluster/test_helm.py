"""Installing, upgrading and rolling back with the manual's commands, typed as they are written."""

import json

import pytest

from hack import images
from hack.past_releases import FIRST, LAST
from hack.release import Release
from hack.shell import ROOT, run
from hack.tools import tool
from hack.waiting import wait_until
from sledge_api import labels
from sledge_api.kinds import holds
from tests.harness.cluster.enrolling import enrol
from tests.harness.cluster.objects import idle_class
from tests.harness.cluster.operating import reaches, uids
from tests.harness.cluster.tenant import Tenant
from tests.harness.pages import Page
from tests.harness.world import edge_node

INSTALLING, UPGRADING = (Page(ROOT / "docs" / name) for name in ("install.md", "upgrades.md"))
INSTALL = INSTALLING.command("helm upgrade --install")
UPGRADE = UPGRADING.command("helm upgrade")
ROLL_BACK = UPGRADING.command("helm rollback")
REBUILD = UPGRADING.command("kubectl delete daemonsets")
APPLY = INSTALLING.command("helm template")
ONE_REPLICA = " --set operator.replicas=1"
CACHE_STATUS = """
import sys, urllib.request
reply = urllib.request.urlopen("http://slice-cache/" + sys.argv[1])
reply.read()
print(reply.headers["X-Cache-Status"])
"""
CHANGES = " --set classes.cache.minShare=20 --set classes.nr.enabled=false"


class Terminal:
    """A shell in a folder that has the chart, with one version of Helm on its PATH."""

    def __init__(self, cluster, folder, helm):
        self.folder = folder
        (folder / "charts").symlink_to(ROOT / "charts")
        (folder / "helm").symlink_to(tool(helm))
        self.env = cluster.env | {"REGISTRY": "", "PATH": f"{folder}:{cluster.env['PATH']}"}

    def type(self, command, check=True):
        shell = ("bash", "-o", "pipefail", "-c", command)
        return run(*shell, env=self.env, cwd=self.folder, check=check)


@pytest.fixture
def bare(cluster):
    """A cluster without the release and without its CRDs."""
    cluster.load_image("sl-edge")
    release = Release(cluster)
    release.remove()
    return release


def classes(cluster):
    return {each["metadata"]["name"]: each["spec"] for each in cluster.list("SliceClass")}


def until_classes_are(cluster, wanted):
    def equal():
        assert classes(cluster) == wanted
        return True

    wait_until(equal, "the classes")


def as_installed(release):
    release.wait()
    found = classes(release.cluster)
    assert found.keys() >= {"transcode", "cache", "lte", "nr", "wifi"}
    return found


def after_changes(installed):
    kept = {name: spec for name, spec in installed.items() if name != "nr"}
    return kept | {"cache": installed["cache"] | {"minShare": 20}}


def lose_a_node(release):
    """An enrolled node with a node daemon's pod on it, and no kubelet that answers."""
    cluster = release.cluster
    marks = {labels.ENROL: "true", "sl-edge.io/simulated": "unplugged"}
    cluster.create(
        {"apiVersion": "v1", "kind": "Node", "metadata": {"name": "far", "labels": marks}}
    )

    def report(ready):
        status = {"conditions": [{"type": "Ready", "status": ready}]}
        status["allocatable"] = {"pods": "1", "cpu": "1", "memory": "1Gi"}
        cluster.patch("Node", "far", {"status": status}, subresource="status")

    report("True")
    cluster.patch("Node", "far", {"spec": {"taints": [{"key": "far", "effect": "NoSchedule"}]}})
    wait_until(lambda: cluster.list("Pod", fields="spec.nodeName=far"), "a pod on the node")
    report("Unknown")


@pytest.mark.parametrize("helm", ["helm3", "helm"])
def test_the_classes_are_as_the_values_say_after_every_step(cluster, bare, tmp_path, helm):
    terminal = Terminal(cluster, tmp_path, helm)
    terminal.type(INSTALL + ONE_REPLICA)
    installed = as_installed(bare)

    undoing = "--atomic" if helm == "helm3" else "--rollback-on-failure"
    assert undoing in UPGRADING.prose
    refused = " --set operator.priorityClassName=NOT_A_NAME"
    failed = terminal.type(f"{UPGRADE} {undoing}{CHANGES}{refused}", check=False)
    assert "has been rolled back" in failed.stderr
    until_classes_are(cluster, installed)

    daemon = enrol(bare, cluster.nodes[0])
    lose_a_node(bare)
    cluster.apply(own := idle_class())
    own = {"idle": classes(cluster)[own["metadata"]["name"]]}
    cluster.patch("SliceClass", "transcode", {"spec": {"fixedCost": {"memoryMegabytes": 777}}})
    terminal.type(f"{UPGRADE}{CHANGES} --set nodeDaemon.intervalSeconds=9 --timeout 90s")
    until_classes_are(cluster, after_changes(installed) | own)
    wait_until(lambda: uids(bare.pods("node-daemon")) - uids([daemon]), "the new node daemon")

    terminal.type(ROLL_BACK)
    until_classes_are(cluster, installed | own)


def test_a_rendered_chart_can_be_applied_at_once_and_again(cluster, bare, tmp_path):
    terminal = Terminal(cluster, tmp_path, "helm")
    values = {"operator": {"replicas": 1}}
    changes = {"classes": {"cache": {"minShare": 20}, "nr": {"enabled": False}}}
    try:
        (tmp_path / "values.yaml").write_text(json.dumps(values))
        terminal.type(APPLY)
        installed = as_installed(bare)
        (tmp_path / "values.yaml").write_text(json.dumps(values | changes))
        terminal.type(APPLY)
        until_classes_are(cluster, after_changes(installed))

        cluster.patch("SliceClass", "transcode", {"spec": {"minShare": 7}})
        told = terminal.type(f"{ROOT}/.venv/bin/sledge doctor -o json", check=False).stdout
        (edit,) = (e for e in json.loads(told)["findings"] if e["check"] == "chart-classes")
        terminal.type(edit["remedy"].partition(", or ")[2])
        until_classes_are(cluster, after_changes(installed))
    finally:
        everything = "--selector=app.kubernetes.io/instance=sl-edge"
        terminal.type(APPLY.replace("kubectl apply", f"kubectl delete {everything}"))


def running(cluster):
    """Each container of a tenant's pod or a base station. A restart changes its id."""
    return {
        (pod["metadata"]["name"], status["name"]): (status["containerID"], pod["spec"]["nodeName"])
        for pod in cluster.running_pods(labels=f"{labels.MANAGED_BY}={labels.MANAGER}")
        if labels.CLAIM in pod["metadata"].get("annotations", {})
        for kind in ("containerStatuses", "initContainerStatuses")
        for status in pod["status"].get(kind, [])
    }


def holdings(cluster, namespace, without=()):
    """`without` are fields of a share."""

    def held(status):
        shares = [
            {name: value for name, value in share.items() if name not in without}
            for share in status.get("allocations", [])
        ]
        return shares, [status.get(name) for name in ("phase", "admittedAt", "expiresAt")]

    slices = cluster.list("Slice", namespace)
    return {body["metadata"]["uid"]: (body["spec"], held(body["status"])) for body in slices}


def roll_back(terminal, release, revision, namespace, names):
    """As the manual says for releases before 0.2.0, which build each pod again."""
    before = running(release.cluster)
    terminal.type(ROLL_BACK.replace(" 1 ", f" {revision} ") + " --force-conflicts")
    release.wait()
    terminal.type(REBUILD)

    def rebuilt():
        now = running(release.cluster)
        return len(now) == len(before) and not now.keys() & before.keys()

    wait_until(rebuilt, "the pods of the earlier release", timeout=120)
    for name in names:
        reaches(release.cluster, namespace, name, "Running")


def test_the_classes_that_the_first_release_made_by_hooks_are_taken_over(cluster, bare, tmp_path):
    terminal, old = Terminal(cluster, tmp_path, "helm"), FIRST.checkout()
    terminal.type(INSTALL.replace("charts/", f"{old}/charts/") + " --set operator.replicas=0")
    before, installed = cluster.get("SliceClass", "cache")["metadata"], classes(cluster)
    assert "helm.sh/hook" in before["annotations"]

    terminal.type(UPGRADE + ONE_REPLICA + CHANGES)
    bare.wait()
    wait_until(lambda: "nr" not in classes(cluster), "the class that is turned off to go")
    assert classes(cluster)["cache"]["minShare"] == 20
    after = cluster.get("SliceClass", "cache")["metadata"]
    assert not [name for name in after["annotations"] if name.startswith("helm.sh/hook")]

    # A rollback to this revision runs none of its hooks, so it takes an upgrade to restore them.
    terminal.type(ROLL_BACK + " --force-conflicts")
    assert classes(cluster).keys() == installed.keys() - {"nr"}
    assert classes(cluster)["cache"]["minShare"] == 20
    terminal.type(UPGRADE.replace("charts/", f"{old}/charts/") + " --force-conflicts")
    assert classes(cluster).keys() == installed.keys()
    assert classes(cluster)["cache"]["minShare"] == installed["cache"]["minShare"]


def test_an_upgrade_from_the_first_release_moves_and_restarts_nothing(
    cluster, bare, namespace, tmp_path
):
    old, (image,) = FIRST.checkout(), FIRST.images()
    cluster.import_image(image, cluster.nodes)
    enb = ["python", "-c", (old / "tests/workloads/stand_ins/scope_enb.py").read_text()]
    lte = {"image": image.reference, "command": enb, "flavor": "scope", "core": "localhost"}
    lte["widestCell"] = 12  # where pods cannot be resized, the host has no CPU for a full cell
    values = {
        "image": {"tag": FIRST.tag},
        "operator": {"replicas": 1},
        "classes": {"lte": lte, "cache": {"image": cluster.load_image("cache")}},
    }
    (tmp_path / "values.yaml").write_text(json.dumps(values))
    terminal = Terminal(cluster, tmp_path, "helm")
    terminal.type(INSTALL.replace("charts/", f"{old}/charts/") + " --values values.yaml")
    # Only from its second revision does that release count the classes as its own.
    terminal.type(UPGRADE.replace("charts/", f"{old}/charts/"))

    radio = {"name": "r0", "model": "simulated", "lte": {"dlEarfcn": 3350}}
    near, far = cluster.nodes[:2]
    cluster.apply(edge_node(near, gips=56, radios=[radio]), edge_node(far, "south", gips=10))
    cluster.apply(idle_class(ports=[{"name": "http", "port": 80}]))
    tenant, subscribers = Tenant(cluster, namespace), {"imsis": ["001010123456001"]}
    tenant.apply("cell", 12, of="lte", unit="resourceBlocks", parameters=subscribers)
    tenant.apply(
        "cache", "50M", of="cache", unit="storage", parameters={"origin": "http://127.0.0.1:9"}
    )
    tenant.apply("rented", {"north": 2, "south": 10}, of="idle", duration="1h")
    names = ("cell", "cache", "rented")
    for name in names:
        reaches(cluster, namespace, name, "Running")
    tenant.apply("waiting", {"south": 1}, of="idle")
    reaches(cluster, namespace, "waiting", "Pending")
    held, containers = holdings(cluster, namespace), running(cluster)
    services = uids(cluster.list("Service", namespace))
    assert len(containers) == 5

    def nothing_has_changed():
        # Its answer shows that the operator has been through a whole pass since.
        tenant.apply("probe", {"south": 1}, of="idle")
        reaches(cluster, namespace, "probe", "Pending")
        tenant.apply("probe", {"south": 2}, of="idle")
        reaches(cluster, namespace, "probe", "Pending")
        tenant.delete("probe")
        assert holdings(cluster, namespace) == held
        assert running(cluster) == containers
        assert uids(cluster.list("Service", namespace)) == services
        assert all(holds(cluster.get("Slice", name, namespace), "Ready") for name in names)

    def takes_a_new_field():
        change = {"spec": {"placement": "Whole"}}
        body = cluster.patch("Slice", "waiting", change, namespace)
        cluster.patch("Slice", "waiting", {"spec": {"placement": None}}, namespace)
        return "placement" in body["spec"]

    assert not takes_a_new_field()
    operators = uids(bare.pods("operator"))
    terminal.type(UPGRADE + " --set image.tag=")
    assert as_installed(bare)["lte"]["radio"]["command"] == enb
    assert not operators & uids(bare.pods("operator"))
    wait_until(takes_a_new_field, "the new field")
    nothing_has_changed()

    roll_back(terminal, bare, 2, namespace, names)
    assert classes(cluster).keys() >= {"transcode", "cache", "lte", "nr", "wifi"}
    containers = running(cluster)
    nothing_has_changed()


def image_ids(cluster):
    """What the containers of shares and base stations really run, whatever it is called."""
    pods = cluster.running_pods(labels=f"{labels.MANAGED_BY}={labels.MANAGER}")
    return {
        (status["name"], status["imageID"].rpartition("@")[2])
        for pod in pods
        if labels.CLAIM in pod["metadata"].get("annotations", {})
        for kind in ("containerStatuses", "initContainerStatuses")
        for status in pod["status"].get(kind, [])
    }


def assert_runs(cluster, **image_of_container):
    found = image_ids(cluster)
    assert {name for name, _ in found} == image_of_container.keys()
    for name, identifier in found:
        image = image_of_container[name]
        assert identifier in (image.manifest["config"]["digest"], image.descriptor["digest"]), name


def test_an_upgrade_from_the_last_release_brings_every_slice_the_new_images(
    cluster, bare, namespace, tmp_path
):
    near, far = cluster.nodes[:2]
    old = dict(zip(LAST.image_names, LAST.images(), strict=True))
    new = {name: images.build(name) for name in old}
    for name in old:
        for image in (old[name], new[name]):
            cluster.import_image(image, [near] if name in ("wifi", "transcode") else [near, far])
    terminal = Terminal(cluster, tmp_path, "helm")
    terminal.type(INSTALL.replace("charts/", f"{LAST.checkout()}/charts/") + ONE_REPLICA)

    radio = {"name": "air", "model": "simulated", "wifi": {"channels": [6]}}
    cluster.apply(edge_node(near, gips=56, radios=[radio]), edge_node(far, "south", gips=10))
    tenant, names = Tenant(cluster, namespace), ("video", "cache", "rented", "link")
    film = {"height": 90, "seconds": 4, "realtime": False, "bitrateKbps": 200}
    cache = {"of": "cache", "unit": "storage", "parameters": {"origin": "http://slice-video"}}
    video = tenant.apply("video", "500m", of="transcode", unit="cpu", parameters=film)
    tenant.apply("cache", "10M", **cache)
    tenant.apply("rented", {"south": "10M"}, duration="1h", **cache)
    tenant.apply("link", 1, of="wifi", unit="resourceBlocks")
    for name in names:
        reaches(cluster, namespace, name, "Running")
    (ffmpeg,) = tenant.pods(video)
    wait_until(lambda: "complete" in cluster.logs(ffmpeg), "the transcode to end")
    output = cluster.exec(ffmpeg, "ls", "dash").split()
    segment = next(name for name in output if "-1." in name)

    def cache_status():
        def answer():  # a Service takes a moment to lead to a pod that has just become ready
            where = ffmpeg["metadata"]["name"], f"--namespace={namespace}"
            program = "python3", "-c", CACHE_STATUS, segment
            return cluster.kubectl("exec", *where, "--", *program, check=False).stdout.strip()

        return wait_until(answer, "the cache to answer")

    assert cache_status() == "MISS"
    held, pods = holdings(cluster, namespace), uids(tenant.pods())
    station = {key: value for key, value in running(cluster).items() if key[0].startswith("radio-")}

    def assert_images(shares, stations):
        workloads = {"nginx": shares["cache"], "ffmpeg": shares["transcode"]}
        assert_runs(cluster, **workloads, station=stations["wifi"], sidecar=stations[images.MAIN])

    def become(reason, *slices):
        for name in slices:
            tenant.until(name, "Running", UpToDate=reason)

    assert_images(old, old)
    terminal.type(UPGRADE)

    def were_given_the_new_images():
        found = {pod["spec"]["containers"][0]["image"] for pod in tenant.pods()}
        return found == {new["cache"].reference, new["transcode"].reference}

    wait_until(were_given_the_new_images, "each share's turn", timeout=120)
    become("Granted", "video", "cache", "rented")
    become("Outdated", "link")
    assert_images(new, old)
    assert station.items() <= running(cluster).items()
    assert uids(tenant.pods()) == pods
    assert cluster.exec(ffmpeg, "ls", "dash").split() == output
    # What the old cache stored may be one viewer's private page.
    assert [cache_status(), cache_status()] == ["MISS", "HIT"]
    assert holdings(cluster, namespace, without=["update"]) == held
    templates = [each["spec"]["template"] for each in cluster.list("DaemonSet", labels=labels.NODE)]
    assert [each["spec"]["priorityClassName"] for each in templates] == ["sl-edge-share"] * 4

    terminal.type(f"{UPGRADE} --set classes.wifi.updates=Automatic")
    become("Granted", "link")
    assert_images(new, new)
    assert holdings(cluster, namespace, without=["update"]) == held

    roll_back(terminal, bare, 1, namespace, names)
    assert_images(old, old)
    assert holdings(cluster, namespace) == held
    assert not cluster.list("Event", namespace, fields="reason=Moved")
