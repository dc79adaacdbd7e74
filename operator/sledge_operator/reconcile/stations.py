"""The writes that make a base station's running pod follow its shares. Pure: nothing is sent."""

from collections.abc import Iterator, Mapping

from sledge_api import labels
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import MERGE, STRATEGIC
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.manifests import BaseStation, refresh_patch, resize_patch
from sledge_operator.reconcile.desired import Desired
from sledge_operator.reconcile.drift import applied_if_different, unchanged
from sledge_operator.writes.writing import Write
from sledge_scheduler.snapshot.derived import per_object


def resize_writes(desired: Desired, cache: InformerCache) -> Iterator[Write]:
    for station, pod, _ in _station_pods(desired, cache):
        # Kubernetes 1.34 cannot start a container that was resized before it first ran.
        if pod.kept["running"] and (patch := _resize_patch(pod, station)):
            yield Write(pod.key, STRATEGIC, patch | {"metadata": unchanged(pod)}, "resize")


def refresh_writes(
    desired: Desired, cache: InformerCache, secret_versions: Mapping[Key, str]
) -> Iterator[Write]:
    """Tells each station's pod to read its ConfigMap, once that is up to date, and its Secret."""
    for station, pod, daemon_set in _station_pods(desired, cache):
        key = daemon_set._replace(kind="ConfigMap")
        secret_version = secret_versions.get(key._replace(kind="Secret"), "")
        patch = _refresh_patch(pod, station, secret_version)
        if patch and not any(applied_if_different(key, desired.objects[key], cache.get(key))):
            yield Write(pod.key, MERGE, patch)


@per_object
def _resize_patch(pod: CacheEntry, station: BaseStation) -> Json | None:
    return resize_patch(station, pod.kept)


@per_object
def _refresh_patch(pod: CacheEntry, station: BaseStation, secret_version: str) -> Json | None:
    return refresh_patch(station, pod.kept, secret_version)


def _runs_a_station(pod: CacheEntry) -> bool:
    return bool(pod.label(labels.RADIO)) and not pod.terminating


def _station_pods(
    desired: Desired, cache: InformerCache
) -> Iterator[tuple[BaseStation, CacheEntry, Key]]:
    """The running pods of the stations that stay as they are, each with its DaemonSet."""
    for pod in cache.where("Pod", _runs_a_station).values():
        subject = pod.subject
        if subject and (station := desired.stations.get((subject.node, subject.radio))):
            for owner in pod.metadata.get("ownerReferences", ()):
                key = Key("DaemonSet", pod.key.namespace, owner["name"])
                daemon_set = cache.get(key)
                if key in desired.objects and daemon_set and daemon_set.uid == owner["uid"]:
                    yield station, pod, key
