"""The subscribers' sidecar, on a real MongoDB and with a mock of the AMF and the SMF."""

import json
import logging
import re
import socket
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from ipaddress import IPv4Interface

import pymongo
import pytest
from bson import Int64

from sledge_api.drivers.base import Snssai
from sledge_api.guarantee import RateLimits
from sledge_api.imsis import ImsiSet
from sledge_node.core.addresses import assign
from sledge_node.core.open5gs.database import Database, DatabaseFailed
from sledge_node.core.open5gs.functions import Functions
from sledge_node.core.open5gs.keeper import Keeper
from sledge_node.core.subscriptions import RadioSlice
from tests.harness.database import running_mongod, writes_so_far
from tests.node.mock_core import running_core

KEY, OPC = "00112233445566778899aabbccddeeff", "63bfa50ee6523365ff14c1f45f88737d"
NEW_KEY, REGISTER_AGAIN = KEY[::-1], "REREGISTRATION_REQUIRED"
A, B, C = (f"00101000000000{digit}" for digit in "123")


def row(imsi, key=KEY, address=""):
    return f"{imsi},{key},{OPC},{address}"


def sheet(*rows):
    """An IMSI stands for its usual row."""
    lines = (row(text) if text.isdecimal() else text for text in rows)
    return "\n".join(["IMSI,Ki,OPc,IP", *lines]).encode()


def holding(sd, *imsis):
    limits, snssai = RateLimits(None, None), Snssai(sst=1, sd=sd)
    return RadioSlice("tenant", "phones", ImsiSet.of(imsis), limits, frozenset(), snssai)


class Bench:
    def __init__(self, uri, client, core, addresses_file, stack):
        self.uri, self.core, self.addresses_file, self._stack = uri, core, addresses_file, stack
        self.client, self.subscribers = client, client.open5gs.subscribers
        self.now = datetime(2027, 1, 1, tzinfo=UTC)
        self.data, self.slices = sheet(A, B), {"red": holding(1, A), "blue": holding(26, B)}
        self.network = "10.45.0.1/16"
        self.restart()

    def restart(self, owner="sl-edge"):
        gateway = self.network and IPv4Interface(self.network)
        database = Database(self.uri, owner, "internet", is_shared=not gateway)
        functions = Functions(self.core.amf_url, self.core.smf_url)
        for opened in (database, functions):
            self._stack.enter_context(closing(opened))
        self.keeper = Keeper(database, functions, "00101", gateway, self.addresses_file)

    def follow(self, after=2):
        self.now += timedelta(seconds=after)
        return self.keeper.follow(self.data, self.slices, self.now)

    def attach_all(self):
        self.follow()
        for document in self.subscribers.find({"slice": {"$ne": []}}):
            self.core.attach(document)

    def document(self, imsi):
        return self.subscribers.find_one({"imsi": imsi})

    def sds(self):
        return {
            document["imsi"]: [subscribed["sd"] for subscribed in document["slice"]]
            for document in self.subscribers.find()
        }

    def addresses(self):
        return json.loads(self.addresses_file.read_text())

    def writes_of_a_pass(self):
        before = writes_so_far(self.client)
        self.follow()
        return writes_so_far(self.client) - before


@pytest.fixture(scope="module")
def uri(tmp_path_factory):
    with running_mongod(tmp_path_factory.mktemp("mongod")) as uri:
        yield uri


@pytest.fixture
def bench(uri, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    with pymongo.MongoClient(uri) as client, running_core() as core, ExitStack() as stack:
        client.open5gs.subscribers.drop()
        yield Bench(uri, client, core, tmp_path / "addresses.json", stack)
    logged = "".join(record.getMessage() for record in caplog.get_records("call"))
    assert not any(secret in logged for secret in (KEY, NEW_KEY, OPC))


@pytest.fixture
def outside(bench):
    bench.network = None
    bench.restart()
    return bench


def test_a_sim_is_subscribed_to_its_slice_by_default_at_the_gateways_address(bench):
    bench.data = sheet(A, B, C)
    report = bench.follow()
    assert (report.sims_fault, report.core_fault, report.database_fault) == ("", "", "")
    assert bench.sds() == {A: ["000001"], B: ["00001a"], C: []}
    document = bench.document(B)
    assert document["security"] == {"k": KEY, "op": None, "opc": OPC, "amf": "8000", "sqn": 0}
    assert isinstance(document["security"]["sqn"], Int64)  # the core ignores any other type
    (default,) = document["slice"]
    (session,) = default["session"]
    assert default["default_indicator"] and session["name"] == "internet"
    assert session["ue"] == {"ipv4": bench.addresses()[B]}


def test_one_more_sim_costs_one_write_and_a_restart_none(bench):
    bench.slices["red"] = holding(1, A, C)
    bench.attach_all()
    before = bench.addresses()
    bench.data = sheet(C, B, A)
    assert bench.writes_of_a_pass() == 1
    assert bench.writes_of_a_pass() == 0
    bench.restart()
    assert bench.writes_of_a_pass() == 0
    assert bench.addresses().items() > before.items() and not bench.core.notices


def test_a_moved_device_registers_again_in_its_new_slice_and_keeps_its_sqn(bench):
    bench.attach_all()
    bench.subscribers.update_one({"imsi": A}, {"$set": {"security.sqn": Int64(4321)}})
    bench.core.on_notice = lambda imsi: bench.core.attach(bench.document(imsi))
    bench.slices = {"red": holding(1), "blue": holding(26, A, B)}
    assert bench.follow().slices["blue"].attached == 1
    assert bench.follow(after=60).slices["blue"].attached == 2
    assert bench.core.notices == [(A, REGISTER_AGAIN)]
    assert bench.document(A)["security"]["sqn"] == 4321


def test_a_session_that_slips_in_on_the_old_terms_is_ended_even_after_a_crash(bench):
    bench.follow()
    old = bench.document(A)
    del bench.slices["red"]
    bench.follow()
    bench.core.attach(old)
    bench.restart()
    bench.follow()
    assert bench.core.notices == [(A, REGISTER_AGAIN)] and bench.sds()[A] == []


def test_a_removed_sim_is_barred_at_once_and_deleted_after_an_hour(bench):
    bench.attach_all()
    bench.data = sheet(B)
    bench.follow()
    assert bench.core.notices == [(A, REGISTER_AGAIN)]
    assert bench.sds() == {A: [], B: ["00001a"]} and list(bench.addresses()) == [B]
    bench.data = sheet(A, B)
    bench.follow()
    assert bench.sds()[A] == ["000001"]
    bench.data = sheet(B)
    bench.follow(after=3000)
    bench.follow(after=3000)
    assert A in bench.sds()
    bench.follow(after=600)
    assert A not in bench.sds()


def test_a_new_key_deregisters_the_device_once_even_if_the_amf_was_away(bench):
    bench.attach_all()
    bench.data, bench.core.amf_status = sheet(row(A, NEW_KEY), B), 503
    assert bench.follow().core_fault == "the AMF does not end a session: status 503"
    assert bench.document(A)["security"]["k"] == NEW_KEY
    bench.core.amf_status, bench.core.notices = None, []
    bench.restart()
    bench.attach_all()
    bench.restart()
    assert bench.follow().slices["red"].attached == 1
    assert bench.core.notices == [(A, REGISTER_AGAIN)]


def test_many_removals_cost_a_notice_for_each_session_on_any_page(bench):
    imsis = [f"00101{number:010}" for number in range(400)]
    bench.data, bench.slices = sheet(*imsis), {"red": holding(1, f"{imsis[0]}-{imsis[-1]}")}
    bench.follow()
    for imsi in imsis[:210]:
        bench.core.attach(bench.document(imsi))
    counts = bench.follow().slices["red"]
    assert (counts.listed, counts.subscribed, counts.attached) == (400, 400, 210)
    bench.data = sheet(*imsis[:205])
    bench.follow()
    assert [imsi for imsi, _ in bench.core.notices] == imsis[205:210]


def test_a_session_that_will_not_end_is_tried_ever_more_rarely(bench):
    bench.attach_all()
    bench.data, bench.core.amf_status = sheet(B), 404
    for _ in range(40):
        bench.follow(after=1)
    assert len(bench.core.notices) == 4  # after 0, 5, 15 and 35 s


def test_an_address_is_not_given_again_while_a_session_may_hold_it(bench):
    bench.data = sheet(row(A, address="10.45.0.7"))
    bench.attach_all()
    bench.data, bench.core.amf_status = sheet(row(B, address="10.45.0.7")), 404
    bench.follow()
    bench.restart()
    assert "line 2: its address must be dynamic, or a free one" in bench.follow(60).sims_fault
    assert bench.addresses() == {}
    bench.core.sessions.clear()
    bench.follow()
    assert not bench.follow().sims_fault and bench.addresses() == {B: "10.45.0.7"}


def test_a_new_address_ends_the_session_on_the_old_one(bench):
    bench.attach_all()
    bench.data = sheet(row(A, address="10.45.0.7"), B)
    bench.follow()
    assert bench.core.notices == [(A, REGISTER_AGAIN)] and bench.addresses()[A] == "10.45.0.7"


def test_a_full_network_refuses_only_the_newcomer(bench):
    bench.network, bench.data = "10.45.0.1/30", sheet(B)
    bench.restart()
    bench.follow()
    bench.data = sheet(A, B)
    assert "line 2: 10.45.0.0/30 has no address left" in bench.follow().sims_fault
    assert bench.addresses() == {B: "10.45.0.2"}


def test_an_emptied_database_is_filled_again_also_while_the_list_is_bad(bench):
    bench.attach_all()
    before = bench.sds(), bench.addresses()
    for data in (bench.data, None):
        bench.data = data
        bench.subscribers.drop()
        bench.follow()
        assert (bench.sds(), bench.addresses()) == before
    assert not bench.core.notices


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (None, "user_db.csv: cannot be read; make the Secret"),
        (b" \n", "is empty"),
        (b"PK\x03\x04\x14\x00", "save it as CSV"),
        (b"IMSI,Ki\n", "line 1: title the columns"),
        (sheet(row("1.01E+12"), row("1.01E+12")), "line 3: .* no SIM is removed until"),
        (sheet(row(A, KEY[1:]), row(B, "1E+30")), "line 2: its Key must .* line 3: a spreadsheet"),
    ],
)
@pytest.mark.parametrize("restarts", [False, True])
def test_a_bad_list_ends_no_service_and_slices_are_still_followed(bench, data, message, restarts):
    bench.attach_all()
    bench.data, addresses = data, bench.addresses()
    if restarts:
        bench.restart()
    assert bench.writes_of_a_pass() == 0
    assert not bench.core.notices and bench.addresses() == addresses
    del bench.slices["red"]
    fault = bench.follow().sims_fault
    assert bench.core.notices == [(A, REGISTER_AGAIN)] and bench.sds()[B] == ["00001a"]
    assert re.search(message, fault) and KEY[1:] not in fault


def test_a_bad_line_stops_neither_an_addition_nor_a_removal(bench):
    bench.follow()
    bench.data = sheet(row(A, "lost"), C)
    assert "line 2: its Key" in bench.follow().sims_fault
    assert bench.sds() == {A: ["000001"], B: [], C: []}


def test_sessions_outlast_the_loss_of_the_list_the_database_and_the_sidecar(bench):
    bench.attach_all()
    bench.data, addresses = None, bench.addresses()
    bench.subscribers.drop()
    bench.restart()
    bench.follow()
    assert not bench.core.notices and bench.addresses() == addresses
    bench.data = sheet(B)
    bench.follow()
    assert bench.core.notices == [(A, REGISTER_AGAIN)]


def test_srsepcs_columns_serve_open5gs_but_for_xor(bench):
    bench.data = f"a,mil,{A},{KEY},op,{OPC},0001,1f,7,dynamic\n".encode()
    bench.data += f"b,xor,{B},{KEY},opc,{OPC},8000,0,7,dynamic\n".encode()
    assert "line 2: Open5GS knows only Milenage" in bench.follow().sims_fault
    assert list(bench.sds()) == [A]
    expected = {"k": KEY, "op": OPC, "opc": None, "amf": "8001", "sqn": 31}
    assert bench.document(A)["security"] == expected


def test_an_imsi_of_14_digits_keeps_its_spelling_in_the_core(bench):
    short = "00101000000007"
    bench.data, bench.slices = sheet(short), {"red": holding(1, short)}
    bench.attach_all()
    assert bench.follow().slices["red"].attached == 1 and list(bench.addresses()) == [f"0{short}"]
    bench.core.sessions.clear()  # it is told of a new key without one too
    bench.data = sheet(row(short, NEW_KEY))
    bench.follow()
    assert bench.core.notices == [(short, REGISTER_AGAIN)]
    assert "rekeyed" not in bench.document(short)["sledge"]


def test_an_edit_by_hand_is_undone_within_a_minute(bench):
    bench.follow()
    bench.subscribers.update_one({"imsi": A}, {"$set": {"slice": "garbled"}})
    bench.follow(after=60)
    assert bench.sds()[A] == ["000001"]


@pytest.mark.parametrize("body", [b"{}", b"<html>", b'{"items": [], "pager": {"truncated": true}}'])
def test_subscribers_are_written_while_the_smf_makes_no_sense(bench, body):
    bench.core.smf_body = body
    assert "the SMF" in bench.follow().core_fault
    assert bench.sds() == {A: ["000001"], B: ["00001a"]}


def test_a_write_that_fails_shows_no_key_and_sends_no_device_back_to_its_old_slice(bench):
    bench.attach_all()
    bench.client.open5gs.command(
        "collMod", "subscribers", validator={"slice.sd": {"$ne": "000002"}}
    )
    bench.slices["red"] = holding(2, A)
    fault = bench.follow().database_fault
    assert fault == "the database cannot be written: BulkWriteError, code 65"
    assert not bench.core.notices
    bench.client.open5gs.command("collMod", "subscribers", validator={})
    assert not bench.follow().database_fault and bench.core.notices == [(A, REGISTER_AGAIN)]


def test_a_database_that_is_away_or_badly_named_is_reported_without_its_password(bench):
    with pytest.raises(DatabaseFailed) as refusal:
        Database("mongodb://me:hunter2@127.0.0.1:hunter2/", "sl-edge", "internet", is_shared=True)
    assert "hunter2" not in str(refusal.value)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        bench.uri = f"mongodb://me:hunter2@127.0.0.1:{closed.getsockname()[1]}/open5gs"
        bench.restart()
        fault = bench.follow().database_fault
    assert fault == "the database cannot be read: ServerSelectionTimeoutError"


def test_an_outside_core_chooses_the_addresses_that_the_list_leaves_open(outside):
    outside.data = sheet(A, row(B, address="192.168.9.9"), row(C, address="192.168.9.9"))
    assert "line 4: its address must be" in outside.follow().sims_fault
    sessions = (outside.document(imsi)["slice"][0]["session"][0] for imsi in (A, B))
    assert [session.get("ue") for session in sessions] == [None, {"ipv4": "192.168.9.9"}]
    assert not outside.addresses_file.exists()


def test_an_outside_cores_own_subscribers_and_their_sessions_are_left_alone(outside):
    theirs = [{"sst": 1, "sd": "ffffff", "session": [{"name": "ims"}]}]
    documents = [{"imsi": imsi, "security": {"k": "theirs"}, "slice": theirs} for imsi in (A, C)]
    outside.subscribers.insert_many(documents)
    outside.attach_all()
    outside.core.attach({"imsi": "999990000000001", "slice": theirs})
    report = outside.follow()
    assert "line 2: the core has a subscriber with its IMSI that Sl-EDGE did" in report.sims_fault
    assert (report.slices["red"].subscribed, report.slices["blue"].attached) == (0, 1)
    outside.data = sheet()
    for _ in range(3):
        outside.follow(after=3600)
    assert list(outside.subscribers.find()) == documents
    assert outside.core.notices == [(B, REGISTER_AGAIN)]


def test_two_clusters_on_one_core_keep_their_own_subscribers(outside):
    outside.data = sheet(A)
    outside.attach_all()
    outside.restart(owner="site-b")
    outside.data = sheet(B)
    outside.follow()
    assert outside.sds() == {A: ["000001"], B: ["00001a"]} and not outside.core.notices


def test_no_sim_gets_the_address_of_an_outside_cores_own_session(outside):
    theirs = {"sst": 1, "sd": "ffffff", "session": [{"name": "ims", "ue": {"ipv4": "192.168.9.9"}}]}
    outside.core.attach({"imsi": C, "slice": [theirs]})
    outside.data = sheet(row(A, address="192.168.9.9"), B)
    assert "line 2: its address must be" in outside.follow().sims_fault
    assert list(outside.sds()) == [B]


def test_a_new_key_with_a_new_slice_costs_one_notice(bench):
    bench.attach_all()
    bench.data, bench.slices = sheet(row(A, NEW_KEY), B), {"blue": holding(26, A, B)}
    bench.follow()
    bench.follow()
    assert bench.core.notices == [(A, REGISTER_AGAIN)]


def test_a_sim_whose_derived_address_is_taken_displaces_no_other():
    gateway = IPv4Interface("10.45.0.1/28")
    # The first IMSI derives the gateway's address.
    wishes = {f"{14 + number:015}": "dynamic" for number in range(4)}
    with_it = assign(wishes, gateway, {}, {}, by_imsi=True).addresses
    del wishes[f"{14:015}"]
    assert assign(wishes, gateway, {}, {}, by_imsi=True).addresses.items() < with_it.items()
