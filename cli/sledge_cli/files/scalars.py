"""What an unquoted YAML word means to kubectl, which differs from what it means to PyYAML.

`1e3` is a number, `y` and `n` are booleans, `1:30` and dates are text, and since everything
passes through JSON, `2.0` is the integer 2.
"""

import math
import re

Scalar = str | int | float | bool | None

_WORDS: dict[str, Scalar] = {
    spelling: meaning
    for meaning, words in ((True, "y yes true on"), (False, "n no false off"), (None, "~ null"))
    for word in words.split()
    for spelling in (word, word.capitalize(), word.upper())
}
_NUMBER_STARTS = frozenset("0123456789+-.")
is_decimal = re.compile(r"[0-9]{1,6}\.[0-9]{0,8}[1-9]").fullmatch  # the common case, never whole
_PREFIXED = re.compile(r"[-+]?0([xX][0-9a-fA-F]{1,16}|[oO][0-7]{1,22}|[bB][01]{1,64})")
_OCTAL = re.compile(r"[-+]?0[0-7]{1,22}")
_WHOLE = re.compile(r"[-+]?[0-9]{1,19}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)")
_LARGEST_INTEGER = 2**63
_TAGGED_TYPES: dict[str, tuple[type, ...]] = {
    "tag:yaml.org,2002:int": (int,),
    "tag:yaml.org,2002:float": (int, float),
    "tag:yaml.org,2002:bool": (bool,),
    "tag:yaml.org,2002:null": (type(None),),
}
_TEXT_TAGS = ("!", "tag:yaml.org,2002:str", "tag:yaml.org,2002:timestamp")


def plain_scalar(word: str) -> Scalar:
    """Raises ValueError for a number that JSON cannot hold."""
    if not word or word in _WORDS:
        return _WORDS.get(word)
    if word[0] not in _NUMBER_STARTS:
        return word
    if word[-1] in "kMGTPim":  # a quantity
        return word
    digits = word.replace("_", "")
    if _WHOLE.fullmatch(digits):
        return int(digits, 8 if _OCTAL.fullmatch(digits) else 10)
    if _FLOAT.fullmatch(digits):
        return json_number(digits) if math.isfinite(float(digits)) else word
    if _PREFIXED.fullmatch(digits):
        return int(digits, 0)
    return json_number(word.replace(".", "")) if _NOT_FINITE.fullmatch(word) else word


def tagged_scalar(tag: str, word: str) -> Scalar:
    """Raises ValueError for a tag that Kubernetes has no use for, or a word not of its type."""
    if tag in _TEXT_TAGS:
        return word
    value = plain_scalar(word)
    if type(value) not in _TAGGED_TYPES.get(tag, ()):
        raise ValueError(f"cannot be read with the tag {tag[:60]}; remove the tag")
    return value


def json_number(written: str) -> int | float:
    number = float(written)
    if not math.isfinite(number):
        raise ValueError("must be a finite number")
    return int(number) if number.is_integer() and abs(number) < _LARGEST_INTEGER else number


def as_key(value: Scalar) -> str:
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: "null"}[value]
    return str(value)
