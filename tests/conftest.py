"""How the Makefile divides the tests among its processes, and the clock of their searches."""

import time
from pathlib import Path

import pytest

from tests.harness.scheduling import TwoClusters

pytest.register_assert_rewrite("tests.harness.cluster.nr_scenario")

SOLVE_IN_PROCESS = [
    Path(__file__).parent / name
    for name in ("cli", "compat", "docs", "node", "operator", "scheduler", "solver")
]
# DC-ESP waits for its zones, which takes no processor time.
WAITS = Path(__file__).parent / "solver" / "dcesp"


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    return TwoClusters(config, log)


@pytest.fixture(autouse=True)
def _searches_count_processor_time(request, monkeypatch):
    """Some searches have only seconds, whatever the policy says. A stall must not use them up."""
    within = request.path.is_relative_to
    if any(map(within, SOLVE_IN_PROCESS)) and not within(WAITS):
        monkeypatch.setattr("sledge_solver.deadline.monotonic", time.process_time)
