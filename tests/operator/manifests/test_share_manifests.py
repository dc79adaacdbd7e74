import re
from decimal import Decimal

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sledge_api import labels
from sledge_api.claim import read_claim
from sledge_api.cost import Load
from sledge_api.pod_template import check_template
from sledge_operator.manifests import INPUTS, node_label, slice_objects
from sledge_operator.manifests.limits import Limits, divide
from sledge_operator.manifests.names import service_name, share_name, station_name
from sledge_scheduler.snapshot.nodes_and_pods import read_pod
from tests.harness.admitted import MAIN, admitted, objects_of, pod_spec
from tests.harness.world import a_slice, edge_node

DNS_LABEL = re.compile(r"[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?")


def test_a_share_is_one_daemon_set_whose_limits_are_its_cost():
    (daemon_set,) = objects_of(10, node={"gipsPerCore": 15})
    limits = {"cpu": "666m", "memory": "300000000", "ephemeral-storage": "50000000"}
    spec = pod_spec(daemon_set)
    assert spec["containers"][0]["resources"] == {"requests": limits, "limits": limits}
    assert spec["nodeSelector"] == {labels.NODE: "n1"}
    assert spec["automountServiceAccountToken"] is False
    assert daemon_set["metadata"]["ownerReferences"][0]["uid"] == "uid-a-s"
    for metadata in (daemon_set["metadata"], daemon_set["spec"]["template"]["metadata"]):
        assert metadata["labels"][labels.SLICE] == "uid-a-s"
        assert read_claim(metadata).cost.gips == 10


def test_a_share_under_a_millicore_is_still_limited():
    resources = Limits.of(Load(gips=0.001), 40).resources()
    assert resources == {"requests": {"cpu": "0m"}, "limits": {"cpu": "1m"}}


def test_decimal_amounts_lose_no_millicore_or_byte():
    assert Limits.of(Load(gips=1.16, megabytes=1.005), 40) == (29, None, 1_005_000)


def test_several_containers_together_request_exactly_the_share():
    sidecar = {"name": "side", "restartPolicy": "Always", "resources": {"limits": {"cpu": "50m"}}}
    spec = {"initContainers": [sidecar, {"name": "once"}], "containers": [MAIN, {"name": "other"}]}
    built = pod_spec(objects_of(10, spec)[0])
    cpu = {
        each["name"]: each["resources"]["limits"]["cpu"]
        for each in built["initContainers"] + built["containers"]
    }
    assert cpu == {"side": "50m", "once": "100m", "main": "100m", "other": "100m"}
    requests = read_pod({"metadata": {}, "spec": built | {"nodeName": "n1"}}).requests
    assert requests == (Decimal("0.25"), 300_000_000, 50_000_000)


@settings(
    derandomize=True,
    database=None,
    max_examples=60,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
@given(st.integers(0, 10**13), st.lists(st.none() | st.integers(0, 10**13), min_size=1, max_size=5))
def test_parts_add_up_to_the_total(total, stated):
    parts = divide(Limits(total, None, None), [Limits(each, None, None) for each in stated])
    assert sum(part.millicores for part in parts) == total
    assert all(part.millicores >= 0 and part.memory_bytes is None for part in parts)


def test_parameters_become_variables_that_the_kubelet_does_not_expand():
    declared = {"myText": {}, "fast": {"type": "boolean"}, "rate": {"type": "number"}}
    own = [{"name": "SLEDGE_AMOUNT", "value": "9"}, {"name": "OWN", "value": "$(SLEDGE_AMOUNT)"}]
    parameters = {"myText": "$(SECRET) $$", "fast": False, "rate": 1e-7}
    spec = {"containers": [MAIN | {"env": own}]}
    (daemon_set,) = objects_of(10, spec, declared=declared, parameters=parameters)
    listed = pod_spec(daemon_set)["containers"][0]["env"]
    values = {each["name"]: each["value"] for each in listed}
    assert values["SLEDGE_PARAM_MY_TEXT"] == "$$(SECRET) $$$$"
    assert (values["SLEDGE_PARAM_FAST"], values["SLEDGE_PARAM_RATE"]) == ("false", "0.0000001")
    assert (values["SLEDGE_AMOUNT"], listed[-1], len(values)) == ("10", own[1], len(listed))


def test_a_change_in_one_zone_leaves_the_other_share_as_it_is():
    before, after = (objects_of({"north": 10, "south": each}) for each in (10, 20))
    assert before[0] == after[0]
    assert before[1]["metadata"]["name"] == after[1]["metadata"]["name"]
    assert (
        before[1]["metadata"]["annotations"][INPUTS] != after[1]["metadata"]["annotations"][INPUTS]
    )


def test_one_service_selects_all_shares():
    *daemon_sets, service = objects_of({"north": 1, "south": 1}, ports=[{"name": "h", "port": 80}])
    assert (service["metadata"]["name"], len(daemon_sets)) == ("slice-s", 2)
    for each in daemon_sets:
        pod_labels = each["spec"]["template"]["metadata"]["labels"]
        assert service["spec"]["selector"].items() <= pod_labels.items()


def test_a_slice_that_only_reserves_room_has_no_objects():
    assert slice_objects(admitted(edge_node("n"), a_slice("s", 1))[0]) == []


def test_long_dotted_and_similar_names_stay_valid_and_apart():
    names = [
        "a",
        "1",
        "a.b",
        "a-b",
        "a--b",
        "b",
        "x" * 252 + "a",
        "x" * 252 + "b",
        "x." * 126 + "x",
    ]
    radios = ["b", "a-b", "b--a", "r" * 63]
    for made, count in (
        ({service_name(name) for name in names}, len(names)),
        ({share_name(name, "uid", node) for name in names for node in names}, len(names) ** 2),
        ({station_name(node, each) for node in names for each in radios}, len(names) * len(radios)),
    ):
        assert len(made) == count
        assert all(DNS_LABEL.fullmatch(name) for name in made)
    assert len({node_label(name) for name in names if len(node_label(name)) <= 63}) == len(names)


@pytest.mark.parametrize(
    ("spec", "container", "field"),
    [
        ({"hostNetwork": True}, {}, "spec.hostNetwork"),
        ({"nodeName": "other"}, {}, "spec.nodeName"),
        ({"volumes": [{"name": "v", "hostPath": {"path": "/"}}]}, {}, "volumes[0].hostPath"),
        ({"securityContext": {"runAsUser": 0}}, {}, "spec.securityContext.runAsUser"),
        ({"initContainers": [{"image": "x"}]}, {}, "initContainers[0] must have a name"),
        ({}, {"securityContext": {"privileged": True}}, "securityContext.privileged"),
        ({}, {"securityContext": {"capabilities": {"add": ["NET_ADMIN"]}}}, "capabilities.add"),
        ({}, {"env": "A=1"}, "containers[0].env must be a list"),
        ({}, {"ports": [{"hostPort": 80}]}, "ports[0].hostPort"),
        ({}, {"resources": {"limits": {"cpu": "lots"}}}, "limits.cpu must be a quantity"),
        ({}, {"resources": {"limits": {"hugepages-2Mi": "2Mi"}}}, "does not count this resource"),
        ({}, {"resources": {"limits": {"nvidia.com/gpu": "500m"}}}, "must be a whole number"),
    ],
)
def test_a_template_that_cannot_run_as_a_share_is_refused_by_field(spec, container, field):
    with pytest.raises(ValueError, match=re.escape(field)):
        check_template({"spec": {"containers": [MAIN | container], **spec}})
