"""The process in which the operator decides."""

import subprocess
import sys


def test_it_starts_without_a_kubernetes_client():
    code = "import sys, sledge_operator.child; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "sledge_scheduler.decide" in loaded
    assert not loaded & {"aiohttp", "kubernetes", "kopf"}
