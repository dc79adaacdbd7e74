"""Results that follow from one parsed object, kept from pass to pass.

The operator parses an object once per version and hands every pass the same immutable instance,
so most of a pass would repeat the last one's arithmetic. `functools.cache` cannot help: the models
hold dicts and do not hash, and it would keep old versions alive. This memoises by identity instead.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import ref

Function = TypeVar("Function", bound=Callable[..., Any])


class _Result(ref[Any]):
    __slots__ = ("inputs", "key", "value")
    key: int
    inputs: tuple[object, ...]
    value: object


def per_object(function: Function) -> Function:
    """Keep the last result for each first argument while that lives and the others stay equal.

    Neither the result nor the other arguments may be changed later, or refer to the first.
    """
    known: dict[int, _Result] = {}

    def forget(result: _Result) -> None:
        known.pop(result.key, None)

    @wraps(function)
    def remembering(owner: object, *inputs: object) -> object:
        result = known.get(id(owner))
        if result is None or result.inputs != inputs:
            value = function(owner, *inputs)
            result = known[id(owner)] = _Result(owner, forget)
            result.key, result.value = id(owner), value
        result.inputs = inputs  # equal ones may be newer, and identity is the fastest test
        return result.value

    return cast(Function, remembering)
