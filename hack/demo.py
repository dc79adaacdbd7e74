"""The main job, from nothing. Every figure shown is read from the cluster, and checked."""

import json
import os
import select
import sys
import textwrap
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import requests
import yaml

from hack import building, host, launch
from hack.cluster import Cluster
from hack.kube import ApiError, Object, Objects
from hack.release import Release
from hack.shell import ROOT, HackError, run, step
from hack.waiting import wait_until
from sledge_api import labels
from sledge_api.quantity import parse_quantity

EXAMPLE = ROOT / "examples" / "demo"
TENANT = "sl-edge-demo"
# A longer quiet period keeps the slices in one batch on a slow machine.
VALUES = {"operator": {"replicas": 1, "quietSeconds": 1.5}}
SLEDGE = Path(sys.executable).with_name("sledge")
WATCHED = "lecture"
WATCHING_SECONDS = 120
MEASURED_SECONDS = 5
# Run inside the container: the limit that the kernel holds it to, and its use, both in cores.
MEASURE = f"""
import json, pathlib, time
group = pathlib.Path("/sys/fs/cgroup")
words = lambda name: (group / name).read_text().split()
if (group / "cpu.max").exists():
    quota, period = words("cpu.max")
    used = lambda: int(words("cpu.stat")[1]) / 1e6
else:
    quota, period = words("cpu/cpu.cfs_quota_us") + words("cpu/cpu.cfs_period_us")
    used = lambda: int(words("cpuacct/cpuacct.usage")[0]) / 1e9
before, started = used(), time.monotonic()
time.sleep({MEASURED_SECONDS})
print(json.dumps([int(quota) / int(period), (used() - before) / (time.monotonic() - started)]))
"""


def show() -> None:
    _show_plan()
    with _installation() as cluster:
        edge_nodes = _offer_nodes(cluster)
        admitted, waiting = _apply_too_much(cluster, edge_nodes)
        best = max(admitted, key=lambda body: body["spec"]["value"])
        _show_limit(cluster, best)
        _heading("The others wait, and say why")
        for body in waiting:
            reason = _admission(body)
            _check(reason["message"], f"{_name(body)} gives no reason")
            _say(f"{_name(body)}: {reason['reason']}: {reason['message']}")
        _delete_and_admit(cluster, best, waiting)
        _offer_video(cluster)
    print("\nThe demo passed, and has tidied up. `make up` starts a cluster to try things on.")


def _show_plan() -> None:
    """The decision needs no cluster, so nobody has to wait for one to see it."""
    _heading("The decision, from files")
    folder = EXAMPLE.relative_to(ROOT)
    _transcript(f"sledge plan -f {folder}", run(SLEDGE, "plan", "-f", folder, cwd=ROOT).stdout)
    _heading("The same on a cluster. The first run builds one, which takes minutes")


@contextmanager
def _installation() -> Iterator[Cluster]:
    given = os.environ.get("SLEDGE_KUBECONFIG")
    obstacle = None if given else host.why_no_containers()
    if obstacle:
        print(f"This host cannot run containers ({obstacle}), so the nodes are simulated by kwok.")
        print("The control plane is real, and the operator runs as a local process.")
    with ExitStack() as stack:
        if given:
            cluster = stack.enter_context(launch.existing_cluster(Path(given)))
            stack.enter_context(_borrowed(cluster))
        else:
            building.side_by_side(["transcode"], addons=False)
            cluster = stack.enter_context(launch.local_cluster(0 if obstacle else 2, addons=False))
        if not cluster.nodes:
            cluster.add_simulated_nodes(2, prefix="edge")
        release = Release(cluster)
        with step("Loading the images, and installing the chart"), ThreadPoolExecutor() as pool:
            loading = pool.submit(cluster.load_image, "transcode")
            release.install(VALUES)
            loading.result()
        if not cluster.nodes:
            stack.enter_context(release.local_operator())
        cluster.kubectl("create", "namespace", TENANT)
        yield cluster


@contextmanager
def _borrowed(cluster: Cluster) -> Iterator[None]:
    """Someone's own cluster: the demo takes away only what it brought."""
    if cluster.get("CustomResourceDefinition", "slices.sl-edge.io") or any(
        cluster.get("Namespace", name) for name in (TENANT, Release.namespace)
    ):
        raise HackError("this cluster has Sl-EDGE already, and the demo would change it")
    try:
        yield
    finally:
        with step("Removing Sl-EDGE from the cluster"):
            cluster.kubectl("delete", "namespace", TENANT, "--ignore-not-found")
            Release(cluster).purge()


def _offer_nodes(cluster: Cluster) -> Objects:
    """The example's EdgeNodes, named after the nodes that this cluster has."""
    names = cluster.nodes or [_name(node) for node in cluster.list("Node")]
    examples = yaml.safe_load_all((EXAMPLE / "nodes.yaml").read_text())
    edge_nodes = [e | {"metadata": {"name": n}} for e, n in zip(examples, names, strict=False)]
    cluster.apply(*edge_nodes)
    wait_until(
        lambda: all("ledger" in node.get("status", {}) for node in cluster.list("EdgeNode")),
        "the operator to count the nodes",
    )
    _heading("The provider offers its nodes")
    _kubectl(cluster, "get", "edgenodes")
    return edge_nodes


def _apply_too_much(cluster: Cluster, edge_nodes: Objects) -> tuple[Objects, Objects]:
    _heading("A tenant asks for more than fits")
    _kubectl(cluster, "apply", "-f", str((EXAMPLE / "slices.yaml").relative_to(ROOT)))

    def decided() -> Objects | None:
        slices = cluster.list("Slice", TENANT)
        settled = ("Running", "Pending", "Rejected")
        phases = {_name(body): body.get("status", {}).get("phase") for body in slices}
        assert all(phase in settled for phase in phases.values()), phases
        return slices

    slices = wait_until(decided, "the admitted slices to run", timeout=120)
    admitted = [body for body in slices if _admission(body)["status"] == "True"]
    waiting = [body for body in slices if body not in admitted]
    _check(admitted and waiting, "some slices should run, and some wait")
    _heading("The best set is admitted")
    _kubectl(cluster, "get", "slices")
    offer = cluster.scratch / "offer.yaml"
    offer.write_text(yaml.safe_dump_all(edge_nodes + cluster.list("SliceClass")))
    plan = run(SLEDGE, "plan", "-f", offer, "-f", EXAMPLE / "slices.yaml", "-o", "json")
    bound = json.loads(plan.stdout)["bound"]
    value = sum(body["spec"]["value"] for body in admitted)
    _check(value >= bound - 1e-6, f"the admitted value is {value:g}, and {bound:g} is possible")
    _say(f"Value {value:g}. From the same files, `sledge plan` proves that no set beats {bound:g}.")
    return admitted, waiting


def _show_limit(cluster: Cluster, body: Object) -> None:
    _heading(f"{_name(body)} runs within its share")
    for pod in cluster.list("Pod", TENANT, f"{labels.SLICE}={body['metadata']['uid']}"):
        node = pod["spec"]["nodeName"]
        share = next(a for a in body["status"]["allocations"] if a["node"] == node)
        cores = share["cost"]["gips"] / share["gipsPerCore"]
        limit = float(parse_quantity(pod["spec"]["containers"][0]["resources"]["limits"]["cpu"]))
        _check(abs(limit - cores) < 0.001, f"the plan gave {cores} cores; the limit is {limit}")
        _say(f"The plan gave it {share['cost']['gips']:g} GIPS on {node}: {limit:g} cores.")
        if not cluster.nodes:
            _say("Its pod has that limit. The node is simulated, so there is no ffmpeg to measure.")
            continue
        frames = partial(_frames, cluster, pod)
        first = wait_until(frames, "ffmpeg's first frames", despite=(ApiError,))
        enforced, used = json.loads(cluster.exec(pod, "python3", "-c", MEASURE))
        last = frames()
        _check(abs(enforced - limit) < 0.001, f"the kernel's limit is {enforced} cores")
        _check(0 < used <= limit * 1.05, f"it used {used} cores")
        _check(last > first, "ffmpeg made no frames")
        _say(
            f"The kernel holds its container to {enforced:g} cores. Over {MEASURED_SECONDS} s it"
            f" used {used:.3f}, and ffmpeg is at frame {last:g}."
        )


def _delete_and_admit(cluster: Cluster, leaving: Object, waiting: Objects) -> None:
    _heading(f"Deleting {_name(leaving)} makes room")
    _kubectl(cluster, "delete", "slice", _name(leaving))
    names = {_name(body) for body in waiting}

    def newcomers() -> list[str]:
        slices = cluster.list("Slice", TENANT)
        return sorted(names & {_name(s) for s in slices if s["status"]["phase"] == "Running"})

    started = wait_until(newcomers, "a waiting slice to run", timeout=120)
    _kubectl(cluster, "get", "slices")
    _say(f"Admitted and running: {', '.join(started)}.")


def _offer_video(cluster: Cluster) -> None:
    if not cluster.nodes:
        return
    _heading(f"Watch {WATCHED}")
    service = cluster.get("Service", f"slice-{WATCHED}", TENANT)
    if not service:
        raise HackError(f"the demo failed: {WATCHED} has no Service")
    with cluster.port_forward(service, "http") as port, requests.Session() as viewer:
        address, viewer.trust_env = f"http://127.0.0.1:{port}/", False
        wait_until(lambda: viewer.get(f"{address}manifest.mpd", timeout=30).ok, "the stream")
        _check("<video" in viewer.get(address, timeout=30).text, f"{address} has no player")
        _say(f"Open {address} in a browser, or {address}manifest.mpd in a DASH player.")
        if sys.stdin.isatty():
            _say(f"Press Enter to tidy up, or wait {WATCHING_SECONDS} s.")
            if select.select([sys.stdin], [], [], WATCHING_SECONDS)[0]:
                sys.stdin.readline()
        else:
            _say("In a terminal, the demo would wait here while you watch.")


def _frames(cluster: Cluster, pod: Object) -> float:
    lines = cluster.proxy(pod, "metrics", "/metrics").decode().splitlines()
    counter = "sledge_transcode_frames_total"
    return sum(float(line.split()[-1]) for line in lines if line.startswith(counter))


def _admission(body: Object) -> Object:
    conditions: Objects = body["status"]["conditions"]
    return next(c for c in conditions if c["type"] == "Admitted")


def _name(body: Object) -> str:
    return str(body["metadata"]["name"])


def _check(holds: object, otherwise: str) -> None:
    if not holds:
        raise HackError(f"the demo failed: {otherwise}")


def _heading(text: str) -> None:
    print(f"\n== {text}", flush=True)


def _say(text: str) -> None:
    print(textwrap.fill(text, 100, initial_indent="   ", subsequent_indent="     "), flush=True)


def _kubectl(cluster: Cluster, *arguments: str) -> None:
    output = cluster.kubectl(f"--namespace={TENANT}", *arguments).stdout
    _transcript(f"kubectl {' '.join(arguments)}", output)


def _transcript(command: str, output: str) -> None:
    print(textwrap.indent(f"$ {command}\n{output}", "   "), end="", flush=True)
