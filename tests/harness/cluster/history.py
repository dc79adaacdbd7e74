"""Every change to some kinds of object, in the order in which the API server stored them."""

import json
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

import requests

from hack.cluster import Cluster
from hack.kube import Object
from hack.waiting import wait_until

PATHS = {
    "Slice": "/apis/sl-edge.io/v1alpha1/slices",
    "EdgeNode": "/apis/sl-edge.io/v1alpha1/edgenodes",
    "SliceClass": "/apis/sl-edge.io/v1alpha1/sliceclasses",
    "DaemonSet": "/apis/apps/v1/daemonsets",
    "Pod": "/api/v1/pods",
}


class Change(NamedTuple):
    version: int  # one etcd counts for all kinds
    kind: str
    body: Object
    deleted: bool = False
    seen_at: float = 0.0  # on the wall clock, a little after it was stored


class History:
    """It has connections of its own to the API server, and shares no code with the operator."""

    def __init__(self, cluster: Cluster, kinds: Sequence[str]) -> None:
        self._configuration = cluster.api_client().configuration
        self._cluster = cluster
        self._changes: list[Change] = []
        self._stop = threading.Event()
        self._watching = dict.fromkeys(kinds, False)
        self._present: dict[str, dict[str, Object]] = {kind: {} for kind in kinds}
        # Spans of versions that no watch could deliver, because the API server had restarted.
        self.blind: list[tuple[int, int]] = []

    def changes(self) -> list[Change]:
        """All up to now."""
        wanted = [body for kind in self._present for body in self._cluster.list(kind)]

        def caught_up() -> bool:
            seen = {each.body["metadata"]["uid"]: each.version for each in list(self._changes)}
            return all(seen.get(body["metadata"]["uid"], 0) >= _version(body) for body in wanted)

        wait_until(caught_up, "the observer's watches")
        return sorted(self._changes, key=lambda each: each.version)

    @contextmanager
    def recording(self) -> Iterator["History"]:
        for kind in self._watching:
            threading.Thread(target=self._follow, args=(kind,), daemon=True).start()
        self.wait_until_watching()
        try:
            yield self
        finally:
            self._stop.set()

    def wait_until_watching(self) -> None:
        wait_until(lambda: all(self._watching.values()), "the observer's watches", timeout=120)

    def _follow(self, kind: str) -> None:
        version = 0
        with requests.Session() as session:
            session.trust_env = False
            session.verify = self._configuration.ssl_ca_cert
            tokens = self._configuration.auth_settings().values()
            session.headers.update({each["key"]: each["value"] for each in tokens})
            while not self._stop.is_set():
                with suppress(requests.RequestException):
                    version = self._list(session, kind, version)
                    query = {"watch": "true", "resourceVersion": str(version)}
                    url = self._configuration.host + PATHS[kind]
                    with session.get(url, params=query, stream=True, timeout=(10, None)) as reply:
                        reply.raise_for_status()
                        self._watching[kind] = True
                        for line in reply.iter_lines(chunk_size=2**20):
                            event = json.loads(line)
                            if event["type"] == "ERROR" or self._stop.is_set():
                                break
                            version = _version(event["object"])
                            self._note(version, kind, event["object"], event["type"] == "DELETED")
                self._watching[kind] = False
                self._stop.wait(0.1)

    def _list(self, session: requests.Session, kind: str, last: int) -> int:
        reply = session.get(self._configuration.host + PATHS[kind], timeout=60)
        reply.raise_for_status()
        listing = reply.json()
        version, listed = _version(listing), {b["metadata"]["uid"]: b for b in listing["items"]}
        missed = [
            (_version(body), body, False) for body in listed.values() if _version(body) > last
        ]
        gone = self._present[kind].keys() - listed.keys()
        missed += [(version, self._present[kind][uid], True) for uid in gone]
        for at, body, deleted in missed:
            self._note(at, kind, body, deleted)
        if missed and last:
            self.blind.append((last, version))
        return version

    def _note(self, version: int, kind: str, body: Object, deleted: bool) -> None:
        body["metadata"].pop("managedFields", None)
        self._changes.append(Change(version, kind, body, deleted, time.time()))
        if deleted:
            self._present[kind].pop(body["metadata"]["uid"], None)
        else:
            self._present[kind][body["metadata"]["uid"]] = body


def _version(body: Object) -> int:
    return int(body["metadata"]["resourceVersion"])
