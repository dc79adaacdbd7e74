"""Asks the API server whether a scraper may read the metrics."""

import json
import logging
from contextlib import closing
from http import HTTPStatus
from http.client import HTTPException

from sledge_api import scraping
from sledge_api.reasons import Reason
from sledge_node.finding import NodeFact
from sledge_node.kube import connect_to_cluster

_log = logging.getLogger(__name__)


def admit(gate: scraping.Gate, authorization: str, peer: str) -> HTTPStatus:
    token = scraping.bearer_token(authorization)
    if gate.is_due(token, peer):
        try:
            gate.reviewed(token, peer, *_review(token))
        except (HTTPException, OSError, ValueError) as error:
            _log.warning("A scraper's token could not be checked: %s", error)
    return gate.decide(token)


def scrapes_accepted(gate: scraping.Gate) -> NodeFact:
    if gate.alarmed:
        return NodeFact("ScrapesAccepted", False, Reason.SCRAPES_REFUSED, scraping.ALARM)
    return NodeFact("ScrapesAccepted", True, Reason.SCRAPES_ACCEPTED, scraping.ALL_CLEAR)


def _review(token: str) -> tuple[int, bytes]:
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    with closing(connect_to_cluster(scraping.REVIEW_SECONDS)) as connection:
        connection.request("POST", scraping.REVIEW_PATH, json.dumps(scraping.REVIEW), headers)
        response = connection.getresponse()
        return response.status, response.read()
