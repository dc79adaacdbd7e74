"""The Secrets that hold a WiFi link's key: the tenant's, and the base station's.

Each key is derived from one random seed. The operator can therefore write it again at any time,
without the right to read a tenant's Secrets.
"""

import hmac
import json
from base64 import b64encode
from collections.abc import Mapping

from sledge_api import labels
from sledge_api.slice import Slice
from sledge_operator.kube.kinds import Key
from sledge_operator.manifests.daemon_set import MANAGED, Manifest
from sledge_operator.manifests.names import key_secret_name
from sledge_operator.manifests.service import owned_metadata

SEED = "sl-edge-key-seed"
SEED_BYTES = 32
# The only type of Secret that the operator may write. A Secret's type cannot be changed.
_TYPE = "sl-edge.io/link-key"


def link_key(seed: bytes, owner: Slice, key_id: str) -> str:
    """The tenant can choose `key_id`, but not another namespace, so it gets only its own keys."""
    link = json.dumps([owner.metadata.namespace, owner.metadata.name, key_id])
    return hmac.new(seed, link.encode(), "sha256").hexdigest()


def seed_secret(namespace: str, seed: bytes) -> Manifest:
    """It has no owner, so that keys outlast an uninstall."""
    return _secret({"name": SEED, "namespace": namespace, "labels": MANAGED}, {"seed": seed})


def tenant_secret(owner: Slice, key: str) -> Manifest:
    metadata = owned_metadata(owner, key_secret_name(owner.metadata.name))
    marks = {"labels": MANAGED | {labels.SLICE: owner.metadata.uid}}
    return _secret(metadata | marks, {"key": key.encode()})


def station_secret(config_map: Key, uid: str, keys: Mapping[str, str]) -> Manifest:
    """It has the name of the station's ConfigMap, and goes with it. `keys` are by file name."""
    owner = {"apiVersion": "v1", "kind": "ConfigMap", "name": config_map.name, "uid": uid}
    metadata = config_map.stub(labels=MANAGED, ownerReferences=[owner])["metadata"]
    return _secret(metadata, {name: key.encode() for name, key in keys.items()})


def _secret(metadata: Manifest, data: Mapping[str, bytes]) -> Manifest:
    return {
        "apiVersion": "v1",
        "kind": "Secret",
        "metadata": metadata,
        "type": _TYPE,
        "data": {name: b64encode(value).decode() for name, value in data.items()},
    }
