"""What base stations need of the node's kernel and network."""

from collections.abc import Sequence

from sledge_api.radio import Radio
from sledge_api.reasons import Reason
from sledge_node.finding import NodeFact
from sledge_node.host import Host

# What UHD asks for: net.core.rmem_max and wmem_max.
_SOCKET_BUFFERS = {"n210": (50_000_000, 2_500_000), "x310": (33_554_432, 33_554_432)}
_TEN_GIGABITS = 10_000


def prerequisites(host: Host, radios: Sequence[Radio]) -> list[NodeFact]:
    cellular = any(radio.is_cellular for radio in radios)
    # A node that has no use for SCTP is not made to load it.
    sctp = host.has_sctp() or (cellular and host.loads_sctp())
    return [
        _module("SctpAvailable", "sctp", sctp, cellular, "LTE and NR reach no core"),
        _module("TunAvailable", "tun", host.has_tun(), cellular, "srsEPC cannot run here"),
        _verdict("MtuSufficient", _mtu_problems(host, radios)),
        _verdict("SocketBuffersSufficient", _buffer_problems(host, radios)),
    ]


def _module(condition: str, name: str, loaded: bool, needed: bool, loss: str) -> NodeFact:
    if loaded:
        return NodeFact(condition, True, Reason.LOADED, f"The kernel has {name}")
    message = f"Without {name}, {loss}: run `modprobe {name}` and list it in /etc/modules-load.d"
    return NodeFact(
        condition, False, Reason.MODULE_MISSING if needed else Reason.NOT_NEEDED, message
    )


def _verdict(condition: str, problems: list[str]) -> NodeFact:
    if problems:
        return NodeFact(condition, False, Reason.INSUFFICIENT, "; ".join(problems))
    return NodeFact(condition, True, Reason.SUFFICIENT, "No Ethernet radio needs more")


def _mtu_problems(host: Host, radios: Sequence[Radio]) -> list[str]:
    problems = []
    for radio in radios:
        if not radio.address:
            continue
        link = host.link_to(radio.address)
        if link is None:
            problems.append(f"radio {radio.name}: add a route to {radio.address}")
            continue
        needed = 9000 if radio.model == "x310" and link.megabits >= _TEN_GIGABITS else 1500
        if link.mtu < needed:
            problems.append(
                f"radio {radio.name}: {link.name} has MTU {link.mtu}; "
                f"run `ip link set {link.name} mtu {needed}` and make it persistent"
            )
    return problems


def _buffer_problems(host: Host, radios: Sequence[Radio]) -> list[str]:
    needs = [_SOCKET_BUFFERS[radio.model] for radio in radios if radio.model in _SOCKET_BUFFERS]
    problems = []
    for index, name in enumerate(("rmem_max", "wmem_max")):
        needed = max((each[index] for each in needs), default=0)
        actual = host.socket_buffer(name)
        if needed > (actual or 0):
            problems.append(
                f"net.core.{name} is {actual or 'unreadable'}; "
                f"set it to {needed} in /etc/sysctl.d and run `sysctl --system`"
            )
    return problems
