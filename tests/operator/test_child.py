"""The process in which the operator decides."""

import subprocess
import sys
from datetime import UTC, datetime
from multiprocessing import Pipe

from sledge_api.policy import Policy
from sledge_operator.deciding import PassInput
from sledge_operator.kube.kinds import Key
from sledge_operator.marker import Marker
from sledge_scheduler.snapshot.objects import read_object
from tests.harness.world import a_slice, edge_node, host

CHILD = """
import sys, sledge_operator.child as child
child.main(*map(int, sys.argv[1:]))
print(*sys.modules)
"""


def test_it_solves_a_batch_of_o_esp_without_loading_a_kubernetes_client():
    bodies = [host("edge-1"), edge_node("edge-1", gips=10), a_slice("a", 6), a_slice("b", 6)]
    items, now = {Key.of(each): read_object(each) for each in bodies}, datetime.now(UTC)
    ours, theirs = Pipe()
    shared = [theirs.fileno(), Marker().descriptor]
    command = [sys.executable, "-c", CHILD, *map(str, shared)]
    with subprocess.Popen(command, pass_fds=shared, stdout=subprocess.PIPE) as child:
        theirs.close()
        with ours:
            ours.send(PassInput(items, Policy(), now, now, {}, frozenset()))
            assert ours.recv().solves == 1
        loaded = set(child.stdout.read().decode().split())
    assert "pyomo" in loaded
    assert not loaded & {"aiohttp", "kubernetes", "kopf"}
