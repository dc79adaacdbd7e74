"""Who may read metrics: whoever has a token that the API server would let get /metrics.

A server asks with the scraper's own token, so it needs no right of its own.
"""

import json
import math
import time
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from http import HTTPStatus

from sledge_api.kinds import Json
from sledge_api.reasons import Reason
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
ALARM = f"Requests for /metrics are refused, and none has been accepted lately. {REMEDY}"
ALL_CLEAR = "No scraper is being turned away."
# The operator posts its alarm again after this time, for as long as it stands.
REPEAT_SECONDS = 600.0

_ALARMING_REFUSALS = 3
_LATELY_SECONDS = 300.0
_EVENT_LIFE = timedelta(seconds=REPEAT_SECONDS + _LATELY_SECONDS)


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

    @property
    def alarmed(self) -> bool:
        """Whether a scraper seems to be locked out. Neither a stray request nor a stranger beside
        a scraper that gets in can cause this."""
        now = self._clock()
        persistent = self._refusals_in_a_row >= _ALARMING_REFUSALS
        return persistent and now - self._refused_at < _LATELY_SECONDS <= now - self._accepted_at


def standing_refusals(events: Iterable[Json], now: datetime) -> dict[str, str]:
    """The message of each pod whose Events say that it still refuses scrapes, by the pod's name."""
    reasons = (Reason.SCRAPES_REFUSED, Reason.SCRAPES_ACCEPTED)
    notices = [
        event for event in events if event.get("reason") in reasons and event.get("lastTimestamp")
    ]
    # Within one second, an all-clear can only have followed the alarm.
    notices.sort(key=lambda event: (event["lastTimestamp"], reasons.index(event["reason"])))
    latest = {event["involvedObject"]["name"]: event for event in notices}
    return {
        pod: event["message"]
        for pod, event in latest.items()
        if event["reason"] == Reason.SCRAPES_REFUSED
        and now - datetime.fromisoformat(event["lastTimestamp"]) < _EVENT_LIFE
    }
