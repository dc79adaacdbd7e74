"""The operator knows zone agents and node daemons, and agents know it, by service account tokens
that are good for nothing else.

Each token's audience is the account that it is shown to, so neither side can use the other's
against the API server.
"""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from sledge_api.tokens import Verdicts
from sledge_operator.kube.kinds import Key

if TYPE_CHECKING:
    from sledge_operator.kube.client import Client

OPERATOR_ACCOUNT = "sl-edge-operator"
AGENT_ACCOUNT = "sl-edge-zone-agent"
TOKEN_FILE = Path("/var/run/sl-edge/token")
TOKEN_HEADER = "Sl-Edge-Token"


class Peer(NamedTuple):
    user: str
    pod_uid: str
    node: str  # where that pod runs


_NOBODY = Peer("", "", "")


def user_of(namespace: str, account: str) -> str:
    return f"system:serviceaccount:{namespace}:{account}"


class Authenticator:
    """Asks the API server whose a token is. Anyone but the `expected` user counts as a stranger."""

    def __init__(self, audience: str, expected: str) -> None:
        self._audience, self._expected = audience, expected
        self._verdicts = Verdicts[Peer]()

    async def identify(self, token: str, address: str, client: "Client") -> Peer | None:
        if self.is_due(token, address):
            await self.review(token, address, client)
        return self.known(token)

    def is_due(self, token: str, address: str) -> bool:
        return bool(token) and self._verdicts.is_due(token, address)

    def known(self, token: str) -> Peer | None:
        peer = self._verdicts.get(token)
        return None if peer == _NOBODY else peer

    async def review(self, token: str, address: str, client: "Client") -> None:
        key = Key("TokenReview")
        review = key.stub() | {"spec": {"token": token, "audiences": [self._audience]}}
        status = (await client.request("POST", key.path(), review))["status"]
        peer = _NOBODY
        if status.get("authenticated") and self._audience in status.get("audiences", ()):
            extra = status["user"].get("extra", {})
            pod_uid, node = (
                extra.get(f"authentication.kubernetes.io/{name}", [""])[0]
                for name in ("pod-uid", "node-name")
            )
            peer = Peer(status["user"]["username"], pod_uid, node)
        self._verdicts.record(token, address, peer, accepted=peer.user == self._expected)
