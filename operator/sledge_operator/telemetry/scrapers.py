"""Asks the API server whether a scraper may read the metrics."""

import logging
import ssl
from http import HTTPStatus

import aiohttp
from kubernetes.aio.client import Configuration

from sledge_api import scraping
from sledge_api.tls import like_kubectl

log = logging.getLogger(__name__)


class Scrapers:
    def __init__(self, api_server: Configuration) -> None:
        self._url = api_server.host + scraping.REVIEW_PATH
        # Not the operator's own connection, whose client certificate would answer for any token.
        self._tls = like_kubectl(ssl.create_default_context(cafile=api_server.ssl_ca_cert))
        self.gate = scraping.Gate()

    async def admit(self, authorization: str, peer: str) -> HTTPStatus:
        token = scraping.bearer_token(authorization)
        if self.gate.is_due(token, peer):
            try:
                self.gate.reviewed(token, peer, *await self._review(token))
            except (aiohttp.ClientError, OSError, ValueError) as error:
                log.info(f"a scraper's token could not be checked: {str(error) or 'timed out'}")
        return self.gate.decide(token)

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
