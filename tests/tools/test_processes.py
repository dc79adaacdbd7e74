"""What the local cluster uses to run programs and to wait for them."""

import signal

import pytest

from hack.shell import running
from hack.waiting import wait_until


def test_a_program_ends_with_its_block_even_if_that_fails():
    with pytest.raises(KeyError), running("sleep", "600") as process:
        raise KeyError
    assert process.returncode == -signal.SIGTERM


def test_only_the_named_errors_mean_not_yet():
    def refused():
        raise ConnectionRefusedError("nobody listens")

    with pytest.raises(TimeoutError, match="for the server; last seen: nobody listens"):
        wait_until(refused, "the server", timeout=0, despite=(OSError,))
    with pytest.raises(ConnectionRefusedError):
        wait_until(refused, "the server", timeout=0)
