"""What the operator would write to the DaemonSets and pods of a given cluster."""

from sledge_operator.cache.informer import InformerCache
from sledge_operator.manifests import Installation
from sledge_operator.reconcile.desired import DesiredState
from sledge_operator.reconcile.drift import object_writes
from sledge_operator.reconcile.updates import GENERATION
from tests.harness.bodies import stored


def writes(*bodies):
    cache = InformerCache(lambda before, after: None)
    for body in bodies:
        cache.put(body)
    state = DesiredState(Installation("system", "image"), on_fault=None)
    found = object_writes(state.desired(cache.of("Slice")), cache, term=7)
    return [write for write in found if write.key.kind in ("DaemonSet", "Pod")]


def patched(daemon_set, generation=2):
    annotations = daemon_set["metadata"]["annotations"] | {GENERATION: "2"}
    return stored(daemon_set, 4, generation=generation, annotations=annotations)
