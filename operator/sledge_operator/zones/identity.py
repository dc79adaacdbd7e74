"""Operator and agents know each other by service account tokens that are good for nothing else.

Each token's audience is the account that it is shown to, so neither side can use the other's
against the API server.
"""

import time
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from sledge_operator.kube.kinds import Key

if TYPE_CHECKING:
    from sledge_operator.kube.client import Client

OPERATOR_ACCOUNT = "sl-edge-operator"
AGENT_ACCOUNT = "sl-edge-zone-agent"
TOKEN_FILE = Path("/var/run/sl-edge/token")
TOKEN_HEADER = "Sl-Edge-Token"

_TRUSTED_SECONDS = 60.0


class Peer(NamedTuple):
    user: str
    pod_uid: str


def user_of(namespace: str, account: str) -> str:
    return f"system:serviceaccount:{namespace}:{account}"


class Authenticator:
    """Asks the API server whose a token is, and remembers good answers for a minute."""

    def __init__(self, audience: str) -> None:
        self._audience = audience
        self._known: dict[str, tuple[Peer, float]] = {}

    def remembered(self, token: str) -> Peer | None:
        peer, until = self._known.get(token, (None, 0.0))
        return peer if time.monotonic() < until else None

    async def identify(self, token: str, client: "Client") -> Peer | None:
        if not token:
            return None
        if peer := self.remembered(token):
            return peer
        key = Key("TokenReview")
        review = key.stub() | {"spec": {"token": token, "audiences": [self._audience]}}
        status = (await client.request("POST", key.path(), review))["status"]
        if not status.get("authenticated") or self._audience not in status.get("audiences", ()):
            return None
        pod_uids = status["user"].get("extra", {}).get("authentication.kubernetes.io/pod-uid", [""])
        peer, now = Peer(status["user"]["username"], pod_uids[0]), time.monotonic()
        fresh = {each: known for each, known in list(self._known.items()) if known[1] > now}
        self._known = fresh | {token: (peer, now + _TRUSTED_SECONDS)}
        return peer
