"""The key of a WiFi link, and where it goes."""

import json
import re
from base64 import b64decode

from sledge_api.base_station import KEY_ID
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.kinds import Key
from sledge_operator.manifests.names import key_secret_name
from sledge_operator.reconcile.desired import DesiredState
from sledge_operator.reconcile.link_keys import key_id_writes, key_secrets
from tests.harness.admitted import INSTALLATION
from tests.harness.bodies import stored
from tests.harness.world import SYSTEM, World, a_slice, edge_node, radio, radio_class

SEED = bytes(range(32))


def holding(driver, **metadata):
    """The cache and the desired objects, for one slice on a station."""
    request = a_slice("link", 1, of="air", unit="resourceBlocks")
    world = World(radio_class("air", driver), edge_node("edge", radios=[radio()]), request)
    cache = InformerCache(lambda before, after: None)
    cache.put(stored(*world.run().of_kind("Slice"), 1, **metadata))
    cache.put(stored(Key("ConfigMap", SYSTEM, "radio-edge--r0").stub(), 1))
    return cache, DesiredState(INSTALLATION, print).desired(cache.of("Slice"))


def key_for(seed=SEED, **metadata):
    cache, desired = holding("wifi", **metadata)
    tenants, _ = key_secrets(desired, cache, SYSTEM, seed)
    return b64decode(tenants["data"]["key"]).decode()


def test_the_key_is_in_the_tenants_secret_and_the_stations_and_nowhere_else():
    cache, desired = holding("wifi")
    tenants, stations = key_secrets(desired, cache, SYSTEM, SEED)
    assert Key.of(tenants) == Key("Secret", "a", "slice-link-key")
    assert [owner["uid"] for owner in tenants["metadata"]["ownerReferences"]] == ["uid-a-link"]
    assert Key.of(stations) == Key("Secret", SYSTEM, "radio-edge--r0")
    assert stations["data"] == {"uid-a-link.key": tenants["data"]["key"]}
    assert re.fullmatch("[0-9a-f]{64}", key_for())
    assert key_for() not in json.dumps(list(desired.objects.values()))


def test_a_restored_slice_has_its_old_key_and_nobody_else_can_get_it():
    cache, desired = holding("wifi")
    (write,) = key_id_writes(desired, cache)
    noted = write.body["metadata"]["annotations"]
    assert key_for(uid="restored", annotations=noted) == key_for()
    others = [
        key_for(uid="made-anew"),
        key_for(namespace="rival", annotations=noted),
        key_for(annotations={KEY_ID: "2"}),
        key_for(seed=bytes(32)),
    ]
    assert len({key_for(), *others}) == 5
    cache, desired = holding("wifi", annotations=noted)
    assert not list(key_id_writes(desired, cache))


def test_a_cell_has_no_key():
    cache, desired = holding("lte")
    assert [*key_secrets(desired, cache, SYSTEM, SEED), *key_id_writes(desired, cache)] == []


def test_the_longest_names_get_secrets_of_their_own():
    names = {key_secret_name("x" * 252 + last) for last in "ab"}
    assert len(names) == 2 and all(re.fullmatch("slice-.{1,243}-key", name) for name in names)
