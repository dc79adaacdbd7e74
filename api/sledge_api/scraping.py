"""Who may read metrics: whoever has a token that the API server would let get /metrics.

A server asks with the scraper's own token, so it needs no right of its own.
"""

import json
import math
import time
from collections.abc import Callable
from http import HTTPStatus
from typing import Literal

from sledge_api.tokens import Verdicts, is_token

# The chart's account for scrapers, its ClusterRole, and the Secret with its token.
SCRAPER = "sl-edge-metrics-reader"

REVIEW_PATH = "/apis/authorization.k8s.io/v1/selfsubjectaccessreviews"
REVIEW = {
    "apiVersion": "authorization.k8s.io/v1",
    "kind": "SelfSubjectAccessReview",
    "spec": {"nonResourceAttributes": {"path": "/metrics", "verb": "get"}},
}
REVIEW_SECONDS = 3.0  # well within a scrape's usual timeout

REMEDY = f"Have Prometheus send the token in the Secret {SCRAPER}."
REFUSALS = {
    HTTPStatus.UNAUTHORIZED: f"The request has no valid bearer token. {REMEDY}\n",
    HTTPStatus.FORBIDDEN: f"The token may not get /metrics; bind the ClusterRole {SCRAPER}.\n",
    HTTPStatus.SERVICE_UNAVAILABLE: "The API server could not be asked about the token yet.\n",
}

Outcome = Literal["accepted", "refused", "none"]

_TELLING_REFUSALS = 3
_LATELY_SECONDS = 600.0


def bearer_token(authorization: str) -> str:
    """The token in an Authorization header, or "" if it has none."""
    scheme, _, token = authorization.strip().partition(" ")
    return token if scheme.lower() == "bearer" and is_token(token) else ""


class Gate:
    """Decides each scrape's status, and notices when only refusals are left.

    A server sends REVIEW whenever `is_due`, passes the reply to `reviewed`, and calls `decide`.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._verdicts = Verdicts[HTTPStatus](clock)
        self._accepted_at = self._refused_at = -math.inf
        self._refusals_in_a_row = 0

    def is_due(self, token: str, peer: str) -> bool:
        return bool(token) and self._verdicts.is_due(token, peer)

    def reviewed(self, token: str, peer: str, status: int, body: bytes) -> None:
        """Raises ValueError for a reply that is no verdict, such as a busy API server's."""
        if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            verdict = HTTPStatus(status)
        elif status == HTTPStatus.CREATED:
            allowed = json.loads(body).get("status", {}).get("allowed") is True
            verdict = HTTPStatus.OK if allowed else HTTPStatus.FORBIDDEN
        else:
            raise ValueError(f"the API server answered with status {status}")
        self._verdicts.record(token, peer, verdict, accepted=verdict == HTTPStatus.OK)

    def decide(self, token: str) -> HTTPStatus:
        """OK, or a key of REFUSALS."""
        verdict = self._verdicts.get(token) if token else HTTPStatus.UNAUTHORIZED
        now = self._clock()
        if verdict == HTTPStatus.OK:
            self._accepted_at, self._refusals_in_a_row = now, 0
        else:
            earlier = self._refusals_in_a_row if now - self._refused_at < _LATELY_SECONDS else 0
            self._refused_at, self._refusals_in_a_row = now, earlier + 1
        return verdict or HTTPStatus.SERVICE_UNAVAILABLE

    def outcome(self) -> Outcome:
        """How scrapes have fared lately. Neither a stray request nor a stranger beside a scraper
        that gets in makes it "refused"."""
        now = self._clock()
        if now - self._accepted_at < _LATELY_SECONDS:
            return "accepted"
        persistent = self._refusals_in_a_row >= _TELLING_REFUSALS
        return "refused" if persistent and now - self._refused_at < _LATELY_SECONDS else "none"
