"""Checks of what the chart installs."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from importlib.metadata import version

from sledge_api import chart
from sledge_api.fields import API_VERSION
from sledge_api.kinds import Json, holds
from sledge_api.slice_class import SliceClass, SliceClassSpec
from sledge_cli.cluster import Cluster
from sledge_cli.doctor.finding import Finding
from sledge_cli.doctor.listings import Listings
from sledge_cli.live import RESTORE, read_policy
from sledge_cli.wording import counted, from_now
from sledge_scheduler.snapshot.nodes_and_pods import pod_trouble
from sledge_scheduler.snapshot.objects import KINDS, read_object

OPERATOR = "sl-edge-operator"
_NODE_DAEMON = "sl-edge-node-daemon"
_CLOCK_SKEW = timedelta(seconds=10)


def server(cluster: Cluster) -> Finding:
    release = (cluster.read("/version") or {}).get("gitVersion")
    if release is None:
        return Finding("fail", f"{cluster.server} is not Kubernetes", "check --context")
    return Finding("ok", f"Kubernetes {release} at {cluster.server}")


def crds(cluster: Cluster) -> Iterator[Finding]:
    served = (cluster.read(f"/apis/{API_VERSION}") or {}).get("resources", [])
    if missing := sorted(KINDS.keys() - {each["kind"] for each in served}):
        yield Finding(
            "fail",
            f"{API_VERSION} lacks {', '.join(missing)}",
            "install the chart, or run helm upgrade on its release; it holds the CRDs",
        )
    else:
        yield Finding("ok", f"{API_VERSION} is served")


def operator(cluster: Cluster, namespace: str) -> Iterator[Finding]:
    deployment = cluster.get("Deployment", OPERATOR, namespace)
    if deployment is None:
        remedy = "install the chart, or say where it is with --system-namespace"
        yield Finding("fail", f"there is no Deployment {namespace}/{OPERATOR}", remedy)
        return
    wanted, ready = deployment["spec"]["replicas"], deployment["status"].get("readyReplicas", 0)
    tally = f"{ready} of {counted(wanted, 'replica')} ready"
    if not wanted:
        remedy = f"kubectl -n {namespace} scale deployment/{OPERATOR} --replicas=2"
        yield Finding("fail", "it is scaled to zero, so no slice is admitted", remedy)
    elif ready < wanted:
        yield _shortfall(cluster, deployment, ready, tally)
    elif deployment["status"].get("unavailableReplicas"):
        unfinished = "the old replicas run, but an upgrade is unfinished"
        yield _shortfall(cluster, deployment, ready, unfinished)
    else:
        yield Finding("ok", tally)
    theirs = deployment["metadata"].get("labels", {}).get("app.kubernetes.io/version")
    if theirs and theirs != (ours := version("sl-edge")):
        message = f"it is version {theirs} and this plugin {ours}, so their plans may differ"
        yield Finding("warn", message, f"install version {theirs} of the plugin")


def leader(cluster: Cluster, namespace: str, now: datetime) -> Iterator[Finding]:
    lease = (cluster.get("Lease", OPERATOR, namespace) or {}).get("spec", {})
    logs = f"kubectl -n {namespace} logs deployment/{OPERATOR}"
    if not lease.get("holderIdentity") or not lease.get("renewTime"):
        yield Finding("fail", "no replica leads, so no slice is admitted", f"read {logs}")
        return
    renewed = datetime.fromisoformat(lease["renewTime"])
    if now > renewed + timedelta(seconds=lease.get("leaseDurationSeconds", 0)) + _CLOCK_SKEW:
        message = f"the leader last renewed its Lease {from_now(renewed, now)}"
        yield Finding("fail", message, f"check this machine's clock, then read {logs}")
    else:
        yield Finding("ok", f"{lease['holderIdentity']} leads")


def policy(cluster: Cluster, namespace: str) -> Iterator[Finding]:
    found = read_policy(cluster, namespace)
    preemption = "on" if found.preemption else "off"
    yield Finding("ok", f"{found.algorithm}, objective {found.objective}, preemption {preemption}")


def chart_classes(listings: Listings, namespace: str) -> Iterator[Finding]:
    """Whether the operator has made the classes that the chart's values offer."""
    where = f"ConfigMap {namespace}/{chart.CLASSES}"
    if (source := listings.cluster.get("ConfigMap", chart.CLASSES, namespace)) is None:
        yield Finding("warn", f"{where} is missing, so nothing keeps the chart's classes", RESTORE)
        return
    made = {each["metadata"]["name"]: each for each in listings.bodies("SliceClass")}
    offered, faults = source.get("data") or {}, []
    log = f"if that lasts, kubectl -n {namespace} logs deployment/{OPERATOR} says why"
    for name, text in offered.items():
        try:
            wanted = chart.parse_class(name, text)
        except ValueError as fault:
            faults.append(Finding("fail", f"{where}: {fault}", RESTORE))
            continue
        if name not in made:
            faults.append(Finding("fail", f"the chart's class {name} does not exist", log))
        elif not chart.is_from_chart(made[name]["metadata"]):
            message = f"your own class {name} hides the chart's, so its values have no effect"
            faults.append(Finding("warn", message, f"set classes.{name}.enabled to false"))
        elif chart.rendering_of(made[name]["metadata"]) != chart.rendering_of(wanted["metadata"]):
            faults.append(Finding("fail", f"class {name} is not yet as the values say", log))
        elif _spec_of(made[name]) != _spec_of(wanted):
            undo = f"kubectl annotate sliceclass {name} {chart.RENDERING}-"
            message = f"class {name} was edited by hand, and the next upgrade may undo that"
            faults.append(Finding("warn", message, f"move the edit into the values, or {undo}"))
    yield from faults or [Finding("ok", f"{len(offered)} offered")]


def _spec_of(body: Json) -> SliceClassSpec | None:
    """With its defaults, which the API server adds to what it stores."""
    read = read_object(body)
    return read.spec if isinstance(read, SliceClass) else None


def node_daemon(cluster: Cluster, namespace: str) -> Iterator[Finding]:
    daemon_set = cluster.get("DaemonSet", _NODE_DAEMON, namespace)
    if daemon_set is None:
        message = "it is not installed, so nodes are not enrolled and use is not measured"
        yield Finding("warn", message, "set the chart's value nodeDaemon.enabled")
        return
    status = daemon_set["status"]
    wanted, ready = status["desiredNumberScheduled"], status["numberReady"]
    tally = f"ready on {ready} of {counted(wanted, 'enrolled node')}"
    yield _shortfall(cluster, daemon_set, ready, tally) if ready < wanted else Finding("ok", tally)


def _shortfall(cluster: Cluster, owner: Json, ready: int, summary: str) -> Finding:
    cause, remedy = _unready(cluster, owner)
    return Finding("warn" if ready else "fail", f"{summary}: {cause}", remedy)


def _unready(cluster: Cluster, owner: Json) -> tuple[str, str]:
    """Why a Deployment or DaemonSet lacks pods, and the remedy."""
    namespace, name = owner["metadata"]["namespace"], owner["metadata"]["name"]
    kubectl = f"kubectl -n {namespace}"
    selector = ",".join(map("=".join, owner["spec"]["selector"]["matchLabels"].items()))
    for pod in cluster.list("Pod", namespace, labels=selector):
        pod_name = pod["metadata"]["name"]
        if not pod["spec"].get("nodeName"):
            remedy = f"make room, or lift a taint; {kubectl} describe pod {pod_name} says which"
            return f"pod {pod_name} has no node", remedy
        if holds(pod, "Ready") or pod["metadata"].get("deletionTimestamp"):
            continue
        cause = f"pod {pod_name}: {pod_trouble(pod['status']) or 'not ready yet'}"
        return cause, _container_remedy(pod["status"]) or f"read {kubectl} logs {pod_name}"
    return (
        "pods are missing",
        f"see whether Pod Security or a quota refuses them: {kubectl} describe "
        f"{owner['kind'].lower()} {name}",
    )


def _container_remedy(status: Json) -> str | None:
    """By the kubelet's reason, for the first container that is in trouble."""
    for each in (*status.get("initContainerStatuses", ()), *status.get("containerStatuses", ())):
        if pod_trouble({"containerStatuses": [each]}):
            state = each.get("lastState", {}) | each["state"]
            if "Image" in each["state"].get("waiting", {}).get("reason", ""):
                return "push the image, and check the chart's image.registry and image.tag"
            killed = state.get("terminated", {}).get("reason") == "OOMKilled"
            return "raise its memory limit in the chart's values" if killed else None
    return None
