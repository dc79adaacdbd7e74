"""Which Services an exposed slice has."""

import pytest

from sledge_api import labels
from sledge_operator.cache.informer import InformerCache
from sledge_operator.manifests import Installation
from sledge_operator.manifests.names import balancer_name, service_name
from sledge_operator.reconcile.balancers import balanced_services
from sledge_operator.reconcile.desired import DesiredState
from tests.harness.bodies import admitted, stored

ADDRESS = {"loadBalancer": {"ingress": [{"ip": "192.0.2.1"}]}}


def services(*existing, direct=False):
    exposed, cache = admitted(), InformerCache(lambda before, after: None)
    exposed["status"]["grant"]["expose"] = "LoadBalancer"
    for body in (exposed, *existing):
        cache.put(body)
    desired = DesiredState(Installation("system", "image"), None).desired(cache.of("Slice"))
    objects = desired.objects | balanced_services(desired, cache, direct)
    return [body for key, body in objects.items() if key.kind == "Service"]


def made(service, node_port=31000, **more):
    ports = [port | {"nodePort": node_port} for port in service["spec"]["ports"]]
    return stored(service | {"spec": service["spec"] | {"ports": ports}} | more, 2)


def forms(*existing, direct=False):
    specs = (service["spec"] for service in services(*existing, direct=direct))
    return [(spec["type"], spec["ports"][0]["port"], spec["sessionAffinity"]) for spec in specs]


DIRECT, INNER = ("LoadBalancer", 80, "ClientIP"), ("NodePort", 80, "ClientIP")
OUTER = ("LoadBalancer", 31000, "None")


def test_the_balancer_never_asks_for_a_port_that_is_not_reserved_for_its_slice():
    assert forms() == [INNER]
    (inner,) = services()
    assert forms(made(inner)) == [INNER, OUTER]
    _, outer = services(made(inner))
    assert forms(made(outer, 32000, status=ADDRESS)) == [INNER]


def test_a_slices_own_service_stays_the_balancers_once_it_has_had_an_address():
    (own,) = services(direct=True)
    assert forms(made(own), direct=True) == [DIRECT]
    assert forms(made(own)) == [INNER, OUTER]
    (noted,) = services(made(own, status=ADDRESS))
    assert noted["spec"] == own["spec"] and labels.ADDRESSED in noted["metadata"]["annotations"]
    assert forms(made(noted)) == [DIRECT]


def test_turning_direct_on_takes_no_slices_address():
    inner, outer = services(made(*services()))
    assert forms(made(inner), made(outer, 32000, status=ADDRESS), direct=True) == [INNER, OUTER]


@pytest.mark.parametrize("stem", ["a", "a" * 53, "a" * 56, "a." * 120 + "a"])
def test_no_two_slices_services_have_one_name(stem):
    own = {service_name(name) for name in (stem, f"{stem}1", f"{stem}-lb", f"lb-{stem}")}
    names = own | set(map(balancer_name, own))
    assert len(names) == 8 and max(map(len, names)) <= 63
