"""The IP link's selective repeat, over an air that loses frames."""

import random

import pytest
from arq import QUEUED, TRIES, Arq
from cipher import Session
from ip_link import IpLink

PACKETS = [b"%d" % number for number in range(200)]


def exchange(ends, loss, chance, now=0.0):
    """What each end hands on, once both have nothing more to say."""
    delivered = ([], [])
    while not all(end.is_idle for end in ends):
        for index, end in enumerate(ends):
            for frame in end.frames(now):
                if chance.random() >= loss:
                    delivered[1 - index].extend(ends[1 - index].receive(frame, now))
        now += 0.05
    return delivered


def loaded(chance, packets=PACKETS):
    end = Arq(chance)
    for packet in packets:
        end.send(packet)
    return end


@pytest.mark.parametrize("loss", [0, 0.05, 0.2])
def test_every_packet_arrives_once_and_in_order(loss):
    chance = random.Random(1)
    ends = loaded(chance), loaded(chance)
    assert exchange(ends, loss, chance) == (PACKETS, PACKETS)
    assert bool(ends[0].retransmissions) == bool(loss)
    assert ends[0].retransmissions <= 4 * loss * len(PACKETS)


def test_what_cannot_get_through_is_given_up_and_holds_up_nothing():
    chance = random.Random(2)
    ends = loaded(chance, [b"lost"]), Arq(chance)
    assert exchange(ends, 1, chance) == ([], [])
    assert ends[0].retransmissions == TRIES - 1
    ends[0].send(b"next")
    assert exchange(ends, 0, chance, now=100) == ([], [b"next"])

    _, arrived = exchange((loaded(chance), Arq(chance)), 0.8, chance)
    assert 0 < len(arrived) < len(PACKETS)
    assert arrived == sorted(set(arrived), key=int)


def test_either_end_may_restart():
    chance = random.Random(3)
    old = loaded(chance)
    exchange((old, loaded(chance)), 0, chance)
    old.send(b"to the new one")
    assert exchange((old, loaded(chance)), 0.1, chance, now=100) == (PACKETS, [b"to the new one"])


def test_the_queue_is_bounded():
    chance = random.Random(4)
    assert len(exchange((loaded(chance, [b"x"] * 1000), Arq(chance)), 0, chance)[1]) == QUEUED


def test_a_frame_that_the_key_did_not_seal_is_not_heard():
    heard = []
    link = IpLink(b"key", heard.append, heard.append)
    (frame,) = loaded(random.Random(5), [b"packet"]).frames(0)
    for sealed in (b"", bytes(8) + frame, Session(b"another", b"ip").seal(frame)):
        link.hear(sealed)
    assert (heard, link.is_attached) == ([], False)
