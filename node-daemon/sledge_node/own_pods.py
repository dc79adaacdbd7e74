"""The pods of the daemon's own node, as the operator tells of them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from sledge_api import daemon_service
from sledge_node.kube import RequestFailed, TokenClient

# Its audience is the operator, so the API server does not accept it.
_TOKEN = Path("/var/run/sl-edge/token")
_STORAGE_SECONDS = 15.0  # longer than the operator waits for the kubelet


class OwnPods:
    def __init__(self, find_operator: Callable[[], str]) -> None:
        self._find_operator = find_operator
        self._address = ""

    def claims(self) -> list[Any]:
        """The metadata of the operator's pods, cut down."""
        return list(self._get(daemon_service.PODS_PATH))

    def storage(self) -> dict[str, float]:
        """Bytes, by the pod's UID."""
        return dict(self._get(daemon_service.STORAGE_PATH, timeout=_STORAGE_SECONDS))

    def _get(self, path: str, **options: Any) -> Any:
        self._address = address = self._address or self._find_operator()
        operator = TokenClient(address, daemon_service.PORT, None, _TOKEN)
        try:
            return operator.send("GET", path, **options)
        except RequestFailed:
            self._address = ""  # the Service may have been made anew
            raise
