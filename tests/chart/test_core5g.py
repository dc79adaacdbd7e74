"""The 5G core, as Helm renders it."""

import json
import os
import signal
import subprocess

import pytest
import yaml

from hack import pack
from tests.harness.chart import class_spec, helm, rendered

OUTSIDE = {
    "enabled": True,
    "databaseSecret": "database",
    "amfUrl": "http://192.0.2.5:7777",
    "smfUrl": "http://192.0.2.4:9090",
    "owner": "site-a",
}


def given(nr=None, others=None, **core):
    core = {"enabled": True, "subscribersSecret": "sims"} | core
    return json.dumps({"core5g": core, "classes": {"nr": nr or {}}} | (others or {}))


def pod(values):
    return rendered(values)["Deployment", "sl-edge-core5g"]["spec"]["template"]


def containers(values):
    spec = pod(values)["spec"]
    return {entry["name"]: entry for entry in spec["initContainers"] + spec["containers"]}


def files(values):
    return rendered(values)["ConfigMap", "sl-edge-core5g"]["data"]


def settings(values):
    return yaml.safe_load(files(values)["open5gs.yaml"])


@pytest.mark.parametrize(
    ("core", "named", "limited"),
    [("", "sl-edge-core5g", True), ("sl-edge-core5g.edge.svc", None, True), ("amf", None, False)],
)
def test_the_class_claims_the_gateways_rates_only_with_the_charts_core(core, named, limited):
    spec = class_spec("nr", given({"core": core}))
    gateway = spec.radio.nr.gateway
    assert spec.radio.nr.core == (named or core)
    assert (gateway and gateway.kbps) == (spec.kbps_per_block if limited else None)


@pytest.mark.parametrize(
    "nr",
    [
        {},
        {
            "plmn": "310026",
            "tac": 65533,
            "pool": [{"sst": 2, "sd": sd} for sd in [0, *range(9, 23), 0xFFFFFE]],
        },
    ],
    ids=["default", "largest"],
)
def test_the_core_knows_the_network_and_every_slice_that_cells_announce(nr):
    cell, amf = class_spec("nr", given(nr)).radio.nr, settings(given(nr))["amf"]
    plmn = {"mcc": cell.plmn[:3], "mnc": cell.plmn[3:]}
    assert amf["tai"] == [{"plmn_id": plmn, "tac": cell.tac}]
    default, *pool = amf["plmn_support"][0]["s_nssai"]
    assert default == {"sst": 1}
    assert [(entry["sst"], int(entry["sd"], 16)) for entry in pool] == [
        (snssai.sst, snssai.sd) for snssai in cell.pool
    ]


def test_only_ngap_and_gtp_u_listen_on_the_pods_address():
    outward = {
        (function, interface, server["address"])
        for function, section in settings(given()).items()
        if isinstance(section, dict)
        for interface, entry in section.items()
        if isinstance(entry, dict)
        for server in entry.get("server", ())
        if not server["address"].startswith("127.")
    }
    assert outward == {("amf", "ngap", "POD_ADDRESS"), ("upf", "gtpu", "POD_ADDRESS")}
    assert "--bind_ip=/run/database/mongodb.sock" in containers(given())["database"]["command"]


def test_the_image_has_each_function_and_each_is_awaited_where_it_listens():
    core = containers(given())
    started = [entry.partition("=") for entry in core["control"]["args"] + ["upf"]]
    assert {f"open5gs-{name}d" for name, _, _ in started} == set(pack.CORE5G.programs)
    for name, _, address in started[:-2]:
        assert settings(given())[name]["sbi"]["server"] == [{"address": address, "port": 7777}]


def test_stations_reach_the_amf_while_a_sidecar_restarts():
    assert rendered(given())["Service", "sl-edge-core5g"]["spec"]["publishNotReadyAddresses"]


def test_each_container_has_only_the_rights_and_the_volumes_that_it_needs():
    core, spec = containers(given()), pod(given())["spec"]
    assert list(core) == ["forward", "gateway", "tun", "database", "subscribers", "upf", "control"]
    assert spec["securityContext"]["runAsNonRoot"] and not spec["automountServiceAccountToken"]
    for name in list(core)[3:]:
        assert core[name]["securityContext"] == {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        }

    def mounting(volume):
        return {
            name
            for name, container in core.items()
            if volume in [mount["name"] for mount in container.get("volumeMounts", ())]
        }

    assert mounting("token") == {"gateway", "subscribers"}
    assert mounting("socket") == {"database", "subscribers", "control"}
    assert mounting("tun") == {"gateway"} and mounting("upf-net") == {"tun", "upf"}
    rules = rendered(given())["Role", "sl-edge-subscribers"]["rules"]
    assert [rule["resourceNames"] for rule in rules if "secrets" in rule["resources"]] == [["sims"]]


def test_the_gateways_settings_restart_nothing_and_the_networks_do():
    opened = {"gateway": {"allow": ["192.0.2.0/24"], "internet": True}}
    assert pod(given({"kbpsPerBlock": {"uplink": 9}}, opened, stationsFrom=["192.0.2.9"])) == pod(
        given()
    )
    for nr in ({"plmn": "99970"}, {"tac": 8}, {"pool": [{"sst": 1, "sd": 1}]}):
        assert pod(given(nr)) != pod(given())


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (given(subscribersSecret=""), "core5g.subscribersSecret: name a Secret"),
        (given({"enabled": False}), "classes.nr.enabled: the 5G core serves this class"),
        (given(network="10.45.0.0/30"), "core5g.network: 10.45.0.0/30 must be between"),
        (given(network="10.45.0.1/16"), "core5g.network: 10.45.0.1/16 names a host"),
        (given(network="127.0.0.0/16"), "core5g.network: devices cannot have"),
        (given(network="10.256.0.0/16"), "network"),
        (given({"pool": [{"sst": 1, "sd": "0x0a"}]}), "classes.nr.pool[0]: give sst"),
        (given({"pool": [{"sst": 1}]}), "classes.nr.pool[0]: give sst"),
        (given(outside=OUTSIDE), "core5g.outside.enabled: the nr class has one core"),
        (given(enabled=False, outside=OUTSIDE), "classes.nr.core: name the outside core's AMF"),
        (
            given({"core": "amf"}, enabled=False, outside=OUTSIDE | {"smfUrl": ""}),
            "core5g.outside.smfUrl: give",
        ),
        (
            given({"core": "amf"}, enabled=False, outside=OUTSIDE | {"owner": ""}),
            "core5g.outside.owner: give",
        ),
    ],
    ids=lambda value: "" if value.startswith("{") else value,
)
def test_a_core_that_could_not_work_is_refused(values, message):
    result = helm("template", values)
    assert result.returncode and message in result.stderr


def test_an_outside_core_gets_the_sidecar_alone():
    objects = rendered(given({"core": "amf"}, enabled=False, outside=OUTSIDE))
    added = {name for _, name in objects.keys() - rendered().keys()}
    assert added == {"sl-edge-subscribers", "sl-edge-attachment"}
    spec = objects["Deployment", "sl-edge-subscribers"]["spec"]["template"]["spec"]
    (sidecar,) = spec["containers"]
    variables = {entry["name"]: entry.get("value") for entry in sidecar["env"]}
    assert variables["SLEDGE_CORE"] == "amf" and "SLEDGE_NETWORK" not in variables
    assert variables["SLEDGE_OWNER"] == "site-a"
    assert objects["NetworkPolicy", "sl-edge-subscribers"]["spec"]["ingress"] == []


def test_values_of_a_release_that_had_no_5g_core_render_none():
    assert rendered("core5g: null") == rendered()


@pytest.mark.parametrize("ending", ["exit 0", "kill -KILL $$"])
def test_the_functions_get_their_addresses_and_end_together(tmp_path, ending):
    written = files(given(network="10.46.0.128/25"))
    (tmp_path / "given.yaml").write_text(written["open5gs.yaml"])
    (tmp_path / "resolv.conf").write_text("nameserver fd00::a\nnameserver 10.96.0.10\n")
    script = written["start.sh"].replace("/tmp/", "./").replace("/etc/", "./")
    for name, body in {"smf": "exec sleep 600 2> /dev/null", "amf": ending}.items():
        (tmp_path / f"open5gs-{name}d").write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / f"open5gs-{name}d").chmod(0o755)
    variables = {"POD_IP": "10.244.0.7", "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    command = ["bash", "-c", script.replace("/settings/open5gs", "given"), "start", "smf", "amf"]
    with subprocess.Popen(command, cwd=tmp_path, env=variables, process_group=0) as started:
        try:
            assert started.wait(timeout=60) == 1
        finally:
            os.killpg(started.pid, signal.SIGKILL)  # as the end of a container does
    filled = yaml.safe_load((tmp_path / "open5gs.yaml").read_text())
    assert filled["smf"]["dns"] == ["10.96.0.10"]
    assert filled["upf"]["gtpu"]["server"] == [{"address": "10.244.0.7"}]
    assert filled["upf"]["session"] == [{"subnet": "10.46.0.128/25", "gateway": "10.46.0.129"}]
