"""The life of a slice, with real pods."""

from datetime import datetime

import pytest

from hack.waiting import wait_until
from tests.harness.cluster.tenant import QUICK, Tenant, message_of, sleeper_class
from tests.harness.world import edge_node

pytestmark = [pytest.mark.values(QUICK), pytest.mark.usefixtures("release")]


@pytest.fixture
def tenant(cluster, namespace):
    cluster.apply(edge_node("edge-1", gips=20), sleeper_class(cluster))
    return Tenant(cluster, namespace)


def test_a_rental_ends_by_itself_and_can_be_extended(tenant):
    tenant.apply("rented", 20, duration="3s")
    status = tenant.until("rented", "Expired", shares={})
    ended = next(each for each in status["conditions"] if each["type"] == "Admitted")
    assert datetime.fromisoformat(ended["lastTransitionTime"]) >= datetime.fromisoformat(
        status["expiresAt"]
    )
    tenant.apply("rented", 20, duration="1h")
    assert tenant.until("rented", "Running")["admittedAt"] == status["admittedAt"]


def test_a_slice_is_resized_suspended_and_resumed(tenant):
    def cpu_limits():
        return [pod["spec"]["containers"][0]["resources"]["limits"]["cpu"] for pod in tenant.pods()]

    tenant.apply("s", 4, of="sleeper")
    tenant.apply("neighbour", 8)
    tenant.until("s", "Running")
    tenant.apply("s", 12, of="sleeper")
    wait_until(lambda: cpu_limits() == ["300m"], "the pod of the new size")

    tenant.apply("s", 16, of="sleeper")
    status = tenant.until("s", "Running", {"edge-1": 12}, UpToDate="InsufficientCapacity")
    assert "It keeps what it has" in message_of(status, "UpToDate")

    tenant.apply("s", 12, of="sleeper", suspend=True)
    tenant.apply("next", 12)
    tenant.until("next", "Running")
    assert cpu_limits() == []
    tenant.until("s", "Pending", Admitted="Suspended")
    tenant.delete("next")
    tenant.apply("s", 12, of="sleeper")
    tenant.until("s", "Running")


def test_pods_that_never_start_are_reported_and_give_up_their_room(cluster, release, tenant):
    # Long enough for a slow kubelet to find that the image is missing.
    release.install(QUICK | {"policy": QUICK["policy"] | {"startTimeout": "20s"}})
    cluster.apply(sleeper_class(cluster, "broken", image="absent:1"))
    tenant.apply("s", 20, of="broken")
    tenant.until("s", Admitted="Admitted")
    tenant.apply("next", 20)
    tenant.until("next", "Running")
    status = tenant.until("s", "Pending", shares={}, Evicted="StartTimeout")
    assert "absent:1" in message_of(status, "Evicted")
    assert tenant.pods() == []
