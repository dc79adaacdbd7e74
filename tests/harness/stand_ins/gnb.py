"""Stands in for the gNB: its WebSocket, which takes ratios and sends metrics."""

import json
import signal
import sys
from contextlib import suppress
from pathlib import Path

import yaml
from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

QUEUE = 4  # changes that OCUDU's scheduler keeps until its next slot
PERIOD = 0.1
METRICS = {"cells": [{"ue_list": [{"rnti": 17921, "dl_brate": 8e6, "ul_brate": 1e6}] * 2}]}


def gnb_server(config, on_ratio, cell_started=lambda: True, on_client=lambda _: None):
    pool = [(each["sst"], each["sd"]) for each in config["cell_cfg"]["slicing"]]
    queued = []

    def next_slot(client):
        for policies in queued[:QUEUE]:  # it drops the others, which it has acknowledged
            low, high = policies["min_prb_policy_ratio"], policies["max_prb_policy_ratio"]
            for member in policies["rRMPolicyMemberList"]:
                known = member["plmn"] == config["cell_cfg"]["plmn"]
                if known and (member["sst"], member["sd"]) in pool:  # it acknowledges others too
                    on_ratio(member["sd"], low, high)
        queued.clear()
        client.send(json.dumps(METRICS))

    def answer(client, command):
        client.send(json.dumps({"du": {}}))  # other frames share the socket
        outcome = {"timestamp": ""}
        if command["cmd"] == "rrm_policy_ratio_set":
            if cell_started():
                queued.append(command["policies"])
            else:
                outcome = {"error": "not applied"}
        client.send(json.dumps({"cmd": command["cmd"], **outcome}))

    def talk(client):
        """A burst of commands all falls between two slots, as it can on a slow radio."""
        on_client(client)
        with suppress(ConnectionClosed):
            while True:
                try:
                    answer(client, json.loads(client.recv(PERIOD)))
                except TimeoutError:
                    next_slot(client)

    return serve(talk, config["remote_control"]["bind_addr"], config["remote_control"]["port"])


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    settings = yaml.safe_load(Path(sys.argv[1]).read_text())
    gnb_server(settings, lambda *ratio: print("ratio", *ratio, flush=True)).serve_forever()
