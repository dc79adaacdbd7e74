"""Who gets metrics, and how often the API server is asked about it."""

import json
from datetime import UTC, datetime

import pytest
from prometheus_client import CollectorRegistry, Gauge

from hack.launch import free_ports
from sledge_api.scraping import Gate, bearer_token, standing_refusals
from sledge_node import kube
from sledge_node.serving import serve
from tests.harness.scraping import get_metrics


class Server:
    """A gate with a clock to step, before an API server that knows two tokens."""

    def __init__(self):
        self.now, self.reviews, self.reachable = 0.0, 0, True
        self.allowed = {"scraper": True, "tenant": False}
        self.gate = Gate(lambda: self.now)

    def scrape(self, token, peer="10.0.0.1"):
        if self.gate.is_due(token, peer):
            self.reviews += 1
            if self.reachable:
                reply = json.dumps({"status": {"allowed": self.allowed.get(token)}}).encode()
                self.gate.reviewed(token, peer, 201 if token in self.allowed else 401, reply)
        return self.gate.decide(token)


@pytest.fixture
def server():
    return Server()


def test_only_an_allowed_token_gets_in_and_each_is_reviewed_once(server):
    for _ in range(5):
        statuses = [server.scrape(token) for token in ("scraper", "tenant", "forged", "")]
        assert statuses == [200, 403, 401, 401]
    assert server.reviews == 3


def test_a_right_that_is_taken_or_given_counts_within_a_minute(server):
    server.scrape("scraper"), server.scrape("tenant")
    server.allowed = {"scraper": False, "tenant": True}
    server.now += 60
    assert (server.scrape("scraper"), server.scrape("tenant")) == (403, 200)


def test_without_the_api_server_only_a_known_scraper_is_served(server):
    server.scrape("scraper")
    server.reachable = False
    for _ in range(1000):
        server.now += 30
        assert server.scrape("scraper") == 200
    assert server.reviews == 501
    assert server.scrape("unknown") == 503
    server.now += 3600
    assert server.scrape("scraper") == 503


def test_a_stranger_neither_floods_the_api_server_nor_keeps_a_new_scraper_out(server):
    for guess in range(2000):
        server.now += 0.01
        assert server.scrape(f"guess-{guess}", "10.0.0.66") in (401, 503)
    assert server.reviews <= 8 + 20 * 0.5
    assert server.scrape("scraper") == 200


def test_many_strangers_share_one_budget_and_push_no_scraper_out(server):
    server.scrape("scraper")
    for guess in range(20_000):
        server.now += 0.01
        server.scrape(f"guess-{guess}", f"peer-{guess}")
    assert server.reviews <= 1 + 32 + 200 * 4
    server.reachable = False
    assert server.scrape("scraper") == 200


def test_good_tokens_spend_no_budget(server):
    server.allowed = {f"scraper-{number}": True for number in range(100)}
    assert {server.scrape(token) for token in server.allowed} == {200}


@pytest.mark.parametrize("status", [200, 302, 429, 500])
def test_a_reply_that_is_no_verdict_changes_nothing(server, status):
    server.scrape("scraper")
    with pytest.raises(ValueError, match=str(status)):
        server.gate.reviewed("scraper", "10.0.0.1", status, b"{}")
    assert server.scrape("scraper") == 200


def test_the_alarm_stands_only_while_scrapes_keep_failing_and_none_succeeds(server):
    server.scrape("")
    assert not server.gate.alarmed
    server.scrape(""), server.scrape("tenant")
    assert server.gate.alarmed
    server.scrape("scraper")
    for _ in range(9):
        server.now += 30
        server.scrape("")
        assert not server.gate.alarmed
    server.now += 30
    assert server.gate.alarmed
    server.now += 300
    assert not server.gate.alarmed
    server.scrape("")
    assert not server.gate.alarmed


def test_an_event_stands_until_an_all_clear_follows_or_it_is_not_repeated():
    def event(pod, reason, minute):
        about = {"involvedObject": {"name": pod}, "message": "why"}
        return about | {"reason": reason, "lastTimestamp": f"2026-01-01T00:{minute:02}:00Z"}

    events = [
        event("cleared", "ScrapesAccepted", 29),
        event("cleared", "ScrapesRefused", 29),
        event("again", "ScrapesRefused", 20),
        event("again", "ScrapesAccepted", 10),
        event("again", "Started", 25),
        event("old", "ScrapesRefused", 14),
    ]
    assert standing_refusals(events, datetime(2026, 1, 1, 0, 30, tzinfo=UTC)) == {"again": "why"}


@pytest.mark.parametrize(
    "header",
    [
        "",
        "Bearer",
        "Basic YTpi",
        "Bearer a b",
        "Bearer a\r\nX: y",
        "Bearer é",
        "Bearer " + "a" * 9000,
    ],
    ids=range(7),
)
def test_a_malformed_header_has_no_token(header):
    assert bearer_token(header) == ""


def test_a_server_that_cannot_ask_refuses_and_says_why(tmp_path, monkeypatch):
    port, unused = free_ports(2)
    monkeypatch.setattr(kube, "ACCOUNT", tmp_path)
    monkeypatch.setenv("KUBERNETES_SERVICE_HOST", "127.0.0.1")
    monkeypatch.setenv("KUBERNETES_SERVICE_PORT", str(unused))
    registry = CollectorRegistry()
    Gauge("use", "Use.", ["tenant"], registry=registry).labels("alice").set(1)
    serve(registry, {}, port)
    without, unchecked = get_metrics(port), get_metrics(port, "token")
    assert (without.status_code, without.headers["WWW-Authenticate"]) == (401, "Bearer")
    assert "sl-edge-metrics-reader" in without.text
    assert unchecked.status_code == 503
    assert "alice" not in without.text + unchecked.text
