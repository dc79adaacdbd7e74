"""Whether a share may connect to an address.

The address decides, since a tenant chooses the name: an ExternalName Service, or a name server of
its own, can point any name anywhere. The cluster's PTR records say whose an address is.
"""

import socket
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from fnmatch import fnmatchcase
from pathlib import Path

from sledge_egress import names
from sledge_egress.addresses import Address, Network, around, is_public, networks_among

REASON = "NotAllowed"
# A node at another site may have any public address. These are the ports of etcd, the API server,
# the kubelet and its neighbours, and of NodePorts.
_NODE_PORTS = (range(2379, 2382), range(6443, 6444), range(10248, 10260), range(30000, 32768))


class Refusal(Enum):
    """Viewers can read these, so none says which address or whose."""

    INSIDE = "a private or cluster address that is no Service of this namespace"
    NODE_PORT = "a port that Kubernetes nodes use, such as 6443 or 30000 to 32767"

    def message(self, parameter: str) -> str:
        return (
            f"parameters.{parameter} leads to {self.value}. Use a Service of this namespace or a"
            " public server, or ask the provider to list it in workloads.allow."
        )


@dataclass(frozen=True)
class Rules:
    namespace: str
    service_domain: str  # such as svc.cluster.local
    listed_networks: tuple[Network, ...]
    listed_names: tuple[str, ...]  # with * for any text
    cluster_networks: tuple[Network, ...]  # refused even where they are public

    def refusal(self, address: Address, port: int, asked: str = "") -> Refusal | None:
        """`asked` is the name that led to the address, which matters only if it is listed.

        Raises NoAnswerError if the verdict needs the name server, and that is silent.
        """
        # Loopback is the share's own pod.
        if address.is_loopback or any(address in network for network in self.listed_networks):
            return None
        outside = is_public(address) and not any(address in net for net in self.cluster_networks)
        try:
            owner = names.name_of(address)
        except names.NoAnswerError:
            if not outside and not self._is_listed(address, asked):
                raise
            owner = ""
        if self._is_own(address, owner):
            return None
        if not outside or owner.endswith(f".{self.service_domain}"):
            refusal = Refusal.INSIDE
        elif any(port in ports for ports in _NODE_PORTS):
            refusal = Refusal.NODE_PORT
        else:
            return None
        return None if self._is_listed(address, asked, owner) else refusal

    def _is_own(self, address: Address, owner: str) -> bool:
        """Whoever holds an address outside writes its PTR record, so the name must lead back."""
        if not owner.endswith(f".{self.namespace}.{self.service_domain}"):
            return False
        if f".{owner}".endswith(f".kubernetes.default.{self.service_domain}"):
            return False  # the API server is not the namespace `default`'s own
        host = names.look_up(f"{owner}.")
        return host.name == owner and address in host.addresses

    def _is_listed(self, address: Address, asked: str, owner: str = "") -> bool:
        """The final dot keeps a Service of the tenant's from standing in for a listed name."""
        asked = names.plain(asked)
        in_full = (f"{asked}.{self.service_domain}", f"{asked}{self.service_domain[3:]}")
        return any(
            address in names.look_up(f"{name}.").addresses
            for name in ((owner, asked, *in_full) if asked else (owner,))
            if name and any(fnmatchcase(name, pattern) for pattern in self.listed_names)
        )


def read_rules(environment: Mapping[str, str], resolver: str, own_addresses: list[str]) -> Rules:
    """`resolver` is the text of resolv.conf, whose search list has the cluster's domain."""

    def entries(variable: str) -> list[str]:
        return [entry for entry in environment.get(variable, "").split(",") if entry]

    def setting(keyword: str) -> list[str]:
        lines = (line.split() for line in resolver.splitlines())
        return [word for words in lines if words[:1] == [keyword] for word in words[1:]]

    namespace = environment.get("SLEDGE_NAMESPACE", "")
    listed = [entry for entry in entries("SLEDGE_ALLOW") if not entry.startswith("!")]
    inside = [entry[1:] for entry in entries("SLEDGE_ALLOW") if entry.startswith("!")]
    searched = (names.plain(domain).partition(".") for domain in setting("search"))
    domains = (rest for first, _, rest in searched if first == namespace and rest[:4] == "svc.")
    return Rules(
        namespace=namespace,
        service_domain=next(domains, "svc.cluster.local"),
        listed_networks=networks_among(listed),
        listed_names=tuple(names.plain(entry) for entry in listed if not networks_among([entry])),
        # A pod is not told its cluster's ranges, so these are their usual sizes.
        cluster_networks=(
            *networks_among(inside),
            *around(own_addresses, 16, 48),
            *around(entries("SLEDGE_NODE_ADDRESS"), 24, 56),
            *around(entries("KUBERNETES_SERVICE_HOST"), 20, 64),
        ),
    )


def rules_of_this_pod(environment: Mapping[str, str]) -> Rules:
    """The kubelet writes the pod's addresses into /etc/hosts, beside its host name."""
    host_name = socket.gethostname()
    hosts = (line.split() for line in _text("/etc/hosts").splitlines())
    own_addresses = [words[0] for words in hosts if host_name in words[1:]]
    return read_rules(environment, _text("/etc/resolv.conf"), own_addresses)


def _text(path: str) -> str:
    return Path(path).read_text() if Path(path).exists() else ""
