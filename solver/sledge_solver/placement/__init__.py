"""From a set of admitted requests to their shares on nodes, in exact arithmetic."""

from sledge_compat import old_names

__getattr__ = old_names(__name__)
