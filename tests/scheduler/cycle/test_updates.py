"""A class's new image or `allow` list reaches its running shares one at a time."""

from copy import deepcopy

import pytest

from sledge_api.base_station import stations
from sledge_api.labels import STATUS_PORT
from sledge_api.quantity import timestamp
from sledge_operator.manifests import Installation, desired_objects
from sledge_scheduler.snapshot.objects import read_object
from sledge_scheduler.snapshot.observed import ReleaseImage, Setback, Subject
from tests.harness.world import (
    SYSTEM,
    World,
    a_slice,
    edge_node,
    host,
    radio,
    radio_class,
    slice_class,
)

UNPULLABLE = {"waiting": {"reason": "ImagePullBackOff"}}
CRASHING = {"terminated": {"exitCode": 1}}


def web(image, allow=None, container="main", **spec):
    template = {"spec": {"containers": [{"name": container, "image": image}]}}
    return slice_class("web", workload={"template": template, "allow": allow}, **spec)


class Cluster(World):
    """Its pods follow the operator's manifests, and fail for the images or slices in `failing`."""

    def __init__(self, *bodies, **policy):
        super().__init__(*bodies, **policy)
        self.failing, self.release, self.reports = {}, "sl-edge:1", []
        self.step().step().wait(seconds=10).step()

    def snapshot(self):
        snapshot = super().snapshot()
        for observation in ReleaseImage(self.release), *self.reports:
            snapshot.observed.add(observation)
        return snapshot

    def step(self):
        """The operator decides, the pods follow, and it decides on what they then show."""
        self.run()
        slices = [read_object(body) for body in self.of_kind("Slice")]
        manifests = desired_objects(slices, Installation(SYSTEM, self.release))
        before = {pod["metadata"]["name"]: pod for pod in self.of_kind("Pod")}
        self.delete("Pod", *before)
        for manifest in (each for each in manifests if each["kind"] == "DaemonSet"):
            self.apply(self._pod(manifest, before.get(manifest["metadata"]["name"])))
        return self.run()

    def _pod(self, daemon_set, before):
        metadata, pod = daemon_set["metadata"], deepcopy(daemon_set["spec"]["template"])
        (container,) = pod["spec"]["containers"]
        made_of = metadata["annotations"]["sl-edge.io/inputs"], container["image"]
        if not before or before["made_of"] != made_of:
            pod["metadata"] |= {"name": metadata["name"], "namespace": metadata["namespace"]}
            pod |= {"apiVersion": "v1", "kind": "Pod", "made_of": made_of, "since": self.now}
        else:
            pod = before
        owner = next(iter(metadata.get("ownerReferences", ())), {}).get("name")
        fault = self.failing.get(container["image"]) or self.failing.get(owner)
        state = fault or {"running": {"startedAt": timestamp(pod["since"])}}
        pod["status"] = {
            "phase": "Running",
            "conditions": [{"type": "Ready", "status": str(not fault)}],
            "containerStatuses": [{"name": container["name"], "state": state}],
        }
        return pod

    def turns(self, count):
        for _ in range(count):
            self.wait(seconds=10).step()
        return self

    def containers(self):
        pods = sorted(self.of_kind("Pod"), key=lambda pod: pod["metadata"]["name"])
        return [pod["spec"]["containers"][0] for pod in pods]

    def images(self):
        return [container["image"] for container in self.containers()]

    def outdated(self):
        names = sorted(self.admitted())
        return [name for name in names if self.reason(name, "UpToDate") == "Outdated"]


def three_tenants(**spec):
    """Slice a is the least valuable, and c the most."""
    slices = [
        a_slice(name, {zone: 10}, of="web", namespace=name, value=value)
        for name, zone, value in (("a", "south", 1), ("b", "north", 2), ("c", "north", 3))
    ]
    return Cluster(web("v1", **spec), edge_node("n1"), edge_node("n2", "south"), *slices)


def test_shares_take_a_new_image_one_at_a_time_and_keep_their_pods():
    cluster = three_tenants()
    held = {name: cluster.shares(name) for name in "abc"}
    inputs = [pod["made_of"][0] for pod in cluster.of_kind("Pod")]

    cluster.apply(web("v2")).step()
    assert (cluster.images(), cluster.outdated()) == (["v2", "v1", "v1"], ["a", "b", "c"])
    assert cluster.wait(seconds=9).step().images() == ["v2", "v1", "v1"]
    assert (cluster.last.wake_at - cluster.now).total_seconds() == 1
    assert (cluster.turns(1).images(), cluster.outdated()) == (["v2", "v2", "v1"], ["b", "c"])
    assert (cluster.turns(2).images(), cluster.outdated()) == (["v2"] * 3, [])

    assert {name: cluster.shares(name) for name in "abc"} == held
    assert [pod["made_of"][0] for pod in cluster.of_kind("Pod")] == inputs
    settled = cluster.wait(hours=1).decide()
    assert (settled.slices, settled.wake_at) == ({}, None)


def test_a_turn_rewrites_only_the_statuses_of_those_whose_turn_it_is():
    cluster = three_tenants().apply(web("v2")).step()
    assert [name for _, name in cluster.wait(seconds=10).decide().slices] == ["a", "b"]


@pytest.mark.parametrize("fault", [UNPULLABLE, CRASHING])
def test_a_bad_image_halts_the_update_costs_no_room_and_is_healed_by_reverting(fault):
    cluster = three_tenants()
    cluster.failing["bad"] = fault
    cluster.apply(web("bad")).step()
    assert cluster.wait(minutes=4).step().images() == ["bad", "v1", "v1"]
    assert "has failed" in cluster.message("a", "UpToDate")
    assert "failed on another share" in cluster.message("c", "UpToDate")

    for _ in range(4):
        cluster.wait(hours=1).step()
    assert cluster.images() == ["bad", "bad", "v1"]
    assert cluster.admitted() == {"a", "b", "c"}

    cluster.apply(web("v1")).step().turns(1)
    assert (cluster.images(), cluster.outdated()) == (["v1"] * 3, [])
    assert {cluster.phase(name) for name in "abc"} == {"Running"}
    assert not any("update" in cluster.status(name)["allocations"][0] for name in "abc")


def test_another_bad_image_is_tried_on_the_share_that_is_down_already():
    cluster = three_tenants()
    cluster.failing |= {"bad": CRASHING, "worse": UNPULLABLE}
    cluster.apply(web("bad")).step().apply(web("worse")).step().turns(2)
    assert cluster.images() == ["worse", "v1", "v1"]


def test_a_pod_that_was_failing_gets_the_fix_at_once_and_holds_up_nobody():
    cluster = three_tenants()
    cluster.failing["a"] = CRASHING
    cluster.step().apply(web("v2")).step()
    assert cluster.images() == ["v2", "v2", "v1"]
    assert cluster.turns(2).outdated() == ["a"]

    cluster.wait(minutes=5).step()
    assert cluster.reason("a", "Evicted") == "StartTimeout"


def test_a_pod_that_fails_for_its_own_reasons_in_its_turn_delays_the_others_only_once():
    cluster = three_tenants().apply(web("v2"))
    cluster.run().failing["a"] = CRASHING
    cluster.step().wait(minutes=5).step().turns(2)
    assert (cluster.images(), cluster.outdated()) == (["v2"] * 3, ["a"])
    assert "a" in cluster.admitted()


def test_one_tenants_failure_keeps_no_moved_share_from_an_image_that_runs_elsewhere():
    cluster = three_tenants().apply(web("v2"), edge_node("n3"))
    cluster.run().failing["a"] = CRASHING
    cluster.step().wait(minutes=5).step().turns(2)
    cluster.apply(a_slice("d", {"south": 10}, of="web", namespace="d")).step()
    (node,) = cluster.shares("c")
    cluster.apply(edge_node(node, drain=True))
    cluster.record(cluster.decide())
    assert cluster.shares("c").keys() != {node}
    assert cluster.status("c")["allocations"][0]["update"]["images"] == {"main": "v2"}


@pytest.mark.parametrize("in_its_turn", [False, True])
def test_a_share_on_a_lost_node_is_passed_over(in_its_turn):
    cluster = three_tenants().apply(web("v2"))
    if in_its_turn:
        cluster.run()
    cluster.failing["a"] = CRASHING
    cluster.apply(host("n2", ready=False)).step().turns(2)
    assert cluster.outdated() == ["a"]


def test_a_class_can_hold_its_image_back_but_not_its_list():
    cluster = three_tenants().apply(web("v2", updates="Hold")).step().turns(3)
    assert (cluster.images(), cluster.outdated()) == (["v1"] * 3, ["a", "b", "c"])
    assert "Hold" in cluster.message("a", "UpToDate")

    cluster.apply(web("v2", ["10.1.0.0/16"], updates="Hold")).step().turns(3)
    assert (cluster.images(), allowed(cluster)) == (["v1"] * 3, ["10.1.0.0/16"] * 3)
    assert cluster.apply(web("v2")).step().turns(3).outdated() == []


def allowed(cluster):
    variables = [{v["name"]: v["value"] for v in each["env"]} for each in cluster.containers()]
    return [each.get("SLEDGE_ALLOW") for each in variables]


def test_a_list_that_is_emptied_replaces_the_pods_one_at_a_time():
    cluster = three_tenants(allow=["10.1.0.0/16"])
    inputs = {pod["made_of"][0] for pod in cluster.of_kind("Pod")}
    cluster.apply(web("v1", [])).step()
    assert allowed(cluster) == [None, "10.1.0.0/16", "10.1.0.0/16"]
    assert (allowed(cluster.turns(3)), cluster.outdated()) == ([None] * 3, [])
    assert not inputs & {pod["made_of"][0] for pod in cluster.of_kind("Pod")}


def test_a_narrower_list_arrives_although_an_image_has_halted_the_update():
    cluster = three_tenants(allow=["10.1.0.0/16"])
    cluster.failing = {"v2": CRASHING}
    cluster.apply(web("v2", ["10.1.0.0/16"])).step().wait(minutes=6).step().turns(1)
    cluster.apply(web("v2", [])).step().wait(minutes=6).step().turns(3)
    assert (cluster.images().count("v1"), allowed(cluster)) == (1, [None] * 3)


def reporting(allow):
    body = web("v1", allow)
    body["spec"]["workload"]["template"]["metadata"] = {"annotations": {STATUS_PORT: "8080"}}
    return body


def test_a_list_that_grows_replaces_only_the_pods_that_were_refused():
    cluster = three_tenants().apply(reporting(["10.1.0.0/16"])).step().turns(3)
    assert (allowed(cluster), cluster.outdated()) == ([None] * 3, [])
    (node,) = cluster.shares("b")
    uid, namespace = map(cluster.bodies["Slice", "b"]["metadata"].get, ("uid", "namespace"))
    cluster.reports = [Setback(Subject(namespace, uid, node), "reported", "no", "NotAllowed")]
    assert allowed(cluster.step().turns(3)) == [None, "10.1.0.0/16", None]
    cluster.reports = []
    assert allowed(cluster.apply(reporting(["!44.0.0.0/8"])).step().turns(3)) == ["!44.0.0.0/8"] * 3


def test_an_empty_list_is_the_same_as_none():
    assert three_tenants().apply(web("v1", [])).decide().slices == {}


def test_a_share_that_is_moved_or_resized_starts_on_the_new_image():
    cluster = three_tenants().apply(web("v2", updates="Hold"), edge_node("n3", "south"))
    cluster.apply(edge_node("n2", "south", drain=True))
    cluster.apply(a_slice("b", 20, of="web", namespace="b"))
    cluster.record(cluster.decide())
    assert cluster.status("a")["allocations"][0]["update"]["images"] == {"main": "v2"}
    assert (cluster.step().turns(1).images(), cluster.outdated()) == (["v2", "v2", "v1"], ["c"])


def test_a_share_that_is_moved_is_spared_an_image_that_fails_but_gets_the_list():
    cluster = three_tenants().apply(edge_node("n3"))
    cluster.failing["bad"] = CRASHING
    (node,) = cluster.shares("c")
    cluster.apply(web("bad", ["10.1.0.0/16"])).step()
    cluster.apply(edge_node(node, drain=True)).step()
    assert cluster.shares("c").keys() != {node}
    assert (cluster.images()[2], allowed(cluster)[2]) == ("v1", "10.1.0.0/16")


def test_a_tenants_own_image_is_untouched():
    declared = {"image": {"type": "image", "required": True, "prefixes": ["example.com/a"]}}
    own = a_slice("own", 10, of="web", parameters={"image": "example.com/a/shop:1"})
    cluster = Cluster(web("$(SLEDGE_PARAM_IMAGE)", parameters=declared), edge_node("n1"), own)
    assert cluster.outdated() == []
    assert cluster.apply(web("v2")).step().turns(1).images() == ["example.com/a/shop:1"]


def test_a_share_says_so_when_its_class_has_other_containers():
    cluster = three_tenants().apply(web("v2", container="server")).step().turns(1)
    assert cluster.images() == ["v1"] * 3
    assert "other containers" in cluster.message("a", "UpToDate")


def cells(image="enb:1", updates=None, **settings):
    body = radio_class("cell", "lte", image=image, lte={"flavor": "scope"}, **settings)
    body["spec"]["updates"] = updates
    return body


def on_a_cell(name, zone="north", **spec):
    return a_slice(name, {zone: 6}, of="cell", unit="resourceBlocks", **spec)


def two_stations():
    nodes = edge_node("n1", radios=[radio()]), edge_node("n2", "south", radios=[radio()])
    slices = on_a_cell("a"), on_a_cell("b"), on_a_cell("c", "south", value=5)
    return Cluster(cells(), *nodes, *slices)


def sidecars(cluster):
    return [pod["spec"]["initContainers"][0]["image"] for pod in cluster.of_kind("Pod")]


@pytest.mark.parametrize("image", ["enb:1", "enb:2"])
def test_base_stations_wait_for_the_providers_word_and_then_restart_one_at_a_time(image):
    cluster = two_stations()
    assert cluster.outdated() == []
    cluster.release = "sl-edge:2"
    cluster.apply(cells(image)).step().turns(2)
    assert (sidecars(cluster), cluster.outdated()) == (["sl-edge:1"] * 2, ["a", "b", "c"])

    cluster.apply(cells(image, "Automatic")).step()
    assert (cluster.images(), sidecars(cluster)) == ([image, "enb:1"], ["sl-edge:2", "sl-edge:1"])
    cluster.turns(2)
    assert (cluster.images(), sidecars(cluster)) == ([image] * 2, ["sl-edge:2"] * 2)
    assert (cluster.admitted(), cluster.outdated()) == ({"a", "b", "c"}, [])


@pytest.mark.parametrize("written", ["a", "b"])
def test_a_station_restarts_once_whichever_status_is_written_and_whoever_comes_or_goes(written):
    cluster = two_stations().apply(cells("enb:2", "Automatic"))

    def revision():
        return stations(read_object(body) for body in cluster.of_kind("Slice"))[0].update.revision

    cluster.record(cluster.decide(), only=lambda name: name == written)
    first = revision()
    cluster.step().turns(2).apply(on_a_cell("d"))
    cluster.record(cluster.decide())
    cluster.delete("Slice", "a", "b")
    assert revision() == first
    assert cluster.step().outdated() == []


def test_one_station_that_fails_halts_the_update_of_all():
    cluster = two_stations()
    cluster.failing["enb:2"] = CRASHING
    cluster.apply(cells("enb:2", "Automatic")).step().wait(hours=1).step().wait(hours=1).step()
    assert (cluster.images(), cluster.admitted()) == (["enb:2", "enb:1"], {"a", "b", "c"})
    cluster.apply(cells("enb:1", "Hold")).step().turns(1)
    assert (cluster.images(), cluster.outdated()) == (["enb:1"] * 2, [])


def test_a_station_is_not_given_the_image_of_another_program():
    cluster = two_stations().apply(cells("other:1", "Automatic", command=["other"])).step()
    assert cluster.turns(1).images() == ["enb:1"] * 2
    assert "another program" in cluster.message("a", "UpToDate")


@pytest.mark.parametrize(
    "change",
    [{"core": "sl-edge-core5g"}, {"settings": {"cu_cp": {"inactivity_timer": 7200}}}],
    ids=["core", "settings"],
)
def test_a_station_that_is_behind_its_classs_network_says_so_until_its_radio_is_edited(change):
    def mast(**more):
        return edge_node("n1", radios=[radio(nr={"dlArfcn": 632628, "band": 78} | more)])

    def recorded():
        (station,) = stations(read_object(body) for body in cluster.of_kind("Slice"))
        return station.record.driver.stack.model_dump(include=set(change), exclude_none=True)

    cluster = Cluster(radio_class("cell", "nr", nr={"core": "amf"}), mast(), on_a_cell("a"))
    before = recorded()
    cluster.apply(radio_class("cell", "nr", nr={"core": "amf"} | change)).step().turns(1)
    assert (recorded(), cluster.outdated()) == (before, ["a"])
    assert f"its class's {next(iter(change))} changed" in cluster.message("a", "UpToDate")

    cluster.apply(mast(settings={"log": {"all_level": "info"}})).settle()
    assert (recorded(), cluster.outdated()) == (change, [])


def test_empty_settings_outdate_no_station():
    cluster = two_stations()
    cluster.apply(
        radio_class("cell", "lte", image="enb:1", lte={"flavor": "scope", "settings": {}})
    )
    assert cluster.step().outdated() == []


GATEWAY = {"downlinkKbpsPerBlock": 850, "uplinkKbpsPerBlock": 400}
NR_CARRIER = {"dlArfcn": 632628, "band": 78}


def networks(cluster, name):
    status = cluster.status(name)
    shares = status.get("booking", status)["allocations"]
    return [share["station"]["driver"].get("nr", {}) for share in shares]


@pytest.mark.parametrize("written", ["a", "b", "later"])
def test_a_station_without_a_core_takes_its_classs_at_once_and_its_slices_keep_their_room(written):
    rates = {"cell": {"downlink": 500, "uplink": 200}}
    mast = edge_node("n1", radios=[radio(nr=NR_CARRIER)], kbpsPerBlock=rates)
    booked = on_a_cell("later", start="2030-01-01T05:00:00Z", duration="1h")
    cluster = Cluster(radio_class("cell", "nr"), mast, on_a_cell("a"), on_a_cell("b"), booked)
    cluster.apply(a_slice("rival", 45, "cell", "resourceBlocks", "b", value=99)).step()
    (before,) = cluster.of_kind("Pod")

    network = {"core": "sl-edge-core5g", "tac": 9, "gateway": GATEWAY}
    cluster.apply(radio_class("cell", "nr", nr=network))
    cluster.record(cluster.decide(), only=lambda name: name == written)
    (restarted,) = deepcopy(cluster.step().of_kind("Pod"))
    assert restarted["made_of"] != before["made_of"]
    assert (cluster.admitted(), cluster.outdated()) == ({"a", "b"}, [])
    for name in "a", "b", "later":
        (recorded,) = networks(cluster, name)
        assert (recorded["core"], recorded["tac"]) == ("sl-edge-core5g", 9)
    assert "limits it to 3 Mbit/s down" in cluster.message("a", "Enforced")

    assert cluster.wait(hours=5).step().step().phase("later") == "Running"
    assert [pod["made_of"] for pod in cluster.of_kind("Pod")] == [restarted["made_of"]]


def test_a_station_that_would_lack_an_address_for_an_outside_core_runs_on_without_it():
    usb = radio("usb", model="b210", serial="A1", nr=NR_CARRIER, transmit=True)
    ethernet = radio("eth", model="x310", address="192.168.40.2")
    mast = edge_node("n1", radios=[usb, ethernet])
    cluster = Cluster(radio_class("cell", "nr"), mast, on_a_cell("a"), transmit=True)
    cluster.apply(radio_class("cell", "nr", nr={"core": "192.0.2.1"})).step()
    assert (networks(cluster, "a"), cluster.outdated()) == ([{}], ["a"])


@pytest.mark.parametrize("kind", ["SliceClass", "EdgeNode"])
def test_a_refused_setting_stops_no_station_and_its_object_names_the_key(kind):
    def objects(**nr):
        carrier = {"dlArfcn": 632628, "band": 78} | nr
        return {
            "SliceClass": radio_class("cell", "nr", nr=nr),
            "EdgeNode": edge_node("n1", radios=[radio(nr=carrier)]),
        }

    cluster = Cluster(*objects().values(), on_a_cell("a"))
    before = cluster.status("a")["allocations"]
    cluster.apply(objects(settings={"ru_sdr": {"tx_gain": 90}})[kind]).step().turns(1)
    assert cluster.status("a")["allocations"] == before
    told = cluster.decide().statuses if kind == "SliceClass" else cluster.of_kind(kind)[0]["status"]
    assert "nr.settings: ru_sdr.tx_gain may not be set here" in str(told)
