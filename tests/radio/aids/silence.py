"""`silence.py STATION`: the air around a simulated gNB that has no device.

The gNB starts its cell only once samples arrive, and it stalls if they come far ahead of its own.
So it is given as many zeros as it has sent, and a few in advance.
"""

import sys

import zmq

IN_ADVANCE = 8 * 200_000  # bytes: a millisecond at the highest sample rate

context = zmq.Context()
downlink, uplink = context.socket(zmq.REQ), context.socket(zmq.REP)
downlink.connect(f"tcp://{sys.argv[1]}:2000")
uplink.bind("tcp://*:2001")
size = IN_ADVANCE
while True:
    uplink.recv()
    uplink.send(bytes(size))
    downlink.send(b"\0")
    size = len(downlink.recv(copy=False))
