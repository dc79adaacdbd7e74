"""A list-and-watch of one kind."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar
from urllib.parse import urlencode

from sledge_node.kube import TokenClient

T = TypeVar("T")

_log = logging.getLogger(__name__)

_PAGE, _LIST_SECONDS, _WATCH_SECONDS, _RETRY_SECONDS = 200, 30, 300, 2


class Watch(Generic[T]):
    """Keeps, by UID, what `read` makes of each object, and sets `changed` when that differs."""

    def __init__(
        self,
        path: str,
        read: Callable[[Mapping[str, Any]], T | None],
        changed: threading.Event,
        selector: str = "",
        fields: str = "",
    ) -> None:
        self.items: dict[str, T] | None = None  # replaced, never changed; None before a first list
        self.connected = False
        self._path, self._read, self._changed = path, read, changed
        self._selection: dict[str, object] = {"labelSelector": selector, "fieldSelector": fields}
        threading.Thread(target=self._run, daemon=True).start()

    def _run(self) -> None:
        while True:
            try:
                client = TokenClient.of_cluster()
                self._follow(client, self._list(client))
            except (OSError, ValueError) as error:
                self.connected = False
                _log.error("What was last read stays in force. %s: %s", self._path, error)
                time.sleep(_RETRY_SECONDS)

    def _list(self, client: TokenClient) -> str:
        items: dict[str, T] = {}
        query = self._selection | {"limit": _PAGE}
        while True:
            page = client.send("GET", f"{self._path}?{urlencode(query)}", timeout=_LIST_SECONDS)
            read = {body["metadata"]["uid"]: self._read(body) for body in page["items"]}
            items |= {uid: item for uid, item in read.items() if item is not None}
            if not page["metadata"].get("continue"):
                self.items, self.connected = items, True
                self._changed.set()
                return str(page["metadata"]["resourceVersion"])
            query["continue"] = page["metadata"]["continue"]

    def _follow(self, client: TokenClient, version: str) -> None:
        query = {"watch": "true", "resourceVersion": version, "timeoutSeconds": _WATCH_SECONDS}
        query |= self._selection
        for event in client.watch(f"{self._path}?{urlencode(query)}", _WATCH_SECONDS + 10):
            if event["type"] == "ERROR":
                raise OSError(event["object"].get("message"))
            uid, before = event["object"]["metadata"]["uid"], self.items or {}
            item = None if event["type"] == "DELETED" else self._read(event["object"])
            if item != before.get(uid):
                others = {key: kept for key, kept in before.items() if key != uid}
                self.items = others if item is None else others | {uid: item}
                self._changed.set()
