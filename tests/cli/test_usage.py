"""`sledge usage` without a Prometheus: its arguments, its arithmetic, its table of reasons."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hack.shell import ROOT
from sledge_api.reasons import Reason, Topic
from sledge_api.spells import Detail, Standing
from sledge_cli.usage import blame
from sledge_cli.usage.accounts import accounts
from sledge_cli.usage.gaps import Gap, Period, Scrape, gaps_in
from sledge_cli.usage.history import Spell
from sledge_cli.usage.spreadsheet import as_text
from sledge_operator.telemetry.standing import KEPT_OUT

GROUPS = {
    "provider": blame.PROVIDERS,
    "tenant": blame.TENANTS,
    "as its neighbour": blame.AS_ITS_NEIGHBOUR,
    "as its bundle": blame.AS_ITS_BUNDLE,
    "nobody": blame.NO_OUTAGE - {Reason.RUNNING},
}


def spell(start, end, reason="Running", amount=1):
    return Spell(start, end, Standing("a", "s", "uid", "compute", "", "GIPS", amount, 1, reason))


def test_every_reason_that_a_spell_can_have_is_in_one_group():
    of_conditions = {r for r in Reason if r.topics & (Topic.UNREADY | Topic.EVICTED)}
    # The first is replaced by the reason for having no room. The rest are not of `Ready`.
    never = {Reason.NOT_ADMITTED, Reason.SHARED_CELL, Reason.OUTDATED, Reason.RESIZING}
    never |= {Reason.WOULD_LOSE_FILES}
    others = {Reason.NO_FREE_SNSSAI, Reason.AWAITING_ROOM, Reason.EDITED, *KEPT_OUT, *Detail}
    grouped = [reason for group in GROUPS.values() for reason in group]
    assert sorted(grouped) == sorted(of_conditions - never | others)


def test_the_manual_has_the_same_table():
    documented = {name: set() for name in GROUPS}
    page = (ROOT / "docs/usage.md").read_text()
    for whose, reasons in re.findall(rf"^\| ({'|'.join(GROUPS)}) \|(.*?)\|", page, re.MULTILINE):
        documented[whose].update(re.findall(r"`(\w+)`", reasons))
    assert documented == GROUPS


@pytest.mark.parametrize(
    ("reasons", "parties"),
    [
        ("Running Starting Running", "- provider -"),
        ("Suspended AwaitingRoom Starting NodeLost", "tenant tenant tenant provider"),
        ("Running Starting PodFailing", "- tenant tenant"),
        ("NodeLost Starting PodFailing", "provider provider tenant"),
        ("FirstStart Running Novel", "- - unknown"),
    ],
)
def test_a_restart_belongs_to_the_outage_next_to_it(reasons, parties):
    spells = [spell(n, n + 1, reason) for n, reason in enumerate(reasons.split())]
    assert [party or "-" for party in blame.parties(spells, [])] == parties.split()


@pytest.mark.parametrize(
    ("start", "rental", "gaps", "party"),
    [
        (100, 0, [], "tenant"),
        (500, 0, [Gap(100, 500, "NotScraped")], "tenant"),
        (500, 0, [Gap(100, 499, "NotScraped")], "provider"),
        (500, 0, [], "provider"),
        (100, 100, [], "provider"),
        (500, 300, [Gap(100, 500, "NotScraped")], "provider"),
    ],
)
@pytest.mark.parametrize("reasons", [("PodFailing", "LateStart"), ("Starting", "PodFailing")])
def test_blame_passes_only_between_adjoining_spells_of_a_rental(
    reasons, start, rental, gaps, party
):
    first, second = spell(0, 100, reasons[0]), spell(start, start + 60, reasons[1])
    second = second._replace(standing=second.standing._replace(rental=rental))
    (account,) = accounts([first, second], Period(0, 1000), gaps)
    assert [out.party for out in account.outages if out.reason != "PodFailing"] == [party]


TIMES = st.integers(0, 30).map(lambda n: n * 50)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.dictionaries(TIMES, st.tuples(TIMES, st.sampled_from(["Running", "NodeLost"])), max_size=6),
    st.lists(st.tuples(st.sampled_from([0, 400]), TIMES), max_size=8),
    st.tuples(TIMES, TIMES).map(sorted),
)
def test_the_sums_are_those_of_counting_each_second(written, scraped, bounds):
    spells = [spell(at, at + n + 1, reason, at + 1) for at, (n, reason) in written.items()]
    scrapes, period = {Scrape(since, since + n) for since, n in scraped}, Period(*bounds)

    def is_known(second):
        for since in (0, 400):
            times = [since, *(scrape.at for scrape in scrapes if scrape.leading_since == since)]
            before, after = [t for t in times if t <= second], [t for t in times if t > second]
            if before and after and min(after) - max(before) <= 300:
                return True
        return False

    known = [second for second in range(*period) if is_known(second)]
    running = ([s for s in spells if s.start <= second < s.end] for second in known)
    counted = [max(at_once).standing for at_once in running if at_once]
    gaps = gaps_in(period, scrapes)
    assert sum(gap.end - gap.start for gap in gaps) == len(range(*period)) - len(known)
    found = accounts(spells, period, gaps)
    assert sum(one.seconds for one in found) == len(counted)
    assert sum(one.ready_seconds for one in found) == sum(s.reason == "Running" for s in counted)
    assert sum(one.unit_seconds["GIPS"] for one in found) == sum(s.amount for s in counted)


@pytest.mark.parametrize(
    "name",
    ["1e5", "007", "2027-03-06", "mar-1", "sept2", "1-2", "true", "=1+1", "+1", "-1", "@sum(1)"],
)
def test_a_name_that_a_spreadsheet_would_convert_is_marked_as_text(name):
    assert as_text(name) == f"'{name}"


@pytest.mark.parametrize(
    "name", ["video-1", "market-1", "may", "", "12345678-1234-1234-1234-123456789012"]
)
def test_any_other_name_is_left_alone(name):
    assert as_text(name) == name


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--from=01/03/2024"], "--from: cannot read '01/03/2024'"),
        (["--to=2024-02-30"], "--to: cannot read"),
        (["--to=2024-03-01"], "give the day after"),
        (["--from=2999-01-01", "--to=2999-02-01"], "--from: is in the future"),
        (["--from=0001-01-01"], "at most ten years"),
        (["-n", 'a"} or up{'], "is no namespace's name"),
        (["-n", ""], "is no namespace's name"),
        (["--user=me"], "give both or neither"),
        (["--token-file=none"], "none cannot be read"),
        (["--prometheus=localhost:9090"], "give a URL"),
    ],
)
def test_bad_arguments_are_refused_before_any_request(sledge, monkeypatch, flags, said):
    monkeypatch.setattr("sledge_cli.prometheus.server.urlopen", None)
    usual = "--from=2024-03-01", "--to=2024-04-01", "--prometheus=http://prometheus.invalid"
    run = sledge("usage", *usual, *flags)
    assert run.code == 2 and said in run.err


def test_a_partial_answer_and_a_forged_series_are_warned_of(sledge, monkeypatch):
    def answer(server, path, form):
        forged = {"metric": {"since": "yesterday"}, "value": [0, "NaN"], "values": [[0, "NaN"]]}
        return {"data": {"result": [forged]}, "warnings": ["a store is down"]}

    monkeypatch.setattr("sledge_cli.prometheus.server.Server._post", answer)
    period = "--from=2024-03-01", "--to=2024-03-01T06:00"
    run = sledge("usage", *period, "--prometheus=http://prometheus.invalid", "-o", "json")
    assert (run.json["slices"], len(run.json["gaps"])) == ([], 1)
    assert "in part: a store is down" in run.err and "skipped 2 records" in run.err
