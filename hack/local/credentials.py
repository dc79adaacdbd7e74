"""A certificate authority and tokens that last as long as one local cluster."""

import base64
import secrets
from pathlib import Path

import trustme

from hack.local.state import API_SERVICE, BRIDGE, COMPONENTS, State, write_json

_API_NAMES = ("localhost", "kubernetes.default.svc", "kubernetes.default.svc.cluster.local")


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
    authority = trustme.CA()
    # The API server also shows this certificate to kubelets, hence its group.
    api = authority.issue_cert(
        *("127.0.0.1", BRIDGE, API_SERVICE, *_API_NAMES),
        common_name="kube-apiserver",
        organization_name="system:masters",
    )
    authority.cert_pem.write_to_path(folder / "ca.crt")
    api.cert_chain_pems[0].write_to_path(folder / "api.crt")
    api.private_key_pem.write_to_path(folder / "api.key")
    trustme.CA().private_key_pem.write_to_path(folder / "accounts.key")
