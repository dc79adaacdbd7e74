"""The air between one simulated base station and several devices.

Each program asks its peer for samples over ZeroMQ, and waits for them. So time on the air is the
count of samples that have passed, however slow the host is.
"""

import threading
import time

import numpy as np
import zmq

FIRST_DEVICE_PORT = 2100


def device_ports(index):
    """Where a device gets the downlink, and where it offers its uplink."""
    return FIRST_DEVICE_PORT + 2 * index, FIRST_DEVICE_PORT + 2 * index + 1


class Air:
    """Copies the downlink to each device, and sums their uplinks."""

    def __init__(self, station, devices, sample_rate, speed, stagger=0.0):
        """`speed` is the most simulated seconds that may pass in a real one.

        Each device comes into the cell `stagger` simulated seconds after the one before it.
        """
        self.seconds = 0.0
        self._station, self._rate, self._speed = station, sample_rate, speed
        self._ports = [device_ports(index) for index in range(devices)]
        self._first_samples = [round(index * stagger * sample_rate) for index in range(devices)]
        self._context = zmq.Context()
        for carry in (self._downlink, self._uplink):
            threading.Thread(target=carry, daemon=True).start()

    def _asking(self, peer):
        socket = self._context.socket(zmq.REQ)
        socket.connect(f"tcp://{peer}")
        return socket

    def _answering(self, port):
        socket = self._context.socket(zmq.REP)
        socket.bind(f"tcp://*:{port}")
        return socket

    def _downlink(self):
        station = self._asking(f"{self._station}:2000")
        devices = [self._answering(port) for port, _ in self._ports]
        due, passed = time.monotonic(), 0
        while True:
            station.send(b"\0")
            samples = np.frombuffer(station.recv(copy=False), np.complex64)
            for device, first in zip(devices, self._first_samples, strict=True):
                if len(heard := samples[max(0, first - passed) :]):
                    device.recv()
                    device.send(heard, copy=False)
            passed += len(samples)
            self.seconds = passed / self._rate
            # A hitch is made up for, and a long halt is not.
            due = max(due + len(samples) / self._rate / self._speed, time.monotonic() - 1)
            time.sleep(max(0, due - time.monotonic()))

    def _uplink(self):
        station = self._answering(2001)
        devices = [self._asking(f"127.0.0.1:{port}") for _, port in self._ports]
        queues = [np.zeros(first, np.complex64) for first in self._first_samples]
        while True:
            for index, device in enumerate(devices):
                if not len(queues[index]):
                    device.send(b"\0")
                    queues[index] = np.frombuffer(device.recv(copy=False), np.complex64)
            count = min(map(len, queues))
            total = sum((queue[:count] for queue in queues[1:]), queues[0][:count])
            queues = [queue[count:] for queue in queues]
            station.recv()
            station.send(total, copy=False)
