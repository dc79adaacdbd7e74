"""What the subscribers' sidecar makes of its watches, and what it tells the API server."""

from base64 import b64encode
from types import SimpleNamespace

import pytest

from sledge_api.attachment import CoreReport, read_report
from sledge_node.core.open5gs import __main__ as program


class Surroundings:
    """The sidecar's watches, keeper, clock and API server."""

    def __init__(self, monkeypatch):
        self.watches, self.followed, self.sent = {}, [], []
        self.seconds, self.report, self.is_away = 0, CoreReport(), False
        monkeypatch.setattr(program, "Watch", self._watch)
        monkeypatch.setattr(program, "time", SimpleNamespace(monotonic=lambda: self.seconds))
        monkeypatch.setattr(program.TokenClient, "of_cluster", lambda: self)
        self.sidecar = program.Sidecar(self, "edge", "sims", "sl-edge-core5g")

    def _watch(self, path, read, *_, **selection):
        watch = SimpleNamespace(items=None, read=read, **selection)
        return self.watches.setdefault(path.rpartition("/")[2], watch)

    def follow(self, data, slices, now):
        self.followed.append(data)
        return self.report

    def send(self, method, path, body, **_):
        if self.is_away:
            raise OSError("refused")
        self.sent.append((path.removeprefix("/api/v1/namespaces/edge/"), body))

    def list_with(self, data):
        secrets = self.watches["secrets"]
        listed = secrets.read({"data": data})
        secrets.items, self.watches["slices"].items = {"uid": listed} if listed else {}, {}

    def after(self, seconds):
        self.seconds += seconds
        self.sidecar.follow()
        sent, self.sent = self.sent, []
        return dict(sent)


@pytest.fixture
def around(monkeypatch):
    return Surroundings(monkeypatch)


def test_the_core_waits_until_the_database_is_filled_from_the_one_secret(around):
    assert around.watches["secrets"].fields == "metadata.name=sims"
    around.list_with({"user_db.csv": b64encode(b"IMSI,K,OPc").decode()})
    around.report = CoreReport(database_fault="away")
    around.after(1)
    assert not around.sidecar.is_filled()
    around.report = CoreReport(core_fault="not started")
    around.after(1)
    assert around.sidecar.is_filled() and around.followed == [b"IMSI,K,OPc"] * 2


def test_nothing_is_changed_before_slices_are_known_and_the_core_waits_only_a_minute(around):
    around.watches["secrets"].items = {"uid": b"IMSI,K,OPc"}
    assert not around.after(59) and not around.sidecar.is_filled()
    assert not around.after(2) and around.sidecar.is_filled()
    assert not around.followed and around.sidecar.is_alive()


def test_slices_are_followed_if_the_secret_may_not_be_read(around):
    around.watches["slices"].items = {}
    for _ in range(2):
        around.after(6)
    assert around.followed == [None]


def test_a_refused_list_holds_up_no_core_and_is_told_once_the_api_server_listens(around, caplog):
    around.list_with({"another-key": "eA=="})
    around.report, around.is_away = CoreReport(sims_fault="cannot be read"), True
    assert not around.after(1) and around.sidecar.is_filled()
    around.is_away = False
    sent = around.after(1)
    assert read_report(sent["configmaps/sl-edge-attachment"]["data"]) == around.report
    event = sent["events"]
    assert (event["reason"], event["message"]) == ("SimsRefused", "cannot be read")
    assert event["involvedObject"]["name"] == "sims"
    assert not around.after(2)
    assert list(around.after(6)) == ["configmaps/sl-edge-attachment"]  # the heartbeat
    assert caplog.messages.count("cannot be read") == 1
