"""O-ESP: the most valuable set of requests that fits, with a bound."""

from sledge_compat import old_names

__getattr__ = old_names(__name__)
