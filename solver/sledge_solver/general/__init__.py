"""Batches in which time or place matters: unlike windows, changing nodes, overlapping areas.

`parts` is the way in. It hands what is plain in effect to the chosen algorithm (`plain`), and the
rest to a `search`, which fills a `layout` by `prices` and improves it with a `program`.
"""
