"""How `make test` divides the tests among its processes."""

import pytest

from tests.harness.scheduling import TwoClusters


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    return TwoClusters(config, log)
