"""How the provider's lists reach the cache and the transcoder."""

import pytest

from tests.harness.chart import class_spec

LISTS = """workloads:
  allow: [10.1.0.0/16, '*.corp.test']
  clusterNetworks: [44.1.0.0/16, '2600::/32']"""


@pytest.mark.parametrize("name", ["cache", "transcode"])
def test_nothing_is_listed_until_the_provider_lists_it(name):
    assert class_spec(name).workload.allow is None
    workload = class_spec(name, LISTS).workload
    assert workload.allow == ["10.1.0.0/16", "*.corp.test", "!44.1.0.0/16", "!2600::/32"]
