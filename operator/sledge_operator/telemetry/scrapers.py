"""Asks the API server whether a scraper may read the metrics."""

import logging
import ssl
import time
from collections.abc import Callable
from http import HTTPStatus

import aiohttp
from kubernetes.aio.client import Configuration

from sledge_api import scraping
from sledge_api.reasons import Reason
from sledge_api.tls import like_kubectl
from sledge_scheduler.decision import Event

log = logging.getLogger(__name__)


class Scrapers:
    def __init__(self, api_server: Configuration, post: Callable[[Event], None]) -> None:
        """`post` is told when only refusals are left, and when a scraper gets in again."""
        self._url, self._post = api_server.host + scraping.REVIEW_PATH, post
        # Not the operator's own connection, whose client certificate would answer for any token.
        self._tls = like_kubectl(ssl.create_default_context(cafile=api_server.ssl_ca_cert))
        self._gate = scraping.Gate()
        self._alarmed_at: float | None = None

    async def admit(self, authorization: str, peer: str) -> HTTPStatus:
        token = scraping.bearer_token(authorization)
        if self._gate.is_due(token, peer):
            try:
                self._gate.reviewed(token, peer, *await self._review(token))
            except (aiohttp.ClientError, OSError, ValueError) as error:
                log.info(f"a scraper's token could not be checked: {str(error) or 'timed out'}")
        status = self._gate.decide(token)
        self._post_changes(status)
        return status

    async def _review(self, token: str) -> tuple[int, bytes]:
        patience = aiohttp.ClientTimeout(total=scraping.REVIEW_SECONDS)
        async with (
            aiohttp.ClientSession(timeout=patience) as session,
            session.post(
                self._url,
                json=scraping.REVIEW,
                headers={"Authorization": f"Bearer {token}"},
                ssl=self._tls,
                allow_redirects=False,
            ) as response,
        ):
            return response.status, await response.read()

    def _post_changes(self, status: HTTPStatus) -> None:
        now, alarmed_at = time.monotonic(), self._alarmed_at
        is_news = alarmed_at is None or now - alarmed_at >= scraping.REPEAT_SECONDS
        if self._gate.alarmed and is_news:
            self._alarmed_at = now
            self._post(Event(Reason.SCRAPES_REFUSED, scraping.ALARM, warning=True))
        elif status == HTTPStatus.OK and alarmed_at is not None:
            self._alarmed_at = None
            self._post(Event(Reason.SCRAPES_ACCEPTED, scraping.ALL_CLEAR))
