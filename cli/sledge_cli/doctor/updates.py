"""Checks of what still runs an image that has been replaced."""

from collections import defaultdict
from collections.abc import Iterator

from sledge_api.kinds import Json
from sledge_api.reasons import Reason
from sledge_cli.doctor.finding import Finding
from sledge_cli.doctor.installation import OPERATOR
from sledge_cli.doctor.listings import Listings
from sledge_cli.wording import some_of
from sledge_scheduler.cycle.outdated import UNTIL_RADIO_IS_EDITED

# The containers of the release's pods that run the operator's image, by the pod's component.
# A base station with an old sidecar shows in its slices' conditions.
_CONTAINERS = {
    "operator": "operator",
    "zone-agent": "agent",
    "node-daemon": "node-daemon",
    "epc": "gateway",
    "core5g": "gateway",
    "subscribers": "subscribers",
}


def slices(listings: Listings) -> Iterator[Finding]:
    outdated: dict[tuple[str, str], list[str]] = defaultdict(list)
    for key, listed in sorted(listings.parsed("Slice").slices.items()):
        for condition in listed.status.conditions:
            if (condition.type, condition.reason) == ("UpToDate", Reason.OUTDATED):
                outdated[listed.spec.slice_class, condition.message].append("/".join(key))
    yield from [
        Finding(
            "warn",
            f"out of date: {some_of(names)}: {message}",
            _remedy(slice_class, message),
        )
        for (slice_class, message), names in outdated.items()
    ] or [Finding("ok", "every slice runs its class's image")]


def _remedy(slice_class: str, message: str) -> str:
    if UNTIL_RADIO_IS_EDITED in message:  # `updates` does not bring a network's fields
        return (
            "edit the radio, for instance by stating its pci; that drops the cell's devices, "
            "and slices that wait may then win its room"
        )
    return f"if class {slice_class} holds updates back, set its updates to Automatic"


def release_pods(listings: Listings, namespace: str) -> Iterator[Finding]:
    deployment = listings.cluster.get("Deployment", OPERATOR, namespace)
    if deployment is None:
        return
    image = deployment["spec"]["template"]["spec"]["containers"][0]["image"]
    outdated: dict[str, list[str]] = defaultdict(list)
    for pod in listings.bodies("Pod", namespace):
        if (running := _release_image(pod)) and _name_and_tag(running) != _name_and_tag(image):
            outdated[running].append(pod["metadata"]["name"])
    yield from [
        Finding(
            "warn",
            f"out of date: {some_of(sorted(names))}, on {running} and not {image}",
            f"if that lasts, kubectl -n {namespace} get events says what holds the rollout",
        )
        for running, names in outdated.items()
    ] or [Finding("ok", f"the release's pods run {image}")]


def _release_image(pod: Json) -> str | None:
    metadata, spec = pod["metadata"], pod["spec"]
    marks = metadata.get("labels", {})
    if marks.get("app.kubernetes.io/name") != "sl-edge" or metadata.get("deletionTimestamp"):
        return None
    if pod["status"].get("phase") in ("Succeeded", "Failed"):
        return None
    name = _CONTAINERS.get(marks.get("app.kubernetes.io/component"))
    containers = (*spec.get("initContainers", ()), *spec["containers"])
    return next((container["image"] for container in containers if container["name"] == name), None)


def _name_and_tag(image: str) -> str:
    """Admission may point an image at a mirror, or pin its digest."""
    return image.partition("@")[0].rpartition("/")[2]
