"""What the commands say when there is no cluster to answer them."""

import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml

from sledge_cli import kubectl_completion
from sledge_cli.cluster import Cluster


def kubeconfig(name, port, current=True, **user):
    return yaml.safe_dump(
        {
            "current-context": name if current else "",
            "contexts": [
                {
                    "name": name,
                    "context": {"cluster": name, "user": name, "namespace": f"{name}-ns"},
                }
            ],
            "clusters": [{"name": name, "cluster": {"server": f"http://127.0.0.1:{port}"}}],
            "users": [{"name": name, "user": {"token": "unused", **user}}],
        }
    )


@pytest.fixture
def dead_end(tmp_path):
    """A socket of ours, named in the kubeconfig, that refuses connections until it listens."""
    with socket.socket() as end:
        end.bind(("127.0.0.1", 0))
        (tmp_path / "kubeconfig").write_text(kubeconfig("lab", end.getsockname()[1]))
        yield end


@pytest.mark.parametrize("command", ["nodes", "explain video", "plan --live"])
def test_an_unreachable_cluster_is_one_plain_line(sledge, dead_end, command):
    run = sledge(*command.split())
    assert (run.code, run.out, run.err.count("\n")) == (1, "", 1)
    assert "cannot reach http://127.0.0.1" in run.err
    assert "Connection refused" in run.err


def test_a_silent_cluster_times_out(sledge, dead_end):
    dead_end.listen()
    assert "no answer in 0.1s" in sledge("nodes", "--request-timeout", "0.1").err


def test_the_doctor_reports_an_unreachable_cluster_as_a_finding(sledge, dead_end):
    run = sledge("doctor")
    assert run.code == 1
    assert run.out.startswith("fail  cluster  cannot reach")
    assert "remedy: check that the cluster is up" in run.out


def test_an_unknown_context_lists_the_known_ones(sledge, dead_end):
    assert (
        "no context 'prod'; give --context (it has: lab)" in sledge("nodes", "--context=prod").err
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "no kubeconfig at"),
        ("token: [secret", "is not a kubeconfig"),
        ("", "no current context"),
        ("{current-context: a, contexts: [{name: a, context: {cluster: b}}]}", "cannot be used"),
    ],
)
def test_a_bad_kubeconfig_is_named_and_not_quoted(sledge, tmp_path, content, message):
    if content is not None:
        (tmp_path / "kubeconfig").write_text(content)
    run = sledge("nodes")
    assert run.code == 1
    assert message in run.err
    assert "secret" not in run.err


def test_a_kubeconfigs_impersonation_is_sent_as_kubectl_sends_it(sledge, tmp_path, dead_end):
    user = {"as": "zoë", "as-uid": "7", "as-groups": ["a", "b, c"]}
    user["as-user-extra"] = {"example.com/scope": ["x", "y"]}
    (tmp_path / "kubeconfig").write_text(kubeconfig("lab", dead_end.getsockname()[1], **user))
    dead_end.listen()
    dead_end.settimeout(60)

    def headers():
        with dead_end.accept()[0] as caller, caller.makefile(encoding="utf-8") as request:
            return [line.strip() for line in iter(request.readline, "\n")]

    with ThreadPoolExecutor() as pool:
        received = pool.submit(headers)
        sledge("nodes")
    assert [line for line in received.result() if line.startswith("Impersonate-")] == [
        "Impersonate-User: zoë",
        "Impersonate-Uid: 7",
        "Impersonate-Group: a",
        "Impersonate-Group: b, c",
        "Impersonate-Extra-example.com%2Fscope: x",
        "Impersonate-Extra-example.com%2Fscope: y",
    ]


@pytest.mark.parametrize(
    ("user", "message"),
    [
        ({"as-groups": ["a"]}, "need `as`"),
        ({"as": "a", "as-groups": "b"}, "take lists"),
        ({"as": "a\nb"}, "a line of text"),
        ({"as": "a", "as-user-extra": ["b"]}, "a map of lists"),
    ],
)
def test_a_faulty_impersonation_is_refused(sledge, tmp_path, dead_end, user, message):
    (tmp_path / "kubeconfig").write_text(kubeconfig("lab", dead_end.getsockname()[1], **user))
    run = sledge("nodes")
    assert run.code == 1 and message in run.err


def test_the_first_kubeconfig_with_a_current_context_wins(tmp_path, monkeypatch, dead_end):
    port = dead_end.getsockname()[1]
    for name, current in (("a", False), ("b", True), ("c", True)):
        (tmp_path / name).write_text(kubeconfig(name, port, current))
    monkeypatch.setenv("KUBECONFIG", ":".join(str(tmp_path / name) for name in "abc"))
    assert Cluster(None, None, "1s").namespace == "b-ns"
    assert Cluster(None, "c", "1s").namespace == "c-ns"


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["ex"], ["explain", ":4"]),
        (["plan", "--al"], ["--algorithm", ":4"]),
        (["plan", "--algorithm", "v"], ["v-esp", ":4"]),
        (["plan", "-f", ""], [":0"]),
        (["nodes", "-o", "w"], ["wide", ":4"]),
        (["-n", "tenant-a", "explain", "--context", ""], ["lab", ":4"]),
        (["explain", ""], [":4"]),
    ],
)
def test_completion_follows_kubectls_convention(
    sledge, dead_end, monkeypatch, capfd, words, expected
):
    monkeypatch.setattr(sys, "argv", ["kubectl_complete-sledge", *words])
    kubectl_completion.main()
    out, err = capfd.readouterr()
    assert ([line.partition("\t")[0] for line in out.splitlines()], err) == (expected, "")
