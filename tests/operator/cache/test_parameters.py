"""What the cache keeps of a tenant's parameters."""

import pytest

from sledge_api.imsis import MOST_ENTRIES
from sledge_api.parameters import Parameter
from sledge_operator.cache.entry import CacheEntry
from tests.harness.world import a_slice

FROM_SECRET = {"secretKeyRef": {"name": "keys", "key": "first"}}


def kept(value):
    body = a_slice("s", 1, parameters={"given": value})
    body["metadata"]["resourceVersion"] = "1"
    return CacheEntry.read(body).item.spec.parameters["given"]


def test_every_value_that_a_class_takes_is_kept_whole():
    variables = ({f"V{n}": FROM_SECRET for n in range(count)} for count in range(MOST_ENTRIES + 1))
    taken = [value for value in variables if not Parameter(type="variables").fault(value)]
    for value in (taken[-1], [f"{n:015}" for n in range(MOST_ENTRIES)]):
        assert kept(value) == value


@pytest.mark.parametrize("kind", ["variables", "mounts", "stringList", "imsiList", "nameList"])
def test_a_value_of_countless_lists_is_cut_down_and_still_refused(kind):
    many = [[[]] * 256] * 256
    value = {"A": many} if kind in ("variables", "mounts") else [many]
    assert len(str(kept(value))) < 20
    assert Parameter(type=kind).fault(kept(value))
