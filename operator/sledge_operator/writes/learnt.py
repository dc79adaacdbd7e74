"""Keeps what each zone's prices were learnt from, in a ConfigMap of the operator's namespace."""

from collections.abc import Iterator, Mapping
from hashlib import sha256

from sledge_api import labels
from sledge_api.learnt import DATA_KEY, LEARNT_LABEL, LearntMarket
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import APPLY
from sledge_operator.kube.kinds import Key
from sledge_operator.writes.writing import Write, deletion

_LABELS = {labels.MANAGED_BY: labels.MANAGER, LEARNT_LABEL: "true"}


def learnt_writes(
    learnt: Mapping[str, LearntMarket], cache: InformerCache, namespace: str
) -> Iterator[Write]:
    wanted = {_key(zone, namespace): market for zone, market in learnt.items()}
    owner = cache.release_owner(namespace)
    for key, market in wanted.items():
        entry = cache.get(key)
        if owner and (entry is None or entry.item != market):
            data = {DATA_KEY: market.model_dump_json(by_alias=True, exclude_none=True)}
            body = key.stub(labels=_LABELS, ownerReferences=[owner]) | {"data": data}
            yield Write(key, APPLY, body)
    for key, entry in cache.of("ConfigMap").items():
        if entry.label(LEARNT_LABEL) and key not in wanted and not entry.terminating:
            yield deletion(key, entry.uid)


def _key(zone: str, namespace: str) -> Key:
    """A zone's name may have capitals and underscores, which an object's may not."""
    return Key("ConfigMap", namespace, f"sl-edge-demand-{sha256(zone.encode()).hexdigest()[:16]}")
