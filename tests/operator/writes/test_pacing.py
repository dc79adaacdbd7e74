import math

import pytest

from sledge_operator.kube.kinds import Key
from sledge_operator.telemetry.health import Health
from sledge_operator.writes.batching import PROVIDER
from sledge_operator.writes.pacing import Backoff, Pacer


def passes(pacer, until, requests=(), changes=(), cost=0.0):
    """Plays (time, source) pairs. Returns each pass's time, and who was left out of it."""
    events = [(at, source, pacer.request) for at, source in requests]
    events += [(at, source, pacer.change) for at, source in changes]
    made, now = [], 0.0
    pacer.decided(-100, cost)
    for at, source, note in [*sorted(events, key=lambda event: event[0]), (until, "", None)]:
        while (begins := max(pacer.due(), now)) <= at:
            pacer.seen(begins, busy := pacer.batches.staying_open(begins))
            pacer.decided(now := begins + cost, cost)
            made.append((round(begins, 3), set(busy)))
        now = max(now, at)
        if note:
            note(source, at)
    return made


def stream(source, rate, seconds, begins=0):
    return [(begins + n / rate, source) for n in range(round(rate * seconds))]


def test_a_batch_closes_after_the_quiet_period_or_the_bounded_wait():
    pacer = Pacer(quiet=1, max_wait=3)
    dues = [pacer.due()]
    for now in (10, 10.5, 11.25, 12.125):
        pacer.request("a", now)
        dues.append(pacer.due())
    assert dues == [math.inf, 11, 11.5, 12.25, 13]


def test_other_changes_neither_close_a_batch_nor_keep_it_open():
    pacer = Pacer(quiet=1, max_wait=3)
    pacer.ask_for(10.1)
    assert pacer.due() == 10.1
    pacer.request("a", 10)
    pacer.ask_for(12)
    pacer.change("a", 10.2)
    assert pacer.due() == 11


@pytest.mark.parametrize(
    "requests",
    [
        stream("a", 250, 4),
        stream("a", 100, 2) + stream("b", 100, 4),
        [(n / 250, f"tenant-{n}") for n in range(1000)],
    ],
    ids=["one tenant", "two tenants", "a thousand tenants"],
)
def test_a_burst_is_one_batch(requests):
    assert passes(Pacer(0.5, 5), 20, requests) == [(pytest.approx(4.5, abs=0.02), set())]


def test_a_tenant_who_never_pauses_keeps_nobody_else_waiting():
    requests = [*stream("busy", 10, 9), (2.05, "other"), (5.15, "other")]
    assert passes(Pacer(0.5, 5), 20, requests) == [
        (2.55, {"busy"}),
        (5, set()),
        (5.65, {"busy"}),
        (9.4, set()),
    ]


def test_a_tenant_who_paused_during_a_long_pass_is_not_busy():
    pacer = Pacer(0.5, 5)
    for now in (10, 12):
        pacer.request("a", now)
    assert not pacer.batches.busy
    assert pacer.due() == 12.5


def test_a_tenant_who_never_pauses_keeps_no_rental_from_ending():
    pacer = Pacer(0.5, 5)
    pacer.ask_for(3)
    assert passes(pacer, 4, stream("busy", 10, 4)) == [(3, {"busy"})]


def test_no_pass_sees_half_of_the_providers_changes():
    requests = [*stream(PROVIDER, 10, 3), (2, "tenant")]
    assert passes(Pacer(0.5, 5), 20, requests) == [(3.4, set())]


@pytest.mark.parametrize("rate", [20, 200])
def test_a_thousand_starting_pods_cost_few_passes(rate):
    made = passes(Pacer(0.5, 5), 200, changes=stream("a", rate, 100), cost=0.2)
    assert 15 <= len(made) <= 30
    assert 100 < made[-1][0] <= 101


def test_a_single_change_has_its_pass_at_once_beside_anothers_churn():
    changes = [*stream("a", 200, 20), (12, "b")]
    assert (12.1, set()) in passes(Pacer(0.5, 5), 30, changes=changes, cost=0.4)


def test_churn_over_many_namespaces_leaves_most_of_the_time_free():
    changes = [(n / 100, f"tenant-{n // 10}") for n in range(10_000)]
    assert len(passes(Pacer(0.5, 5), 200, changes=changes, cost=0.2)) < 70


def test_writes_give_way_to_what_is_due_once_they_have_had_their_turn():
    pacer = Pacer(0.5, 5)
    pacer.decided(10, cost=2)
    assert not pacer.gives_way(100)
    pacer.request("other", 10)
    assert [pacer.gives_way(now) for now in (10.6, 11)] == [False, True]
    assert [pacer.admissions_give_way(now) for now in (11, 12)] == [False, True]


@pytest.mark.parametrize(("source", "stops_at"), [("tenant", 1.1), ("system", 5), (PROVIDER, 5)])
def test_the_echo_of_ledgers_and_guards_does_not_cut_writes_short(source, stops_at):
    pacer = Pacer(0.5, 5, own_namespace="system")
    pacer.decided(0, cost=0.1)
    pacer.change(source, 1)
    assert pacer.due() == 1.1
    assert [pacer.gives_way(now) for now in (stops_at - 0.01, stops_at)] == [False, True]


def echoing(*sources):
    """A pacer ten seconds into a backlog of these sources' writes."""
    pacer = Pacer(0.5, 5, own_namespace="system")
    pacer.change("a", -1)
    pacer.seen(0, frozenset())
    pacer.decided(0, cost=2)
    for n in range(1000):
        pacer.change(sources[n % len(sources)], n / 100, is_echo=True)
    return pacer


@pytest.mark.parametrize(
    "sources", [["a"], ["a", "system", PROVIDER], list("abcdefghijklmnopqrst")]
)
def test_a_backlog_goes_on_despite_its_echo_but_not_for_ever(sources):
    pacer = echoing(*sources)
    assert pacer.gives_way(10)
    assert [pacer.backlog_gives_way(now) for now in (10, 29.9, 30)] == [False, False, True]


@pytest.mark.parametrize("note", ["change", "request"])
@pytest.mark.parametrize("source", ["a", "another", "system", PROVIDER])
def test_a_backlog_gives_way_to_any_news(note, source):
    pacer = echoing("a", "system", PROVIDER)
    getattr(pacer, note)(source, 10)
    assert pacer.backlog_gives_way(12)


def test_a_backlog_gives_way_to_an_ending():
    pacer = echoing("a")
    pacer.ask_for(11)
    assert [pacer.backlog_gives_way(now) for now in (10.9, 11)] == [False, True]


def test_admissions_do_not_give_way_to_their_own_burst():
    pacer = Pacer(0.5, 5)
    pacer.decided(0, cost=0.1)
    for at, source in stream("a", 100, 2):
        pacer.request(source, at)
        pacer.change(source, at)
    assert pacer.gives_way(10)
    assert not pacer.admissions_give_way(10)


def test_only_the_refused_object_waits_and_only_while_it_is_wanted():
    backoff, refused = Backoff(), Key("DaemonSet", "a", "refused")
    for _ in range(20):
        backoff.failed(refused)
    assert not backoff.allows(refused)
    assert backoff.allows(Key("DaemonSet", "a", "other"))
    backoff.keep_only(set())
    assert backoff.next_retry == math.inf


def test_a_fault_makes_it_unready_at_once_and_is_fatal_only_if_it_lasts():
    patient, impatient = Health(patience=3600), Health(patience=0)
    for health in (patient, impatient):
        health.fails("lists", "timed out")
    assert patient.faults() == impatient.fatal_faults() == ["lists: timed out"]
    assert patient.fatal_faults() == []
    patient.works("lists")
    assert patient.faults() == []
