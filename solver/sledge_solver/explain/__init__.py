"""Why a plan leaves a request out."""

from sledge_compat import old_names

__getattr__ = old_names(__name__)
