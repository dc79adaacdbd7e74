"""Both ends of a measurement of bit rates. Needs only Python.

`traffic.py serve PORT` is the far end. `traffic.py HOST PORT HOW SECONDS [BITS]` prints the bit/s
that arrived, where HOW is `download` or `upload` (TCP), or `flood-down` or `flood-up` (UDP, sent at
BITS a second whatever is lost). The first third of the time is not counted. With `echo`, it
keeps one connection busy until SIGTERM, and prints the longest wait for an answer, in seconds.
"""

import contextlib
import select
import signal
import socket
import sys
import threading
import time

DATAGRAM = 1372  # with its headers, it fills the 1,400 bytes that the 5G core carries in one piece
WARM_UP = 1 / 3


def count(receive, seconds):
    start, received = time.monotonic(), 0
    while (elapsed := time.monotonic() - start) < seconds:
        with contextlib.suppress(TimeoutError):
            size = len(receive(65536))
            received += size if elapsed > seconds * WARM_UP else 0
    return 8 * received / (seconds * (1 - WARM_UP))


def flood(link, seconds, bits):
    start, sent = time.monotonic(), 0
    while (elapsed := time.monotonic() - start) < seconds:
        while sent < elapsed * bits:
            # A receiver that has gone ends the flood, by ConnectionRefusedError.
            with contextlib.suppress(TimeoutError):
                link.send(bytes(DATAGRAM))
            sent += 8 * DATAGRAM
        time.sleep(0.005)


def stream(link, seconds):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        with contextlib.suppress(TimeoutError):
            link.send(bytes(16384))


def udp_socket(local, remote):
    link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    link.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    link.bind(local)
    if remote:
        link.connect(remote)
        link.settimeout(0.05)
    return link


def answer(link, request):
    how, seconds, bits = request.decode().split()
    link.settimeout(0.05)
    with link, contextlib.suppress(ConnectionError):
        if how == "download":
            stream(link, float(seconds))
        elif how == "echo":
            link.settimeout(float(seconds))
            while byte := link.recv(1):
                link.send(byte)
        elif how == "flood-down":
            flood(link, float(seconds), float(bits))
        else:
            result = b"%f" % count(link.recv, float(seconds))
            # A full link loses datagrams, and closing over unread bytes would reset a connection.
            for _ in range(20):
                link.send(result.ljust(64))
                time.sleep(0.1)


def serve(port):
    def datagrams():
        door = udp_socket(("", port), None)
        while True:
            request, client = door.recvfrom(2000)
            if request.startswith(b"flood"):
                link = udp_socket(("", port), client)
                threading.Thread(target=answer, args=(link, request)).start()

    threading.Thread(target=datagrams, daemon=True).start()
    with socket.create_server(("", port)) as door:
        print("serving", flush=True)
        while True:
            link, _ = door.accept()
            if request := link.recv(64, socket.MSG_WAITALL):
                threading.Thread(target=answer, args=(link, request)).start()


def longest_wait(link, seconds):
    ended, longest = [], 0
    signal.signal(signal.SIGTERM, lambda *_: ended.append(True))
    link.settimeout(seconds)
    while True:
        is_last, start = bool(ended), time.monotonic()
        link.send(b".")
        if not link.recv(1):
            raise ConnectionError("the server has closed the connection")
        if not longest:
            print("open", flush=True)
        longest = max(longest, time.monotonic() - start)
        if is_last:
            return longest
        time.sleep(0.05)


def measure(server, how, seconds, bits):
    udp = how.startswith("flood")
    link = udp_socket(("", 0), server) if udp else socket.create_connection(server, timeout=30)
    link.settimeout(0.05)
    request = f"{how} {seconds} {bits}".ljust(64).encode()
    link.send(request)
    for _ in range(20 if how == "flood-down" else 0):  # a full uplink may lose the request
        if select.select([link], [], [], 0.5)[0]:
            break
        link.send(request)
    if how == "echo":
        return longest_wait(link, seconds)
    if how in ("download", "flood-down"):
        return count(link.recv, seconds)
    if udp:
        flood(link, seconds, bits)
    else:
        stream(link, seconds)
    link.settimeout(30)
    return float(link.recv(64))


if __name__ == "__main__":
    if sys.argv[1] == "serve":
        serve(int(sys.argv[2]))
    host, port, how, seconds, bits = [*sys.argv[1:], "0"][:5]
    print(measure((host, int(port)), how, float(seconds), float(bits)))
