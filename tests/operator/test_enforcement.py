"""What the leader concludes from another replica's two ports, here on loopback."""

import asyncio
import contextlib
import socket

import pytest

from sledge_operator.observe.enforcement import enforcement

HEALTHY = b"HTTP/1.0 200 OK\r\n"


async def port_saying(stack, answer):
    """With None, the port refuses connections."""
    own = stack.enter_context(socket.socket())
    own.bind(("127.0.0.1", 0))

    async def say(caller_says, caller):
        if answer == HEALTHY:
            await caller_says.readuntil(b"\r\n\r\n")
        caller.write(answer)
        caller.close()

    if answer is not None:
        stack.callback((await asyncio.start_server(say, sock=own)).close)
    return own.getsockname()[1]


@pytest.mark.parametrize(
    ("open_port", "closed_port", "verdict"),
    [
        (HEALTHY, b"sl-edge\n", "ignored"),
        (HEALTHY, None, "enforced"),
        (HEALTHY, b"", "enforced"),
        (None, None, "unknown"),
    ],
    ids=["reached", "rejected", "only a proxy accepts", "the replica is away"],
)
def test_a_policy_is_enforced_if_only_the_open_port_answers(open_port, closed_port, verdict):
    async def tried():
        with contextlib.ExitStack() as stack:
            ports = [await port_saying(stack, answer) for answer in (open_port, closed_port)]
            return await enforcement(["127.0.0.1"], *ports)

    assert asyncio.run(tried()) == verdict
