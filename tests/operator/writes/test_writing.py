import asyncio
from types import SimpleNamespace

import pytest

from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import Refused
from sledge_operator.kube.kinds import Key
from sledge_operator.telemetry.health import Health
from sledge_operator.telemetry.metrics import Metrics
from sledge_operator.writes.pacing import Backoff
from sledge_operator.writes.writing import Writer, deletion


@pytest.mark.parametrize(("version", "stays"), [({"resourceVersion": "2"}, True), ({}, False)])
def test_a_deletion_that_another_overtook_leaves_the_object_gone(version, stays):
    """The API server then answers with its last copy, which has no version."""
    key, cache = Key("Pod", "system", "guard"), InformerCache(lambda *_: None)
    cache.put(key.stub(uid="u", resourceVersion="1"))

    async def request(*_):
        return key.stub(uid="u", deletionTimestamp="2030-01-01T00:00:00Z", **version)

    client, lease = SimpleNamespace(request=request), SimpleNamespace(check=lambda: None)
    writer = Writer(client, cache, lease, Metrics(), Health(60))
    assert asyncio.run(writer.send([deletion(key, "u", at_once=True)], Backoff()))
    assert (cache.get(key) is not None) == stays


@pytest.mark.parametrize(
    ("message", "lacks_a_right"),
    [
        ('pods "a" is forbidden: User "system:x" cannot patch resource "pods"', True),
        ('slices.sl-edge.io is forbidden: User "system:x" cannot list resource "slices"', True),
        ('pods "a" is forbidden: the policy denied it: image "x" cannot be used', False),
    ],
)
def test_a_policys_refusal_is_not_taken_for_a_missing_right(message, lacks_a_right):
    assert Refused(403, message).unauthorized == lacks_a_right
