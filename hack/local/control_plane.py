"""The control plane. As a program, it runs in its own namespaces and starts the nodes."""

import sys
from pathlib import Path

from hack.local import qemu
from hack.local.state import BRIDGE, COMPONENTS, GUEST, SERVICES, SIMULATED, State, write_json
from hack.local.supervisor import Command, flags, supervise
from hack.shell import run

API_SOCKET = "api.sock"
AUDIT_POLICY = {
    "apiVersion": "audit.k8s.io/v1",
    "kind": "Policy",
    "omitStages": ["RequestReceived"],
    "rules": [
        {"level": "None", "userGroups": [COMPONENTS, "system:nodes"]},
        {"level": "None", "userGroups": ["system:serviceaccounts:kube-system"]},
        {"level": "None", "users": ["system:apiserver"]},
        # Reviews and requests for tokens store nothing.
        {"level": "None", "resources": [{"group": "authentication.k8s.io"}]},
        {"level": "None", "resources": [{"group": "authorization.k8s.io"}]},
        {"level": "None", "resources": [{"group": "", "resources": ["serviceaccounts/token"]}]},
        {"level": "Metadata", "verbs": ["create", "update", "patch", "delete", "deletecollection"]},
    ],
}


def programs(state: State) -> dict[str, Command]:
    """What every cluster runs, with or without real nodes."""
    settings, keys = state.settings, state.keys
    _, etcd, peer = (f"http://127.0.0.1:{port}" for port in settings.ports)
    kubeconfig = keys / "component.conf"
    controller = flags(
        kubeconfig=kubeconfig,
        leader_elect="false",
        secure_port=0,
        kube_api_qps=500,
        kube_api_burst=1000,
    )
    arguments = {
        "etcd": flags(
            data_dir=state.private / "etcd",
            listen_client_urls=etcd,
            advertise_client_urls=etcd,
            listen_peer_urls=peer,
            unsafe_no_fsync="true",
            log_level="warn",
        ),
        "kube-apiserver": _api_server_flags(state, etcd) + _gates(settings.minor_version),
        "kube-controller-manager": controller
        + flags(
            service_account_private_key_file=keys / "accounts.key",
            use_service_account_credentials="true",
            root_ca_file=keys / "ca.crt",
            flex_volume_plugin_dir=state.private / "volume-plugins",
        ),
        "kube-scheduler": controller,
        "kwok": flags(
            kubeconfig=kubeconfig,
            config=Path(settings.programs) / "kwok-stages.yaml",
            manage_nodes_with_label_selector=f"{SIMULATED}=true",
            # Renewed at a quarter of this; the controllers give a node up after 50 s.
            node_lease_duration_seconds=60,
            node_ip="127.0.0.1",
            cidr="10.79.0.0/16",
            v="WARN",
        ),
    }
    return {name: [Path(settings.programs) / name, *given] for name, given in arguments.items()}


def _api_server_flags(state: State, etcd: str) -> list[str]:
    settings, keys = state.settings, state.keys
    return flags(
        etcd_servers=etcd,
        secure_port=settings.ports[0],
        bind_address=BRIDGE if settings.isolated else "127.0.0.1",
        advertise_address=BRIDGE,
        # Without namespaces there are no pods to call the `kubernetes` Service, and no bridge.
        endpoint_reconciler_type="master-count" if settings.isolated else "none",
        service_cluster_ip_range=SERVICES,
        tls_cert_file=keys / "api.crt",
        tls_private_key_file=keys / "api.key",
        client_ca_file=keys / "ca.crt",
        token_auth_file=keys / "tokens.csv",
        service_account_issuer="https://kubernetes.default.svc",
        service_account_key_file=keys / "accounts.key",
        service_account_signing_key_file=keys / "accounts.key",
        kubelet_client_certificate=keys / "api.crt",
        kubelet_client_key=keys / "api.key",
        kubelet_preferred_address_types="InternalIP",
        authorization_mode="Node,RBAC",
        enable_admission_plugins="NodeRestriction,OwnerReferencesPermissionEnforcement",
        allow_privileged="true",
        audit_policy_file=write_json(state.private / "audit-policy.json", AUDIT_POLICY),
        audit_log_path=state.audit_log,
        audit_log_maxsize=10_000,
    )


def _gates(minor: int) -> list[str]:
    """The tests inject containers with a MutatingAdmissionPolicy, which is on from 1.36."""
    if minor >= 36:
        return []
    version = "v1beta1" if minor >= 34 else "v1alpha1"
    return flags(
        feature_gates="MutatingAdmissionPolicy=true",
        runtime_config=f"admissionregistration.k8s.io/{version}=true",
    )


def _make_network(state: State) -> None:
    """A bridge with one network namespace per node on it, and no route out."""
    settings = state.settings

    def ip(*commands: str) -> None:
        for command in commands:
            run("ip", *command.split())

    run("mount", "-t", "tmpfs", "tmpfs", "/run")
    Path("/proc/sys/net/ipv4/ip_forward").write_text("1")
    ip("link set lo up", "link add bridge0 up type bridge", f"addr add {BRIDGE}/24 dev bridge0")
    for node in settings.nodes:
        address = settings.address(node)
        ip(
            f"netns add {node}",
            f"link add {node} up master bridge0 type veth peer name eth0 netns {node}",
            f"route add {settings.pod_range(node)} via {address}",
            f"-n {node} link set lo up",
            f"-n {node} link set eth0 up",
            f"-n {node} addr add {address}/24 dev eth0",
            f"-n {node} route add default via {BRIDGE}",
        )
    if settings.guest:
        ip(
            f"tuntap add {GUEST} mode tap",
            f"link set {GUEST} up master bridge0",
            f"route add {settings.pod_range(GUEST)} via {settings.address(GUEST)}",
        )


def main(state: State) -> None:
    settings = state.settings
    _make_network(state)
    everything = programs(state)
    everything["relay-in"] = relay(
        f"UNIX-LISTEN:{API_SOCKET},unlink-early", f"TCP:{BRIDGE}:{settings.ports[0]},nodelay", state
    )
    if settings.nodes:
        corefile = state.private / "Corefile"
        source = f'kubeconfig "{state.keys}/component.conf"'
        zones = "cluster.local in-addr.arpa ip6.arpa"
        corefile.write_text(f".:53 {{\n kubernetes {zones} {{\n {source}\n }}\n}}\n")
        everything["coredns"] = [Path(settings.programs) / "coredns", "-conf", corefile]
    for node in settings.nodes:
        enter = [sys.executable, "-m", "hack.local.node", "enter", str(state.folder), node]
        everything[node] = ["nsenter", f"--net=/run/netns/{node}", *enter]
    if settings.guest:
        everything[GUEST] = qemu.command(state.node(GUEST))
    supervise(state, everything)


def relay(listen: str, connect: str, state: State) -> Command:
    """One half of the way from the host's loopback to the API server, over a Unix socket."""
    # The socket is named from its folder because a socket's path may have only 107 bytes.
    return ["env", f"--chdir={state.private}", "socat", f"{listen},fork,backlog=512", connect]


if __name__ == "__main__":
    main(State(Path(sys.argv[1])))
