"""A certificate authority and tokens that last as long as one local cluster."""

import base64
import secrets
from pathlib import Path

from hack.local.state import API_SERVICE, BRIDGE, State, write_json
from hack.shell import run

COMPONENTS = "local-cluster:components"
EXTENSIONS = f"""
[req]
distinguished_name = name
[name]
[ca]
basicConstraints = critical, CA:TRUE
keyUsage = critical, keyCertSign
subjectKeyIdentifier = hash
[api]
authorityKeyIdentifier = keyid
extendedKeyUsage = serverAuth, clientAuth
subjectAltName = IP:127.0.0.1, IP:{BRIDGE}, IP:{API_SERVICE}, DNS:localhost, \
DNS:kubernetes.default.svc, DNS:kubernetes.default.svc.cluster.local
"""


def issue(state: State) -> None:
    """Write the keys, and a kubeconfig for the user, the control plane and each kubelet."""
    _make_certificates(state.keys)
    settings = state.settings
    outside = f"https://127.0.0.1:{settings.host_port}"
    inside = f"https://{BRIDGE}:{settings.ports[0]}" if settings.isolated else outside
    users = [
        (state.kubeconfig, outside, "admin", "system:masters"),
        (state.keys / "component.conf", inside, "component", f"system:masters,{COMPONENTS}"),
        *(
            (state.keys / f"{node}.conf", inside, f"system:node:{node}", "system:nodes")
            for node in settings.kubelets
        ),
    ]
    authority = (state.keys / "ca.crt").read_bytes()
    with (state.keys / "tokens.csv").open("w") as tokens:
        for file, server, user, groups in users:
            token = secrets.token_hex(24)
            print(f'{token},{user},{user},"{groups}"', file=tokens)
            write_kubeconfig(file, server, authority, token)


def write_kubeconfig(
    file: Path, server: str, authority: bytes, token: str, namespace: str = "default"
) -> Path:
    name = "sl-edge-local"
    cluster = {"server": server, "certificate-authority-data": base64.b64encode(authority).decode()}
    context = {"cluster": name, "user": name, "namespace": namespace}
    file.touch(mode=0o600)
    return write_json(
        file,
        {
            "apiVersion": "v1",
            "kind": "Config",
            "current-context": name,
            "clusters": [{"name": name, "cluster": cluster}],
            "users": [{"name": name, "user": {"token": token}}],
            "contexts": [{"name": name, "context": context}],
        },
    )


def _make_certificates(folder: Path) -> None:
    (folder / "openssl.cnf").write_text(EXTENSIONS)
    request = "req -config openssl.cnf -newkey rsa:2048 -nodes"
    for command in (
        f"{request} -x509 -days 365 -extensions ca -subj /CN=ca -keyout ca.key -out ca.crt",
        # The API server also shows this certificate to kubelets, hence its group.
        f"{request} -subj /O=system:masters/CN=kube-apiserver -keyout api.key -out api.csr",
        "x509 -req -in api.csr -CA ca.crt -CAkey ca.key -CAcreateserial -days 365 -sha256"
        " -extfile openssl.cnf -extensions api -out api.crt",
        "genrsa -out accounts.key 2048",
    ):
        run("openssl", *command.split(), cwd=folder)
