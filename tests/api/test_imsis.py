import random

import pytest

from sledge_api.imsis import MOST_ENTRIES, MOST_IMSIS, ImsiSet
from sledge_api.parameters import Parameter, resolve_parameters
from tests.harness.imsis import expanded, imsi, random_entries, span

LIST = Parameter(type="imsiList")


def test_it_agrees_with_a_plain_set():
    chance = random.Random(1)
    for _ in range(300):
        written = random_entries(chance), random_entries(chance)
        (left, right), (plain_left, plain_right) = map(ImsiSet.of, written), map(expanded, written)
        for found, expected in [
            (left, plain_left),
            (left | right, plain_left | plain_right),
            (left & right, plain_left & plain_right),
            (left - right, plain_left - plain_right),
        ]:
            assert list(found) == sorted(expected)
            assert (len(found), bool(found)) == (len(expected), bool(expected))
            assert {imsi(n) for n in range(60) if imsi(n) in found} == expected
            assert found == ImsiSet.of(expected) == ImsiSet.of(found.entries())


def test_an_imsi_is_its_number():
    short, full = "01010000000001", "001010000000001"
    assert ImsiSet.of([short, full]).entries() == [full]
    assert short in ImsiSet.of([full])
    assert not any(other in ImsiSet.of([full]) for other in ("", "x", f"0{full}", int(full)))


def test_unchecked_values_are_skipped():
    assert ImsiSet.among([None, 7, [imsi(1)], span(3, 2), imsi(5)]).entries() == [imsi(5)]


@pytest.mark.parametrize(
    ("entry", "told"),
    [
        (span(9, 0), f"runs backwards; write {span(0, 9)}"),
        (f"{imsi(0)[1:]}-{imsi(9)}", "ends of 14 and 15 digits"),
        (f"{imsi(0)}-4999", "write both in full"),
        (1010000000001, "put each IMSI in quotes"),
        (1.01e12, "put each IMSI in quotes"),
        ({imsi(0): imsi(9)}, "a range in quotes"),
        (None, "a range in quotes"),
        (f"{imsi(0)}\N{EN DASH}{imsi(9)}", "plain hyphen"),
        (f"{imsi(0)} - {imsi(9)}", "a space"),
        (f"{imsi(0)}\n", "invisible"),
        (f"\N{ZERO WIDTH SPACE}{imsi(0)}", "invisible"),
        (f"{imsi(0)}, {imsi(9)}", "an entry of its own"),
        ("1010000000001", "has 13 digits"),
        (f"{imsi(0)}..{imsi(9)}", "a range such as"),
        (f"{imsi(0)}-", "a range such as"),
        ("\N{ARABIC-INDIC DIGIT ONE}" * 15, "a range such as"),
        ("", "a range such as"),
    ],
)
def test_a_mistake_is_named_with_its_entry(entry, told):
    with pytest.raises(ValueError, match=r"^spec\.parameters\.imsis: entry 2 ") as raised:
        resolve_parameters({"imsis": LIST}, {"imsis": [imsi(1), entry]})
    assert told in str(raised.value)


def test_the_limits():
    assert LIST.fault([span(1, MOST_IMSIS), span(1, 9)]) is None
    assert "lists 10,001 IMSIs, and a slice may have 10,000" in LIST.fault([span(0, MOST_IMSIS)])
    assert "lists 1,000,000,000,000,000 IMSIs" in LIST.fault([f"{'0' * 15}-{'9' * 15}"])
    assert "into ranges" in LIST.fault([imsi(n) for n in range(MOST_ENTRIES + 1)])
    with pytest.raises(ValueError, match="over 10,000 IMSIs together"):
        resolve_parameters({"a": LIST, "b": LIST}, {"a": [span(1, MOST_IMSIS)], "b": [imsi(0)]})


def test_a_class_whose_program_knows_no_ranges_can_refuse_them():
    single = Parameter(type="imsiList", pattern="[0-9]+")
    assert (single.fault([imsi(1)]), single.fault([span(1, 2)])) == (None, "must match [0-9]+")
