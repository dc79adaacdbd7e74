"""Where the cluster assigns user ids, no pod names one. No OpenShift has judged these."""

import json

import pytest
import yaml

from hack.release import CHART
from hack.shell import run
from hack.tools import tool
from sledge_operator.manifests.user_ids import without_fixed_user
from tests.harness.admitted import MAIN, objects_of, pod_spec

OPENSHIFT = "--api-versions=security.openshift.io/v1"


@pytest.mark.parametrize(
    ("flags", "assigned"),
    [([OPENSHIFT], True), (["--set=userIds=assigned"], True), ([], False)],
)
def test_the_charts_pods_and_the_operator_follow_the_cluster(flags, assigned):
    text = run(tool("helm"), "template", CHART, "--kube-version=1.33.0", *flags).stdout
    objects = {e["metadata"]["name"]: e for e in yaml.load_all(text, yaml.CSafeLoader) if e}
    assert ("65532" not in text) == assigned
    assert f'SLEDGE_ASSIGNED_USER_IDS\n{" " * 14}value: "{json.dumps(assigned)}"' in text
    assert ("sl-edge-host-access" in objects) == (OPENSHIFT in flags)


def test_a_share_loses_the_default_user_and_keeps_one_that_its_class_chose():
    (plain,) = objects_of()
    (chosen,) = objects_of(spec={"containers": [MAIN], "securityContext": {"runAsUser": 7}})
    assert "65532" not in json.dumps(without_fixed_user(plain))
    assert pod_spec(without_fixed_user(plain))["securityContext"]["runAsNonRoot"]
    assert pod_spec(without_fixed_user(chosen))["securityContext"]["runAsUser"] == 7
