"""The convex relaxation of what nodes can host, which gives cuts and bounds."""

from sledge_compat import old_names

__getattr__ = old_names(__name__)
