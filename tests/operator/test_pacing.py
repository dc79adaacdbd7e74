import asyncio
import math
import time

from sledge_operator.kube.kinds import Key
from sledge_operator.telemetry.health import Health
from sledge_operator.writes.pacing import Backoff, Debouncer


def test_a_batch_closes_after_the_quiet_period_or_the_bounded_wait():
    debouncer = Debouncer(quiet=1, max_wait=3)
    dues = [debouncer.due]
    for now in (10, 10.5, 11.25, 12.125):
        debouncer.request(now)
        dues.append(debouncer.due)
    assert dues == [math.inf, 11, 11.5, 12.25, 13]


def test_other_changes_neither_close_a_batch_nor_keep_it_open():
    debouncer = Debouncer(quiet=1, max_wait=3)
    debouncer.ask_for(10.1)
    assert debouncer.due == 10.1
    debouncer.request(10)
    debouncer.ask_for(12)
    assert debouncer.due == 11


def test_the_quiet_period_is_used_once_and_only_by_a_batch():
    debouncer, calls = Debouncer(quiet=3600, max_wait=3600), []

    async def meanwhile():
        calls.append(debouncer.due)
        debouncer.request(-math.inf)  # which closes the batch

    async def a_change_and_then_a_request():
        debouncer.ask_for(time.monotonic() + 0.01)
        await debouncer.wait(meanwhile)
        assert calls == []
        debouncer.request(time.monotonic())
        await debouncer.wait(meanwhile)

    asyncio.run(a_change_and_then_a_request())
    assert len(calls) == 1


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
