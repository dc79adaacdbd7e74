"""Kopf wiring. Its events only feed the cache: it writes nothing and adds no finalizer."""

import asyncio
import logging
import ssl
from typing import Any, cast

import kopf

from sledge_api.tls import like_kubectl
from sledge_operator.kube.client import Client
from sledge_operator.kube.kinds import KINDS, WATCHED, Json
from sledge_operator.loop import Leader
from sledge_operator.settings import Settings

log = logging.getLogger(__name__)


class _NoDiffBase(kopf.MultiDiffBaseStorage):
    """Kopf would copy each body twice for a diff that no handler here reads."""

    def build(self, **_: Any) -> kopf.BodyEssence:
        return {}


class _Connection(kopf.ConnectionInfo):
    def as_ssl_context(self) -> ssl.SSLContext:
        return like_kubectl(super().as_ssl_context())


def _tuned(settings: Settings) -> kopf.OperatorSettings:
    tuned = kopf.OperatorSettings()
    tuned.scanning.disabled = True  # so that it needs no rights on CRDs and namespaces
    tuned.posting.enabled = False
    tuned.persistence.diffbase_storage = _NoDiffBase(storages=[])
    tuned.persistence.progress_storage = kopf.MultiProgressStorage(storages=[])
    tuned.persistence.finalizer = "sl-edge.io/unused"  # it would strip other Kopf operators'
    tuned.queueing.idle_timeout = 0.2
    tuned.networking.request_timeout = settings.request_seconds
    tuned.networking.error_backoffs = (0.2, 0.5, 1, 1, 2, 2, 3)
    tuned.watching.chunk_size = 500
    tuned.watching.reconnect_backoff = 0.5
    # A stream that hangs in silence is replaced within this time.
    tuned.watching.server_timeout = round(settings.resync_seconds)
    tuned.watching.client_timeout = round(settings.resync_seconds) + 5
    return tuned


async def watch(
    client: Client, leader: Leader, settings: Settings, ready: asyncio.Event, own_namespace: bool
) -> None:
    """Runs one Kopf operator, over the whole cluster or over the operator's own namespace."""
    registry, tuned = kopf.OperatorRegistry(), _tuned(settings)

    @kopf.on.login(registry=registry)
    async def login(**_: Any) -> kopf.ConnectionInfo:
        scheme, _space, token = (await client.authorization()).partition(" ")
        configuration = client.configuration
        return _Connection(
            server=configuration.host,
            ca_path=configuration.ssl_ca_cert,
            insecure=not configuration.verify_ssl,
            scheme=scheme or None,
            token=token or None,
            certificate_path=configuration.cert_file,
            private_key_path=configuration.key_file,
        )

    def feed_cache(event: kopf.RawEvent, **_: Any) -> bool:
        """A filter that lets nothing through: running a handler would double an event's cost."""
        body = cast(Json, event["object"])
        try:
            if event["type"] is None:
                leader.lister.suspect_gap()
            (leader.cache.deleted if event["type"] == "DELETED" else leader.cache.put)(body)
        except Exception:  # else Kopf would drop the object's next events
            log.exception("a watch event could not be read")
        return False

    for name in WATCHED:
        kind = KINDS[name]
        if kind.own_namespace == own_namespace:
            group, _, version = kind.api_version.rpartition("/")
            on_event = kopf.on.event(
                group, version, kind.plural, id=name, when=feed_cache, registry=registry
            )
            on_event(lambda **_: None)
            if kind.selector:
                tuned.watching.label_selectors[group, version, kind.plural] = kind.selector

    await kopf.operator(
        registry=registry,
        settings=tuned,
        standalone=True,
        identity=cast(Any, settings.pod_name),  # else Kopf looks its uid up in /etc/passwd
        clusterwide=not own_namespace,
        namespaces=[settings.pod_namespace] if own_namespace else [],
        ready_flag=ready,
    )
