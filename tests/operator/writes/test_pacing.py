import math

from sledge_operator.kube.kinds import Key
from sledge_operator.telemetry.health import Health
from sledge_operator.writes.pacing import Backoff, Debouncer


def test_a_batch_closes_after_the_quiet_period_or_the_bounded_wait():
    pacer = Debouncer(quiet=1, max_wait=3)
    dues = [pacer.due]
    for now in (10, 10.5, 11.25, 12.125):
        pacer.request(now)
        dues.append(pacer.due)
    assert dues == [math.inf, 11, 11.5, 12.25, 13]


def test_other_changes_neither_close_a_batch_nor_keep_it_open():
    pacer = Debouncer(quiet=1, max_wait=3)
    pacer.ask_for(10.1)
    assert pacer.due == 10.1
    pacer.request(10)
    pacer.ask_for(12)
    assert pacer.due == 11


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
