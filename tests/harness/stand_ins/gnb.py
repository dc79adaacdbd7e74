"""Stands in for the gNB: its WebSocket, which takes ratios and sends metrics."""

import json
import signal
import sys
from pathlib import Path

import yaml
from websockets.sync.server import serve

METRICS = {"cells": [{"ue_list": [{"rnti": 17921, "dl_brate": 8e6, "ul_brate": 1e6}] * 2}]}


def gnb_server(config, on_ratio, cell_started=lambda: True, on_client=lambda _: None):
    pool = [(each["sst"], each["sd"]) for each in config["cell_cfg"]["slicing"]]

    def talk(client):
        on_client(client)
        for text in client:
            command = json.loads(text)
            client.send(json.dumps({"du": {}}))  # other frames share the socket
            client.send(json.dumps(METRICS))
            if command["cmd"] == "rrm_policy_ratio_set":
                if not cell_started():
                    client.send(json.dumps({"cmd": command["cmd"], "error": "not applied"}))
                    continue
                policies = command["policies"]
                (member,) = policies["rRMPolicyMemberList"]
                low, high = policies["min_prb_policy_ratio"], policies["max_prb_policy_ratio"]
                known = member["plmn"] == config["cell_cfg"]["plmn"]
                # The real one answers an unknown slice with success too.
                if known and (member["sst"], member["sd"]) in pool:
                    on_ratio(member["sd"], low, high)
            client.send(json.dumps({"cmd": command["cmd"], "timestamp": ""}))

    return serve(talk, config["remote_control"]["bind_addr"], config["remote_control"]["port"])


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    settings = yaml.safe_load(Path(sys.argv[1]).read_text())
    gnb_server(settings, lambda *ratio: print("ratio", *ratio, flush=True)).serve_forever()
