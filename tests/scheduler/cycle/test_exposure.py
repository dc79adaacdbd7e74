"""`spec.expose` follows the spec and the quota, whatever else the slice waits for."""

from tests.harness.world import World, a_slice, edge_node, quota, slice_class


def web(image="v1"):
    pod = {"spec": {"containers": [{"name": "main", "image": image}]}}
    return slice_class("web", workload={"ports": [{"name": "http", "port": 80}], "template": pod})


def running(amount=20, **spec):
    return World(web(), edge_node("n1"), a_slice("s", amount, "web", **spec)).settle()


def exposure(world):
    return world.status("s")["grant"].get("expose")


def test_exposing_a_slice_does_not_take_up_its_classes_new_pod():
    world = running().apply(web("v2")).settle()
    before = world.status("s")
    world.apply(a_slice("s", 20, "web", expose="NodePort")).settle()
    assert world.status("s")["grant"] == before["grant"] | {"expose": "NodePort"}
    assert world.status("s")["allocations"] == before["allocations"]


def test_a_slice_is_closed_while_its_resize_waits():
    world = running(60, expose="NodePort").apply(a_slice("other", 40, "web")).settle()
    world.apply(a_slice("s", 80, "web")).settle()
    assert (exposure(world), world.condition("s", "UpToDate")["status"]) == (None, "False")


def test_a_quota_closes_what_it_forbids_for_as_long_as_it_does():
    world = running(expose="NodePort").apply(quota("q", "a", expose=[])).settle()
    assert (exposure(world), len(world.status("s")["allocations"])) == (None, 1)
    assert world.condition("s", "UpToDate")["reason"] == "ExposeNotAllowed"
    world.apply(quota("q", "a", expose=["NodePort"])).settle()
    assert (exposure(world), world.condition("s", "UpToDate")["status"]) == ("NodePort", "True")


def test_a_forbidden_edit_leaves_the_allowed_exposure():
    world = running(expose="NodePort").apply(quota("q", "a", expose=["NodePort"]))
    world.apply(a_slice("s", 20, "web", expose="LoadBalancer")).settle()
    assert exposure(world) == "NodePort"
    assert "use NodePort" in world.condition("s", "UpToDate")["message"]


def test_a_quota_refuses_a_new_slice_that_asks_for_what_it_forbids():
    world = World(web(), edge_node("n1"), quota("q", "a", expose=[]))
    world.apply(a_slice("s", 20, "web", expose="NodePort")).settle()
    assert world.condition("s", "Admitted")["reason"] == "ExposeNotAllowed"
