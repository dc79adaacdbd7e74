"""The first release's enums of the values of two flags. Only an old name loads this."""

from enum import StrEnum


class Algorithm(StrEnum):
    O_ESP = "o-esp"
    V_ESP = "v-esp"
    DC_ESP = "dc-esp"


class Objective(StrEnum):
    VALUE = "value"
    COUNT = "count"
