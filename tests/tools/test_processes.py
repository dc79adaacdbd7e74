"""What the local cluster uses to run programs and to wait for them."""

import signal
import subprocess

import pytest

from hack.shell import running
from hack.waiting import wait_until


def test_a_program_ends_with_its_block_even_if_that_fails():
    with pytest.raises(KeyError), running("sleep", "600") as process:
        raise KeyError
    assert process.returncode == -signal.SIGTERM


def test_a_program_that_ignores_the_request_to_end_is_killed_and_reported(monkeypatch):
    monkeypatch.setattr("hack.shell.STOP_SECONDS", 0.1)
    deaf = "trap '' TERM; echo ready; exec sleep 600"
    with (
        pytest.raises(subprocess.TimeoutExpired),
        running("sh", "-c", deaf, stdout=subprocess.PIPE) as process,
    ):
        process.stdout.readline()
    assert process.returncode == -signal.SIGKILL


def test_only_the_named_errors_mean_not_yet():
    def refused():
        raise ConnectionRefusedError("nobody listens")

    with pytest.raises(TimeoutError, match="for the server; last seen: nobody listens"):
        wait_until(refused, "the server", timeout=0, despite=(OSError,))
    with pytest.raises(ConnectionRefusedError):
        wait_until(refused, "the server", timeout=0)
