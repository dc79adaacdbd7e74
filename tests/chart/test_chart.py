"""The chart as Helm renders it, with no cluster."""

import json

import pytest

from hack import values
from sledge_api.policy import Policy
from sledge_operator.settings import Settings
from tests.harness.chart import helm, operator_pod, operator_settings, policy, rendered


def leaves(schema, path=""):
    if "default" in schema:
        yield path, schema
    for name, child in schema.get("properties", {}).items() if "default" not in schema else ():
        yield from leaves(child, f"{path}.{name}")


def test_it_lints():
    result = helm("lint", "{}")
    assert result.returncode == 0, result.stdout


def test_the_schema_and_the_reference_are_generated_from_the_values():
    for path, text in values.generated().items():
        assert path.read_text() == text, "run `python -m hack.values`"
    assert [
        path for path, leaf in leaves(values.values_schema()) if "description" not in leaf
    ] == []


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ("operater: {}", "operater"),
        ("policy: {timelimit: 5}", "timelimit"),
        ("policy: {algorithm: greedy}", "algorithm"),
        ("policy: {nodeGrace: soon}", "nodeGrace"),
        ("policy: {nodeGrace: 0s}", "nodeGrace"),
        ("policy: {gap: 1}", "gap"),
        ("operator: {replicas: -1}", "replicas"),
    ],
)
def test_a_bad_value_is_refused_by_name(given, named):
    result = helm("template", given)
    assert result.returncode
    assert named in result.stderr


def test_the_defaults_are_the_programs_own():
    assert policy() == Policy()
    shown = {"quiet_seconds", "max_wait_seconds", "lease_seconds", "resync_seconds", "log_level"}
    assert operator_settings().model_dump(include=shown) == Settings().model_dump(include=shown)


def test_a_change_of_policy_reaches_the_operator_and_restarts_nothing():
    chosen = {"algorithm": "v-esp", "objective": "count", "epsilon": 0.5, "gap": 0.00001}
    given = json.dumps({"policy": chosen | {"timeLimit": 2, "maxBatch": 100000}})
    assert policy(given) == Policy(**chosen, time_limit=2, max_batch=100000)
    assert operator_pod(given) == operator_pod()


def test_the_image_values_reach_the_pods_that_the_operator_makes():
    given = "image: {registry: example.com/edge/, tag: '1.0', pullSecrets: [key]}"
    settings = operator_settings(given)
    assert settings.image == "example.com/edge/sl-edge:1.0"
    assert settings.pull_secrets == operator_pod(given)["spec"]["imagePullSecrets"]
    assert settings.pull_secrets == [{"name": "key"}]


def test_the_operator_is_unprivileged():
    pod = operator_pod()["spec"]
    assert pod["securityContext"]["runAsNonRoot"]
    assert pod["containers"][0]["securityContext"] == {
        "allowPrivilegeEscalation": False,
        "readOnlyRootFilesystem": True,
        "capabilities": {"drop": ["ALL"]},
    }


def test_no_role_has_a_wildcard_or_reads_tenants_secrets():
    on_secrets = {}
    for (kind, name), role in rendered("policy: {algorithm: dc-esp}").items():
        for rule in role["rules"] if kind in ("Role", "ClusterRole") else ():
            assert "*" not in {word for words in rule.values() for word in words}, name
            if "secrets" in rule.get("resources", ()) and name != "sl-edge-tenant":
                on_secrets[kind, name] = rule["verbs"], rule.get("resourceNames")
    assert on_secrets == {
        ("ClusterRole", "sl-edge-link-keys"): (["create", "update"], None),
        ("Role", "sl-edge-link-keys"): (["get"], ["sl-edge-key-seed"]),
    }


def test_crds_survive_uninstall_and_can_be_left_out():
    crds = [each for (kind, _), each in rendered().items() if kind == "CustomResourceDefinition"]
    assert [each["metadata"]["annotations"]["helm.sh/resource-policy"] for each in crds] == [
        "keep"
    ] * 4
    assert "CustomResourceDefinition" not in {kind for kind, _ in rendered("crds: {create: false}")}
