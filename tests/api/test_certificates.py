"""The three clients trust the API servers that kubectl trusts, and no others."""

import http.server
import json
import ssl
import threading
from functools import partial

import pytest
import urllib3

from hack.local.credentials import write_kubeconfig
from hack.shell import run
from sledge_cli.cluster import Cluster
from sledge_cli.errors import CommandError
from sledge_node import kube
from sledge_operator.watches import _Connection


def issue(folder, name):
    """An authority without `keyUsage`, as MicroK8s makes, and its certificate for loopback."""
    request = "req -x509 -config /dev/null -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    for command in (
        f"-subj /CN={name} -keyout {name}.key -out {name}.crt -addext basicConstraints=CA:TRUE",
        f"-subj /CN=api -keyout {name}-api.key -out {name}-api.crt -CA {name}.crt"
        f" -CAkey {name}.key -addext subjectAltName=IP:127.0.0.1",
    ):
        run("openssl", *request.split(), *command.split(), cwd=folder)
    return folder / f"{name}.crt"


@pytest.fixture
def server(tmp_path, monkeypatch):
    """It serves /version. Clients are as strict by default as under Python 3.13."""
    strict = partial(urllib3.util.create_urllib3_context, verify_flags=ssl.VERIFY_X509_STRICT)
    monkeypatch.setattr("urllib3.util.create_urllib3_context", strict)
    monkeypatch.setattr("urllib3.connection.create_urllib3_context", strict)
    lenient = ssl.create_default_context

    def strict_context(*given, **named):
        context = lenient(*given, **named)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr("ssl.create_default_context", strict_context)
    issue(tmp_path, "ours")
    (tmp_path / "version").write_text(json.dumps({"gitVersion": "v1"}))
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "ours-api.crt", tmp_path / "ours-api.key")
    handler = partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as listening:
        listening.socket = tls.wrap_socket(listening.socket, server_side=True)
        threading.Thread(target=listening.serve_forever, args=(0.01,), daemon=True).start()
        yield f"https://127.0.0.1:{listening.server_port}"
        listening.shutdown()


def trusting(authority, server):
    file = write_kubeconfig(authority.with_suffix(".conf"), server, authority.read_bytes(), "none")
    return Cluster(str(file), None, "60s")


def test_an_authority_that_python_313_refuses_is_trusted(tmp_path, server):
    with pytest.raises(urllib3.exceptions.SSLError):
        urllib3.PoolManager(ca_certs=str(tmp_path / "ours.crt"), retries=False).urlopen(
            "GET", server
        )
    assert trusting(tmp_path / "ours.crt", server).read("/version") == {"gitVersion": "v1"}


def test_the_node_daemon_and_the_gateway_trust_it(tmp_path, server, monkeypatch):
    (tmp_path / "ca.crt").symlink_to("ours.crt")
    (tmp_path / "token").write_text("none")
    monkeypatch.setattr(kube, "ACCOUNT", tmp_path)
    monkeypatch.setenv("KUBERNETES_SERVICE_HOST", "127.0.0.1")
    monkeypatch.setenv("KUBERNETES_SERVICE_PORT", server.rpartition(":")[2])
    assert kube.TokenClient.of_cluster().send("GET", "/version", timeout=60) == {"gitVersion": "v1"}


def test_the_operator_trusts_it(tmp_path, server):
    context = _Connection(server=server, ca_path=str(tmp_path / "ours.crt")).as_ssl_context()
    with urllib3.PoolManager(ssl_context=context, retries=False) as pool:
        assert pool.urlopen("GET", f"{server}/version").status == 200


def test_another_authority_is_refused_and_named_as_the_cause(tmp_path, server):
    with pytest.raises(CommandError, match="check the kubeconfig's certificate authority"):
        trusting(issue(tmp_path, "other"), server).read("/version")
