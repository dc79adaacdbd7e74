"""One cluster for each process: a throwaway local one, or the one at $SLEDGE_KUBECONFIG."""

import json
import os
from pathlib import Path

import pytest

from hack.launch import existing_cluster, local_cluster
from hack.release import COMPONENT, Release
from tests.harness.cluster.baseline import TEST_NAMESPACE, Baseline


def pytest_collection_modifyitems(items):
    """Files with the same values follow each other, since a change of values takes an upgrade."""

    def values_of_file(item):
        marker = item.getparent(pytest.Module).get_closest_marker("values")
        return json.dumps(marker.args[0], sort_keys=True) if marker else ""

    items.sort(key=values_of_file)


@pytest.fixture(scope="session")
def cluster():
    given = os.environ.get("SLEDGE_KUBECONFIG")
    with existing_cluster(Path(given)) if given else local_cluster(nodes=2) as cluster:
        yield cluster


@pytest.fixture(scope="session")
def baseline(cluster):
    baseline = Baseline(cluster)
    baseline.restore()
    return baseline


@pytest.fixture(autouse=True)
def clean_cluster(request):
    """A test that uses the cluster leaves it as it was."""
    baseline = request.getfixturevalue("baseline") if "cluster" in request.fixturenames else None
    yield
    if baseline:
        baseline.restore()


@pytest.fixture
def release(cluster, request):
    """The chart, installed with the values of the nearest `@pytest.mark.values({...})`."""
    marker = request.node.get_closest_marker("values")
    release = Release(cluster)
    release.ensure(marker.args[0] if marker else {})
    return release


@pytest.fixture
def new_namespace(cluster):
    def create(restricted=True):
        level = "restricted" if restricted else "privileged"
        labels = {TEST_NAMESPACE: "true", "pod-security.kubernetes.io/enforce": level}
        metadata = {"generateName": "test-", "labels": labels}
        created = cluster.create({"apiVersion": "v1", "kind": "Namespace", "metadata": metadata})
        name = created["metadata"]["name"]
        # Pods are refused until the account exists.
        account = {"apiVersion": "v1", "kind": "ServiceAccount", "metadata": {"name": "default"}}
        cluster.apply(account, namespace=name)
        return name

    return create


@pytest.fixture
def namespace(new_namespace):
    return new_namespace()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """A failure's report shows the cluster as it was, since it is gone by the time one reads."""
    report = yield
    cluster = getattr(item, "funcargs", {}).get("cluster")
    # After the last teardown there is no kubeconfig, and kubectl would try its default address.
    if report.failed and cluster and cluster.kubeconfig.exists():
        operator = (f"--namespace={Release.namespace}", f"--selector={COMPONENT}=operator")
        for arguments in (
            ("get", "pods,slices", "--all-namespaces", "--output=wide"),
            ("logs", *operator, "--tail=30"),
        ):
            shown = cluster.kubectl(*arguments, "--request-timeout=10s", check=False)
            report.sections.append(
                (f"kubectl {arguments[0]}", (shown.stdout + shown.stderr)[-8000:])
            )
        if cluster.is_local and (log := cluster.state.log("operator")).exists():
            report.sections.append(("local operators", log.read_text()[-8000:]))
    return report
