"""Reads the warnings that other controllers post as Events, which the operator does not watch."""

import logging
from collections.abc import Iterable

from sledge_operator.kube.client import Client, Refused, Unanswered
from sledge_operator.kube.kinds import Key

log = logging.getLogger(__name__)


async def latest_warnings(client: Client, namespaces: Iterable[str], fields: str) -> dict[str, str]:
    """By the UID of its object, the message of the last Event that the field selector matches."""
    events = []
    for namespace in namespaces:
        try:
            pages = client.pages(Key("Event", namespace), fieldSelector=fields)
            events += [event async for page, _ in pages for event in page]
        except (Refused, Unanswered) as error:
            log.info(f"the Events of {namespace} cannot be read: {error}")
    events.sort(key=lambda event: event.get("lastTimestamp") or event.get("eventTime") or "")
    return {event["involvedObject"].get("uid", ""): event.get("message", "") for event in events}
