"""The Edge Slicing Problem: dataclasses in, a checked plan out."""

import sledge_compat

sledge_compat.install()
