"""The Edge Slicing Problem: dataclasses in, a checked plan out."""
