"""images/lte/scope_mends.c, between a stand-in for SCOPE and one for the SCTP library."""

import os
import subprocess
from pathlib import Path

SOURCE = Path(__file__).parents[2] / "images" / "lte" / "scope_mends.c"
LIBRARY = """
#include <unistd.h>
int sctp_sendmsg(int fd, const void *message, size_t size) { return write(fd, message, size); }
int sctp_recvmsg(int fd, void *message, size_t room) { return read(fd, message, room); }
"""
# Hears one message of the core, then passes on one of a device.
STATION = """
#include <stdlib.h>
#include <unistd.h>
int sctp_sendmsg(), sctp_recvmsg();
int main(int count, char **arguments) {
    char message[999];
    sctp_recvmsg(0, message, atol(arguments[1]), NULL, NULL, NULL, NULL);
    return sctp_sendmsg(1, message, read(0, message, sizeof message), NULL, 0, 0, 0, 0, 0, 0) < 0;
}
"""
KNOWN, UNKNOWN, NONE = b"\1\2\3\4", b"\5\6\7\x08", b"\xff" * 4


def guti(tmsi):
    return bytes.fromhex("0b f6 00f110 0001 1a") + tmsi


def s1ap(procedure, elements):
    """TS 36.413, in ASN.1's aligned packed encoding."""
    body = b"".join(bytes([0, key, 0, len(value)]) + value for key, value in elements.items())
    return bytes([0, procedure, 0x40, len(body) + 3, 0, 0, len(elements)]) + body


def attach_by(tmsi):
    nas = bytes.fromhex("17 00000000 01 07 41 01") + guti(tmsi) + b"\2\xf0\x70"
    return s1ap(12, {8: b"\0\1", 26: bytes([len(nas)]) + nas, 96: b"\x06\x80" + tmsi})


def test_only_an_identity_that_scope_has_not_overheard_is_hidden_from_the_core(tmp_path):
    def compile_to(name, source, *options):
        command = ["cc", "-o", tmp_path / name, "-xc", "-", "-xnone", *options]
        subprocess.run(command, input=source, text=True, check=True)
        return tmp_path / name

    mends = compile_to("mends.so", SOURCE.read_text(), "-shared", "-fPIC", "-Wall", "-Werror")
    station = compile_to("station", STATION, compile_to("sctp.so", LIBRARY, "-shared", "-fPIC"))
    accept = s1ap(9, {24: b"\x07\x42\x50" + guti(KNOWN)})

    def core_gets(message):
        environment = os.environ | {"LD_PRELOAD": str(mends)}
        command = [station, str(len(accept))]
        return subprocess.check_output(command, input=accept + message, env=environment)

    assert core_gets(attach_by(KNOWN)) == attach_by(KNOWN)
    assert core_gets(attach_by(UNKNOWN)) == attach_by(NONE)
    for length in (1, 4, 12, 30):
        assert core_gets(attach_by(UNKNOWN)[:length]) == attach_by(UNKNOWN)[:length]
