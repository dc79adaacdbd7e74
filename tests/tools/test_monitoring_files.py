"""The alert rules, the dashboards and the reference, under the tools that will read them."""

import json
import re
import subprocess
from pathlib import Path

import pytest
import yaml

from hack.metrics import MONITORING, SECTIONS, generated_files
from hack.release import CHART
from hack.tools import go, tool

HERE = Path(__file__).parent
ALERTS = (MONITORING / "alerts.yaml").read_text()
DASHBOARDS = {path.stem: path.read_text() for path in MONITORING.glob("*.json")}
SERIES = [each for listed in SECTIONS.values() for each in listed]


def run(*command, stdin=None, cwd=None):
    done = subprocess.run(command, input=stdin, cwd=cwd, text=True, capture_output=True)
    return done.returncode, done.stdout + done.stderr


@pytest.fixture(scope="module")
def schema_check(tmp_path_factory):
    program = tmp_path_factory.mktemp("grafana") / "check"
    code, said = run(go(), "build", "-buildvcs=false", "-o", program, cwd=HERE / "grafana")
    assert code == 0, said
    return program


def test_generated_files_are_current():
    stale = [path.name for path, text in generated_files().items() if path.read_text() != text]
    assert not stale, "run `python -m hack.metrics`"


def test_every_alert_has_a_remedy_and_passes_its_test():
    cases = HERE / "alerts_test.yaml"
    code, said = run(tool("promtool"), "test", "rules", cases)
    assert code == 0, said
    for rule in yaml.safe_load(ALERTS)["groups"][0]["rules"]:
        assert rule["alert"] in cases.read_text()
        assert rule["annotations"]["remedy"]


def test_names_follow_the_conventions_and_leave_target_labels_alone():
    text = "".join(
        f"# HELP {each.name} {each.help}\n# TYPE {each.name} {each.kind}\n"
        f"{each.name}{'_count' * (each.kind == 'histogram')} 1\n"
        for each in SERIES
    )
    assert run(tool("promtool"), "check", "metrics", stdin=text) == (0, "")
    labels = {label for each in SERIES for label in each.labels}
    assert not labels & {"namespace", "pod", "node", "container", "job", "instance"}


def test_queries_use_only_series_that_exist():
    used = re.findall(r"sledge_\w+", ALERTS + "".join(DASHBOARDS.values()))
    assert {re.sub("_(bucket|count)$", "", name) for name in used} <= {s.name for s in SERIES}


@pytest.mark.parametrize("name", ["provider", "tenant"])
def test_dashboards_meet_grafanas_schema(schema_check, name):
    assert run(schema_check, stdin=DASHBOARDS[name]) == (0, "")


@pytest.mark.parametrize(
    "field", ["graphTooltip", "includeAll", "gridPos", "legendFormat", "basemap", "steps"]
)
def test_the_schema_check_sees_a_wrong_field_at_every_depth(schema_check, field):
    code, said = run(schema_check, stdin=DASHBOARDS["provider"].replace(f'"{field}"', '"wrong"'))
    assert code
    assert "unexpected field 'wrong'" in said


def test_the_chart_carries_these_files_unchanged():
    switches = "monitoring.alerts.enabled=true,monitoring.podMonitors.enabled=true"
    chosen_by = "monitoring.alerts.labels.release=p,monitoring.podMonitors.labels.release=p"
    code, text = run(tool("helm"), "template", CHART, f"--set={switches},{chosen_by}")
    assert code == 0, text
    found = {(o["kind"], o["metadata"]["name"]): o for o in yaml.safe_load_all(text) if o}
    assert found["PrometheusRule", "sl-edge"]["spec"] == yaml.safe_load(ALERTS)
    for kind in ("PrometheusRule", "PodMonitor"):
        assert found[kind, "sl-edge"]["metadata"]["labels"]["release"] == "p"
    for name, written in DASHBOARDS.items():
        config_map = found["ConfigMap", f"sl-edge-dashboard-{name}"]
        assert json.loads(config_map["data"][f"sl-edge-{name}.json"]) == json.loads(written)
        assert config_map["metadata"]["labels"]["grafana_dashboard"] == "1"
