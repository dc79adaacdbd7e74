"""What somebody who records, repeats and forges a WiFi link's frames can do with them."""

import random

import pytest
from arq import HEADER
from cipher import OVERHEAD, Sealed, Session
from client import read_arguments
from packets import MTU

SECRET = b"GET /door/open?password=hunter2"


def end(key=b"key", purpose=b"ip"):
    return Session(key, purpose)


def carry(frames, receiver, sender, air):
    """What is delivered, once neither end has an answer left. `air` records every frame."""
    delivered = []
    while frames:
        air += frames
        opened = [receiver.open(frame) for frame in frames]
        delivered += [payload for payload, _ in opened if payload is not None]
        frames = [answer for _, answers in opened for answer in answers]
        receiver, sender = sender, receiver
    return delivered


def send(sender, receiver, payload, air):
    return carry([sender.seal(payload)], receiver, sender, air)


def test_payloads_cross_both_ways_and_cannot_be_read():
    client, station, air = end(), end(), []
    for sender, receiver in ((client, station), (station, client)) * 2:
        assert send(sender, receiver, SECRET, air) == [SECRET]
    assert not any(SECRET[:6] in frame for frame in air)
    assert len({frame[-len(SECRET) :] for frame in air}) == len(air)
    assert len(client.seal(SECRET)) == len(SECRET) + OVERHEAD


def test_a_packet_fits_into_a_frame_of_gr_ieee802_11():
    assert MTU + HEADER.size + OVERHEAD + 6 <= 1500


@pytest.mark.parametrize("seed", range(20))
def test_nothing_is_delivered_twice_or_to_its_sender_whoever_restarts(seed):
    chance, ends, air, delivered = random.Random(seed), [end(), end()], [], []
    for step in range(150):
        side = chance.randrange(2)
        action = chance.choices(("send", "withhold", "replay", "restart"), (4, 1, 6, 1))[0]
        if action == "restart":
            ends[side] = end()
        elif action == "replay" and air:
            # The answers are recorded too, and may be played to either end at any time.
            payload, answers = ends[side].open(chance.choice(air[-chance.choice((3, 999)) :]))
            air += answers
            if payload is not None:
                assert payload[0] != side
                delivered.append(payload)
        elif action == "withhold":
            air.append(ends[side].seal(bytes([side, step])))
        else:
            delivered += send(ends[side], ends[1 - side], bytes([side, step]), air)
    assert len(set(delivered)) == len(delivered) > 10
    for side in (0, 1):  # and the link has survived it
        send(ends[side], ends[1 - side], b"may be refused", air)
        assert send(ends[side], ends[1 - side], b"last", air) == [b"last"]


@pytest.mark.parametrize("restarts", ["client", "station"])
def test_a_recording_is_dead_after_a_restart(restarts):
    ends, air = {"client": end(), "station": end()}, []
    assert send(*ends.values(), SECRET, air) == [SECRET]
    ends[restarts] = end()
    client, station = ends.values()
    assert carry(list(air), station, client, []) == []
    send(client, station, b"may be refused", [])
    assert send(client, station, b"new", []) == [b"new"]
    assert carry(list(air), station, client, []) == []
    assert send(client, station, b"undisturbed", []) == [b"undisturbed"]


def test_a_changed_frame_or_another_keys_gets_no_answer():
    client, station = end(), end()
    send(client, station, b"first", [])
    frame = client.seal(SECRET)
    changed = [frame[:at] + bytes([frame[at] ^ 1]) + frame[at + 1 :] for at in range(len(frame))]
    foreign = [end(b"another").seal(SECRET), end(purpose=b"datagram").seal(SECRET)]
    for forged in (*changed, *foreign, *(frame[:size] for size in range(len(frame)))):
        assert station.open(forged) == (None, [])
    assert station.open(frame) == (SECRET, [])


def test_datagrams_follow_the_key_at_once():
    keys, heard, air = {"near": b"key", "far": b"key"}, [], []
    near = Sealed(lambda: keys["near"], b"datagram", lambda f: (air.append(f), far.hear(f)), print)
    far = Sealed(lambda: keys["far"], b"datagram", near.hear, heard.append)
    near.send(b"")
    near.send(SECRET)
    keys["near"] = b"the next tenant's"
    near.send(b"not for the last one")
    assert heard == [b"", SECRET]
    keys["near"], before = b"", len(air)
    near.send(b"with no key")
    assert len(air) == before


def test_the_client_takes_its_key_from_the_environment_and_refuses_a_uid(monkeypatch, capsys):
    arguments = ["--channel=6", "--peer=station:2000"]
    monkeypatch.setenv("SLEDGE_WIFI_KEY", "ab" * 32 + "\n")
    assert read_arguments(arguments)["key"] == "ab" * 32
    with pytest.raises(SystemExit):
        read_arguments([*arguments, "--key=0b7e3f6c-5f0e-4c56-9d0c-6a1f2b3c4d5e"])
    assert "Secret slice-NAME-key" in capsys.readouterr().err
