"""What one tenant's long queue costs another, counted in the operator's writes."""

import pytest

from tests.harness.cluster import faults, scale
from tests.harness.cluster.replica import replica

pytestmark = pytest.mark.values(faults.VALUES)


def test_a_slice_beside_many_that_wait_costs_few_writes(release, namespace, new_namespace):
    cluster, other = release.cluster, new_namespace()
    site = scale.full_site(release, namespace, node_count=2, waiting=100, seed=1)
    with replica(release, SLEDGE_LEASE_SECONDS="15") as operator:
        scale.wait_for_count(operator, "Running", len(site.nodes))
        scale.concurrently(cluster.kubeconfig, site.slices, scale.apply)
        scale.wait_for_count(operator, "Pending", len(site.slices))
        scale.wait_until_quiet(site, 2)
        mark = cluster.audit_mark()
        scale.run_one(site, other, "more")
        scale.wait_until_quiet(site, 3)
        writes = [write for write in site.operator_writes(mark) if not write.dry_run]
    assert (writes[0].name, writes[0].subresource) == ("more", "status")
    assert len(writes) <= 20
